"""Builds the complete set of Wang tiles from a source that wraps.

As in Cohen et al. 2003, each edge colour is one sample, and samples are joined by minimum-error
cuts. Detail that depends on one of K choices repeats with strength 1/K, so here those samples only
make a thin frame, and each tile has an interior of its own.
"""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.raster import Array, Raster
from ..limits import require_memory
from ..settings import BakeSettings
from ..steps import Progress, Steps
from .analysis import Analysis, analyze
from .cuts import FORBIDDEN, beyond_cut, blend_width, cheapest_cut, seam_cost
from .imaging import blur, paste, window
from .matching import Matcher, local_minima, refine, wrapped_distance
from .wang_pack import CORNER_RADIUS, tour
from .wang_size import choose_tile_size

#: How far into a tile the frame may reach, and how far it must, as fractions of the tile.
_BAND = 0.18
_MARGIN = 0.03
#: How many of the best-matching interiors are cut, to keep the one whose cuts are cheapest.
_TRIALS = 4

Shape = tuple[int, int]


@dataclass(frozen=True)
class _Layer:
    """A sample laid over part of a tile: the source at `origin` lands on the tile's corner."""

    origin: Array
    area: tuple[slice, slice]
    weight: Array | None = None


def build_packs(maps: dict[str, Raster], settings: BakeSettings) -> Steps[dict[str, Raster]]:
    """Each map's tiles, in the packing of Equation 7."""
    yield Progress(0, "Fitting tiles to the source")
    coarse = analyze(maps, 192)
    tile = choose_tile_size(coarse, settings)
    texels = tile[0] * tile[1] * (settings.colors[0] * settings.colors[1]) ** 2
    texel_bytes = sum(raster.pixels[0, 0].nbytes for raster in maps.values())
    require_memory(
        (3 if settings.corners else 1.5) * texels * texel_bytes,
        f"A pack of {tile[1]} × {tile[0]} pixel tiles",
        "Use smaller tiles or fewer colors.",
    )
    yield Progress(0.05, "Fitting tiles to the source")
    builder = _TileBuilder(coarse, analyze(maps, 384), tile, settings)
    yield Progress(0.1, "Choosing edges")
    rows, columns = (tour(colors) for colors in settings.colors)
    souths, wests = builder.choose_edges(*settings.colors)
    shape = (len(rows) - 1, len(columns) - 1)
    packs = {
        role: np.empty((shape[0], tile[0], shape[1], tile[1], raster.channels), raster.pixels.dtype)
        for role, raster in maps.items()
    }
    for done, (row, column) in enumerate(np.ndindex(shape)):
        progress = Progress(0.15 + 0.85 * done / (shape[0] * shape[1]), "Cutting tiles")
        yield progress
        edges = (souths[rows[row]], souths[rows[row + 1]])
        layers = builder.layers(*edges, wests[columns[column]], wests[columns[column + 1]])
        for role, raster in maps.items():
            yield progress
            _compose(raster, packs[role][row, :, column], layers)
    size = (shape[0] * tile[0], shape[1] * tile[1], -1)
    return {role: maps[role].with_pixels(pack.reshape(size)) for role, pack in packs.items()}


def _compose(raster: Raster, tile: Array, layers: list[_Layer]) -> None:
    for layer in layers:
        target = tile[layer.area]
        corner = layer.origin + [part.start for part in layer.area]
        sample = window(raster.pixels, *corner, *target.shape[:2])
        if layer.weight is None:
            target[:] = sample
        else:
            paste(raster, target, sample, layer.weight)


def _sides(plane: Array, band: Shape) -> list[Array]:
    """Views of the west, east, south and north bands, each as (..., along, into the tile)."""
    turned = plane.swapaxes(-1, -2)
    views = (plane, plane[..., ::-1], turned, turned[..., ::-1])
    return [view[..., : band[1 - side // 2]] for side, view in enumerate(views)]


class _TileBuilder:
    def __init__(
        self, coarse: Analysis, fine: Analysis, tile: Shape, settings: BakeSettings
    ) -> None:
        self.coarse, self.fine, self.tile = coarse, fine, tile
        self.random = np.random.default_rng(settings.seed)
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

    def _reduced(self, analysis: Analysis) -> Shape:
        height, width = (max(4, round(n)) for n in self.tile / analysis.step)
        return height, width

    @staticmethod
    def _band(shape: Shape) -> Shape:
        return max(2, int(shape[0] * _BAND)), max(2, int(shape[1] * _BAND))

    def _choose_corner(self) -> Array:
        """A quiet place, since its few texels are in every tile. On a stone, not between two."""
        busy = blur((self.matched**2).sum(0) + self.coarse.joints, self.coarse.side / 64)
        place = local_minima(busy, 2)[:4]
        return np.round(self.random.choice(place) * self.coarse.step).astype(int)

    def _matches(self, template: Array, weight: Array, shift: Array, count: int) -> list[Array]:
        """The origins of the best samples that are not in use yet, or else the least used.

        The template's first texel lies `shift` texels from the origin.
        """
        cost = self.matcher.differences(template, weight)
        places = local_minima(cost, 3)[:400]
        costs = cost[tuple(places.T)]
        ranks = (costs - costs[0]) / max(np.median(cost) - costs[0], 1e-6)
        origins = np.round(places * self.coarse.step).astype(int) - shift
        for origin in self.used:
            ranks += 0.6 * (wrapped_distance(origins, origin, self.coarse.full_shape) < 0.06)
        ranks += self.random.uniform(0, 0.05, len(ranks))
        best = np.argsort(ranks)[:count]
        return list(origins[best[ranks[best] < ranks[best[0]] + 0.2]])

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

    def choose_edges(self, horizontal: int, vertical: int) -> tuple[list[Array], list[Array]]:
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

    def layers(self, south: Array, north: Array, west: Array, east: Array) -> list[_Layer]:
        height, width = self.tile
        origins = [west, east - (0, width), south, north - (height, 0)]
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
        edges = [_Layer(*parts) for parts in zip(origins, areas, weights, strict=True)]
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

    def _corner_dots(self) -> list[_Layer]:
        """Four samples meet at a corner, so a few texels of one more make it continuous."""
        size = min(int(3 * self.softness + 2 * self.step.max()), min(self._band(self.tile)))
        distance = np.hypot(*np.ogrid[0.5:size, 0.5:size]) / size
        weight = np.clip(3 - 3 * distance, 0, 1).astype(np.float32)
        dots = []
        for far in np.ndindex(2, 2):
            bottom, left = far * np.subtract(self.tile, size)
            area = (slice(bottom, bottom + size), slice(left, left + size))
            flipped = weight[:: 1 - 2 * far[0], :: 1 - 2 * far[1]]
            dots.append(_Layer(self.corner - np.multiply(far, self.tile), area, flipped))
        return dots

    def _interior(self, edges: list[_Layer], frame: Array) -> _Layer:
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
        return _Layer(origins[best], (slice(0, self.tile[0]), slice(0, self.tile[1])), weight)

    def _depth_cost(self, shape: tuple[int, ...]) -> Array:
        """Keeps a cut off the tile's edge and inside its band, and the frame thin."""
        along, into = np.ogrid[0.5 : shape[0], 0.5 : shape[1]]
        depth = into / shape[1] * _BAND
        barred = (depth < _MARGIN) | (into > shape[1] - 1 - self.softness / self.step.min())
        if self.keep_corners:
            # What the corner pack replaces must depend on the edge colours alone.
            from_end = np.minimum(along, shape[0] - along) / shape[0]
            barred = barred | (np.maximum(from_end, depth) < CORNER_RADIUS + 0.01)
        return FORBIDDEN * barred + 1.5 * depth + 0 * along
