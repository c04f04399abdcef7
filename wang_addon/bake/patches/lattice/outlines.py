"""The outlines of patches: cuts between and within rows, where the contents agree."""

import math
from typing import NamedTuple

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.arrays import blur_line, window
from ....imaging.cuts import cheapest_cut, crooked_lines

#: In source sides: a row's height, and half a patch's width. Smaller patches would have more border
#: than content. Tuned.
_MIN_PITCH = (1 / 4, 1 / 6)
_MULTIPLE = (2, 6)  # Rows come in twos and half patches in sixes, so the three classes repeat.
_MAX_PITCH = 0.7  # In source sides. Larger patches repeat whole features. Tuned.
_MAX_SPAN = 4  # Periods in a block. This bounds the size of the outlines' image.
_MAX_STEPS = 48  # Rows or half patches in a block. This leaves the table room for variants.
_MIN_PITCH_OVER_REACH = 3.6  # This leaves a cut room to wander beside its blend. Tuned.
_BAND_PITCH = 0.45  # In source sides: the least pitch along a band. Tuned.
_MIN_SAVING = 0.06  # In mean seam costs: what a larger pitch must save to be taken. Tuned.
_PULL = 2.0  # In mean seam costs: toward a crooked line, where the cost is uniform. By eye.
_SLIGHT_PULL = 0.03  # The same where the cost varies, so that it only breaks ties. Tuned.
_BEND = 0.45  # Of a band's half depth: how far that line strays, and a row bulges. By eye.


class Pitch(NamedTuple):
    """A Pitch fits `steps` rows or half patches in `span` periods, from the texel `origin` on."""

    span: int
    steps: int
    origin: int = 0

    def at_least(self, span: int) -> "Pitch":
        times = -(-span // self.span) if 2 * self.steps <= _MAX_STEPS else 1
        return Pitch(self.span * times, self.steps * times, self.origin)

    def size(self, period: int) -> float:
        return period * self.span / self.steps


def _finest(shape: tuple[int, ...], axis: int) -> Pitch:
    wanted = shape[axis] / math.sqrt(shape[0] * shape[1]) / _MIN_PITCH[axis]
    count = _MULTIPLE[axis] * max(1, round(wanted / _MULTIPLE[axis]))
    return Pitch(1, min(max(count, 4), _MAX_STEPS))


def choose_pitch(cost: Array, axis: int, reach: float, is_band: bool) -> Pitch:
    """Return the smallest pitch at which every cut can be cheap.

    Large slabs, long boards and wide blends need room. So does a band, whose streaks each cut ends.
    """
    lines = cost.T if axis == 0 else cost
    least, period = _finest(cost.shape, axis), cost.shape[axis]
    most = max(_MAX_PITCH * math.sqrt(cost.size), least.size(period))
    pitches = {}
    for span in range(_MAX_SPAN, 0, -1):
        for count in range(max(_MULTIPLE[axis], 4), _MAX_STEPS + 1, _MULTIPLE[axis]):
            pitch = Pitch(span, count)
            # Only a whole number of pitches in a period or two can stay in phase with a pattern.
            if least.size(period) <= pitch.size(period) <= most and 2 * count % span == 0:
                pitches[round(pitch.size(period), 3)] = pitch
    wanted = min(
        max(_MIN_PITCH_OVER_REACH * reach, _BAND_PITCH * math.sqrt(cost.size) * is_band),
        max(pitches),
    )
    pitches = {size: pitch for size, pitch in pitches.items() if size >= wanted}
    if not np.ptp(cost):
        return min(pitches.items(), key=lambda item: item[0] * item[1].span)[1]
    profile, scored = blur_line(lines.mean(0), 0.5), []
    for size, pitch in sorted(pitches.items()):
        depth = _depth(size, reach)
        # The bands are placed so that each holds the cheapest straight line that it can.
        cheapest = np.min(
            [np.roll(profile, -step) for step in range(depth // 4, depth - depth // 4)], 0
        )
        starts = np.arange(int(size))[:, None] + _starts(pitch.steps, size, depth)
        origin = int(cheapest.take(starts, mode="wrap").sum(1).argmin())
        bands = np.stack(
            [
                window(lines, 0, start, len(lines), depth)
                for start in np.unique(starts[origin] % period)
            ]
        )
        along = np.take_along_axis(bands, cheapest_cut(bands)[..., None], -1)
        scored.append((float(np.sqrt(np.mean(along**2))), pitch._replace(origin=origin)))
    best = min(value for value, _ in scored)
    return next(pitch for value, pitch in scored if value <= best + _MIN_SAVING)


def _depth(pitch: float, reach: float) -> int:
    """Return how far a cut may wander. Half a pitch away, a lookup moves to another patch."""
    return max(1, int(pitch - 2 * reach))


def _starts(count: int, pitch: float, depth: int) -> Array:
    return np.round((np.arange(count) + 0.5) * pitch - depth / 2).astype(int)


class Outlines:
    """Outlines divide one block into patches, in the thumbnail's texels from its origin.

    Patch (number, row) has its center at that row and at half patch 2 × number + row % 2.
    `reach` is how far a blend spreads from a cut.
    """

    def __init__(
        self, cost: Array, pitches: tuple[Pitch, Pitch], reach: float, random: np.random.Generator
    ) -> None:
        up, across = self.pitches = pitches
        self.shape = height, width = (cost.shape[0] * up.span, cost.shape[1] * across.span)
        self.rows, self.per_row = up.steps, across.steps // 2
        self.pitch = pitch_y, pitch_x = (height / up.steps, width / across.steps)
        self._side, self._random = math.sqrt(cost.size), random
        self._pull = _SLIGHT_PULL if np.ptp(cost) else _PULL
        cost = np.roll(cost, (-up.origin, -across.origin), (0, 1))

        depth = _depth(pitch_y, reach)
        bottoms = _starts(self.rows, pitch_y, depth)
        bands = np.stack([window(cost, bottom, 0, depth, width).T for bottom in bottoms])
        bulges = _BEND * np.cos(
            np.pi * (np.arange(width) / pitch_x + np.arange(self.rows)[:, None])
        )
        self._tops = bottoms[:, None] + self._cut(bands, bulges, closed=True)

        depth, length = _depth(pitch_x, reach), max(int(2 * pitch_y), 1)
        row, number = np.indices((self.rows, self.per_row)).reshape(2, -1)
        self._starts = np.round((row - 1) * pitch_y).astype(int)
        lefts = np.round((2 * number + row % 2 + 1) * pitch_x - depth / 2).astype(int)
        corners = zip(self._starts, lefts, strict=True)
        bands = np.stack([window(cost, *corner, length, depth) for corner in corners])
        # Beyond its own row a cut does not show, so nothing there may draw it aside.
        y, x = (
            self._starts[:, None, None] + np.arange(length)[:, None],
            (lefts[:, None, None] + np.arange(depth)) % width,
        )
        below = self._tops[row[:, None, None] - 1, x] - height * (row == 0)[:, None, None]
        shows = (y >= below) & (y <= self._tops[row[:, None, None], x])
        self._rights = lefts[:, None] + self._cut(np.where(shows, bands, bands.min()), 0)

    def _cut(self, bands: Array, guide: Array | float, closed: bool = False) -> Array:
        bends = crooked_lines(bands.shape[:2], self._side, self._random)
        line = np.clip(guide + _BEND * bends, -2 * _BEND, 2 * _BEND)
        into = (np.arange(bands.shape[2]) + 0.5) / bands.shape[2] * 2 - 1
        own = bands - bands.min() + _SLIGHT_PULL
        return cheapest_cut(own + self._pull * (into - line[..., None]) ** 2, closed)

    def owners(self, shape: tuple[int, int]) -> tuple[Array, Array]:
        """Return the row and the number of the patch at each texel of an image of any size.

        Patches of the neighboring blocks have numbers outside this block's range.
        """
        height, width = self.shape
        y, x = (
            (np.arange(n) + 0.5) * size / n - 0.5 for n, size in zip(shape, self.shape, strict=True)
        )
        rows, numbers = np.zeros((2, *shape), np.int16)
        for top in self._tops:
            rows += y[:, None] > np.interp(x, np.arange(width), top, period=width)
        for row in range(self.rows + 1):
            first, lift = row % self.rows * self.per_row, row // self.rows * height
            lines = np.flatnonzero((rows == row).any(1))
            steps = np.arange(self._rights.shape[1]) + self._starts[first] + lift
            rights = [
                np.interp(y[lines], steps, cut) for cut in self._rights[first:][: self.per_row]
            ]
            passed = (
                np.sum([x > right[:, None] for right in [*rights, rights[-1] - width]], 0, np.int16)
                - 1
            )
            numbers[lines] += (rows[lines] == row) * passed
        return rows, numbers
