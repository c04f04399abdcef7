"""How a surface lies in a texture: how far it runs, and where only tiling hides its joins."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from .surface import components

#: Positions and coordinates that round to the same multiple of this are the same.
_WELD = 1e-3
#: Faces whose normals agree this well look like one surface, on which a seam would show.
_FLAT = 0.9
#: With more corners than this, the search for islands would hold up the window.
_MOST_CORNERS = 400_000


class Corners(NamedTuple):
    """The corners of faces, face by face. `coordinates` count copies of the image."""

    positions: Array
    coordinates: Array
    sizes: Array


@dataclass(frozen=True)
class Spread:
    """In copies of the image, along each axis: the `span` of all, and a usual island's `reach`.

    `whole` says that every island shows a whole copy. `joined` says that somewhere the coordinates
    jump by whole copies. `pieced` says that most of the surface is such pieces, which all show the
    same part of the texture.
    """

    span: Array
    reach: Array
    whole: bool = False
    joined: bool = False
    pieced: bool = False


def spread_of(corners: Corners) -> Spread:
    positions, coordinates, sizes = corners
    span = np.ptp(coordinates, axis=0)
    if len(positions) > _MOST_CORNERS:
        return Spread(span, span)
    faces = np.repeat(np.arange(len(sizes)), sizes)
    starts = np.cumsum(sizes) - sizes
    following = np.arange(len(faces)) + 1
    following[starts + sizes - 1] = starts
    points = _numbered(np.round(positions / _WELD))
    knots = _numbered(np.column_stack([points, np.round(coordinates / _WELD)]))
    islands = components(knots.max() + 1, knots, knots[following])[knots]

    def area_vectors(places: Array) -> Array:
        arms = places - places[starts][faces]
        return np.add.reduceat(np.cross(arms, arms[following]), starts) / 2

    normals = area_vectors(positions)
    areas = np.linalg.norm(normals, axis=1)
    surface = np.bincount(islands[starts], areas) + 1e-12
    shown = np.bincount(islands[starts], np.linalg.norm(area_vectors(coordinates), axis=1))
    extents = _extents(coordinates, islands)
    order = np.argsort(extents.max(1))
    usual = order[np.searchsorted(np.cumsum(surface[order]), surface.sum() / 2)]

    directions = (normals / np.maximum(areas, 1e-12)[:, None])[faces]
    one, other = (islands[c] for c in _joins(points, following, coordinates, directions))
    pieces = np.union1d(one[one != other], other[one != other])
    stacked = shown.sum() > 1.5 * np.prod(np.sort(span)[1:])
    pieced = stacked and surface[pieces].sum() > surface.sum() / 2
    return Spread(span, extents[usual], bool(shown.min() > 0.9), bool(len(one)), bool(pieced))


def _numbered(rows: Array) -> Array:
    """A number from 0 up for each different row."""
    order = np.lexsort(rows.T)
    numbers = np.empty(len(rows), int)
    numbers[order] = np.cumsum(np.append(False, np.diff(rows[order], axis=0).any(1)))
    return numbers


def _extents(coordinates: Array, islands: Array) -> Array:
    order = np.argsort(islands)
    starts = np.flatnonzero(np.diff(islands[order], prepend=-1))
    ordered = coordinates[order]
    return np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)


def _joins(
    points: Array, following: Array, coordinates: Array, normals: Array
) -> tuple[Array, Array]:
    """The corners beside each flat edge across which the coordinates jump by whole copies."""
    edges = _numbered(np.sort(np.column_stack([points, points[following]]), 1))
    order = np.argsort(edges, kind="stable")
    shared = np.flatnonzero(np.diff(edges[order]) == 0)
    one, other = order[shared], order[shared + 1]
    jump = coordinates[one] - coordinates[following[other]]
    far_jump = coordinates[following[one]] - coordinates[other]
    copies = np.round(jump)
    hidden = np.maximum(np.abs(jump - copies), np.abs(far_jump - copies)).max(1) < 10 * _WELD
    facing = (points[one] == points[following[other]]) & (points[one] != points[other])
    flat = (normals[one] * normals[other]).sum(1) > _FLAT
    found = hidden & copies.any(1) & facing & flat
    return one[found], other[found]
