"""Quilts Wang tiles from any source that wraps.

As in Cohen et al. 2003, each edge colour is one sample, and samples are joined by minimum-error
cuts. Detail that depends on one of K choices repeats with strength 1/K, so here those samples only
make a thin frame, and each tile has an interior of its own.
"""

from typing import NamedTuple

import numpy as np

from ...shader_nodes.raster import Array
from ..settings import BakeSettings
from .analysis import Analysis
from .cuts import (
    ALONG_GRAIN,
    FORBIDDEN,
    beyond_cut,
    blend_width,
    cheapest_cut,
    crooked_lines,
    seam_cost,
)
from .imaging import Layer
from .matching import refine
from .structure import Structure
from .wang_pack import CORNER_RADIUS
from .wang_samples import Samples

#: How far into a tile the frame may reach, and how far it must, as fractions of the tile.
_BAND = 0.18
_MARGIN = 0.03
#: How many of the best-matching interiors are cut, to keep the one whose cuts are cheapest.
_TRIALS = 4
#: How far the quarters of an interior overlap, as a fraction of the tile.
_OVERLAP = 0.26

Shape = tuple[int, int]


def _part(bounds: list[tuple[float, float]], shape: tuple[int, ...]) -> tuple[slice, slice]:
    """The rows and columns between these fractions of a shape."""
    rows, columns = (
        slice(round(low * size), round(high * size))
        for (low, high), size in zip(bounds, shape, strict=True)
    )
    return rows, columns


def _sides(plane: Array, band: Shape) -> list[Array]:
    """Views of the west, east, south and north bands, each as (..., along, into the tile)."""
    turned = plane.swapaxes(-1, -2)
    views = (plane, plane[..., ::-1], turned, turned[..., ::-1])
    return [view[..., : band[1 - side // 2]] for side, view in enumerate(views)]


class _Interior(NamedTuple):
    """Layers that cover a whole tile, and what they show at the size at which cuts are found."""

    layers: list[Layer]
    planes: Array


class Quilter:
    """Where the source has courses or a pattern, all samples keep their joints in phase."""

    def __init__(
        self,
        coarse: Analysis,
        fine: Analysis,
        tile: Shape,
        structure: Structure | None,
        settings: BakeSettings,
    ) -> None:
        self.coarse, self.fine, self.tile = coarse, fine, tile
        self.random = np.random.default_rng(settings.seed)
        keep_phase = self.keep_phase = bool(structure) or coarse.periodic
        self.keep_corners = settings.corners
        hairline = blend_width(fine.full_shape)
        if structure:
            softness = hairline * (ALONG_GRAIN if structure.planks else 1)
        else:
            softness = max(hairline, coarse.softness * coarse.step.mean())
        self.softness = min(softness, min(tile) * _MARGIN)
        self.samples = Samples(coarse, keep_phase, self.random)
        self.cut_planes = np.dstack([*fine.features, fine.joints])
        self.small = self._reduced(fine)
        self.step = np.divide(tile, self.small)
        self.shared_tones = np.zeros((len(self.samples.tones), *self._reduced(coarse)), np.float32)
        self.samples.wear(self.samples.corner)
        self.souths, self.wests = (self._choose_edges(*pair) for pair in enumerate(settings.colors))

    def _reduced(self, analysis: Analysis) -> Shape:
        height, width = (max(4, round(n)) for n in self.tile / analysis.step)
        return height, width

    @staticmethod
    def _band(shape: Shape) -> Shape:
        return max(2, int(shape[0] * _BAND)), max(2, int(shape[1] * _BAND))

    def _refined(self, origin: Array, guides: list[tuple[Array, Array]]) -> Array:
        """Refine to the texel. A guide is some points of the tile, and the origin to resemble."""
        points = np.concatenate([points for points, _ in guides])
        wanted = self.coarse.probe(*np.concatenate([p + guide for p, guide in guides]).T)
        return refine(self.coarse, points, wanted, origin[None])[0]

    def _scatter(self, low: Array, high: Array) -> Array:
        return self.random.integers(low, high, (400, 2))

    def _choose_edges(self, axis: int, count: int) -> list[Array]:
        """A sample for each colour of the edges across an axis."""
        samples = self.samples
        shift, extent = np.zeros(2, int), np.array(self.tile)
        shift[axis] = -self._band(self.tile)[axis]
        extent[axis] = -2 * shift[axis]
        strip = np.ones(np.maximum(np.round(extent / self.coarse.step), 1).astype(int))
        around_corner = samples.crop(samples.features, samples.corner + shift, strip.shape)
        mismatch = samples.mismatch(around_corner, strip) if self.keep_phase else 0
        tones = np.zeros((len(samples.tones), *strip.shape), np.float32)
        to_origin = np.round(-shift / self.coarse.step).astype(int)
        chosen = []
        for _ in range(count):
            ranks = mismatch + 4 * self._balance * samples.imbalance(tones, strip)
            (origin,) = samples.best(np.roll(ranks, to_origin, (0, 1)))
            if self.keep_phase:
                guide = (self._scatter(shift, shift + extent), samples.corner)
                origin = self._refined(origin, [guide])
            chosen.append(origin)
            tones += 0.25 * samples.crop(samples.tones, origin + shift, strip.shape)
            # An interior that ran on from an edge would match it best, and repeat with it.
            samples.wear(origin, 0.6 if self.keep_phase else 3)
        return chosen

    @property
    def _balance(self) -> float:
        """How much even tones count beside a good match. Joints that line up matter more."""
        return 0.03 if self.keep_phase else 0.08

    def layers(self, south: int, north: int, west: int, east: int) -> list[Layer]:
        """The tile with these edge colours."""
        height, width = self.tile
        origins = [
            self.wests[west],
            self.wests[east] - (0, width),
            self.souths[south],
            self.souths[north] - (height, 0),
        ]
        band = self._band(self.tile)
        rows, columns = slice(0, height), slice(0, width)
        areas = [
            (rows, slice(0, band[1])),
            (rows, slice(width - band[1], width)),
            (slice(0, band[0]), columns),
            (slice(height - band[0], height), columns),
        ]
        samples = [self._cut_planes(origin) for origin in origins]
        frame, miters = self._frame(samples)
        weights = [None, None, *miters]
        edges = [Layer(*parts) for parts in zip(origins, areas, weights, strict=True)]
        return [*edges, *self._corner_dots(), *self._interior(edges, frame)]

    def _cut_planes(self, origin: Array) -> Array:
        """The sample at the size at which cuts are found: its features, then its joints."""
        rows, columns = (
            ((start + (np.arange(count) + 0.5) * step) / source_step).astype(int) % size
            for start, count, step, source_step, size in zip(
                origin, self.small, self.step, self.fine.step, self.fine.shape, strict=True
            )
        )
        return np.moveaxis(self.cut_planes[rows][:, columns], -1, 0)

    @staticmethod
    def _cost(sample: Array, other: Array) -> Array:
        return seam_cost(sample[:-1], other[:-1], sample[-1], other[-1])

    def _frame(self, samples: list[Array]) -> tuple[Array, list[Array]]:
        """Join the edges from each corner inward. Gives the frame, and the weights of S and N."""
        band, full_band = self._band(self.small), self._band(self.tile)
        half = self.small[1] // 2
        frame = np.concatenate([samples[0][..., :half], samples[1][..., half:]], axis=-1)
        weights: list[Array] = [np.ones((full_band[0], self.tile[1]), np.float32) for _ in range(2)]
        y, x = np.ogrid[: band[0], : band[1]]
        up, across = (y + 0.5) / band[0], (x + 0.5) / band[1]
        # The cut keeps to the diagonal near the tile's edges, which must stay their own colour.
        off_diagonal = np.abs(up - across) > 1 / min(band)
        barred = (np.minimum(up, across) < _MARGIN / _BAND) | (y == band[0] - 1)
        for north, east in np.ndindex(2, 2):
            flip = (..., slice(None, None, 1 - 2 * north), slice(None, None, 1 - 2 * east))
            under, over = (p[flip][:, : band[0], : band[1]] for p in (frame, samples[2 + north]))
            path = cheapest_cut(self._cost(under, over) + FORBIDDEN * (barred & off_diagonal))
            np.copyto(under, over, where=x > path[:, None])
            middle = (slice(None), slice(band[0]), slice(band[1], half + 1))
            frame[flip][middle] = samples[2 + north][flip][middle]
            miter = beyond_cut(path, self.step, full_band, self.softness)
            weights[north][flip][:, : full_band[1]] = miter
        return frame, weights

    def _corner_dots(self) -> list[Layer]:
        """Four samples meet at a corner, so a few texels of one more make it continuous."""
        size = min(int(3 * self.softness + 2 * self.step.max()), min(self._band(self.tile)))
        distance = np.hypot(*np.ogrid[0.5:size, 0.5:size]) / size
        weight = np.clip(3 - 3 * distance, 0, 1).astype(np.float32)
        dots = []
        for far in np.ndindex(2, 2):
            bottom, left = far * np.subtract(self.tile, size)
            area = (slice(bottom, bottom + size), slice(left, left + size))
            flipped = weight[:: 1 - 2 * far[0], :: 1 - 2 * far[1]]
            dots.append(Layer(self.samples.corner - np.multiply(far, self.tile), area, flipped))
        return dots

    def _interior(self, edges: list[Layer], frame: Array) -> list[Layer]:
        """What fills the frame, cut to it on all four sides."""
        shape = self._reduced(self.coarse)
        template = np.zeros((len(self.samples.features), *shape), np.float32)
        ring = np.zeros(shape, np.float32)
        band = self._band(shape)
        for side, edge in enumerate(edges):
            sample = self.samples.crop(self.samples.features, edge.origin, shape)
            _sides(template, band)[side][:] = _sides(sample, band)[side]
            _sides(ring, band)[side][:] = 1
        if self.keep_phase:
            trials = self._whole_samples(edges, template, ring)
        else:
            trials = [self._quarters(template, ring)]
        costs = np.stack([self._cost(frame, trial.planes) for trial in trials])
        bands = [
            side + self._depth_cost(side.shape[1:])
            for side in _sides(costs, self._band(self.small))
        ]
        paths = [*cheapest_cut(np.stack(bands[:2])), *cheapest_cut(np.stack(bands[2:]))]
        totals = sum(
            np.take_along_axis(side, path[..., None], -1).sum((1, 2))
            for side, path in zip(bands, paths, strict=True)
        )
        best = int(np.argmin(totals))
        if self.keep_phase:
            self._use(trials[best].layers[0].origin, np.ones(shape))

        weight = np.ones(self.tile, np.float32)
        for side, view in enumerate(_sides(weight, self._band(self.tile))):
            step = self.step if side < 2 else self.step[::-1]
            view *= beyond_cut(paths[side][best], step, view.shape, self.softness)
        return [layer.within(weight) for layer in trials[best].layers]

    def _ranks(self, template: Array, known: Array, area: Array) -> Array:
        imbalance = self.samples.imbalance(self.shared_tones, area)
        return self.samples.mismatch(template, known * area) + self._balance * imbalance

    def _use(self, origin: Array, area: Array) -> None:
        self.samples.wear(origin)
        self.shared_tones += self.samples.crop(self.samples.tones, origin, area.shape) * area

    def _whole_samples(self, edges: list[Layer], template: Array, ring: Array) -> list[_Interior]:
        """The few that match best, each lined up with the edges' joints to the texel."""
        guides = [
            (self._scatter(*np.transpose([(part.start, part.stop) for part in e.area])), e.origin)
            for e in edges
        ]
        matches = self.samples.best(self._ranks(template, ring, np.ones_like(ring)), _TRIALS)
        whole = (slice(0, self.tile[0]), slice(0, self.tile[1]))
        origins = (self._refined(origin, guides) for origin in matches)
        return [_Interior([Layer(origin, whole)], self._cut_planes(origin)) for origin in origins]

    def _quarters(self, template: Array, known: Array) -> _Interior:
        """Four overlapping samples. No one sample has the tones of four edges all round it."""
        layers, planes = [], np.zeros((self.cut_planes.shape[-1], *self.small), np.float32)
        middle = self.random.uniform(0.42, 0.58, 2)
        for far in np.ndindex(2, 2):
            bounds = [
                (at - _OVERLAP / 2, 1) if later else (0, at + _OVERLAP / 2)
                for at, later in zip(middle, far, strict=True)
            ]
            coarse, fine, full = (_part(bounds, s) for s in (known.shape, self.small, self.tile))
            area = np.zeros_like(known)
            area[coarse] = 1
            (origin,) = self.samples.best(self._ranks(template, known, area))
            self._use(origin, area)
            features = self.samples.crop(self.samples.features, origin, known.shape)
            np.copyto(template, features, where=area > known)
            known = np.maximum(known, area)

            under, over = planes[:, *fine], self._cut_planes(origin)[:, *fine]
            shown, weight = self._overlaid(self._cost(under, over), far, full)
            np.copyto(under, over, where=shown)
            layers.append(Layer(origin, full, weight))
        return _Interior(layers, planes)

    def _overlaid(
        self, cost: Array, far: tuple[int, ...], area: tuple[slice, slice]
    ) -> tuple[Array, Array]:
        """Where a quarter shows, once cut to those below and left of it: reduced, and in full."""
        shown = np.ones(cost.shape, bool)
        weight = np.ones([part.stop - part.start for part in area], np.float32)
        for axis in np.flatnonzero(far):
            costs, flags, weights = (p.T if axis == 0 else p for p in (cost, shown, weight))
            depth = max(1, int(_OVERLAP * self.small[axis]))
            into = (np.arange(depth) + 0.5) / depth * 2 - 1
            line = np.clip(0.4 * self._crooked(len(costs)), -0.7, 0.7)
            path = cheapest_cut(costs[:, :depth] + 2 * (into - line) ** 2)
            flags[:, :depth] &= np.arange(depth) > path[:, None]
            band = weights[:, : int(depth * self.step[axis] + self.softness) + 1]
            band *= beyond_cut(path, self.step[[1 - axis, axis]], band.shape, self.softness)
        return shown, weight

    def _crooked(self, length: int) -> Array:
        return crooked_lines((length,), self.fine.side, self.random)[:, None]

    def _depth_cost(self, shape: tuple[int, ...]) -> Array:
        """Keeps a cut off the tile's edge and inside its band, and the frame thin."""
        along, into = np.ogrid[0.5 : shape[0], 0.5 : shape[1]]
        depth = into / shape[1] * _BAND
        reach = self.softness / self.step.min()
        barred = (into < reach / 2 + 0.5) | (into > shape[1] - 1 - reach)
        if self.keep_corners:
            # What the corner pack replaces must depend on the edge colours alone.
            from_end = np.minimum(along, shape[0] - along) / shape[0]
            barred = barred | (np.maximum(from_end, depth) < CORNER_RADIUS + 0.01)
        # A frame of some depth keeps coarse mip levels right. Only a joint is worth giving that up.
        line = _MARGIN * (2.4 + 1.5 * self._crooked(shape[0]))
        shallow, pull = (0.3, 4) if self.keep_phase else (FORBIDDEN / 10, 8)
        return FORBIDDEN * barred + shallow * (depth < _MARGIN) + pull * np.abs(depth - line)
