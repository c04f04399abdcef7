"""Builds Wang tiles course by course, where a source has courses of many stones.

One cut up a whole tile cannot find a joint in every course. Here each course has its own stone
across each side edge, and its own run between them, joined only where both have a joint. The
course that the tile's bottom and top edges halve takes its run from their color.
"""

import numpy as np

from ....shader_nodes.images.raster import Array
from ...analysis.courses import Courses
from ...core.steps import Progress, Steps
from ...imaging.arrays import Layer
from ...imaging.cuts import blend_width
from ..patches.courses.contents import Contents, gather_contents
from ..settings import BakeSettings
from .pack import CORNER_RADIUS

_MARGIN = 0.03  # Of the tile's width: the nearest that a cut may be to its side. Set by trial.
_BAND = 0.36  # Of the tile's width: the farthest. Set by trial.

#: A course's content at the left edge, in the middle and at the right edge, and the two cuts.
_Run = tuple[int, int, int, float, float]


def courses_in_tile(courses: Courses, tile: tuple[int, int]) -> int:
    """Return the courses that fit a tile of about this shape, or 0 if it is better quilted."""
    height, width = tile[::-1] if courses.thumbnail.is_transposed else tile
    stones_across = (
        courses.head_joint_count / courses.count * width / courses.thumbnail.full_shape[1]
    )
    if courses.are_planks or stones_across < 3.5:
        return 0
    count = int(np.sum(courses.full_borders[1:] - courses.full_borders[0] <= 1.01 * height))
    # Neighbouring courses often differ, by a half-brick shift or by kind.
    count -= count % 2 if count < courses.count else 0
    return count if count >= 2 else 0


class Mason:
    """A Mason works with the courses along x, and transposes its results back."""

    def __init__(self, courses: Courses, tile: tuple[int, int], settings: BakeSettings) -> None:
        self.courses, self.thumbnail = courses, courses.thumbnail
        self.random = np.random.default_rng(settings.seed)
        frame = -1 if self.thumbnail.is_transposed else 1
        self.count = courses_in_tile(courses, tile)
        self.colors = settings.colors[::frame]
        # One joint gives or takes a few texels, for a size that halves evenly into mip levels.
        grid = 2 * courses.snap
        self.height = grid * round(
            (courses.full_borders[self.count] - courses.full_borders[0]) / grid
        )
        self.width = min(tile[::frame][1], tile[0] * tile[1] // self.height // grid * grid)
        self.tile = (self.height, self.width)[::frame]
        self.bottom = int(courses.full_borders[0] + courses.full_borders[1]) // 2
        self.softness = blend_width(self.thumbnail.full_shape)
        self.reduced_width = round(self.width / self.thumbnail.step[1])
        margin = CORNER_RADIUS + 0.02 if settings.corners else _MARGIN
        self.band = np.arange(
            int(margin * self.reduced_width) + 1, int(_BAND * self.reduced_width) + 1
        )
        self.usage = np.zeros((courses.count, self.thumbnail.shape[1]))
        self.pools: list[Contents] = []
        self.edges: list[Array] = []
        self.halved: list[_Run] = []

    def choose_edges(self) -> Steps[None]:
        """Choose, for each course and color, a stone with a clear joint near on either side."""
        for course in range(self.count):
            yield Progress(course / self.count, "Choosing edges")
            pool = gather_contents(self.courses, course, np.zeros(1, int), 0.5, self.random, 2048)
            clear = [pool.openings[:, side * self.band].max(1) for side in (1, -1)]
            score = np.minimum(*clear) - 2 * pool.cut_stone[
                :, np.append(self.band, -self.band)
            ].mean(1)
            around = np.arange(-self.band[-1] // 2, self.band[-1] // 2)
            self.pools.append(pool)
            self.edges.append(
                np.array([self._take(pool, score, around) for _ in range(self.colors[1])])
            )
        corner = int(self.edges[0][0])
        self.halved = [self._bridge(0, corner, corner) for _ in range(self.colors[0])]

    def _take(self, pool: Contents, score: Array, columns: Array) -> int:
        """Return the best content, counting against each the use that its stones have had."""
        sources = pool.columns[:, columns % self.usage.shape[1]]
        used = self.usage[pool.courses[:, None], sources].mean(1)
        best = int(np.argmax(score - 0.08 * used + self.random.uniform(0, 0.08, len(score))))
        self.usage[pool.courses[best], sources[best]] += 1
        return best

    def _bridge(self, course: int, left: int, right: int) -> _Run:
        pool, period = self.pools[course], self.thumbnail.shape[1]
        nearness = 1 - 0.35 * self.band / self.band[-1]
        overlaps = [
            pool.openings[:, columns % period] * pool.openings[edge, own] * nearness
            for edge, own, columns in (
                (left, self.band, self.band),
                (right, -self.band, self.reduced_width - self.band),
            )
        ]
        inside = np.arange(self.band[0], self.reduced_width - self.band[0])
        score = np.minimum(*(overlap.max(1) for overlap in overlaps))
        middle = self._take(pool, score - 2 * pool.cut_stone[:, inside % period].mean(1), inside)
        first, second = (self.band[overlap[middle].argmax()] for overlap in overlaps)
        step = self.thumbnail.step[1]
        return left, middle, right, (first + 0.5) * step, self.width - (second - 0.5) * step

    def layers(self, south: int, north: int, west: int, east: int) -> list[Layer]:
        """Return the layers of the tile with these edge colors."""
        if self.thumbnail.is_transposed:
            south, north, west, east = west, east, south, north
        layers = self._course(0, self.halved[south], 0)
        for course in range(1, self.count):
            layers += self._course(
                course, self._bridge(course, *self.edges[course][[west, east]]), 0
            )
        layers += self._course(0, self.halved[north], self.height)
        return [layer.transposed() for layer in layers] if self.thumbnail.is_transposed else layers

    def _course(self, course: int, run: _Run, lift: int) -> list[Layer]:
        """Return layers in which each piece fades in over those below it and to its left."""
        low, high = self.courses.full_borders[course : course + 2] - self.bottom + lift
        reach = int(self.softness / 2) + 1
        rows = slice(max(low - reach, 0), min(high + reach + self.courses.snap, self.height))
        left, middle, right, first, second = run
        pieces = (
            (left, -np.inf, first, 0),
            (middle, first, second, 0),
            (right, second, np.inf, self.width),
        )
        layers = []
        for content, start, end, shift in pieces:
            columns = slice(int(max(start - reach, 0)), int(min(end + reach + 1, self.width)))
            up, along = (
                np.clip((np.arange(part.start, part.stop) + 0.5 - edge) / self.softness + 0.5, 0, 1)
                for part, edge in ((rows, low if low > 0 else -np.inf), (columns, start))
            )
            origin = self.pools[course].moves[content, 1:] + (self.bottom - lift, -shift)
            layers.append(Layer(origin, (rows, columns), np.outer(up, along).astype(np.float32)))
        return layers
