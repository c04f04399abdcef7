"""Detects UVs that would spoil a texture: missing, distorted, or left as a primitive had them."""

import numpy as np

from ...shader_nodes.images.raster import Array
from .surface import Surface, dot, mean, norm

#: The left, bottom, right and top of the UVs that Blender gives a cylinder and a cone, with their
#: caps and without, and an icosphere. Further modeling keeps these bounds.
_PRIMITIVES = np.array(
    [
        *((0, 0.01, 1, 1), (0, 0.5, 1, 1)),
        *((0.01, 0.01, 0.99, 0.49), (0.01, 0.01, 0.49, 0.49)),
        (0, 0, 1, 0.4724),
    ]
)
_CUBE_SIDE = 0.25  # of each square in the UVs of Blender's cube
_CUBE_START = np.array([0.125, 0, 0.125, 0])  # the origin of those squares' grid
_UV_TOLERANCE = 2e-3  # within which UVs match a primitive's; chosen by eye
#: Each is a factor of stretch or density, and the fraction of the area that may exceed it. They are
#: chosen by eye, to pass an unwrapped figure.
_DISTORTION_LIMITS = ((1.2, 0.5), (1.6, 0.2), (3, 0.03))


def uv_fault(surface: Surface, uvs: Array) -> str | None:
    """Return "missing", "stretched" or "uneven", or None if the UVs are fit to use."""
    first = surface.starts[surface.faces]
    sides = surface.points - surface.points[first], surface.edges
    uv_sides = uvs - uvs[first], uvs[surface.following] - uvs
    doubled = norm(np.cross(*sides))
    kept = doubled > 1e-6 * doubled.max()
    (a, b), (p, q) = ([side[kept] for side in pair] for pair in (sides, uv_sides))
    areas = doubled[kept]
    densities = np.abs(p[:, 0] * q[:, 1] - p[:, 1] * q[:, 0]) / areas
    if not densities.any():
        return "missing"
    # The squares of the map's two singular values add up to this, and multiply to density squared.
    squares = (dot(p, p) * dot(b, b) - 2 * dot(p, q) * dot(a, b) + dot(q, q) * dot(a, a)) / areas**2
    half = np.where(densities > 0, squares / (2 * densities.clip(1e-30)), 1e6).clip(1, 1e6)
    order = np.argsort(densities)
    median = densities[order][np.searchsorted(np.cumsum(areas[order]), areas.sum() / 2)]
    ratios = np.sqrt(densities.clip(1e-30) / max(median, 1e-30))
    faults = {"stretched": half + np.sqrt(half**2 - 1), "uneven": np.maximum(ratios, 1 / ratios)}
    for fault, factors in faults.items():
        if any(mean(factors > factor, areas) > limit for factor, limit in _DISTORTION_LIMITS):
            return fault
    return None


def is_default(uvs: Array, local: Array) -> bool:
    """Return whether an unmodified mesh, with corners at `local`, has a primitive's UVs."""
    bounds = np.concatenate([uvs.min(0), uvs.max(0)])
    on_cube = np.round((bounds - _CUBE_START) / _CUBE_SIDE) * _CUBE_SIDE + _CUBE_START
    on_cube = on_cube.clip(_CUBE_START, 1 - _CUBE_START)
    if (np.abs(np.vstack([_PRIMITIVES, on_cube]) - bounds).max(1) < _UV_TOLERANCE).any():
        return True
    # A plane, a grid and a circle have their own x and y, fitted to the unit square.
    fitted = (local[:, :2] - local[:, :2].min(0)) / np.ptp(local[:, :2], axis=0).clip(1e-30)
    return bool(np.abs(fitted - uvs).max() < _UV_TOLERANCE)
