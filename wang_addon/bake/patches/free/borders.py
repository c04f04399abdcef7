"""The outlines of free-form patches: cuts between and within rows, along the source's joints."""

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.analysis import Analysis
from ....imaging.arrays import blur, window
from ....imaging.cuts import cheapest_cut, crooked_lines, solidity
from ...design.stones import Stones

PER_ROW = 3


class Borders:
    """Patches that repeat every `span` periods. Patch n is number n % PER_ROW of its row.

    `roughness` is the share of the borders that runs through stone. Given `stones` that are small
    enough, each goes whole to the patch that holds its middle, which no plain cut can always do.
    """

    def __init__(
        self,
        analysis: Analysis,
        rows: int,
        span: int,
        stones: Stones | None,
        random: np.random.Generator,
    ) -> None:
        self.rows, self.span, self._side, self._random = rows, span, analysis.side, random
        self.shape = height, width = (analysis.shape[0] * span, analysis.shape[1] * span)
        # The weight image costs at most a quarter of one map.
        zoom = min(2, analysis.step.min() / 2 / span)
        self._weight_shape = (round(height * zoom), round(width * zoom))
        self._sigma = analysis.softness * zoom / 2.5
        self._blend_reach = (2.1 * self._sigma + 1.5) / zoom
        # A pattern has the same joints in every content, so there the cuts go wherever those are.
        self._pull: float = 0.03 if analysis.periodic else 2
        self._play: float = 0.46 if analysis.periodic else 0.34
        solid = solidity(analysis.joints)
        pitch_y, pitch_x = height / rows, width / (2 * PER_ROW)
        room = min(pitch_y, pitch_x) / 2 - self._blend_reach
        self._stones = stones if stones and np.abs(stones.to_middle).max() < room else None
        if self._stones:
            self._play = 0

        depth = self._depth(pitch_y)
        bottoms = np.round((np.arange(rows) + 0.5) * pitch_y - depth / 2).astype(int)
        bands = np.stack([window(solid, bottom, 0, depth, width).T for bottom in bottoms])
        hexagons = 0.45 * np.cos(np.pi * (np.arange(width) / pitch_x + np.arange(rows)[:, None]))
        paths, between = self._cut(bands, hexagons, closed=True)
        self._tops = bottoms[:, None] + paths

        depth, length = self._depth(pitch_x), int(2 * pitch_y)
        row, patch = np.indices((rows, PER_ROW)).reshape(2, -1)
        self._starts = np.round((row - 1) * pitch_y).astype(int)
        lefts = np.round((2 * patch + row % 2 + 1) * pitch_x - depth / 2).astype(int)
        corners = zip(self._starts, lefts, strict=True)
        paths, within = self._cut(np.stack([window(solid, *c, length, depth) for c in corners]), 0)
        self._rights = lefts[:, None] + paths
        self.roughness = 0 if self._stones else (between + within) / 2

    def _depth(self, pitch: float) -> int:
        """How far a cut may wander. Half a pitch away, a lookup moves to another patch."""
        return max(1, int(min(2 * self._play * pitch, pitch - 2 * self._blend_reach)))

    def _cut(self, bands: Array, guide: Array | float, closed: bool = False) -> tuple[Array, float]:
        """The cuts, and the share of them that runs through stone."""
        bends = crooked_lines(bands.shape[:2], self._side, self._random)
        line = np.clip(guide + 0.45 * bends, -0.9, 0.9)
        into = (np.arange(bands.shape[2]) + 0.5) / bands.shape[2] * 2 - 1
        paths = cheapest_cut(bands + 0.05 + self._pull * (into - line[..., None]) ** 2, closed)
        return paths, float(np.mean(np.take_along_axis(bands, paths[..., None], -1) > 0.6))

    def labels(self, shape: tuple[int, int]) -> Array:
        """The number of the patch that owns each texel of an image of any size."""
        if not self._stones:
            return self._between_cuts(shape)
        rows, columns = (
            ((np.arange(n) + 0.5) * size / n).astype(int)
            for n, size in zip(shape, self.shape, strict=True)
        )
        to_middle = np.tile(self._stones.to_middle, (self.span, self.span, 1))
        middles = (np.moveaxis(np.indices(self.shape), 0, -1) + to_middle) % self.shape
        return self._between_cuts(self.shape)[middles[..., 0], middles[..., 1]][rows][:, columns]

    def _between_cuts(self, shape: tuple[int, int]) -> Array:
        height, width = self.shape
        y, x = (
            (np.arange(n) + 0.5) * size / n - 0.5 for n, size in zip(shape, self.shape, strict=True)
        )
        row = np.zeros(shape, int)
        for top in self._tops:
            row += y[:, None] > np.interp(x, np.arange(width), top, period=width)
        labels = np.zeros(shape, int)
        for unwrapped in range(self.rows + 1):
            first, lift = unwrapped % self.rows * PER_ROW, unwrapped // self.rows * height
            lines = np.flatnonzero((row == unwrapped).any(1))
            steps = np.arange(self._rights.shape[1]) + self._starts[first] + lift
            rights = [np.interp(y[lines], steps, cut) for cut in self._rights[first:][:PER_ROW]]
            passed = sum(x > right[:, None] for right in [*rights, rights[-1] - width]) - 1
            labels[lines] += (row[lines] == unwrapped) * (first + passed % PER_ROW)
        return labels

    def weights(self, classes: Array) -> Array:
        """(rows, columns, class), blended narrowly at the borders (Lutz et al., section 4.5)."""
        owned = classes[self.labels(self._weight_shape)] == np.arange(3)[:, None, None]
        soft = np.maximum(blur(owned.astype(np.float32), self._sigma) - 0.02, 0)
        return np.moveaxis(soft / soft.sum(0), 0, -1)
