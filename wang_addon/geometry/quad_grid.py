"""Finds the rows and columns of a surface that was swept, turned or lofted."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.images.raster import Array
from .surface import Surface, dot, normalized

#: The four corners of a cell, counterclockwise, and the step across the side that leaves each.
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_STEPS = ((0, -1), (1, 0), (0, 1), (-1, 0))
_MIN_POLE_TRIANGLES = 5  # with their sharpest corner at one vertex; a triangulated grid has four


@dataclass(frozen=True)
class QuadGrid:
    """A QuadGrid is a surface's faces as cells in columns and rows."""

    indices: Array  # each cell's column and row
    points: Array  # each cell's four positions, in the order of CORNERS
    nodes: Array  # the column line and the row line of each corner of the surface
    closed: tuple[bool, bool]  # for each axis, whether the last line is the first again


def quad_grid(surface: Surface) -> QuadGrid | None:
    """Find a connected surface's grid. Cells may be missing, triangulated or pinched at a pole."""
    cells = _cells(surface)
    if cells is None:
        return None
    corners, sides = cells
    slots = np.full(len(surface.points), -1)
    slots[sides[sides >= 0]] = np.flatnonzero(sides >= 0)
    opposites = np.where(sides < 0, -1, surface.opposites[sides])
    across = np.where(opposites < 0, -1, slots[opposites])
    indices, rotations = _walk(across)

    cell, side = np.nonzero(across >= 0)
    other, other_side = np.divmod(across[cell, side], 4)
    heading = (side + rotations[cell]) % 4
    gaps = np.abs(indices[cell] + np.array(_STEPS)[heading] - indices[other])
    periods = gaps.max(0, initial=0)
    if ((other_side + rotations[other] - heading) % 4 != 2).any() or (gaps % periods.clip(1)).any():
        return None
    if periods.all() and not all(((gaps[:, k] > 0) & (gaps[:, 1 - k] == 0)).any() for k in (0, 1)):
        return None  # a tube that closes with a twist
    indices = np.where(periods > 0, indices % periods.clip(1), indices - indices.min(0))
    if len(np.unique(indices @ (len(indices) + 1, 1))) < len(indices):
        return None

    corners = np.take_along_axis(corners, (np.arange(4) - rotations[:, None]) % 4, 1)
    owner = np.empty(len(surface.sizes), int)
    owner[surface.faces[corners]] = np.arange(len(corners))[:, None]
    owners = owner[surface.faces]
    slot = (surface.vertices[corners][owners] == surface.vertices[:, None]).argmax(1)
    closed = bool(periods[0]), bool(periods[1])
    return QuadGrid(indices, surface.points[corners], indices[owners] + CORNERS[slot], closed)


def _cells(surface: Surface) -> tuple[Array, Array] | None:
    """Return each cell's four corners, and its four sides with -1 for one that has no length."""
    if surface.sizes.max() > 4:
        return None
    following = surface.following
    quads = surface.starts[surface.sizes == 4][:, None] + np.arange(4)
    triangles = surface.starts[surface.sizes == 3][:, None] + np.arange(3)
    rows = np.arange(len(triangles))

    directions = normalized(surface.edges[triangles])
    tips = triangles[rows, dot(directions, np.roll(directions, 1, 1)).argmin(1)]
    tip_vertices = surface.vertices[tips]
    at_pole = np.bincount(tip_vertices)[tip_vertices] >= _MIN_POLE_TRIANGLES
    tips = tips[at_pole]
    fans = np.stack([tips, following[tips], following[following[tips]], tips], 1)
    fan_sides = np.where(np.arange(4) < 3, fans, -1)

    diagonals = triangles[rows, surface.lengths[triangles].argmax(1)][~at_pole]
    if not np.isin(surface.opposites[diagonals], diagonals).all():
        return None
    first = diagonals[diagonals < surface.opposites[diagonals]]
    one, two = following[first], following[surface.opposites[first]]
    pairs = np.stack([one, following[one], two, following[two]], 1)
    return np.concatenate([quads, pairs, fans]), np.concatenate([quads, pairs, fan_sides])


def _walk(across: Array) -> tuple[Array, Array]:
    """Return each cell's column and row, and the quarter rotations that align it with the grid."""
    neighbors = across.tolist()
    found: list[tuple[int, int, int] | None] = [None] * len(neighbors)
    found[0] = (0, 0, 0)
    queue = [(0, 0, 0, 0)]
    for cell, column, row, rotation in queue:
        for side, slot in enumerate(neighbors[cell]):
            if slot >= 0 and found[slot // 4] is None:
                right, up = _STEPS[(side + rotation) % 4]
                found[slot // 4] = place = (
                    column + right,
                    row + up,
                    (side + rotation + 2 - slot) % 4,
                )
                queue.append((slot // 4, *place))
    table = np.array([place or (0, 0, 0) for place in found])
    return table[:, :2], table[:, 2]
