"""The Structure of a source: the moves that keep its layout, its units, and their joints.

`find_structure` measures the source once. `Structure.as_layout` and `Structure.in_courses` then
give the other readings of the same measurements, so that a plan can be tried for each.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array
from ..core.steps import Progress, Steps
from ..imaging.arrays import blur, standardized, steepness
from ..imaging.turns import SWAP, turned
from .course_detection import find_courses
from .courses import Courses
from .features import find_features
from .isotropy import unnoticed_turns
from .layouts import BANDS, TURNS
from .regularity import Regularity, pasted_shifts
from .segmentation import unit_spacing
from .symmetry import Moves, find_moves, grid_moves, is_zero_shift
from .thumbnail import Thumbnail
from .units import Units, segment_units, units_of_courses

ENSEMBLE_SIZE = 24  # So many moves give the mean of them all closely enough. Tuned.
_MIN_EDGE_CORRELATION = 0.4  # Joints sharpen the mean image's edges where they agree. Tuned.


@dataclass(frozen=True, eq=False)
class Structure:
    """A Structure reads a source as one `layout`, which its `moves` keep.

    `turns` are those that suit the source's local look, whether or not they keep the layout. Under
    the layout "rows", whole units move along their `courses` instead.
    """

    thumbnail: Thumbnail
    regularity: Regularity
    turns: tuple[int, ...]
    layout: str
    moves: Moves
    courses: Courses | None = None
    #: False for a band that does not wrap across itself, and so allows no other layout.
    wraps: bool = True

    def as_layout(self, layout: str) -> "Structure":
        """Return the reading with any layout but "rows", which `in_courses` gives.

        A pattern cannot be forced. It is whatever was found, or "fixed" if that was free.
        """
        if layout == self.layout:
            return self
        if layout == "pattern":
            return self.as_layout("fixed") if self.moves.is_free else self
        if layout in BANDS:
            moves = self.moves.along(BANDS.index(layout), self.thumbnail, self.turns)
        elif layout == "fixed":
            moves = Moves.in_place((0,))
        else:
            moves = Moves.in_place(self.turns, slides=(True, True))
        return replace(self, layout=layout, moves=moves, courses=None)

    def in_courses(
        self, insist: bool = False, counts: tuple[int, int] | None = None
    ) -> Steps["Structure | None"]:
        """Return the reading with the layout "rows", or None if no courses are found."""
        found = yield from find_courses(self.thumbnail, self.regularity, self.turns, insist, counts)
        return replace(self, layout="rows", courses=found) if found else None

    def sample_moves(self, count: int, random: np.random.Generator) -> Array:
        """Return rows of a turn and a shift (y, x) at full size."""
        return self.moves.sample(self.thumbnail, count, random)

    def ensemble(self, sampled: Array, sigma: float = 0) -> tuple[Array, Array]:
        """Return the mean and the variance of the blurred descriptors over moves at full size."""
        descriptors, tilt = self.thumbnail.descriptors, self.thumbnail.channels_of("normal")
        shifts = np.round(sampled[:, 1:] / self.thumbnail.step).astype(int)
        total, squares = np.zeros((2, *descriptors.shape), np.float32)
        for turn in np.unique(sampled[:, 0]):
            planes = turned(descriptors, turn).copy()
            planes[tilt] = turned(descriptors[tilt], turn, 1)
            planes = blur(planes, sigma)
            for shift in shifts[sampled[:, 0] == turn]:
                moved = np.roll(planes, -shift, (1, 2))
                total += moved
                squares += moved * moved
        mean = total / len(sampled)
        return mean, np.maximum(squares / len(sampled) - mean**2, 0)

    @cached_property
    def boundaries(self) -> Array:
        """Return a map that is high between units, in standard deviations.

        Averaging a pattern over its moves removes stains and leaves the edges that all its units
        share, even where they have no joints. Free moves would average everything away.
        """
        joints = standardized(blur(self.thumbnail.joints, 0.7))
        if self.moves.is_free:
            return joints
        mean_image, _ = self.ensemble(self.sample_moves(ENSEMBLE_SIZE, np.random.default_rng(0)))
        scale = self.thumbnail.scale
        # The second blur merges the two rims of a joint into one line.
        edges = standardized(blur(np.sqrt(steepness(mean_image, 0.6 * scale)), 1.2 * scale))
        agree = np.mean(edges * joints) > _MIN_EDGE_CORRELATION
        return standardized(edges + joints) if agree else edges

    @property
    def unit_spacing(self) -> float:
        """Return the mean distance between boundaries, which is known before any are traced."""
        return unit_spacing(self.boundaries)

    @cached_property
    def units(self) -> Units | None:
        """Return the bricks, tiles, boards or stones, or None if the source is too fine for any."""
        if self.courses:
            return units_of_courses(self.courses)
        return segment_units(self.thumbnail, self.boundaries)


def find_structure(
    thumbnail: Thumbnail, turn_setting: str = "auto", counts: tuple[int, int] | None = None
) -> Steps[Structure]:
    """Measure a source that wraps. `counts` are the rows and columns of a grid, if known."""
    yield Progress(0, "Finding the layout")
    appearance, (height, width) = thumbnail.appearance, thumbnail.full_shape
    # A source that is not square would no longer wrap in step after a quarter turn.
    possible = tuple(turn for turn in range(8) if height == width or not turn & SWAP)
    features = find_features(appearance, thumbnail.scale)
    regularity = Regularity(features, thumbnail.shape, pasted_shifts(appearance.tone), possible)
    yield Progress(0.3, "Finding the layout")
    if turn_setting == "auto":
        turns = tuple(unnoticed_turns(appearance, possible))
    else:
        turns = tuple(turn for turn in TURNS[turn_setting] if turn in possible)
    yield Progress(0.6, "Finding the layout")
    if counts:
        layout, moves = "pattern", grid_moves(regularity, turns, *counts)
    elif regularity.is_stochastic:
        layout, moves = "free", Moves.in_place(turns, slides=(True, True))
    else:
        layout, moves = _classified(find_moves(regularity, turns), thumbnail, turns)
    return Structure(thumbnail, regularity, turns, layout, moves)


def _classified(moves: Moves, thumbnail: Thumbnail, turns: tuple[int, ...]) -> tuple[str, Moves]:
    """Name the layout by the axes along which anything can shift: neither, one or both."""
    pinned = [
        not moves.slides[axis] and is_zero_shift(moves.shifts[:, axis], thumbnail.shape[axis]).all()
        for axis in (0, 1)
    ]
    if all(pinned):
        return "fixed", moves
    if any(pinned):
        axis = pinned.index(False)
        return BANDS[axis], moves.along(axis, thumbnail, turns)
    return "pattern", moves.keeping_dashes(thumbnail)
