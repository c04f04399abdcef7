"""Measure the size of a texture on an object, in scene units."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import bpy
from bpy.types import Material, Mesh, Node, NodeSocket, Object
from mathutils import Vector

from ..nodes import part_name, socket, source_of
from .shapes import default_uv_map, mesh_of

_SAMPLED_FACES = 128  # set by trial: enough for a steady mean, and quick enough for every redraw
_TRUE_SIZE_PARTS = ("object_space", "building", "unrolled")


def _sample_faces(mesh: Mesh) -> Iterator[tuple[list[Vector], list[Vector]]]:
    layer = default_uv_map(mesh)
    if mesh.is_editmode:
        import bmesh  # exists only once bpy is imported

        edited: Any = bmesh.from_edit_mesh(mesh)
        edited.faces.ensure_lookup_table()
        uvs = edited.loops.layers.uv[layer.name]
        for index in _spread(len(edited.faces)):
            loops = edited.faces[index].loops
            yield [loop.vert.co for loop in loops], [loop[uvs].uv for loop in loops]
        return
    for index in _spread(len(mesh.polygons)):
        face = mesh.polygons[index]
        corners = [mesh.vertices[vertex].co for vertex in face.vertices]
        yield corners, [layer.uv[loop].vector for loop in face.loop_indices]


def _spread(count: int) -> range:
    return range(0, count, (count // _SAMPLED_FACES) | 1)


def _area(corners: list[Vector]) -> float:
    total = Vector()
    for before, after in pairwise(corners[1:]):
        total += (before - corners[0]).cross(after - corners[0])
    return total.length / 2


def uv_length(target: Object | None) -> float | None:
    """Return the mean length that 0 to 1 in UV spans, or None if no UVs have any area."""
    if not (target and (mesh := mesh_of(target)) and default_uv_map(mesh)):
        return None
    matrix = target.matrix_world.to_3x3()
    area = uv_area = 0.0
    for corners, uvs in _sample_faces(mesh):
        area += _area([matrix @ corner for corner in corners])
        uv_area += _area([uv.to_3d() for uv in uvs])
    return math.sqrt(area / uv_area) if area > 0 and uv_area > 1e-12 else None


def coordinate_length(vector: NodeSocket, target: Object | None) -> float | None:
    """Return the length that 0 to 1 in an input's coordinates spans, or None if it is unknown."""
    source = source_of(vector)
    if source is None:
        return None
    node, kind = source.node, source.node.bl_idname
    if part_name(node) == "aspect":
        return coordinate_length(node.inputs[0], target)
    if source.identifier == "Position" or part_name(node) in _TRUE_SIZE_PARTS:
        return 1.0
    if kind == "ShaderNodeUVMap" or source.identifier == "UV":
        return uv_length(target)
    if kind == "ShaderNodeTexCoord" and source.identifier == "Object":
        owner: Any = node.object or target
        return owner and abs(owner.matrix_world.median_scale)
    if kind == "ShaderNodeMapping" and not socket(node.inputs, "Scale").is_linked:
        factor = abs(socket(node.inputs, "Scale").default_value[0])
        length = factor and coordinate_length(node.inputs[0], target)
        if length:
            return length * factor if node.vector_type == "TEXTURE" else length / factor
    return None


def size_of(node: Node, target: Object | None) -> float | None:
    """Return the width of one copy of the source on the object, or None if it is unknown."""
    scale: Any = node.inputs["Scale"]
    length = None if scale.is_linked else coordinate_length(node.inputs["Vector"], target)
    return length / max(abs(scale.default_value), 1e-9) if length else None


def from_meters(length: float) -> float:
    """Convert meters to scene units. With no unit system, Blender ignores the Unit Scale."""
    scene: Any = bpy.context.scene
    units = scene.unit_settings
    return length if units.system == "NONE" else length / units.scale_length


def users_of(material: Material) -> list[Any]:
    return [o for o in bpy.data.objects if any(s.material == material for s in o.material_slots)]
