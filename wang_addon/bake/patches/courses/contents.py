"""What can fill one course of the output, and where one content may give way to another.

A content is a course of the source, perhaps mirrored, and slid along by some amount. Two of them
meet where both have a cross joint, or, within one plank, where the grain matches.
"""

from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array
from ....analysis.courses import Masonry
from ....analysis.matching import refine, snapped
from ....imaging.arrays import blur_line, peaks, shrink, window
from ....imaging.turns import FLIP_X, FLIP_Y

#: Places along a plank at which its grain is compared.
_GRAIN_STEPS = 128
#: These follow Variety: how much more stone a content may cut than the course does in
#: its own place, how well a bond's joints must agree, and the share of jumps that a grain hides.
_EXTRA_FLAWS, _BOND_AGREEMENT, _HIDDEN_JUMPS = (0.06, 0.18), (0.6, 0.2), (0.05, 0.35)
#: Planks and bonds are seen whole, so a content must be clean for this share of its length.
_MOSTLY = 0.4
#: Uneven courses wander, so a slot is tried this share of its height higher and lower.
_WANDER, _WAYS = 1 / 8, 7
#: A course cannot fill a slot that differs in height by more than this share. Less is a flaw of
#: so many times itself, for stones and for planks.
_MISFIT, _MISFIT_FLAW = 0.2, (0.3, 2)
#: Any of a bond's contents can follow any other, so few are needed.
_IN_BOND = 48
#: Points around a bond's stones at which contents are lined up.
_POINTS = 160


@dataclass(frozen=True, eq=False)
class Contents:
    """The stand-ins for one course. Profiles are (contents, reduced columns of the output).

    `moves` are a turn and a shift (y, x) in texels, from the course's own place. `columns` are
    those of the source that are shown. `openings` say where each has a cross joint, and `flaws`
    where the course's borders would cut into its stones.
    """

    courses: Array
    shifts: Array
    moves: Array
    columns: Array
    openings: Array
    flaws: Array


def gather_contents(
    masonry: Masonry,
    course: int,
    hubs: Array,
    variety: float,
    random: np.random.Generator,
    pool: int = 256,
) -> Contents:
    """`hubs` are columns at which contents with few cross joints should be sure to have one."""
    (height, width), step = masonry.analysis.shape, masonry.analysis.step
    bottoms, flaws = _fits(masonry, course)
    owners = np.repeat(np.arange(masonry.count), bottoms.shape[1])
    home = course * bottoms.shape[1] + bottoms.shape[1] // 2
    bottoms, flaws = bottoms.ravel(), flaws.reshape(-1, width)
    # A fit is useful where it is about as clean as the course is in its own place.
    local = blur_line(flaws, masonry.heights[course])
    own = np.median(local[owners == course].min(0))
    usable = (local < own + np.interp(variety, (0, 1), _EXTRA_FLAWS)).mean(1) * masonry.alike[
        course, owners
    ]
    merit = usable**2 * (usable > _MOSTLY if masonry.planks or masonry.bonded else 1)
    if not merit[owners == course].any():
        merit[home] = 1
    if masonry.bonded:
        fits, turns, shifts = _in_bond(
            masonry, course, owners, merit, variety, random, max(_IN_BOND, pool // 8)
        )
    else:
        fits, turns, shifts = _anywhere(masonry, course, owners, merit, hubs, random, pool)
    along = np.arange(width) + shifts[:, None]
    columns = np.where((turns & FLIP_X > 0)[:, None], -1 - along, along) % width
    upside_down = height - bottoms[fits] - masonry.heights[course]
    lifts = np.where(turns & FLIP_Y, upside_down, bottoms[fits]) - masonry.borders[course]
    moves = np.round(np.column_stack([turns, lifts * step[0], shifts * step[1]])).astype(int)
    if masonry.bonded:
        moves = _refined(masonry, course, moves, random)
    openings = masonry.openings[owners[fits, None], columns]
    return Contents(owners[fits], shifts, moves, columns, openings, flaws[fits[:, None], columns])


def _fits(masonry: Masonry, course: int) -> tuple[Array, Array]:
    """Ways to lay the course's slot over each course, a little higher or lower as that wanders.

    Returns the slot's bottoms (courses, ways), and how much stone its two borders then cut.
    """
    height = masonry.heights[course]
    centered = masonry.borders[:-1] + (masonry.heights - height) / 2
    straight = masonry.planks or masonry.bonded or masonry.analysis.stepped
    reach = 0 if straight else max(1, round(_WANDER * height))
    bottoms = centered[:, None] + np.unique(np.linspace(-reach, reach, _WAYS).round())
    if reach:
        grid, own = masonry.slack / masonry.analysis.step[0], masonry.borders[course]
        bottoms = own + np.round((bottoms - own) / grid) * grid
    below, above = (
        masonry.solid.take(np.floor(bottoms + up).astype(int), 0, mode="wrap") for up in (0, height)
    )
    misfit = np.abs(masonry.heights - height)[:, None, None] / height
    return bottoms, (below + above) / 2 + (misfit > _MISFIT) + misfit * _MISFIT_FLAW[masonry.planks]


def _in_bond(
    masonry: Masonry,
    course: int,
    owners: Array,
    merit: Array,
    variety: float,
    random: np.random.Generator,
    pool: int,
) -> Array:
    """Fits, turns and shifts that put the cross joints where the course has its own."""
    good, least = np.flatnonzero(merit), float(np.interp(variety, (0, 1), _BOND_AGREEMENT))
    tried = random.permutation([(fit, turn) for fit in good for turn in masonry.flips])[:pool]
    found = [
        (fit, turn, shift)
        for fit, turn in tried
        for shift in peaks(masonry.bond(course, owners[fit], bool(turn & FLIP_X)), 4, least)
    ]
    return random.permutation(np.array(found or [(good[0], 0, 0)]))[:pool].T


def _anywhere(
    masonry: Masonry,
    course: int,
    owners: Array,
    merit: Array,
    hubs: Array,
    random: np.random.Generator,
    pool: int,
) -> Array:
    width, full_width = masonry.analysis.shape[1], masonry.analysis.full_shape[1]
    # Courses of middling height fit many slots. Favoring the slot's own keeps their use even.
    chance = merit * np.where(owners == course, 2, 1)
    fits = random.choice(len(merit), pool, p=chance / chance.sum())
    turns = random.choice(masonry.flips, pool)
    # Any shift will do, so take those that keep mip levels in step with the texture.
    grid = 2 ** np.round(np.log2(full_width / (pool / 4)))
    shifts = random.integers(full_width, size=pool) // grid * grid
    shifts = np.round(shifts / masonry.analysis.step[1]).astype(int)
    # Chance alone would seldom bring two of a few, narrow joints together.
    if masonry.planks or masonry.analysis.stepped or masonry.stones < 4 * masonry.count:
        for index in range(pool * 3 // 4 if not masonry.planks else pool // 2):
            if len(ends := masonry.cross_joints[owners[fits[index]]]):
                end = random.choice(ends)
                shifts[index] = (-1 - end if turns[index] & FLIP_X else end) - random.choice(hubs)
    return np.stack([fits, turns, shifts % width])


def _refined(masonry: Masonry, course: int, moves: Array, random: np.random.Generator) -> Array:
    """Line each content up to the texel with the joints around the course's own stones."""
    analysis = masonry.analysis
    rows = np.arange(int(masonry.borders[course]) - 1, int(masonry.borders[course + 1]) + 2)
    chance = np.maximum(analysis.joints.take(rows, 0, mode="wrap"), 1e-3).astype(float)
    row, column = np.divmod(
        random.choice(chance.size, _POINTS, p=chance.ravel() / chance.sum()),
        chance.shape[1],
    )
    reduced = np.column_stack([rows[row], column]) + random.uniform(-1, 2, (len(row), 2))
    points = (reduced * analysis.step).astype(int)
    moves = moves.copy()
    for turn in np.unique(moves[:, 0]):
        # Mirroring the few points is the same as mirroring the whole source under them.
        signs = np.where([turn & FLIP_Y, turn & FLIP_X], -1, 1)
        same, mirrored = moves[:, 0] == turn, points * signs + (signs - 1) // 2
        wanted = analysis.probe(points[:, 0], points[:, 1], signs < 0)
        exact = refine(analysis, mirrored, wanted, moves[same, 1:] * signs)
        moves[same, 1:] = snapped(analysis, mirrored, wanted, exact, masonry.slack) * signs
    return moves


def grain_matches(masonry: Masonry, variety: float) -> Array:
    """[plank, here, there]: how well a jump along a plank is hidden, from 0 to 1."""
    analysis = masonry.analysis
    steps = min(_GRAIN_STEPS, analysis.shape[1])
    features = shrink(np.moveaxis(analysis.features, 0, -1), analysis.shape[0], steps)
    apart = np.abs(np.arange(steps)[:, None] - np.arange(steps))
    far = np.minimum(apart, steps - apart) > steps / 16
    matches = []
    for bottom, height in zip(masonry.borders, masonry.heights, strict=False):
        slices = window(features, int(bottom), 0, int(height) + 1, steps).swapaxes(0, 1)
        slices = np.hstack([np.roll(slices, by, 0).reshape(steps, -1) for by in (-1, 0, 1)])
        energy = (slices**2).sum(1)
        difference = np.maximum(energy[:, None] + energy - 2 * slices @ slices.T, 0)
        acceptable = np.quantile(difference[far], np.interp(variety, (0, 1), _HIDDEN_JUMPS)) + 1e-6
        matches.append(far * np.exp(-(np.minimum(difference / acceptable, 3) ** 4)))
    return np.array(matches, np.float32)
