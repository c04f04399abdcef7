"""The cuts within a quilted Wang tile: where its edges, and the samples inside them, meet."""

import numpy as np

from ....shader_nodes.images.raster import Array
from ...analysis.thumbnail import Thumbnail
from ...imaging.arrays import Layer
from ...imaging.cuts import (
    FORBIDDEN,
    beyond_cut,
    cheapest_cut,
    crooked_lines,
    overlap_cost,
)
from .pack import CORNER_RADIUS

_BAND = 0.18  # Of a tile's side: how far into it the frame may reach. Set by trial.
_MARGIN = 0.03  # Of a tile's side: how far it must. Set by trial.
OVERLAP = 0.26  # Of a tile's side: how far the quarters of an interior overlap. Set by trial.

Shape = tuple[int, int]


def reduced(tile: Shape, thumbnail: Thumbnail) -> Shape:
    height, width = (max(4, round(n)) for n in tile / thumbnail.step)
    return height, width


def band_of(shape: Shape) -> Shape:
    """Return the frame's greatest depth along y and x, for a tile of this shape."""
    return max(2, int(shape[0] * _BAND)), max(2, int(shape[1] * _BAND))


def sides(plane: Array, band: Shape) -> list[Array]:
    """Return views of the west, east, south and north bands, as (..., along, into the tile)."""
    transposed = plane.swapaxes(-1, -2)
    views = (plane, plane[..., ::-1], transposed, transposed[..., ::-1])
    return [view[..., : band[1 - side // 2]] for side, view in enumerate(views)]


class TileCutter:
    """A TileCutter finds cuts at the size of `fine`, and gives weights at full size."""

    def __init__(
        self,
        fine: Thumbnail,
        tile: Shape,
        keep_phase: bool,
        softness: float,
        keep_corners: bool,
        random: np.random.Generator,
    ) -> None:
        self.fine, self.tile, self.keep_corners, self.random = fine, tile, keep_corners, random
        self.keep_phase = keep_phase
        self.softness = min(softness, min(tile) * _MARGIN)
        self._planes = np.dstack([*fine.descriptors, fine.joints])
        self.small = reduced(tile, fine)
        self.step = np.divide(tile, self.small)

    def planes(self, origin: Array) -> Array:
        """Return a sample's descriptors and then its joints, at the size for finding cuts."""
        rows, columns = (
            ((start + (np.arange(count) + 0.5) * step) / source_step).astype(int) % size
            for start, count, step, source_step, size in zip(
                origin, self.small, self.step, self.fine.step, self.fine.shape, strict=True
            )
        )
        return np.moveaxis(self._planes[rows][:, columns], -1, 0)

    @staticmethod
    def _cost(sample: Array, other: Array) -> Array:
        return overlap_cost(sample[:-1], other[:-1], sample[-1], other[-1])

    def frame(self, samples: list[Array]) -> tuple[Array, list[Array]]:
        """Join the edges from each corner inward. Return the frame, and S's and N's weights."""
        band, full_band = band_of(self.small), band_of(self.tile)
        half = self.small[1] // 2
        frame = np.concatenate([samples[0][..., :half], samples[1][..., half:]], axis=-1)
        weights: list[Array] = [np.ones((full_band[0], self.tile[1]), np.float32) for _ in range(2)]
        y, x = np.ogrid[: band[0], : band[1]]
        up, across = (y + 0.5) / band[0], (x + 0.5) / band[1]
        # The cut keeps to the diagonal near the tile's edges, which must stay their own color.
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

    def corner_dots(self, origin: Array) -> list[Layer]:
        """Four samples meet at a corner, so a few texels of one more make it continuous."""
        size = min(int(3 * self.softness + 2 * self.step.max()), min(band_of(self.tile)))
        distance = np.hypot(*np.ogrid[0.5:size, 0.5:size]) / size
        weight = np.clip(3 - 3 * distance, 0, 1).astype(np.float32)
        dots = []
        for far in np.ndindex(2, 2):
            bottom, left = far * np.subtract(self.tile, size)
            area = (slice(bottom, bottom + size), slice(left, left + size))
            flipped = weight[:: 1 - 2 * far[0], :: 1 - 2 * far[1]]
            dots.append(Layer(origin - np.multiply(far, self.tile), area, flipped))
        return dots

    def cut_into(self, frame: Array, interiors: list[Array]) -> tuple[int, Array]:
        """Return which interior is cheapest to cut to the frame, and its weight."""
        costs = np.stack([self._cost(frame, interior) for interior in interiors])
        bands = [
            side + self._depth_cost(side.shape[1:]) for side in sides(costs, band_of(self.small))
        ]
        paths = [*cheapest_cut(np.stack(bands[:2])), *cheapest_cut(np.stack(bands[2:]))]
        totals = sum(
            np.take_along_axis(side, path[..., None], -1).sum((1, 2))
            for side, path in zip(bands, paths, strict=True)
        )
        best = int(np.argmin(totals))
        weight = np.ones(self.tile, np.float32)
        for side, view in enumerate(sides(weight, band_of(self.tile))):
            step = self.step if side < 2 else self.step[::-1]
            view *= beyond_cut(paths[side][best], step, view.shape, self.softness)
        return best, weight

    def overlay(
        self, under: Array, over: Array, far: tuple[int, ...], area: tuple[slice, slice]
    ) -> Array:
        """Paste a quarter over those below and left of it, and return its full-size weight."""
        cost = self._cost(under, over)
        shown: Array = np.ones(cost.shape, bool)
        weight: Array = np.ones([part.stop - part.start for part in area], np.float32)
        for axis in np.flatnonzero(far):
            costs, flags, weights = (p.T if axis == 0 else p for p in (cost, shown, weight))
            depth = max(1, int(OVERLAP * self.small[axis]))
            into = (np.arange(depth) + 0.5) / depth * 2 - 1
            line = np.clip(0.4 * self._crooked(len(costs)), -0.7, 0.7)
            path = cheapest_cut(costs[:, :depth] + 2 * (into - line) ** 2)
            flags[:, :depth] &= np.arange(depth) > path[:, None]
            band = weights[:, : int(depth * self.step[axis] + self.softness) + 1]
            band *= beyond_cut(path, self.step[[1 - axis, axis]], band.shape, self.softness)
        np.copyto(under, over, where=shown)
        return weight

    def _crooked(self, length: int) -> Array:
        return crooked_lines((length,), self.fine.side, self.random)[:, None]

    def _depth_cost(self, shape: tuple[int, ...]) -> Array:
        """Return a cost that keeps a cut off the tile's edge, and the frame thin."""
        along, into = np.ogrid[0.5 : shape[0], 0.5 : shape[1]]
        depth = into / shape[1] * _BAND
        reach = self.softness / self.step.min()
        barred = (into < reach / 2 + 0.5) | (into > shape[1] - 1 - reach)
        if self.keep_corners:
            # What the corner pack replaces must depend on the edge colors alone.
            from_end = np.minimum(along, shape[0] - along) / shape[0]
            barred = barred | (np.maximum(from_end, depth) < CORNER_RADIUS + 0.01)
        # A frame of some depth keeps coarse mip levels right. Only a joint is worth giving that up.
        line = _MARGIN * (2.4 + 1.5 * self._crooked(shape[0]))
        shallow, pull = (0.3, 4) if self.keep_phase else (FORBIDDEN / 10, 8)
        return FORBIDDEN * barred + shallow * (depth < _MARGIN) + pull * np.abs(depth - line)
