"""Flattens one connected piece of a surface at true size."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...shader_nodes.blocks.building import LEVEL_SLOPE
from ...shader_nodes.images.raster import Array
from .quad_grid import QuadGrid, quad_grid
from .surface import Surface, dot, mean, norm, normalized

UP = np.array([0.0, 0.0, 1.0])
# The thresholds are chosen by eye. Slopes are sines of the angle.
_MAX_OFF_AXIS = 0.004  # slope of a face against the axis along which it was extruded
_MAX_LEVEL_SLOPE = 0.1  # of a standing surface's level direction
_MIN_STANDING_SLOPE = 0.25  # of its other direction
_MAX_NORMAL_RANGE = 0.1  # of any component of the normals, over a planar surface
_MIN_TAPER_RANGE = 0.1  # of the relative lengths of an open surface's rings, if it is a cone
_MAX_DISTORTION = 0.3  # rms of the logarithm of the cells' true size over their flattened size
_MIN_STRIP_ASPECT = 2.5  # length over width
_MIN_GROUND_NORMAL_Z = 0.9  # mean over a strip on the ground
_MAX_ROAD_BANK = 0.2  # slope across a road that is not planar; a sloping plane is a roof


@dataclass(frozen=True)
class Chart:
    """A Chart is a flattened piece of a surface."""

    uvs: Array  # for each corner
    standing: bool  # if so u is level, and otherwise it runs lengthwise
    girth: tuple[float, float] = (0, 0)  # the circumference along u and v, or 0 if it is open
    taper: Array | float = 1  # the length of the ring through each corner, over the girth
    width: float = 0  # of a strip that could be a road
    bends: Array | None = None  # a strip's changes of direction, in radians
    flare: float = 0  # how much a strip's width varies

    def rotated(self, quarters: int = 1) -> "Chart":
        """Rotate the chart by right angles, each of which makes u run the way that v did."""
        if quarters % 4 == 0:
            return self
        uvs = self.uvs[:, ::-1] * (1, -1)
        return replace(self, uvs=uvs, girth=self.girth[::-1]).rotated(quarters - 1)


def is_slender(outline: Array, area: Array) -> Array:
    """Return whether a piece has as long an outline, for its area, as a strip."""
    return outline**2 * _MIN_STRIP_ASPECT >= (2 + 2 * _MIN_STRIP_ASPECT) ** 2 * area


def curved_chart(surface: Surface) -> Chart | None:
    """Flatten a curved surface, or return None for a free form such as a rock or a hill."""
    if (chart := _extrusion(surface, UP)) or (chart := grid_chart(surface)):
        return chart
    covariance = surface.normals.T @ (surface.normals * surface.areas[:, None])
    return _extrusion(surface, np.linalg.eigh(covariance)[1][:, 0])


def _extrusion(surface: Surface, axis: Array) -> Chart | None:
    """Flatten faces of any shape that are all parallel to an axis, as on a tower with windows."""
    if np.abs(surface.normals @ axis).max() > _MAX_OFF_AXIS:
        return None
    points = surface.points - surface.points[0]
    around = dot(points, normalized(np.cross(axis, surface.normals))[surface.faces])
    inner = np.flatnonzero(surface.opposites >= 0)
    steps = around[inner] - around[surface.following[surface.opposites[inner]]]
    around += _integrate_steps(surface, inner, steps)[surface.faces]
    gaps = np.abs(around[inner] - around[surface.following[surface.opposites[inner]]])
    girth = float(gaps.max(initial=0))
    girth *= bool(girth > np.ptp(around) / 2)  # any shorter loop only circles a hole
    chart = Chart(np.stack([around, surface.points @ axis], 1), axis is UP, (girth, 0))
    return chart if chart.standing else _lengthwise(chart, surface)


def _integrate_steps(surface: Surface, edges: Array, steps: Array) -> Array:
    """Return an offset for each face, which grows by an edge's step on crossing that edge."""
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
    """Rotate a chart so that u runs along its longer side, and v rises where it can."""
    chart = chart.rotated(int(np.ptp(chart.uvs, axis=0).argmax()))
    rise = (chart.uvs[surface.following, 1] - chart.uvs[:, 1]) @ surface.edges[:, 2]
    return chart.rotated(2 * int(rise < 0))


def grid_chart(surface: Surface) -> Chart | None:
    """Flatten a grid of quads: a strip, a tube, or a standing surface such as a cone or a dome."""
    # Finding a grid takes long, and that of a gentle terrain would only be rejected.
    gentle = mean(norm(surface.normals[:, :2]), surface.areas) < _MIN_STANDING_SLOPE
    compact = not is_slender(surface.lengths @ (surface.opposites < 0), surface.areas.sum())
    grid = None if gentle and compact else quad_grid(surface)
    if grid is None:
        return None
    sides = _sides(grid)
    tangents = sides.mean(2)
    areas = norm(np.cross(*tangents))
    lengths = norm(sides).mean(2)
    counts = grid.indices.max(0) + 1
    spans = [_line_means(grid, axis, lengths[axis], lengths[1 - axis]).sum() for axis in (0, 1)]
    rises = [normalized(tangent)[:, 2] for tangent in tangents]
    standing = [
        mean(np.abs(rises[axis]), areas) < _MAX_LEVEL_SLOPE
        and abs(mean(rises[1 - axis], areas)) > _MIN_STANDING_SLOPE
        for axis in (0, 1)
    ]
    is_planar = np.ptp(surface.normals, axis=0).max() < _MAX_NORMAL_RANGE
    stands = any(standing) and not is_planar
    along = int(np.argmax(standing if stands else spans))
    if not (stands or any(grid.closed) or spans[along] >= _MIN_STRIP_ASPECT * spans[1 - along]):
        return None

    # A mitred corner has a long cross edge, but is no wider.
    lengths[1 - along] = areas / np.maximum(lengths[along], 1e-30)
    steps = [_line_means(grid, axis, lengths[axis], lengths[1 - axis]) for axis in (0, 1)]
    flattened = np.stack([steps[axis][grid.indices[:, axis]] for axis in (0, 1)])
    lines = [np.append(0, np.cumsum(step)) for step in steps]
    uvs = np.stack([lines[axis][grid.nodes[:, axis]] for axis in (0, 1)], 1)
    girth = [lines[axis][-1] * grid.closed[axis] for axis in (0, 1)]
    bank = mean(np.abs(rises[1 - along]), areas)
    on_ground = (
        mean(np.abs(surface.normals[:, 2]), surface.areas) > _MIN_GROUND_NORMAL_Z and not stands
    )
    on_ground = on_ground and bank < (LEVEL_SLOPE if is_planar else _MAX_ROAD_BANK)
    is_road = on_ground and not grid.closed[1 - along]

    taper: Array | float = 1
    ring = along if stands else int(grid.closed[1])
    if not is_road and not grid.closed[1 - ring] and (stands or grid.closed[ring]):
        rows = grid.indices[:, 1 - ring, None] + np.arange(2)
        true, nominal = (
            np.bincount(rows.ravel(), values.ravel(), counts[1 - ring] + 1)
            for values in (norm(sides[ring]), flattened[ring].repeat(2))
        )
        tapers = true / np.maximum(nominal, 1e-30)
        if not tapers[[0, -1]].any():
            return None  # two poles: a ball, or a rock that was made of one
        if grid.closed[ring] or np.ptp(tapers) > _MIN_TAPER_RANGE:
            flattened[ring] *= tapers[rows].mean(1)
            taper, girth[ring] = tapers[grid.nodes[:, 1 - ring]], lines[ring][-1]
            uvs[:, ring] *= taper
    errors = [
        mean(np.log(ratio.clip(1e-3)) ** 2, areas) for ratio in lengths / flattened.clip(1e-30)
    ]
    if math.sqrt(max(errors)) > _MAX_DISTORTION:
        return None

    chart = Chart(uvs, stands, (girth[0], girth[1]), taper, lines[1 - along][-1] * is_road)
    if stands:
        chart = chart.rotated(along)
        chart = chart.rotated(2 * int(np.cov(chart.uvs[:, 1], surface.points[:, 2])[0, 1] < 0))
        # v starts at the world's floor, so that its courses meet those of the walls beside it.
        foot = chart.uvs[:, 1].argmin()
        start = surface.points[foot, 2] / abs(mean(rises[1 - along], areas)) - chart.uvs[foot, 1]
        return replace(chart, uvs=chart.uvs + np.array([0, start]))
    rungs = np.zeros((counts[along], 3))
    np.add.at(rungs, grid.indices[:, along], tangents[1 - along])
    bends = np.arccos(dot(normalized(rungs[1:]), normalized(rungs[:-1])).clip(-1, 1))
    return _lengthwise(replace(chart, bends=bends, flare=math.sqrt(errors[1 - along])), surface)


def _sides(grid: QuadGrid) -> Array:
    """Return the two sides of each cell that run along each axis, as (axis, cell, 2, 3)."""
    points = grid.points
    return np.stack([points[:, [1, 2]] - points[:, [0, 3]], points[:, [3, 2]] - points[:, [0, 1]]])


def _line_means(grid: QuadGrid, axis: int, values: Array, weights: Array) -> Array:
    indices = grid.indices[:, axis]
    return np.bincount(indices, values * weights) / np.bincount(indices, weights).clip(1e-30)
