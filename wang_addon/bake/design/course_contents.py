"""What can fill one course of the output, and where one content may give way to another.

A content is a course of the source, slid along by some amount. Two of them meet where both have a
cross joint, or, within one plank, where the grain matches.
"""

from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array
from ...imaging.arrays import blur_line, shrink, window
from ...imaging.matching import refine, snapped
from .structure import Structure, peaks

#: Places along a plank at which its grain is compared.
_GRAIN_STEPS = 128


@dataclass(frozen=True, eq=False)
class Contents:
    """The stand-ins for one course. Profiles are (contents, reduced columns of the output).

    `offsets` are (y, x) in texels, from the course's own place. `openings` say where each has a
    cross joint, and `flaws` where the course's borders would cut into its stones.
    """

    courses: Array
    shifts: Array
    offsets: Array
    openings: Array
    flaws: Array


def gather_contents(
    structure: Structure,
    course: int,
    hubs: Array,
    variety: float,
    random: np.random.Generator,
    pool: int = 256,
) -> Contents:
    """`hubs` are columns at which contents with few cross joints should be sure to have one."""
    width = structure.analysis.shape[1]
    bottoms, flaws = _fits(structure, course)
    owners = np.repeat(np.arange(structure.count), bottoms.shape[1])
    bottoms, flaws = bottoms.ravel(), flaws.reshape(-1, width)

    # A fit is useful where it is about as clean as the course is in its own place.
    local = blur_line(flaws, structure.heights[course])
    own = local[owners == course].min(0)
    usable = (local < np.median(own) + 0.06 + 0.12 * variety) & structure.alike[
        course, owners, None
    ]
    merit = usable.mean(1) ** 2
    if structure.planks or structure.bonded:
        merit *= usable.mean(1) > 0.4
    home = course * (len(owners) // structure.count) + len(owners) // structure.count // 2
    if not merit[owners == course].any():
        merit[home] = 1

    fits, shifts = _choose(structure, course, owners, merit, hubs, variety, random, pool)
    columns = (np.arange(width) + shifts[:, None]) % width
    step = structure.analysis.step
    offsets = np.round(np.column_stack([bottoms[fits] - structure.borders[course], shifts]) * step)
    offsets = offsets.astype(int)
    if structure.bonded:
        offsets = _refined(structure, course, offsets, random)
    openings = structure.openings[owners[fits, None], columns]
    return Contents(owners[fits], shifts, offsets, openings, flaws[fits[:, None], columns])


def _fits(structure: Structure, course: int) -> tuple[Array, Array]:
    """Ways to lay the course's slot over each course, a little higher or lower as that wanders.

    Returns the slot's bottoms (courses, ways), and how much stone its two borders then cut.
    """
    height = structure.heights[course]
    centered = structure.borders[:-1] + (structure.heights - height) / 2
    reach = 0 if structure.planks or structure.bonded else max(1, round(height / 8))
    bottoms = centered[:, None] + np.unique(np.linspace(-reach, reach, 7).round())
    if reach:
        grid, own = structure.slack / structure.analysis.step[0], structure.borders[course]
        bottoms = own + np.round((bottoms - own) / grid) * grid
    cut = [
        structure.solid.take(np.floor(bottoms + up).astype(int), 0, mode="wrap")
        for up in (0, height)
    ]
    misfit = np.abs(structure.heights - height)[:, None, None] / height
    return bottoms, (cut[0] + cut[1]) / 2 + (misfit > 0.2) + misfit * (
        2 if structure.planks else 0.3
    )


def _choose(
    structure: Structure,
    course: int,
    owners: Array,
    merit: Array,
    hubs: Array,
    variety: float,
    random: np.random.Generator,
    pool: int,
) -> tuple[Array, Array]:
    """Pairs of a fit and a shift along the course."""
    width = structure.analysis.shape[1]
    good = np.flatnonzero(merit)
    if structure.bonded:
        pairs = [
            (fit, shift)
            for fit in good
            for shift in peaks(structure.bond[course, owners[fit]], 4, 0.6 - 0.4 * variety)
        ]
        chosen = random.permutation(np.array(pairs or [(good[0], 0)]))[:pool]
        return chosen[:, 0], chosen[:, 1]
    # Courses of middling height fit many slots. Favouring the slot's own keeps their use even.
    chance = merit * np.where(owners == course, 2, 1)
    fits = random.choice(len(merit), pool, p=chance / chance.sum())
    # Any shift will do, so take those that keep mip levels in step with the texture.
    grid = 2 ** np.round(np.log2(structure.analysis.full_shape[1] / (pool / 4)))
    shifts = random.integers(structure.analysis.full_shape[1], size=pool) // grid * grid
    shifts = np.round(shifts / structure.analysis.step[1]).astype(int) % width
    if structure.planks:
        for index, fit in enumerate(fits[: pool // 2]):
            if len(ends := structure.cross_joints[owners[fit]]):
                shifts[index] = (random.choice(ends) - random.choice(hubs)) % width
    return fits, shifts


def _refined(
    structure: Structure, course: int, offsets: Array, random: np.random.Generator
) -> Array:
    """Line each content up to the texel with the joints around the course's own stones."""
    analysis = structure.analysis
    rows = np.arange(int(structure.borders[course]) - 1, int(structure.borders[course + 1]) + 2)
    chance = np.maximum(analysis.joints.take(rows, 0, mode="wrap"), 1e-3).astype(float)
    places = np.unravel_index(
        random.choice(chance.size, 1024, p=chance.ravel() / chance.sum()), chance.shape
    )
    reduced = np.column_stack([rows[places[0]], places[1]]) + random.uniform(-1, 2, (1024, 2))
    points = (reduced * analysis.step).astype(int)
    wanted = analysis.probe(*points.T)
    exact = refine(analysis, points, wanted, offsets)
    return snapped(analysis, points, wanted, exact, structure.slack)


def grain_matches(structure: Structure, variety: float) -> Array:
    """[plank, here, there]: how well a jump along a plank is hidden, from 0 to 1."""
    analysis = structure.analysis
    steps = min(_GRAIN_STEPS, analysis.shape[1])
    features = shrink(np.moveaxis(analysis.features, 0, -1), analysis.shape[0], steps)
    apart = np.abs(np.arange(steps)[:, None] - np.arange(steps))
    far = np.minimum(apart, steps - apart) > steps / 16
    matches = []
    for bottom, height in zip(structure.borders, structure.heights, strict=False):
        slices = window(features, int(bottom), 0, int(height) + 1, steps).swapaxes(0, 1)
        slices = np.hstack([np.roll(slices, by, 0).reshape(steps, -1) for by in (-1, 0, 1)])
        energy = (slices**2).sum(1)
        difference = np.maximum(energy[:, None] + energy - 2 * slices @ slices.T, 0)
        acceptable = np.quantile(difference[far], 0.05 + 0.3 * variety) + 1e-6
        matches.append(far * np.exp(-((difference / acceptable) ** 4)))
    return np.array(matches, np.float32)
