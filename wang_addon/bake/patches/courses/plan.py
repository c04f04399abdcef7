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
from ....core.steps import Progress, Steps
from ....imaging.arrays import blur_line
from ....imaging.cuts import ALONG_GRAIN, blend_width
from ...design.course_contents import gather_contents, grain_matches
from ...design.structure import Structure
from ..plan import Cell, offset_entries
from .shares import Slot, even_shares

#: How far a cross cut may move, in half patches. Lookups change patch at 0.5.
_PLAY = 0.38
#: The weight of running on without a cut, against 1 for a clean cut to another content.
_RUN_ON = 0.02


@dataclass(frozen=True)
class Extent:
    """How much is baked: periods across before the rows recur, periods in a run, runs for a row."""

    cycle: int
    run: int
    variants: int


@dataclass(frozen=True, eq=False)
class CoursePlan:
    """In texels, with the courses along x. Row j lies between `borders` j and j + 1.

    `offsets` are (rows, variants, patches, y and x). `cuts` are (rows, variants, patches + 1), in
    half patches from their usual places. Patch 0 of row j is at column j % 2 - 2 * per_row * j.
    """

    shape: tuple[int, int]
    turned: bool
    per_row: int
    phase: float
    extent: Extent
    borders: Array
    offsets: Array
    cuts: Array
    softness: tuple[float, float]
    found: str

    @property
    def choices(self) -> int:
        """How many different contents a typical row shows."""
        return int(np.median([len(np.unique(row @ (1 << 20, 1))) for row in self.offsets]))

    def summary(self) -> str:
        return f"follows {self.found}"

    def layout(self) -> dict[str, Any]:
        grid = {
            "turned": self.turned,
            "per_row": self.per_row,
            "rows": len(self.offsets),
            "phase": self.phase,
        }
        softness = (self.softness[0] / self.shape[1], self.softness[1] / self.shape[0])
        return {**grid, **asdict(self.extent), "softness": softness}

    def tables(self) -> dict[str, Raster]:
        return {"table": self._table(offset_entries(self, self.offsets)), "joints": self._joints()}

    def atlas_tables(self, entries: Array) -> dict[str, Raster]:
        by_row = entries.reshape(-1, self.per_row, *entries.shape[1:]).swapaxes(1, 2)
        return {"table": self._table(by_row), "joints": self._joints()}

    def _table(self, entries: Array) -> Raster:
        """Each patch's entry for both its halves, with the distance to that end in alpha."""
        ends = np.stack([1 - self.cuts[..., :-1], 1 + self.cuts[..., 1:]], -1)
        table = np.concatenate([np.repeat(entries[..., None, :], 2, -2), ends[..., None]], -1)
        table = table.reshape(*entries.shape[:2], -1, 4)
        table[1::2] = np.roll(table[1::2], 1, axis=2)
        return Raster(table.reshape(-1, *table.shape[2:]).astype(np.float32))

    def _joints(self) -> Raster:
        """For each stretch across the rows, the nearest joint: its place, and its two rows."""
        rows, length = len(self.offsets), self.shape[0] * self.extent.cycle
        bins = min(4096, 1 << int(np.ceil(np.log2(6 * length / np.diff(self.borders).min()))))
        borders = np.concatenate([self.borders[:-1] + shift * length for shift in (-1, 0, 1)])
        nearest = np.searchsorted(
            (borders[1:] + borders[:-1]) / 2, (np.arange(bins) + 0.5) * length / bins
        )
        table = np.dstack([borders[nearest] / self.shape[0], nearest - rows - 0.5, np.zeros(bins)])
        return Raster(table.astype(np.float32))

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
        return self.offsets[cell.row, choice, patch], np.outer(across, along)


def plan_courses(
    structure: Structure, extent: Extent, variety: float, random: np.random.Generator
) -> Steps[CoursePlan]:
    analysis = structure.analysis
    per_row, phase = _choose_lattice(structure)
    order = _choose_order(structure, extent.cycle, random)
    edges = structure.edges
    borders = edges[0] + np.append(0, np.cumsum(np.diff(edges)[order]))
    yield Progress(0, "Laying courses")
    grain = grain_matches(structure, variety) if structure.planks else None

    patches = extent.run * per_row
    offsets = np.zeros((len(order), extent.variants, patches, 2), int)
    cuts = np.zeros((len(order), extent.variants, patches + 1))
    slots = []
    for course, parity in np.ndindex(structure.count, 2):
        yield Progress(0.5 * course / structure.count, "Matching courses")
        rows = np.flatnonzero((order == course) & (np.arange(len(order)) % 2 == parity))
        if len(rows):
            starts = phase + (2 * np.arange(per_row) + parity - 1) / (2 * per_row)
            places = starts * analysis.shape[1]
            contents = gather_contents(structure, course, places.astype(int), variety, random)
            slots.append(Slot(course, rows, places, contents))
    for slot, shares in zip(slots, even_shares(slots, structure.count), strict=True):
        yield Progress(0.5 + 0.5 * slot.course / structure.count, "Laying courses")
        rows, chain = slot.rows, _Chain(slot, shares, grain, random)
        chosen, cuts[rows] = chain.sample(len(rows), extent.variants, patches)
        offsets[rows] = slot.contents.offsets[chosen]
        offsets[rows, ..., 0] += (edges[slot.course] - borders[rows])[:, None, None]
    softness = blend_width(analysis.full_shape)
    along = ALONG_GRAIN * softness if structure.planks else softness
    return CoursePlan(
        analysis.full_shape,
        analysis.turned,
        per_row,
        phase,
        extent,
        borders,
        offsets,
        cuts,
        (along, softness),
        structure.describe(),
    )


def _choose_lattice(structure: Structure) -> tuple[int, float]:
    """Patches in a period of a row, and their phase: a bond's joints cannot move to the cuts."""
    if structure.planks:
        return 4, 0.0
    per_course = structure.stones / structure.count
    if not structure.bonded:
        return int(np.clip(round(per_course / 2.5), 2, 6)), 0.0
    joints = np.concatenate(structure.cross_joints) + 0.5
    courses = np.repeat(np.arange(structure.count), list(map(len, structure.cross_joints)))
    # With an odd number of courses, each takes its turn in odd and even rows.
    parities = np.array([courses, courses + structure.count]) % 2

    def usable(lattice: tuple[int, float]) -> float:
        per_row, phase = lattice
        columns = (joints / structure.analysis.shape[1] - phase) * 2 * per_row
        room = _PLAY - np.abs((columns - parities) % 2 - 1)
        counts = [np.bincount(courses, np.clip(r * 20, 0, 1), structure.count) for r in room]
        return float(np.sqrt(np.minimum(counts, per_row)).mean() - 0.04 * per_row)

    return max(((n, step / 16 / n) for n in range(1, 9) for step in range(16)), key=usable)


def _choose_order(structure: Structure, cycle: int, random: np.random.Generator) -> Array:
    """The course that each row stands for. Uneven ones are shuffled; each is used equally often."""
    in_order = np.arange(structure.count)
    patterned = (
        not structure.alike.all() and np.ptp(structure.heights) < 0.15 * structure.heights.mean()
    )
    if structure.bonded or patterned or structure.count < 3:
        return np.tile(in_order, cycle)
    shuffles = [random.permutation(in_order)]
    while len(shuffles) < cycle:
        shuffle = random.permutation(in_order)
        follows = shuffles[0][0] if len(shuffles) == cycle - 1 else None
        if shuffle[0] != shuffles[-1][-1] and shuffle[-1] != follows:
            shuffles.append(shuffle)
    return np.concatenate(shuffles)


class _Chain:
    """A Markov chain along a row, whose states are contents and whose steps are cross cuts."""

    def __init__(
        self, slot: Slot, shares: Array, grain: Array | None, random: np.random.Generator
    ) -> None:
        contents, places = self.contents, self.places = slot.contents, slot.places
        self.half_patch, self.shares, self.random = slot.half_patch, shares, random
        count, width = contents.openings.shape
        reach = max(0, int(_PLAY * self.half_patch - 0.5))
        self.windows = places.astype(int)[:, None] + np.arange(-reach, reach + 1)
        self.openings = [contents.openings[:, columns % width] for columns in self.windows]
        self.matches = [self._matches(grain, place) for place in places]

        # A short jump back within one course would lay the same stones twice in a row.
        back = (contents.shifts[:, None] - contents.shifts) % width / width
        same = contents.courses[:, None] == contents.courses
        fresh = np.where(same, np.clip(back / 0.55, 0.1, 1) ** 6, 1).astype(np.float32)
        joints = np.count_nonzero(np.diff(contents.openings > 0.5, axis=1)) / 2
        joint_width = np.sum(contents.openings**4) / max(joints, 1)
        # Two joints that barely overlap would meet as a hairline, or as a double joint.
        self.meetings = [
            np.minimum(opening**2 @ opening.T**2 / max(1, 0.75 * joint_width), 1) ** 6
            for opening in self.openings
        ]
        self.steps = []
        for cut, (meeting, match) in enumerate(zip(self.meetings, self.matches, strict=True)):
            step = (meeting + match) * fresh
            step[np.diag_indices(count)] = _RUN_ON
            self.steps.append(_balanced(step, self.shares[cut - 1], self.shares[cut]))

    def _matches(self, grain: Array | None, place: float) -> Array:
        courses = self.contents.courses
        if grain is None:
            return np.zeros((len(courses),) * 2, np.float32)
        along = (place + self.contents.shifts) / self.contents.openings.shape[1] % 1
        at = (along * grain.shape[1]).astype(int)
        return (
            grain[courses[:, None], at[:, None], at]
            * (courses[:, None] == courses)
            * np.float32(0.3)
        )

    def _draw(self, weights: Array) -> Array:
        totals = np.cumsum(weights, -1)
        return (
            totals <= self.random.random((*weights.shape[:-1], 1)) * totals[..., -1:] * 0.9999
        ).sum(-1)

    def _cut(self, index: int, before: Array, after: Array) -> tuple[Array, Array]:
        """The column of the cleanest cut in a window, and whether it is in a joint."""
        opening = self.openings[index]
        shared = opening[before] * opening[after]
        shared = shared + 0.3 * (np.roll(shared, 1, -1) + np.roll(shared, -1, -1)) * (shared > 0)
        in_joint = shared.max(-1) ** 4 > self.matches[index][before, after]
        middle = (shared * (1 + 2 * blur_line(shared, 3))).argmax(-1)
        return np.where(in_joint, middle, opening.shape[1] // 2), in_joint

    def sample(self, rows: int, variants: int, length: int) -> tuple[Array, Array]:
        """Contents (rows, variants, length) and cuts (rows, variants, length + 1)."""
        period = len(self.steps)
        choices = (self.steps[0] > 0.02 * self.steps[0].max(1, keepdims=True)).sum(1)
        # A plank may never leave its anchor's course, so deal the anchors out evenly by course.
        by_course = np.argsort(self.contents.courses, kind="stable")
        totals = np.cumsum((self.shares[0] * np.minimum(choices, 8))[by_course])
        strata = (self.random.permutation(rows) + self.random.random()) / rows
        anchors = by_course[np.searchsorted(totals, strata * totals[-1])]
        end_cut, in_joint = self._cut(0, anchors, anchors)
        # Contents that meet the anchor at this cut also meet one another there.
        at_joint = self.openings[0].T[end_cut] ** 4 * self.meetings[0][anchors]
        ends = np.where(in_joint[:, None], at_joint, self.matches[0][anchors]).astype(np.float64)
        ends[np.arange(rows), anchors] += 0.01
        reachable = [ends]
        for patch in range(length - 1, 0, -1):
            ahead = reachable[-1] @ self.steps[patch % period].T
            reachable.append(ahead / ahead.max(1, keepdims=True))
        chosen = np.empty((rows, variants, length), int)
        columns = np.empty((rows, variants, length + 1))
        columns[..., [0, -1]] = (self.windows[0][end_cut] - self.places[0])[:, None, None]
        weights = np.repeat((ends * self.shares[0])[:, None], variants, 1)
        for patch in range(length):
            chosen[..., patch] = self._draw(weights * reachable.pop()[:, None])
            weights = self.steps[(patch + 1) % period][chosen[..., patch]]
            if patch:
                index = patch % period
                cut, _ = self._cut(index, chosen[..., patch - 1], chosen[..., patch])
                columns[..., patch] = self.windows[index][cut] - self.places[index]
        return chosen, (columns + 0.5) / self.half_patch


def _balanced(step: Array, before: Array, after: Array) -> Array:
    """Transition chances scaled so that contents keep their shares (Sinkhorn's iteration).

    Left alone, the chain would dwell on the stones that happen to join most easily.
    """
    step, scale = step.astype(np.float64), after
    for _ in range(6):
        wanted = after / ((before / (step @ scale)) @ step)
        # Unbounded, it would force contents through bad cuts to meet their share.
        scale = np.clip(wanted, after / 30, after * 30)
    step = step * scale
    return step / step.sum(1, keepdims=True)
