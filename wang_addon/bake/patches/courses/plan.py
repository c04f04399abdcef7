"""Plans patches for a source with courses.

A fixed outline would fit few runs of uneven stones. So the outline stays straight, and only its
cuts across the row move: each row is baked as a few sequences of contents, each cut to the next at
a head joint that both have. All sequences of a row begin and end alike, so any may follow any.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from .....shader_nodes.images.raster import Array, Raster
from ....analysis.course_detection import MIN_COURSES
from ....analysis.courses import Courses
from ....analysis.structure import Structure
from ....analysis.thumbnail import Thumbnail
from ....core.steps import Progress, Steps, stage
from ....imaging.arrays import slopes
from ....imaging.cuts import ALONG_GRAIN, blend_width
from ...settings import BakeSettings
from ..exact.atlas import Cell, ExactPlan
from ..exact.kind import ExactCourseKind
from ..exact.pyramid import Atlas
from ..kind import atlas_contents
from ..plan import TABLE_SIDE, Plan, move_entries
from .chain import MAX_CUT_OFFSET, Chain
from .contents import gather_contents, grain_matches
from .distribution import Slot, target_distributions
from .kind import CourseKind

_MAX_CYCLE = 16  # In periods, before the order of the rows recurs.
_RUN_PATCHES = 16  # Patches in a run. This leaves the table room for 8 variants.
_STONES_PER_PATCH = 2.5  # For uneven stones. Tuned.
_PATCHES_PER_PERIOD = (2, 6)  # The fewest and the most, for uneven stones. Tuned.
_PLANK_PATCHES = 4  # In a period. Tuned.
_MAX_BOND_PATCHES = 8  # In a period. Tuned.
_PHASES = 16  # So many positions of a bond's patches are tried. Tuned.
_PATCH_COST = 0.04  # Against the root of the cuts that can reach a joint. Tuned.
_EVEN_HEIGHTS = 0.15  # Relative range. Such courses of unlike units keep their order. Tuned.
_NEIGHBOR_PRIOR = 0.1  # For a course that a neighboring row favors, where others have 1. Tuned.
_JOINT_ENTRIES = 6  # The joints' table has so many for the thinnest course.
_MIN_CONTENTS = 6  # In a row. With fewer, it has too few head joints to be cut at those. Tuned.


@dataclass(frozen=True)
class Extent:
    """The rows recur after `cycle` periods, and each has `variants` of a `run` of periods."""

    cycle: int
    run: int
    variants: int


@dataclass(frozen=True, eq=False)
class CoursePlan(ExactPlan):
    """Lengths are in texels at full size, with courses along x. Row j starts at `borders[j]`.

    `moves` have the shape (rows, variants, patches, 3). `cuts` have one more for each run, in half
    patches from their usual places. Patch 0 of row j is at column j % 2 - 2 * per_row * j.
    """

    courses: Courses
    per_row: int
    phase: float
    extent: Extent
    borders: Array
    moves: Array
    cuts: Array
    softness: tuple[float, float]

    @property
    def thumbnail(self) -> Thumbnail:
        return self.courses.thumbnail

    @property
    def shape(self) -> tuple[int, int]:
        return self.thumbnail.full_shape

    @property
    def contents_per_row(self) -> int:
        return int(np.median([len(np.unique(row @ (1 << 40, 1 << 20, 1))) for row in self.moves]))

    def _grid_fields(self) -> dict[str, Any]:
        return asdict(self.extent) | {
            "period": self.period,
            "turned": self.thumbnail.is_transposed,
            "per_row": self.per_row,
            "rows": len(self.moves),
            "phase": self.phase,
            "softness": (self.softness[0] / self.shape[1], self.softness[1] / self.shape[0]),
        }

    def kind(self) -> CourseKind:
        along, across = np.maximum(self._height_blend(), self.softness) / self.shape[::-1]
        return CourseKind(
            **self._grid_fields(),
            turns="flips" if self.moves[..., 0].any() else "none",
            whole_rows=self.courses.cuts_grain,
            height_softness=(float(along), float(across)),
        )

    def exact_kind(self, atlas: Atlas) -> ExactCourseKind:
        return ExactCourseKind(**self._grid_fields(), atlas=atlas)

    def _height_blend(self) -> Array:
        """Return the widths along and across rows at which unlike joints meet without cliffs."""
        thumbnail = self.courses.thumbnail
        if "height" not in thumbnail.planes:
            return np.zeros(2)
        height = thumbnail.planes["height"][0]
        joints = np.round(self.courses.full_borders[:-1] / thumbnail.step[0]).astype(int)
        low, high = np.quantile(height.take(joints, 0, mode="wrap"), (0.02, 0.98))
        steepest = np.quantile(np.hypot(*slopes(height, 0)), 0.999) / thumbnail.step.mean()
        # A blend must end before the lookups change patch.
        to_spare = 0.5 - np.abs(self.cuts).max()
        room = to_spare * self.shape[1] / self.per_row, 0.6 * np.diff(self.borders).min()
        # Twice, since the ramp adds to the slopes of the joint itself.
        return np.minimum(2 * (high - low) / (steepest + 1e-9), room)

    def tables(self) -> dict[str, Raster]:
        entries = move_entries(self.thumbnail, self.moves)
        entries[..., 2] += (1 - self.cuts[..., :-1]) / 2
        entries[..., 3] = (1 + self.cuts[..., 1:]) / 2
        return {"table": Raster(entries.reshape(len(entries), -1, 4)), "joints": self._joints()}

    def exact_tables(self, entries: Array, random: np.random.Generator) -> dict[str, Raster]:
        by_variant = entries.reshape(-1, self.per_row, *entries.shape[1:]).swapaxes(1, 2)
        return {
            "table": Raster(by_variant.reshape(len(by_variant), -1, 3)),
            "joints": self._joints(),
        }

    def _joints(self) -> Raster:
        """Return the table of the nearest bed joint: its position, and the rows that it parts."""
        rows, length = len(self.moves), self.shape[0] * self.extent.cycle
        bins = min(
            TABLE_SIDE**2,
            1 << int(np.ceil(np.log2(_JOINT_ENTRIES * length / np.diff(self.borders).min()))),
        )
        borders = np.concatenate([self.borders[:-1] + shift * length for shift in (-1, 0, 1)])
        nearest = np.searchsorted(
            (borders[1:] + borders[:-1]) / 2, (np.arange(bins) + 0.5) * length / bins
        )
        table = np.dstack([borders[nearest] / self.shape[0], nearest - rows - 0.5, np.zeros(bins)])
        return Raster(table.reshape(-1, min(bins, TABLE_SIDE), 3).astype(np.float32))

    def cells(self) -> Iterator[Cell]:
        heights, half = np.diff(self.borders), self.shape[1] / (2 * self.per_row)
        lows = self.borders[:-1] - 0.6 * np.roll(heights, 1)
        highs = self.borders[1:] + 0.6 * np.roll(heights, -1)
        for row, (bottom, top) in enumerate(zip(lows, highs, strict=True)):
            for column in range(row % 2, 2 * self.per_row, 2):
                x = self.phase * self.shape[1] + column * half
                y = row * self.extent.cycle / len(heights) * self.shape[0]
                yield Cell(
                    column,
                    row,
                    *np.array(
                        [(bottom, x - 1.5 * half), (top, x + 1.5 * half), (y, column * half)]
                    ),
                )

    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        patch, half = cell.column // 2, self.shape[1] / (2 * self.per_row)
        ends = self.cuts[cell.row, choice, patch : patch + 2] + np.array([-1, 1])
        left, right = self.phase * self.shape[1] + (cell.column + ends) * half
        bottom, top = self.borders[cell.row : cell.row + 2]
        along = np.clip(np.minimum(x - left, right - x) / self.softness[0] + 0.5, 0, 1)
        across = np.clip(np.minimum(y - bottom, top - y) / self.softness[1] + 0.5, 0, 1)
        return self.moves[cell.row, choice, patch], np.outer(across, along)


def _extent(courses: Courses, per_row: int, settings: BakeSettings) -> Extent:
    """Bake as much as the table holds. The rows must be even in number, as they alternate."""
    if settings.filter == "atlas":
        return Extent(cycle=1 + courses.count % 2, run=1, variants=atlas_contents(settings))
    run = _RUN_PATCHES // per_row
    return Extent(
        min(_MAX_CYCLE, TABLE_SIDE // courses.count // 2 * 2), run, TABLE_SIDE // (run * per_row)
    )


def plan_courses(
    structure: Structure, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    found = yield from stage(structure.in_courses(insist=True, counts=settings.counts), 0, 0.3)
    if not found or not (courses := found.courses):
        return None
    if courses.count < MIN_COURSES and settings.layout != "rows":
        return None
    plan = yield from stage(_fill_rows(found, courses, settings, random), 0.3, 0.9)
    if plan.contents_per_row >= _MIN_CONTENTS or courses.cuts_grain or courses.is_regular_bond:
        return plan
    courses = replace(courses, cut_anywhere=True)
    return (yield from stage(_fill_rows(found, courses, settings, random), 0.9, 1))


def _fill_rows(
    structure: Structure, courses: Courses, settings: BakeSettings, random: np.random.Generator
) -> Steps[CoursePlan]:
    thumbnail, edges, variety = courses.thumbnail, courses.full_borders, settings.variety
    per_row, phase = _choose_grid(courses)
    extent = _extent(courses, per_row, settings)
    order = _choose_order(courses, extent.cycle, random)
    borders = edges[0] + np.append(0, np.cumsum(np.diff(edges)[order]))
    yield Progress(0, "Laying courses")
    grain = grain_matches(courses, variety) if courses.cuts_grain else None
    patches = extent.run * per_row
    moves = np.zeros((len(order), extent.variants, patches, 3), int)
    cuts = np.zeros((len(order), extent.variants, patches + 1))
    slots = []
    for course, parity in np.ndindex(courses.count, 2):
        yield Progress(0.5 * course / courses.count, "Matching courses")
        rows = np.flatnonzero((order == course) & (np.arange(len(order)) % 2 == parity))
        if len(rows):
            starts = phase + (2 * np.arange(per_row) + parity - 1) / (2 * per_row)
            places = starts * thumbnail.shape[1]
            pool = min(256, 4096 // courses.count)  # many courses are many to choose from already
            contents = gather_contents(courses, course, places.astype(int), variety, random, pool)
            slots.append(Slot(course, rows, places, contents))
    priors = _course_priors(order, courses.count, random)
    for slot, target in zip(slots, target_distributions(slots, courses.count), strict=True):
        yield Progress(0.5 + 0.5 * slot.course / courses.count, "Laying courses")
        rows, chain = slot.rows, Chain(slot, target, grain, random)
        chosen, cuts[rows] = chain.sample(priors[rows], extent.variants, patches)
        moves[rows] = slot.contents.moves[chosen]
        moves[rows, ..., 1] += (edges[slot.course] - borders[rows])[:, None, None]
    softness = blend_width(thumbnail.full_shape) / (2 if courses.joints.are_steps else 1)
    along = ALONG_GRAIN * softness if courses.cuts_grain else softness
    return CoursePlan(
        structure, courses, per_row, phase, extent, borders, moves, cuts, (along, softness)
    )


def _course_priors(order: Array, count: int, random: np.random.Generator) -> Array:
    """Favor, in each row, its own course and a third of all. Neighboring rows share none."""
    favored = np.zeros((len(order), count), bool)
    favored[np.arange(len(order)), order] = True
    for row in range(len(order)):
        free = np.flatnonzero(~(favored[row - 1] | favored[(row + 1) % len(order)]))
        favored[row, random.permutation(free)[: count // 3]] = True
    return np.where(favored, 1, _NEIGHBOR_PRIOR)


def _choose_grid(courses: Courses) -> tuple[int, float]:
    """Return the patches in a period and their phase, so that cuts can reach a bond's joints."""
    if courses.are_planks:
        return _PLANK_PATCHES, 0.0
    per_course = courses.head_joint_count / courses.count
    if not courses.is_regular_bond:
        return int(np.clip(round(per_course / _STONES_PER_PATCH), *_PATCHES_PER_PERIOD)), 0.0
    joints = np.concatenate(courses.head_joints) + 0.5
    owners = np.repeat(np.arange(courses.count), list(map(len, courses.head_joints)))
    # With an odd number of courses, each takes its turn in odd and even rows.
    parities = np.array([owners, owners + courses.count]) % 2

    def usable(grid: tuple[int, float]) -> float:
        per_row, phase = grid
        columns = (joints / courses.thumbnail.shape[1] - phase) * 2 * per_row
        room = MAX_CUT_OFFSET - np.abs((columns - parities) % 2 - 1)
        counts = [np.bincount(owners, np.clip(r * 20, 0, 1), courses.count) for r in room]
        return float(np.sqrt(np.minimum(counts, per_row)).mean() - _PATCH_COST * per_row)

    return max(
        ((n + 1, step / _PHASES / (n + 1)) for n, step in np.ndindex(_MAX_BOND_PATCHES, _PHASES)),
        key=usable,
    )


def _choose_order(courses: Courses, cycle: int, random: np.random.Generator) -> Array:
    """Return the course that each row stands for. Uneven courses are shuffled in each period."""
    in_order = np.arange(courses.count)
    patterned = (
        not courses.interchangeable.all()
        and np.ptp(courses.heights) < _EVEN_HEIGHTS * courses.heights.mean()
    )
    if courses.is_regular_bond or patterned or courses.count < 3:
        return np.tile(in_order, cycle)
    shuffles = [random.permutation(in_order)]
    while len(shuffles) < cycle:
        shuffle = random.permutation(in_order)
        follows = shuffles[0][0] if len(shuffles) == cycle - 1 else None
        if shuffle[0] != shuffles[-1][-1] and shuffle[-1] != follows:
            shuffles.append(shuffle)
    return np.concatenate(shuffles)
