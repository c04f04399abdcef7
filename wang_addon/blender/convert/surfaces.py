"""This finds the faces that use a material, and the coordinates that a mapping gives them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ....shader_nodes.images.raster import Array
from ...geometry.islands import Corners, UvExtent, measure_uvs
from ..placing.shapes import MESH_TYPES, column
from .mapping import Mapping

# A material that no mesh uses is judged on this face.
_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)


def materials_used_by(objects: Iterable[Object]) -> list[Material]:
    """Return the objects' materials, with those of their modifiers and instanced collections."""
    graph, objects = bpy.context.evaluated_depsgraph_get(), list(objects)
    for found in objects:
        inner = found.instance_collection.all_objects if found.instance_collection else ()
        objects += [other for other in inner if other not in objects]
    both = (target for found in objects for target in (found, found.evaluated_get(graph)))
    return list(filter(None, dict.fromkeys(m for target in both for m in _materials(target))))


def used_materials() -> list[Material]:
    return [material for material in bpy.data.materials if material.users]


def default_uvs(users: Iterable[Object]) -> list[str]:
    """Return the name of the UV map that renders by default, if all the meshes agree on it."""
    layers = (layer for user in users for layer in getattr(user.data, "uv_layers", ()))
    names = {layer.name for layer in layers if layer.active_render}
    return list(names) if len(names) == 1 else []


class Surfaces:
    """Surfaces measures meshes with their modifiers, where the current view layer has them."""

    def __init__(self) -> None:
        graph = bpy.context.evaluated_depsgraph_get()
        self.users: dict[Material, list[Object]] = defaultdict(list)
        for found in bpy.data.objects:
            if found.type in MESH_TYPES and found.users:
                for material in set(_materials(found.evaluated_get(graph))):
                    self.users[material].append(found)

    def extent(self, material: Material, mapping: Mapping) -> UvExtent:
        graph = bpy.context.evaluated_depsgraph_get()
        users = (found.evaluated_get(graph) for found in self.users[material])
        parts = [part for target in users if (part := _corners(target, material, mapping))]
        parts = parts or [Corners(_SQUARE, _SQUARE, np.array([len(_SQUARE)]))]
        positions, unmapped, sizes = map(np.concatenate, zip(*parts, strict=True))
        coordinates = np.nan_to_num(_transformed(unmapped, mapping.matrix), posinf=0, neginf=0)
        return measure_uvs(Corners(positions, coordinates, sizes))


def _materials(target: Object) -> list[Any]:
    return [slot.material and slot.material.original for slot in target.material_slots]


def _transformed(points: Array, matrix: Any) -> Array:
    matrix = np.array(matrix)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def _corners(target: Any, material: Material, mapping: Mapping) -> Corners | None:
    """Return the corners of the material's faces, with coordinates before the mapping's matrix."""
    mesh = target.to_mesh()
    try:
        if not (mesh and mesh.polygons):
            return None
        slots = np.array([found == material for found in _materials(target)])
        chosen = slots[column(mesh.polygons, "material_index", np.int32).clip(0, len(slots) - 1)]
        sizes = column(mesh.polygons, "loop_total", np.int32)
        vertices = column(mesh.loops, "vertex_index", np.int32)
        local = column(mesh.vertices, "co", np.float32, 3)[vertices]
        positions = _transformed(local, target.matrix_world)
        if mapping.source == "UV":
            coordinates = _attribute(mesh, mapping.which, vertices)
        elif mapping.source == "Generated":
            coordinates = (local - local.min(0)) / np.maximum(np.ptp(local, axis=0), 1e-9)
        elif mapping.source == "Object":
            owner = mapping.which or target
            coordinates = _transformed(positions, owner.matrix_world.inverted_safe())
        else:
            coordinates = positions
        kept = np.repeat(chosen, sizes)
        return Corners(positions[kept], coordinates[kept], sizes[chosen]) if kept.any() else None
    finally:
        target.to_mesh_clear()


def _attribute(mesh: Any, name: str | None, vertices: Array) -> Array:
    """Return a vector attribute for each corner, or zeros if it is missing, as in a render."""
    name = name or next((layer.name for layer in mesh.uv_layers if layer.active_render), "UVMap")
    values, attribute = np.zeros((len(vertices), 3)), mesh.attributes.get(name)
    width = {"FLOAT2": 2, "FLOAT_VECTOR": 3}.get(attribute and attribute.data_type)
    if width and attribute.domain in ("POINT", "CORNER"):
        stored = column(attribute.data, "vector", np.float32, width)
        values[:, :width] = stored[vertices] if attribute.domain == "POINT" else stored
    return values
