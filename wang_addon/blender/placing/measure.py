"""How large a texture is on an object, in the scene's units."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import bpy
from mathutils import Vector

from ..nodes import PART, socket, source_of
from .shapes import artists_map

#: Enough faces for a steady figure, and few enough to measure at every redraw of the panel.
_FACES = 128

_Face = tuple[list[Any], list[Any]]


def _faces(mesh: Any) -> Iterator[_Face]:
    """Corners and UVs of faces from all over the mesh."""
    layer = artists_map(mesh)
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
    return range(0, count, (count // _FACES) | 1)


def _area(corners: list[Any]) -> float:
    total = Vector()
    for before, after in pairwise(corners[1:]):
        total += (before - corners[0]).cross(after - corners[0])
    return total.length / 2


def uv_length(target: Any) -> float | None:
    """The mean length of one unit of UV on the object. None if it has no UVs with any area."""
    if not (target and isinstance(target.data, bpy.types.Mesh) and artists_map(target.data)):
        return None
    matrix = target.matrix_world.to_3x3()
    area = uv_area = 0.0
    for corners, uvs in _faces(target.data):
        area += _area([matrix @ corner for corner in corners])
        uv_area += _area([uv.to_3d() for uv in uvs])
    return math.sqrt(area / uv_area) if area > 0 and uv_area > 1e-12 else None


def unit_length(vector: Any, target: Any) -> float | None:
    """The length on the object of one unit of what feeds an input. None if that cannot be told."""
    source = source_of(vector)
    if source is None:
        return None
    node, kind = source.node, source.node.bl_idname
    if node.get(PART) == "aspect":
        return unit_length(node.inputs[0], target)
    if (
        node.get(PART) in ("object_space", "building", "unrolled")
        or source.identifier == "Position"
    ):
        return 1.0
    if kind == "ShaderNodeUVMap" or source.identifier == "UV":
        return uv_length(target)
    if kind == "ShaderNodeTexCoord" and source.identifier == "Object":
        owner = node.object or target
        return owner and abs(owner.matrix_world.median_scale)
    if kind == "ShaderNodeMapping" and not socket(node.inputs, "Scale").is_linked:
        factor = abs(socket(node.inputs, "Scale").default_value[0])
        length = factor and unit_length(node.inputs[0], target)
        if length:
            return length * factor if node.vector_type == "TEXTURE" else length / factor
    return None


def size_of(node: Any, target: Any) -> float | None:
    """The width of one copy of the source, as a texture node shows it on the object."""
    scale = node.inputs["Scale"]
    length = None if scale.is_linked else unit_length(node.inputs["Vector"], target)
    return length / max(abs(scale.default_value), 1e-9) if length else None


def from_meters(length: float) -> float:
    """In the scene's units. With no unit system, Blender ignores the Unit Scale."""
    scene: Any = bpy.context.scene
    units = scene.unit_settings
    return length if units.system == "NONE" else length / units.scale_length


def users_of(material: Any) -> list[Any]:
    objects: Any = bpy.data.objects
    return [o for o in objects if any(slot.material == material for slot in o.material_slots)]
