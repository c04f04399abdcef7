"""What can fill one course of the output, and where one content may give way to another.

A content is a course of the source, perhaps mirrored, and slid along by some amount. Two of them
meet where both have a head joint, or, within one plank, where the grain matches.
"""

from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array
from ....analysis.courses import Courses
from ....analysis.matching import refine, snapped
from ....imaging.arrays import blur_line, peaks, shrink, window
from ....imaging.turns import FLIP_X, FLIP_Y

_GRAIN_STEPS = 128  # Positions along a plank at which its grain is compared.
#: At a Variety of 0 and of 1: the stone that a content may cut beyond what the course does. Tuned.
_EXTRA_CUT_STONE = (0.06, 0.18)
_MIN_JOINT_CORRELATION = (0.6, 0.2)  # In a bond, at a Variety of 0 and of 1. Tuned.
_HIDDEN_JUMPS = (0.05, 0.35)  # The fraction of jumps that grain hides, likewise. Tuned.
_MIN_CLEAN_FRACTION = (
    0.4  # Of a content's length, in planks and bonds, which are seen whole. Tuned.
)
_WANDER = 1 / 8  # In course heights: how far an uneven course strays up or down. Tuned.
_LIFTS = 7  # So many offsets within that are tried. Tuned.
_MAX_HEIGHT_MISFIT = 0.2  # Relative. A course that differs more cannot fill the row. Tuned.
_MISFIT_WEIGHT = (0.3, 2)  # Cut stone per lesser misfit: stones, planks. Tuned.
_BOND_POOL = 48  # Any of a bond's contents can follow any other, so few are needed. Tuned.
_ALIGNMENT_POINTS = 160  # Points on a bond's joints at which contents are aligned. Tuned.


@dataclass(frozen=True, eq=False)
class Contents:
    """Contents are the stand-ins for one course, each taken from one of the source's `courses`.

    `moves` are a turn and a shift (y, x) at full size, from the course's own place. The rest have
    the shape (contents, columns of the thumbnail). `columns` are those of the source that show,
    `openings` say where each has a head joint, and `cut_stone` where the row's borders miss joints.
    """

    courses: Array
    shifts: Array
    moves: Array
    columns: Array
    openings: Array
    cut_stone: Array


def gather_contents(
    courses: Courses,
    course: int,
    cut_columns: Array,
    variety: float,
    random: np.random.Generator,
    pool: int = 256,
) -> Contents:
    """Draw a `pool` of contents. Where head joints are few, many get one at `cut_columns`."""
    (height, width), step = courses.thumbnail.shape, courses.thumbnail.step
    bottoms, cut_stone = _strips(courses, course)
    owners = np.repeat(np.arange(courses.count), bottoms.shape[1])
    home = course * bottoms.shape[1] + bottoms.shape[1] // 2
    bottoms, cut_stone = bottoms.ravel(), cut_stone.reshape(-1, width)
    # A strip is useful where it is about as clean as the course is in its own place.
    local = blur_line(cut_stone, courses.heights[course])
    own = np.median(local[owners == course].min(0))
    usable = (local < own + np.interp(variety, (0, 1), _EXTRA_CUT_STONE)).mean(
        1
    ) * courses.interchangeable[course, owners]
    weights = usable**2 * (
        usable > _MIN_CLEAN_FRACTION if courses.are_planks or courses.is_regular_bond else 1
    )
    if not weights[owners == course].any():
        weights[home] = 1
    if courses.is_regular_bond:
        strips, turns, shifts = _in_bond(
            courses, course, owners, weights, variety, random, max(_BOND_POOL, pool // 8)
        )
    else:
        strips, turns, shifts = _at_any_shift(
            courses, course, owners, weights, cut_columns, random, pool
        )
    along = np.arange(width) + shifts[:, None]
    columns = np.where((turns & FLIP_X > 0)[:, None], -1 - along, along) % width
    upside_down = height - bottoms[strips] - courses.heights[course]
    lifts = np.where(turns & FLIP_Y, upside_down, bottoms[strips]) - courses.borders[course]
    moves = np.round(np.column_stack([turns, lifts * step[0], shifts * step[1]])).astype(int)
    if courses.is_regular_bond:
        moves = _aligned(courses, course, moves, random)
    openings = courses.openings[owners[strips, None], columns]
    return Contents(
        owners[strips], shifts, moves, columns, openings, cut_stone[strips[:, None], columns]
    )


def _strips(courses: Courses, course: int) -> tuple[Array, Array]:
    """Place strips of this course's height over every course, each at a few offsets up and down.

    Return their bottoms, of shape (courses, offsets), and how much stone their borders cut.
    """
    height = courses.heights[course]
    centered = courses.borders[:-1] + (courses.heights - height) / 2
    straight = courses.are_planks or courses.is_regular_bond or courses.joints.are_steps
    reach = 0 if straight else max(1, round(_WANDER * height))
    bottoms = centered[:, None] + np.unique(np.linspace(-reach, reach, _LIFTS).round())
    if reach:
        grid, own = courses.snap / courses.thumbnail.step[0], courses.borders[course]
        bottoms = own + np.round((bottoms - own) / grid) * grid
    below, above = (
        courses.solidity.take(np.floor(bottoms + up).astype(int), 0, mode="wrap")
        for up in (0, height)
    )
    misfit = np.abs(courses.heights - height)[:, None, None] / height
    return bottoms, (below + above) / 2 + (misfit > _MAX_HEIGHT_MISFIT) + misfit * _MISFIT_WEIGHT[
        courses.are_planks
    ]


def _in_bond(
    courses: Courses,
    course: int,
    owners: Array,
    weights: Array,
    variety: float,
    random: np.random.Generator,
    pool: int,
) -> Array:
    """Return strips, turns and shifts that put the head joints where the course has its own."""
    good, least = np.flatnonzero(weights), float(np.interp(variety, (0, 1), _MIN_JOINT_CORRELATION))
    tried = random.permutation([(strip, turn) for strip in good for turn in courses.mirrors])[:pool]
    found = [
        (strip, turn, shift)
        for strip, turn in tried
        for shift in peaks(
            courses.joint_correlation(course, owners[strip], bool(turn & FLIP_X)), 4, least
        )
    ]
    return random.permutation(np.array(found or [(good[0], 0, 0)]))[:pool].T


def _at_any_shift(
    courses: Courses,
    course: int,
    owners: Array,
    weights: Array,
    cut_columns: Array,
    random: np.random.Generator,
    pool: int,
) -> Array:
    width, full_width = courses.thumbnail.shape[1], courses.thumbnail.full_shape[1]
    # Courses of middling height fit many rows. Favoring the row's own keeps their use even.
    odds = weights * np.where(owners == course, 2, 1)
    strips = random.choice(len(weights), pool, p=odds / odds.sum())
    turns = random.choice(courses.mirrors, pool)
    # Any shift will do, so take those that keep mip levels aligned.
    grid = 2 ** np.round(np.log2(full_width / (pool / 4)))
    shifts = random.integers(full_width, size=pool) // grid * grid
    shifts = np.round(shifts / courses.thumbnail.step[1]).astype(int)
    # Chance alone would seldom bring two of a few, narrow joints together.
    if (
        courses.are_planks
        or courses.joints.are_steps
        or courses.head_joint_count < 4 * courses.count
    ):
        for index in range(pool * 3 // 4 if not courses.are_planks else pool // 2):
            if len(ends := courses.head_joints[owners[strips[index]]]):
                end, cut = (one[random.integers(len(one))] for one in (ends, cut_columns))
                shifts[index] = (-1 - end if turns[index] & FLIP_X else end) - cut
    return np.stack([strips, turns, shifts % width])


def _aligned(courses: Courses, course: int, moves: Array, random: np.random.Generator) -> Array:
    """Align each content to the texel with the joints around the course's own units."""
    thumbnail = courses.thumbnail
    rows = np.arange(int(courses.borders[course]) - 1, int(courses.borders[course + 1]) + 2)
    bed, head = (np.maximum(one.take(rows, 0, mode="wrap"), 1e-3) for one in courses.joints[:2])
    # Head joints are short, but they alone fix the shift along the course, so they get half.
    odds = (bed / bed.sum() + head / head.sum()).astype(float)
    row, column = np.divmod(
        random.choice(odds.size, _ALIGNMENT_POINTS, p=odds.ravel() / odds.sum()),
        odds.shape[1],
    )
    reduced = np.column_stack([rows[row], column]) + random.uniform(-1, 2, (len(row), 2))
    points = (reduced * thumbnail.step).astype(int)
    moves = moves.copy()
    for turn in np.unique(moves[:, 0]):
        # Mirroring the few points is the same as mirroring the whole source under them.
        signs = np.where([turn & FLIP_Y, turn & FLIP_X], -1, 1)
        same, mirrored = moves[:, 0] == turn, points * signs + (signs - 1) // 2
        wanted = thumbnail.probe(points[:, 0], points[:, 1], signs < 0)
        exact = refine(thumbnail, mirrored, wanted, moves[same, 1:] * signs)
        moves[same, 1:] = snapped(thumbnail, mirrored, wanted, exact, courses.snap) * signs
    return moves


def grain_matches(courses: Courses, variety: float) -> Array:
    """Return how well grain hides a jump, from 0 to 1, indexed by plank, start and end."""
    thumbnail = courses.thumbnail
    steps = min(_GRAIN_STEPS, thumbnail.shape[1])
    descriptors = shrink(np.moveaxis(thumbnail.descriptors, 0, -1), thumbnail.shape[0], steps)
    distances = np.abs(np.arange(steps)[:, None] - np.arange(steps))
    far = np.minimum(distances, steps - distances) > steps / 16
    matches = []
    for bottom, height in zip(courses.borders, courses.heights, strict=False):
        slices = window(descriptors, int(bottom), 0, int(height) + 1, steps).swapaxes(0, 1)
        slices = np.hstack([np.roll(slices, by, 0).reshape(steps, -1) for by in (-1, 0, 1)])
        energy = (slices**2).sum(1)
        difference = np.maximum(energy[:, None] + energy - 2 * slices @ slices.T, 0)
        acceptable = np.quantile(difference[far], np.interp(variety, (0, 1), _HIDDEN_JUMPS)) + 1e-6
        matches.append(far * np.exp(-(np.minimum(difference / acceptable, 3) ** 4)))
    return np.array(matches, np.float32)
