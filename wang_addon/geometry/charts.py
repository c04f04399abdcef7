"""Lays one connected piece of surface flat, at true size."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...shader_nodes.blocks.building import LEVEL_SLOPE
from ...shader_nodes.images.raster import Array
from .quad_grid import QuadGrid, quad_grid
from .surface import Surface, dot, mean, norm, unit

UP = np.array([0.0, 0.0, 1.0])
#: The sine by which a face may lean off an axis, and still have been extruded along it.
_OFF_AXIS = 0.004
#: A surface stands if one way across it is level to this sine, and the other climbs by that.
_LEVEL, _CLIMBING = 0.1, 0.25
#: The most by which a grid's cells may differ from their rows and columns, as a logarithm's rms.
_UNEVEN = 0.3
#: A strip is at least this many times as long as it is wide.
_SLENDER = 2.5
#: A strip lies on the ground if its normals are this upright, on average.
_LYING = 0.9
#: The sine by which a road may be banked. A plane that leans at all is a roof.
_BANKED = 0.2


@dataclass(frozen=True)
class Chart:
    """`uvs` has a row for each corner. u is level on a standing chart, and else lengthwise.

    `girth` is the length of the way round along u and along v, or 0 where there is none. The ring
    through a corner is `taper` times that. `width` is that of a strip that lies like a road.
    `turns` are a strip's changes of direction, and `flare` how much its width varies.
    """

    uvs: Array
    standing: bool
    girth: tuple[float, float] = (0, 0)
    taper: Array | float = 1
    width: float = 0
    turns: Array | None = None
    flare: float = 0

    def turned(self, quarters: int = 1) -> "Chart":
        """With u running the way that v did, for each quarter."""
        if quarters % 4 == 0:
            return self
        uvs = self.uvs[:, ::-1] * (1, -1)
        return replace(self, uvs=uvs, girth=self.girth[::-1]).turned(quarters - 1)


def is_slender(outline: Array, area: Array) -> Array:
    """Whether a piece has as long an outline, for its area, as a strip."""
    return outline**2 * _SLENDER >= (2 + 2 * _SLENDER) ** 2 * area


def curved_chart(surface: Surface) -> Chart | None:
    """None for a free form, such as a rock or a hill."""
    if (chart := _extrusion(surface, UP)) or (chart := grid_chart(surface)):
        return chart
    spread = surface.normals.T @ (surface.normals * surface.areas[:, None])
    return _extrusion(surface, np.linalg.eigh(spread)[1][:, 0])


def _extrusion(surface: Surface, axis: Array) -> Chart | None:
    """Exact, for faces of any shape that all run along an axis: a tower with its windows cut."""
    if np.abs(surface.normals @ axis).max() > _OFF_AXIS:
        return None
    points = surface.points - surface.points[0]
    around = dot(points, unit(np.cross(axis, surface.normals))[surface.faces])
    inner = np.flatnonzero(surface.twins >= 0)
    steps = around[inner] - around[surface.following[surface.twins[inner]]]
    around += _spread(surface, inner, steps)[surface.faces]
    gaps = np.abs(around[inner] - around[surface.following[surface.twins[inner]]])
    girth = float(gaps.max(initial=0))
    girth *= bool(girth > np.ptp(around) / 2)  # any shorter way round only circles a hole
    chart = Chart(np.stack([around, surface.points @ axis], 1), axis is UP, (girth, 0))
    return chart if chart.standing else _lengthwise(chart, surface)


def _spread(surface: Surface, edges: Array, steps: Array) -> Array:
    """A shift for each face, which grows by an edge's step on crossing it."""
    bounds = np.searchsorted(surface.faces[edges], np.arange(len(surface.sizes) + 1)).tolist()
    crossings = list(zip(surface.neighbors[edges].tolist(), steps.tolist(), strict=True))
    shifts, queue = {0: 0.0}, [0]
    for face in queue:
        for neighbor, step in crossings[bounds[face] : bounds[face + 1]]:
            if neighbor not in shifts:
                shifts[neighbor] = shifts[face] + step
                queue.append(neighbor)
    return np.array([shifts[face] for face in range(len(surface.sizes))])


def _lengthwise(chart: Chart, surface: Surface) -> Chart:
    """With u along its longer side, and v rising where it can."""
    chart = chart.turned(int(np.ptp(chart.uvs, axis=0).argmax()))
    rise = (chart.uvs[surface.following, 1] - chart.uvs[:, 1]) @ surface.edges[:, 2]
    return chart.turned(2 * int(rise < 0))


def grid_chart(surface: Surface) -> Chart | None:
    """For a strip, a tube, or a standing surface such as a cone or a dome."""
    # Finding a grid takes long, and that of a gentle terrain would only be turned down.
    gentle = mean(norm(surface.normals[:, :2]), surface.areas) < _CLIMBING
    compact = not is_slender(surface.lengths @ (surface.twins < 0), surface.areas.sum())
    grid = None if gentle and compact else quad_grid(surface)
    if grid is None:
        return None
    sides = _sides(grid)
    ways = sides.mean(2)
    areas = norm(np.cross(*ways))
    lengths = norm(sides).mean(2)
    counts = grid.places.max(0) + 1
    spans = [_line_means(grid, axis, lengths[axis], lengths[1 - axis]).sum() for axis in (0, 1)]
    rises = [unit(way)[:, 2] for way in ways]
    standing = [
        mean(np.abs(rises[axis]), areas) < _LEVEL and abs(mean(rises[1 - axis], areas)) > _CLIMBING
        for axis in (0, 1)
    ]
    is_planar = np.ptp(surface.normals, axis=0).max() < _LEVEL
    stands = any(standing) and not is_planar
    along = int(np.argmax(standing if stands else spans))
    if not (stands or any(grid.closed) or spans[along] >= _SLENDER * spans[1 - along]):
        return None

    # A mitred corner has a long cross edge, but is no wider.
    lengths[1 - along] = areas / np.maximum(lengths[along], 1e-30)
    steps = [_line_means(grid, axis, lengths[axis], lengths[1 - axis]) for axis in (0, 1)]
    laid = np.stack([steps[axis][grid.places[:, axis]] for axis in (0, 1)])
    lines = [np.append(0, np.cumsum(step)) for step in steps]
    uvs = np.stack([lines[axis][grid.nodes[:, axis]] for axis in (0, 1)], 1)
    girth = [lines[axis][-1] * grid.closed[axis] for axis in (0, 1)]
    bank = mean(np.abs(rises[1 - along]), areas)
    lies = mean(np.abs(surface.normals[:, 2]), surface.areas) > _LYING and not stands
    lies = lies and bank < (LEVEL_SLOPE if is_planar else _BANKED)
    is_road = lies and not grid.closed[1 - along]

    taper: Array | float = 1
    ring = along if stands else int(grid.closed[1])
    if not is_road and not grid.closed[1 - ring] and (stands or grid.closed[ring]):
        rows = grid.places[:, 1 - ring, None] + np.arange(2)
        true, nominal = (
            np.bincount(rows.ravel(), values.ravel(), counts[1 - ring] + 1)
            for values in (norm(sides[ring]), laid[ring].repeat(2))
        )
        tapers = true / np.maximum(nominal, 1e-30)
        if not tapers[[0, -1]].any():
            return None  # two poles: a ball, or a rock that was made of one
        if grid.closed[ring] or np.ptp(tapers) > _LEVEL:
            laid[ring] *= tapers[rows].mean(1)
            taper, girth[ring] = tapers[grid.nodes[:, 1 - ring]], lines[ring][-1]
            uvs[:, ring] *= taper
    errors = [mean(np.log(ratio.clip(1e-3)) ** 2, areas) for ratio in lengths / laid.clip(1e-30)]
    if math.sqrt(max(errors)) > _UNEVEN:
        return None

    chart = Chart(uvs, stands, (girth[0], girth[1]), taper, lines[1 - along][-1] * is_road)
    if stands:
        chart = chart.turned(along)
        chart = chart.turned(2 * int(np.cov(chart.uvs[:, 1], surface.points[:, 2])[0, 1] < 0))
        # From the world's floor, so that its courses meet those of the walls beside it.
        foot = chart.uvs[:, 1].argmin()
        start = surface.points[foot, 2] / abs(mean(rises[1 - along], areas)) - chart.uvs[foot, 1]
        return replace(chart, uvs=chart.uvs + np.array([0, start]))
    rungs = np.zeros((counts[along], 3))
    np.add.at(rungs, grid.places[:, along], ways[1 - along])
    turns = np.arccos(dot(unit(rungs[1:]), unit(rungs[:-1])).clip(-1, 1))
    return _lengthwise(replace(chart, turns=turns, flare=math.sqrt(errors[1 - along])), surface)


def _sides(grid: QuadGrid) -> Array:
    """For each axis and each cell, its two sides that run that way."""
    points = grid.points
    return np.stack([points[:, [1, 2]] - points[:, [0, 3]], points[:, [3, 2]] - points[:, [0, 1]]])


def _line_means(grid: QuadGrid, axis: int, values: Array, weights: Array) -> Array:
    places = grid.places[:, axis]
    return np.bincount(places, values * weights) / np.bincount(places, weights).clip(1e-30)
