"""Lays out patches for a source with courses.

A fixed outline would fit few runs of uneven stones. So the outline stays straight, and only its
cross cuts move: each row is baked as a few sequences of contents, every one cut to the next at a
joint that both have. All sequences of a row begin and end alike, so any may follow any other.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .....shader_nodes.images.raster import Array, Raster
from ....analysis.courses import Masonry
from ....analysis.finding import Finding
from ....core.steps import Progress, Steps
from ....imaging.arrays import slopes
from ....imaging.cuts import ALONG_GRAIN, blend_width
from ...settings import BakeSettings
from ..plan import TABLE_SIDE, Cell, atlas_contents, move_entries, turns_of
from ..unit_image import course_units
from .chain import PLAY, Chain
from .contents import gather_contents, grain_matches
from .distribution import Slot, even_shares

#: The longest sequence of rows, in periods, and the patches in a run.
_CYCLE, _RUN = 16, 16
#: Stones in a patch of uneven ones, the fewest and most patches in a period, and those of planks.
_STONES_A_PATCH, _PER_ROW, _PLANK_PATCHES = 2.5, (2, 6), 4
#: For a bond: the most patches in a period, the phases tried, and what each patch costs.
_MOST_IN_BOND, _PHASES, _PATCH_COST = 8, 16, 0.04
#: Courses whose heights differ by less than this share, but not their stones, make a pattern.
_EVEN_HEIGHTS = 0.15
#: How welcome a course is in a row whose neighbor draws on it.
_SHUNNED = 0.1
#: The joints' table has so many entries for the thinnest course.
_JOINT_ENTRIES = 6


@dataclass(frozen=True)
class Extent:
    """How much is baked: periods across before the rows recur, periods in a run, runs for a row."""

    cycle: int
    run: int
    variants: int


@dataclass(frozen=True, eq=False)
class CoursePlan:
    """In texels, with the courses along x. Row j lies between `borders` j and j + 1.

    `moves` are (rows, variants, patches, 3). `cuts` are (rows, variants, patches + 1), in
    half patches from their usual places. Patch 0 of row j is at column j % 2 - 2 * per_row * j.
    """

    shape: tuple[int, int]
    turned: bool
    per_row: int
    phase: float
    extent: Extent
    borders: Array
    moves: Array
    cuts: Array
    softness: tuple[float, float]
    masonry: Masonry

    @property
    def finding(self) -> Finding:
        return self.masonry.finding()

    def units(self) -> Raster | None:
        return course_units(self.masonry)

    @property
    def choices(self) -> int:
        """How many different contents a typical row shows."""
        return int(np.median([len(np.unique(row @ (1 << 40, 1 << 20, 1))) for row in self.moves]))

    def layout(self) -> dict[str, Any]:
        grid = {
            "turned": self.turned,
            "per_row": self.per_row,
            "rows": len(self.moves),
            "phase": self.phase,
        }
        softness = (self.softness[0] / self.shape[1], self.softness[1] / self.shape[0])
        return {
            **grid,
            **asdict(self.extent),
            "softness": softness,
            "height_softness": (
                np.maximum(self._height_blend() / self.shape[::-1], softness)
            ).tolist(),
            "turns": turns_of(self.moves),
            "whole_rows": self.masonry.cuts_grain,
        }

    def _height_blend(self) -> Array:
        """Along and across the rows, so that joints of unlike depths meet without cliffs."""
        analysis = self.masonry.analysis
        if "height" not in analysis.planes:
            return np.zeros(2)
        height = analysis.planes["height"][0]
        joints = np.round(self.masonry.edges[:-1] / analysis.step[0]).astype(int)
        low, high = np.quantile(height.take(joints, 0, mode="wrap"), (0.02, 0.98))
        steepest = np.quantile(np.hypot(*slopes(height, 0)), 0.999) / analysis.step.mean()
        # A blend must end before the lookups change patch.
        to_spare = 0.5 - np.abs(self.cuts).max()
        room = to_spare * self.shape[1] / self.per_row, 0.6 * np.diff(self.borders).min()
        # Twice, since the ramp adds to the slopes of the joint itself.
        return np.minimum(2 * (high - low) / (steepest + 1e-9), room)

    def tables(self) -> dict[str, Raster]:
        entries = move_entries(self, self.moves)
        entries[..., 2] += (1 - self.cuts[..., :-1]) / 2
        entries[..., 3] = (1 + self.cuts[..., 1:]) / 2
        return {"table": Raster(entries.reshape(len(entries), -1, 4)), "joints": self._joints()}

    def atlas_layout(self) -> dict[str, Any]:
        return {
            "kind": "courses",
            **{
                key: value
                for key, value in self.layout().items()
                if key not in ("turns", "whole_rows", "height_softness")
            },
        }

    def atlas_tables(self, entries: Array) -> dict[str, Raster]:
        """Each patch's entry for both its halves, with the distance to that end in alpha."""
        entries = entries.reshape(-1, self.per_row, *entries.shape[1:]).swapaxes(1, 2)
        ends = np.stack([1 - self.cuts[..., :-1], 1 + self.cuts[..., 1:]], -1)
        table = np.concatenate([np.repeat(entries[..., None, :], 2, -2), ends[..., None]], -1)
        table = table.reshape(*entries.shape[:2], -1, 4)
        table[1::2] = np.roll(table[1::2], 1, axis=2)
        return {
            "table": Raster(table.reshape(-1, *table.shape[2:]).astype(np.float32)),
            "joints": self._joints(),
        }

    def _joints(self) -> Raster:
        """For each stretch across the rows, the nearest joint: its place, and its two rows."""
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


def _extent(masonry: Masonry, per_row: int, settings: BakeSettings) -> Extent:
    """As much as the table holds. The rows must be even in number, as they alternate."""
    if settings.filter == "atlas":
        return Extent(cycle=1 + masonry.count % 2, run=1, variants=atlas_contents(settings))
    run = _RUN // per_row
    return Extent(
        min(_CYCLE, TABLE_SIDE // masonry.count // 2 * 2), run, TABLE_SIDE // (run * per_row)
    )


def plan_courses(
    masonry: Masonry, settings: BakeSettings, random: np.random.Generator
) -> Steps[CoursePlan]:
    analysis, edges, variety = masonry.analysis, masonry.edges, settings.variety
    per_row, phase = _choose_lattice(masonry)
    extent = _extent(masonry, per_row, settings)
    order = _choose_order(masonry, extent.cycle, random)
    borders = edges[0] + np.append(0, np.cumsum(np.diff(edges)[order]))
    yield Progress(0, "Laying courses")
    grain = grain_matches(masonry, variety) if masonry.cuts_grain else None
    patches = extent.run * per_row
    moves = np.zeros((len(order), extent.variants, patches, 3), int)
    cuts = np.zeros((len(order), extent.variants, patches + 1))
    slots = []
    for course, parity in np.ndindex(masonry.count, 2):
        yield Progress(0.5 * course / masonry.count, "Matching courses")
        rows = np.flatnonzero((order == course) & (np.arange(len(order)) % 2 == parity))
        if len(rows):
            starts = phase + (2 * np.arange(per_row) + parity - 1) / (2 * per_row)
            places = starts * analysis.shape[1]
            pool = min(256, 4096 // masonry.count)  # many courses are many to choose from already
            contents = gather_contents(masonry, course, places.astype(int), variety, random, pool)
            slots.append(Slot(course, rows, places, contents))
    favors = _favors(order, masonry.count, random)
    for slot, shares in zip(slots, even_shares(slots, masonry.count), strict=True):
        yield Progress(0.5 + 0.5 * slot.course / masonry.count, "Laying courses")
        rows, chain = slot.rows, Chain(slot, shares, grain, random)
        chosen, cuts[rows] = chain.sample(favors[rows], extent.variants, patches)
        moves[rows] = slot.contents.moves[chosen]
        moves[rows, ..., 1] += (edges[slot.course] - borders[rows])[:, None, None]
    softness = blend_width(analysis.full_shape) / (2 if analysis.stepped else 1)
    along = ALONG_GRAIN * softness if masonry.cuts_grain else softness
    return CoursePlan(
        analysis.full_shape,
        analysis.turned,
        per_row,
        phase,
        extent,
        borders,
        moves,
        cuts,
        (along, softness),
        masonry,
    )


def _favors(order: Array, count: int, random: np.random.Generator) -> Array:
    """(rows, courses). A row draws on its course and a third of all. Neighbors share none."""
    favored = np.zeros((len(order), count), bool)
    favored[np.arange(len(order)), order] = True
    for row in range(len(order)):
        free = np.flatnonzero(~(favored[row - 1] | favored[(row + 1) % len(order)]))
        favored[row, random.permutation(free)[: count // 3]] = True
    return np.where(favored, 1, _SHUNNED)


def _choose_lattice(masonry: Masonry) -> tuple[int, float]:
    """Patches in a period of a row, and their phase: a bond's joints cannot move to the cuts."""
    if masonry.planks:
        return _PLANK_PATCHES, 0.0
    per_course = masonry.stones / masonry.count
    if not masonry.bonded:
        return int(np.clip(round(per_course / _STONES_A_PATCH), *_PER_ROW)), 0.0
    joints = np.concatenate(masonry.cross_joints) + 0.5
    courses = np.repeat(np.arange(masonry.count), list(map(len, masonry.cross_joints)))
    # With an odd number of courses, each takes its turn in odd and even rows.
    parities = np.array([courses, courses + masonry.count]) % 2

    def usable(lattice: tuple[int, float]) -> float:
        per_row, phase = lattice
        columns = (joints / masonry.analysis.shape[1] - phase) * 2 * per_row
        room = PLAY - np.abs((columns - parities) % 2 - 1)
        counts = [np.bincount(courses, np.clip(r * 20, 0, 1), masonry.count) for r in room]
        return float(np.sqrt(np.minimum(counts, per_row)).mean() - _PATCH_COST * per_row)

    return max(
        ((n + 1, step / _PHASES / (n + 1)) for n, step in np.ndindex(_MOST_IN_BOND, _PHASES)),
        key=usable,
    )


def _choose_order(masonry: Masonry, cycle: int, random: np.random.Generator) -> Array:
    """The course that each row stands for. Uneven ones are shuffled; each is used equally often."""
    in_order = np.arange(masonry.count)
    patterned = (
        not masonry.alike.all() and np.ptp(masonry.heights) < _EVEN_HEIGHTS * masonry.heights.mean()
    )
    if masonry.bonded or patterned or masonry.count < 3:
        return np.tile(in_order, cycle)
    shuffles = [random.permutation(in_order)]
    while len(shuffles) < cycle:
        shuffle = random.permutation(in_order)
        follows = shuffles[0][0] if len(shuffles) == cycle - 1 else None
        if shuffle[0] != shuffles[-1][-1] and shuffle[-1] != follows:
            shuffles.append(shuffle)
    return np.concatenate(shuffles)
