"""Quilts Wang tiles from any source that wraps.

As in Cohen et al. 2003, each edge colour is one sample, and samples are joined by minimum-error
cuts. Detail that depends on one of K choices repeats with strength 1/K, so here those samples only
make a thin frame, and each tile has an interior of its own.
"""

import numpy as np

from ...shader_nodes.raster import Array
from ..settings import BakeSettings
from .analysis import Analysis
from .cuts import FORBIDDEN, beyond_cut, blend_width, cheapest_cut, seam_cost
from .imaging import Layer, blur, window
from .matching import Matcher, local_minima, refine
from .wang_pack import CORNER_RADIUS

#: How far into a tile the frame may reach, and how far it must, as fractions of the tile.
_BAND = 0.18
_MARGIN = 0.03
#: How many of the best-matching interiors are cut, to keep the one whose cuts are cheapest.
_TRIALS = 4

Shape = tuple[int, int]


def _sides(plane: Array, band: Shape) -> list[Array]:
    """Views of the west, east, south and north bands, each as (..., along, into the tile)."""
    turned = plane.swapaxes(-1, -2)
    views = (plane, plane[..., ::-1], turned, turned[..., ::-1])
    return [view[..., : band[1 - side // 2]] for side, view in enumerate(views)]


class Quilter:
    """With `keep_phase`, all samples have their joints in the same places."""

    def __init__(
        self,
        coarse: Analysis,
        fine: Analysis,
        tile: Shape,
        keep_phase: bool,
        settings: BakeSettings,
    ) -> None:
        self.coarse, self.fine, self.tile = coarse, fine, tile
        self.random = np.random.default_rng(settings.seed)
        self.keep_phase = keep_phase
        self.keep_corners = settings.corners
        self.softness = min(blend_width(fine.full_shape), min(tile) * _MARGIN)
        # Tones count for less than detail: matching them fully would repeat the same blotches.
        self.matched = np.concatenate(
            [coarse.detail + 0.7 * coarse.tones, 0.5 * coarse.joints[None]]
        )
        self.matcher = Matcher(self.matched)
        self.cut_planes = np.dstack([*fine.features, fine.joints])
        self.small = self._reduced(fine)
        self.step = np.divide(tile, self.small)
        self.used: list[Array] = []
        self.corner = self._choose_corner()
        self.souths, self.wests = self._choose_edges(*settings.colors)

    def _reduced(self, analysis: Analysis) -> Shape:
        height, width = (max(4, round(n)) for n in self.tile / analysis.step)
        return height, width

    @staticmethod
    def _band(shape: Shape) -> Shape:
        return max(2, int(shape[0] * _BAND)), max(2, int(shape[1] * _BAND))

    def _choose_corner(self) -> Array:
        """Its few texels are in every tile: a crossing of joints, or else a quiet place."""
        if self.keep_phase:
            joints = self.coarse.joints
            places = local_minima(
                -joints.mean(0) - joints.mean(1, keepdims=True) - 0.1 * joints, 2
            )[:1]
        else:
            places = local_minima(blur((self.matched**2).sum(0), self.coarse.side / 64), 2)[:4]
        return np.round((self.random.choice(places) + 0.5) * self.coarse.step).astype(int)

    def _matches(self, template: Array, weight: Array, shift: Array, count: int) -> list[Array]:
        """The origins of the best samples that are not in use yet, or else the least used.

        The template's first texel lies `shift` texels from the origin.
        """
        coarse = self.coarse
        cost = self.matcher.differences(template, weight)
        ranks = (cost - cost.min()) / max(np.median(cost) - cost.min(), 1e-6)
        if self.keep_phase:
            in_phase = coarse.self_likeness >= 0.75 * coarse.best_likeness(both_axes=False)
            first = np.round((self.corner + shift) / coarse.step).astype(int)
            ranks += FORBIDDEN * ~np.roll(in_phase, first, (0, 1))
        for origin in self.used:
            ranks += 0.6 * self._near((origin + shift) / coarse.step)
        best = ranks.min()
        origins: list[Array] = []
        while len(origins) < count and ranks.min() < best + 0.2:
            place = np.unravel_index(ranks.argmin(), ranks.shape)
            origins.append(np.round(place * coarse.step).astype(int) - shift)
            ranks += self._near(np.array(place))
        return origins

    def _near(self, place: Array) -> Array:
        apart = (
            np.abs((np.arange(size) - at) / size % 1 - 0.5)
            for at, size in zip(place, self.coarse.shape, strict=True)
        )
        return np.outer(*(distance > 0.46 for distance in apart))

    def _template(self, origin: Array, shape: Shape) -> Array:
        bottom, left = np.round(origin / self.coarse.step).astype(int)
        return np.moveaxis(window(np.moveaxis(self.matched, 0, -1), bottom, left, *shape), -1, 0)

    def _refined(self, origin: Array, guides: list[tuple[Array, Array]]) -> Array:
        """Refine to the texel. A guide is some points of the tile, and the origin to resemble."""
        points = np.concatenate([points for points, _ in guides])
        wanted = self.coarse.probe(*np.concatenate([p + guide for p, guide in guides]).T)
        return refine(self.coarse, points, wanted, origin[None])[0]

    def _scatter(self, low: Array, high: Array) -> Array:
        return self.random.integers(low, high, (400, 2))

    def _choose_edges(self, horizontal: int, vertical: int) -> tuple[list[Array], list[Array]]:
        """A sample for each colour, in step with the source as it lies around the corner."""
        chosen: tuple[list[Array], list[Array]] = ([], [])
        for axis, count in enumerate((horizontal, vertical)):
            shift, extent = np.zeros(2, int), np.array(self.tile)
            shift[axis] = -self._band(self.tile)[axis]
            extent[axis] = -2 * shift[axis]
            height, width = np.maximum(np.round(extent / self.coarse.step), 1).astype(int)
            template = self._template(self.corner + shift, (height, width))
            self.used = [self.corner]
            for _ in range(count):
                (origin,) = self._matches(template, np.ones((height, width)), shift, 1)
                guide = (self._scatter(shift, shift + extent), self.corner)
                chosen[axis].append(self._refined(origin, [guide]))
                self.used.append(chosen[axis][-1])
        self.used = [*chosen[0], *chosen[1]]
        return chosen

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
        return [*edges, *self._corner_dots(), self._interior(edges, frame)]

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
            dots.append(Layer(self.corner - np.multiply(far, self.tile), area, flipped))
        return dots

    def _interior(self, edges: list[Layer], frame: Array) -> Layer:
        shape = self._reduced(self.coarse)
        template = np.zeros((len(self.matched), *shape), np.float32)
        ring = np.zeros(shape, np.float32)
        band = self._band(shape)
        for side, edge in enumerate(edges):
            _sides(template, band)[side][:] = _sides(self._template(edge.origin, shape), band)[side]
            _sides(ring, band)[side][:] = 1
        guides = [
            (
                self._scatter(*np.transpose([(part.start, part.stop) for part in edge.area])),
                edge.origin,
            )
            for edge in edges
        ]
        matches = self._matches(template, ring, np.zeros(2, int), _TRIALS)
        origins = [self._refined(origin, guides) for origin in matches]
        costs = np.stack([self._cost(frame, self._cut_planes(origin)) for origin in origins])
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
        self.used.append(origins[best])

        weight = np.ones(self.tile, np.float32)
        for side, view in enumerate(_sides(weight, self._band(self.tile))):
            step = self.step if side < 2 else self.step[::-1]
            view *= beyond_cut(paths[side][best], step, view.shape, self.softness)
        return Layer(origins[best], (slice(0, self.tile[0]), slice(0, self.tile[1])), weight)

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
        return (
            FORBIDDEN * barred
            + 1.5 * depth
            + (0.5 if self.keep_phase else FORBIDDEN / 10) * (depth < _MARGIN)
        )
