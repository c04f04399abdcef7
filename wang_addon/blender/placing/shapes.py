"""Read the shape of an object, with its modifiers, into arrays."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Modifier, Object

from ....shader_nodes.images.raster import Array
from ...geometry.surface import Surface, surface_of
from ..scratch import temporarily

UNROLLED_MAP = "Wang Unrolled"  # the UV map that Unrolled adds; every other one is the user's
MESH_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
#: Each viewport setting of a modifier has this counterpart for renders.
_RENDER_SETTINGS = {
    "show_viewport": "show_render",
    "levels": "render_levels",
    "steps": "render_steps",
}


@dataclass(frozen=True)
class Shape:
    """A Shape is a mesh in object space. `vertices`, `smooth` and `uvs` have a row per corner."""

    matrix: Array
    positions: Array
    vertices: Array
    smooth: Array
    uvs: Array | None
    sizes: Array
    slots: Array
    selected: Array

    def surface(self, faces: Array) -> tuple[Surface, Array]:
        """Return the masked faces in world space, and the mesh's index of each of their corners."""
        sizes = self.sizes[faces]
        corners = edges = np.flatnonzero(np.repeat(faces, self.sizes))
        if np.linalg.det(self.matrix[:3, :3]) < 0:  # a mirrored object keeps its outside
            starts, counts = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)
            steps = np.arange(len(corners)) - starts
            corners, edges = (corners[starts + (-steps - back) % counts] for back in (0, 1))
        world = self.positions @ self.matrix[:3, :3].T + self.matrix[:3, 3]
        return surface_of(world, self.vertices[corners], sizes, self.smooth[edges]), corners


def mesh_of(target: Object | None) -> Mesh | None:
    return target.data if target and isinstance(target.data, Mesh) else None


def default_uv_map(mesh: Mesh) -> Any:
    """Return the user's UV map that a material reads unless it names another, or None."""
    layers = [layer for layer in mesh.uv_layers if layer.name != UNROLLED_MAP]
    return next((layer for layer in layers if layer.active_render), layers[0] if layers else None)


def shape_of(
    target: Object, without: Iterable[Modifier] = (), rendered: bool = False
) -> Shape | None:
    """Evaluate the object `without` some modifiers. Return None if it has no faces."""
    if target.type not in MESH_TYPES:
        return None
    if target.mode == "EDIT":
        target.update_from_editmode()
    with ExitStack() as stack:
        for modifier in target.modifiers if rendered else ():
            for shown, final in _RENDER_SETTINGS.items():
                if hasattr(modifier, shown) and hasattr(modifier, final):
                    stack.enter_context(temporarily(modifier, shown, getattr(modifier, final)))
        if rendered and (resolution := getattr(target.data, "render_resolution_u", None)):
            stack.enter_context(temporarily(target.data, "resolution_u", resolution))
        for modifier in without:
            stack.enter_context(temporarily(modifier, "show_viewport", False))
        evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        stack.callback(evaluated.to_mesh_clear)
        return _read(mesh, np.array(evaluated.matrix_world)) if mesh and mesh.polygons else None


def column(items: Any, name: str, dtype: Any, width: int = 1) -> Array:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def _read(mesh: Mesh, matrix: Array) -> Shape:
    sizes = column(mesh.polygons, "loop_total", np.int32).astype(np.int64)
    sharp = column(mesh.edges, "use_edge_sharp", bool)[column(mesh.loops, "edge_index", np.int32)]
    layer = default_uv_map(mesh)
    return Shape(
        matrix,
        column(mesh.vertices, "co", np.float32, 3).astype(float),
        column(mesh.loops, "vertex_index", np.int32).astype(np.int64),
        np.repeat(column(mesh.polygons, "use_smooth", bool), sizes) & ~sharp,
        column(layer.uv, "vector", np.float32, 2).astype(float) if layer else None,
        sizes,
        column(mesh.polygons, "material_index", np.int32),
        column(mesh.polygons, "select", bool),
    )
