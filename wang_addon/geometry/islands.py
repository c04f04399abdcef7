"""Measures a mesh's UV islands: how far they span, and whether they rely on the texture tiling."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from .surface import components, label_rows, next_corners

# The thresholds are chosen by eye.
_WELD_GRID = 1e-3  # positions and UVs that round to the same multiple of this are the same
_MIN_FLAT_COSINE = 0.9  # between the normals of two faces on which a seam would show
_MIN_STACKING = 1.5  # the islands' UV area over that of their bounds, if they are stacked
_MIN_WHOLE_AREA = 0.9  # UV area of an island that shows the whole image
_MAX_CORNERS = 400_000  # with more, the search for islands would hold up the window


class Corners(NamedTuple):
    """Corners are a mesh's face corners, face by face. `coordinates` count copies of the image."""

    positions: Array
    coordinates: Array
    sizes: Array


@dataclass(frozen=True)
class UvExtent:
    """A UvExtent describes a mesh's UVs. Lengths are in copies of the image, along each axis."""

    span: Array  # the extent of all islands together
    reach: Array  # the extent of the median island, by area
    whole: bool = False  # every island shows a whole copy
    joined: bool = False  # across some flat edge, the UVs jump by whole copies
    pieced: bool = False  # most of the surface is islands with such edges, stacked in UV space


def measure_uvs(corners: Corners) -> UvExtent:
    positions, coordinates, sizes = corners
    span = np.ptp(coordinates, axis=0)
    if len(positions) > _MAX_CORNERS:
        return UvExtent(span, span)
    faces = np.repeat(np.arange(len(sizes)), sizes)
    starts = np.cumsum(sizes) - sizes
    following = next_corners(sizes)
    points = label_rows(np.round(positions / _WELD_GRID))
    uv_vertices = label_rows(np.column_stack([points, np.round(coordinates / _WELD_GRID)]))
    islands = components(uv_vertices.max() + 1, uv_vertices, uv_vertices[following])[uv_vertices]

    def area_vectors(values: Array) -> Array:
        arms = values - values[starts][faces]
        return np.add.reduceat(np.cross(arms, arms[following]), starts) / 2

    normals = area_vectors(positions)
    areas = np.linalg.norm(normals, axis=1)
    surface = np.bincount(islands[starts], areas) + 1e-12
    uv_areas = np.bincount(islands[starts], np.linalg.norm(area_vectors(coordinates), axis=1))
    extents = _extents(coordinates, islands)
    order = np.argsort(extents.max(1))
    median = order[np.searchsorted(np.cumsum(surface[order]), surface.sum() / 2)]

    directions = (normals / np.maximum(areas, 1e-12)[:, None])[faces]
    one, other = (islands[c] for c in _tiling_seams(points, following, coordinates, directions))
    pieces = np.union1d(one[one != other], other[one != other])
    stacked = uv_areas.sum() > _MIN_STACKING * np.prod(np.sort(span)[1:])
    pieced = stacked and surface[pieces].sum() > surface.sum() / 2
    whole = uv_areas.min() > _MIN_WHOLE_AREA
    return UvExtent(span, extents[median], bool(whole), bool(len(one)), bool(pieced))


def _extents(coordinates: Array, islands: Array) -> Array:
    order = np.argsort(islands)
    starts = np.flatnonzero(np.diff(islands[order], prepend=-1))
    ordered = coordinates[order]
    return np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)


def _tiling_seams(
    points: Array, following: Array, coordinates: Array, normals: Array
) -> tuple[Array, Array]:
    """Return the two half-edges of each flat edge across which the UVs jump by whole copies."""
    edges = label_rows(np.sort(np.column_stack([points, points[following]]), 1))
    order = np.argsort(edges, kind="stable")
    shared = np.flatnonzero(np.diff(edges[order]) == 0)
    one, other = order[shared], order[shared + 1]
    jump = coordinates[one] - coordinates[following[other]]
    far_jump = coordinates[following[one]] - coordinates[other]
    copies = np.round(jump)
    hidden = np.maximum(np.abs(jump - copies), np.abs(far_jump - copies)).max(1) < 10 * _WELD_GRID
    facing = (points[one] == points[following[other]]) & (points[one] != points[other])
    flat = (normals[one] * normals[other]).sum(1) > _MIN_FLAT_COSINE
    found = hidden & copies.any(1) & facing & flat
    return one[found], other[found]
