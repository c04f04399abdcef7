"""This module turns objects in a scene into the spots of sprites on a surface."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from ....shader_nodes.images.raster import Array
from ...bake.patterns.settings import Spot
from ...core.errors import InputError
from ..nodes import custom
from ..share.scene_file import open_for_objects

PATTERN_PROPERTY = "pattern"  # The user sets this custom property to choose an object's pattern.
_DEPTH_FACTOR = 2  # A sprite stays until its object is this many times as far off; set by trial.
_MIN_FACING_COSINE = 0.5  # A face more than 60° off the mean normal is oblique; set by trial.
_MAX_OBLIQUE_AREA = 0.1  # With a larger oblique fraction, no one direction serves; set by trial.


def placing_on(surface: Any, objects: Sequence[Object], follow: bool) -> dict[str, Any]:
    """Return the settings for a sprite at each object's nearest point, of its width and angle."""
    if surface.type != "MESH" or not surface.data.uv_layers or not surface.data.polygons:
        raise InputError(f"The object {surface.name!r} is not a mesh with UVs. Unwrap it first.")
    surface.update_from_editmode()
    shown = surface.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = shown.to_mesh()
    try:
        layer = next((uvs for uvs in mesh.uv_layers if uvs.active_render), mesh.uv_layers[0])
        corners = [shown.matrix_world @ vertex.co for vertex in mesh.vertices]
        triangles = mesh.loop_triangles
        nearest: Any = BVHTree.FromPolygons(corners, [tuple(t.vertices) for t in triangles])
        spots, depths = [], []
        for marker in objects:
            point, _, index, distance = nearest.find_nearest(marker.matrix_world.translation)
            world = np.array([corners[vertex] for vertex in triangles[index].vertices])
            uvs = np.array([layer.uv[loop].vector for loop in triangles[index].loops])
            to_uv = np.linalg.pinv(world[1:] - world[0]) @ (uvs[1:] - uvs[0])
            spots.append(_spot(marker, uvs[0] + (np.array(point) - world[0]) @ to_uv, to_uv))
            depths.append(_DEPTH_FACTOR * distance + width_of(marker))
        direction = _mean_normal(np.array(corners)[[tuple(t.vertices) for t in triangles]])
    finally:
        shown.to_mesh_clear()
    if not follow:
        return {"positions": spots}
    inputs = {"direction": direction, "depth": max(depths)}
    return {"positions": spots, "follow": [marker.name for marker in objects], "inputs": inputs}


def _mean_normal(triangles: Array) -> list[float]:
    """Return the mean normal of a ground or a wall, and zero for a shape that faces many ways."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    mean, areas = normals.sum(0), np.linalg.norm(normals, axis=-1)
    mean /= max(float(np.linalg.norm(mean)), 1e-12)
    oblique = areas[normals @ mean < _MIN_FACING_COSINE * areas].sum()
    return [0.0] * 3 if oblique > _MAX_OBLIQUE_AREA * areas.sum() else mean.round(5).tolist()


def width_of(marker: Object) -> float:
    empty_width = 2 * marker.empty_display_size * max(map(abs, marker.matrix_world.to_scale()[:]))
    return max(marker.dimensions[:]) or empty_width


def _spot(marker: Object, uv: Array, to_uv: Array) -> Spot:
    size = width_of(marker) * math.sqrt(np.prod(np.linalg.svd(to_uv, compute_uv=False)))
    if not size > 0:
        raise InputError(
            f"The object {marker.name!r} has no size, or the UVs under it have no area. "
            "Scale it up, or unwrap the surface."
        )
    across, up = np.array(marker.matrix_world.col[0][:3]) @ to_uv
    pattern = custom(marker).get(PATTERN_PROPERTY)
    if not isinstance(pattern, int | None):
        raise InputError(f"The pattern property of {marker.name!r} is not an integer. Make it one.")
    return Spot(float(uv[0]), float(uv[1]), size, math.atan2(up, across), pattern)


def placing_in_file(
    scene: Path, surface: str, names: Sequence[str], follow: bool
) -> dict[str, Any]:
    """Open a file in place of the current one, and return `placing_on` for its objects."""
    target, *markers = open_for_objects(scene, (surface, *names))
    return placing_on(target, markers, follow)
