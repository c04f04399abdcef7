"""From objects in a scene to the spots of sprites on a surface."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ...bake.patterns.settings import Spot
from ...core.errors import InputError
from ..scene_file import open_for_objects

#: An object's custom property of this name chooses its pattern.
PATTERN_PROPERTY = "pattern"


def spots_on(surface: Any, objects: Sequence[Any]) -> list[Spot]:
    """Each object's nearest point in the surface's UVs, with its width and its X axis there."""
    if surface.type != "MESH" or not surface.data.uv_layers or not surface.data.polygons:
        raise InputError(f"The object {surface.name!r} is not a mesh with UVs. Unwrap it first.")
    context: Any = bpy.context
    surface.update_from_editmode()
    shown = surface.evaluated_get(context.evaluated_depsgraph_get())
    mesh = shown.to_mesh()
    try:
        layer = next((uvs for uvs in mesh.uv_layers if uvs.active_render), mesh.uv_layers[0])
        corners = [shown.matrix_world @ vertex.co for vertex in mesh.vertices]
        triangles = mesh.loop_triangles
        nearest: Any = BVHTree.FromPolygons(corners, [tuple(t.vertices) for t in triangles])
        spots = []
        for marker in objects:
            point, _, index, _ = nearest.find_nearest(marker.matrix_world.translation)
            world = np.array([corners[vertex] for vertex in triangles[index].vertices])
            uvs = np.array([layer.uv[loop].vector for loop in triangles[index].loops])
            to_uv = np.linalg.pinv(world[1:] - world[0]) @ (uvs[1:] - uvs[0])
            spots.append(_spot(marker, uvs[0] + (np.array(point) - world[0]) @ to_uv, to_uv))
    finally:
        shown.to_mesh_clear()
    return spots


def _spot(marker: Any, uv: Any, to_uv: Any) -> Spot:
    empty_width = 2 * marker.empty_display_size * max(map(abs, marker.matrix_world.to_scale()))
    width = max(marker.dimensions) or empty_width
    size = width * math.sqrt(np.prod(np.linalg.svd(to_uv, compute_uv=False)))
    if not size > 0:
        raise InputError(
            f"The object {marker.name!r} has no size, or the UVs under it have no area. "
            "Scale it up, or unwrap the surface."
        )
    across, up = np.array(marker.matrix_world.col[0][:3]) @ to_uv
    pattern = marker.get(PATTERN_PROPERTY)
    if not isinstance(pattern, int | None):
        raise InputError(f"The pattern property of {marker.name!r} is not an integer. Make it one.")
    return Spot(float(uv[0]), float(uv[1]), size, math.atan2(up, across), pattern)


def spots_in_file(scene: Path, surface: str, names: Sequence[str]) -> list[Spot]:
    """Opens the file in place of the current one."""
    target, *markers = open_for_objects(scene, (surface, *names))
    return spots_on(target, markers)
