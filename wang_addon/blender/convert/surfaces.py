"""The faces that wear a material, and the coordinates that a mapping gives them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ....shader_nodes.images.raster import Array
from ...geometry.islands import Corners, UvExtent, measure_uvs
from ..placing.shapes import MESH_TYPES, column
from .mapping import Mapping

#: What a material that nothing wears is judged on.
_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)


def worn_by(objects: Iterable[Any]) -> list[Any]:
    """Their materials, with those that modifiers add and those of the collections they instance."""
    graph, objects = bpy.context.evaluated_depsgraph_get(), list(objects)
    for found in objects:
        inner = found.instance_collection.all_objects if found.instance_collection else ()
        objects += [other for other in inner if other not in objects]
    both = (target for found in objects for target in (found, found.evaluated_get(graph)))
    return list(filter(None, dict.fromkeys(m for target in both for m in _materials(target))))


def used_materials() -> list[Any]:
    return [material for material in bpy.data.materials if material.users]


class Surfaces:
    """As they are rendered: with their modifiers, where the current view layer has them."""

    def __init__(self) -> None:
        graph = bpy.context.evaluated_depsgraph_get()
        self._wearers: dict[Any, list[Any]] = defaultdict(list)
        for found in bpy.data.objects:
            if found.type in MESH_TYPES and found.users:
                target = found.evaluated_get(graph)
                for material in set(_materials(target)):
                    self._wearers[material].append(found)

    def default_uvs(self, material: Any) -> set[str]:
        """The name of the UV map that is rendered by default, if all meshes agree on it."""
        layers = (getattr(found.data, "uv_layers", ()) for found in self._wearers[material])
        names = {layer.name for own in layers for layer in own if layer.active_render}
        return names if len(names) == 1 else set()

    def spread(self, material: Any, mapping: Mapping) -> UvExtent:
        graph = bpy.context.evaluated_depsgraph_get()
        wearers = (found.evaluated_get(graph) for found in self._wearers[material])
        parts = [part for target in wearers if (part := _corners(target, material, mapping))]
        parts = parts or [Corners(_SQUARE, _SQUARE, np.array([len(_SQUARE)]))]
        positions, given, sizes = map(np.concatenate, zip(*parts, strict=True))
        coordinates = np.nan_to_num(_moved(given, mapping.matrix), posinf=0, neginf=0)
        return measure_uvs(Corners(positions, coordinates, sizes))


def _materials(target: Any) -> list[Any]:
    return [slot.material and slot.material.original for slot in target.material_slots]


def _moved(points: Array, matrix: Any) -> Array:
    matrix = np.array(matrix)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def _corners(target: Any, material: Any, mapping: Mapping) -> Corners | None:
    """With the mapping's coordinates as they are before its matrix."""
    mesh = target.to_mesh()
    try:
        if not (mesh and mesh.polygons):
            return None
        wears = np.array([worn == material for worn in _materials(target)])
        chosen = wears[column(mesh.polygons, "material_index", np.int32).clip(0, len(wears) - 1)]
        sizes, vertices = (
            column(mesh.polygons, "loop_total", np.int32),
            column(mesh.loops, "vertex_index", np.int32),
        )
        local = column(mesh.vertices, "co", np.float32, 3)[vertices]
        positions = _moved(local, target.matrix_world)
        if mapping.source == "UV":
            coordinates = _attribute(mesh, mapping.which, vertices)
        elif mapping.source == "Generated":
            coordinates = (local - local.min(0)) / np.maximum(np.ptp(local, axis=0), 1e-9)
        elif mapping.source == "Object":
            owner = mapping.which or target
            coordinates = _moved(positions, owner.matrix_world.inverted_safe())
        else:
            coordinates = positions
        kept = np.repeat(chosen, sizes)
        return Corners(positions[kept], coordinates[kept], sizes[chosen]) if kept.any() else None
    finally:
        target.to_mesh_clear()


def _attribute(mesh: Any, name: str | None, vertices: Array) -> Array:
    """Zero where the mesh lacks it, as in a render."""
    name = name or next((layer.name for layer in mesh.uv_layers if layer.active_render), "UVMap")
    values, attribute = np.zeros((len(vertices), 3)), mesh.attributes.get(name)
    lanes = {"FLOAT2": 2, "FLOAT_VECTOR": 3}.get(attribute and attribute.data_type)
    if lanes and attribute.domain in ("POINT", "CORNER"):
        stored = column(attribute.data, "vector", np.float32, lanes)
        values[:, :lanes] = stored[vertices] if attribute.domain == "POINT" else stored
    return values
