"""Describes a Structure in an artist's words, and as lines to draw over the source."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import slopes
from .courses import Courses
from .layouts import BANDS, Layout
from .structure import Structure

_MAX_CHEQUER_CORRELATION = -0.4  # Between the tones of neighboring squares. Tuned.
_MIN_STONE_CONTRAST = 1.4  # In deviations. Fainter borders may be veins, and no joints. Tuned.
_MIN_STACKED_CORRELATION = 0.5  # Between the head joints of neighboring courses in a grid. Tuned.
_MIN_GRAIN_RATIO = 1.4  # Wood's slopes across its grain, over those along it. Tuned.
_SAME_LINE = 2.5  # In texels. Shifts that differ by less are in one row or column. Tuned.


@dataclass(frozen=True)
class Finding:
    """A Finding is stored with a bake. It is not `sure` where the artist should compare plans.

    `rows` and `columns` are the borders between units, as fractions of the source.
    """

    layout: Layout
    words: str
    rows: tuple[float, ...] = ()
    columns: tuple[float, ...] = ()
    sure: bool = True


def describe(structure: Structure) -> Finding:
    if structure.courses:
        return _describe_courses(structure.courses)
    if structure.layout == "stones" and structure.units:
        if structure.units.contrast < _MIN_STONE_CONTRAST:
            return Finding("stones", "the shapes between its cracks and veins")
        return Finding("stones", f"about {structure.units.count} irregular stones")
    if structure.moves.is_free:
        return Finding("free", "a texture with no layout")
    if structure.layout == "fixed":
        return Finding("fixed", "one motif")
    rows, columns = map(_step_count, structure.moves.shifts.T, structure.thumbnail.shape)
    layout: Layout = "pattern"
    if structure.layout in BANDS:
        is_upright = structure.layout == "along-y"
        layout = "along-y" if is_upright else "along-x"
        words = f"a band that runs {'up' if is_upright else 'across'} the picture"
    elif structure.moves.is_discrete:
        words, rows, columns = _describe_lattice(structure, rows, columns)
    else:
        words = f"{max(rows, columns)} stripes"
    return Finding(layout, words, _borders(structure, 0, rows), _borders(structure, 1, columns))


def _describe_courses(courses: Courses) -> Finding:
    count, per_course = courses.count, round(courses.head_joint_count / courses.count)
    if courses.is_regular_bond:
        is_stacked = np.median([courses.joint_correlation(k - 1, k)[0] for k in range(count)])
        shape = (count, per_course) if courses.thumbnail.is_transposed else (per_course, count)
        is_grid = is_stacked > _MIN_STACKED_CORRELATION
        words = _counted(*shape, "grid") if is_grid else f"{count} courses of a regular bond"
    elif courses.has_long_units:
        words = f"{count} {'planks' if _grain_ratio(courses) > _MIN_GRAIN_RATIO else 'courses'}"
    else:
        words = f"{count} courses of uneven stones"
    lines = tuple((courses.borders[:-1] / courses.thumbnail.shape[0] % 1).round(4).tolist())
    rows, columns = ((), lines) if courses.thumbnail.is_transposed else (lines, ())
    return Finding("rows", words, rows, columns)


def _grain_ratio(courses: Courses) -> float:
    """Return how much more steeply tone varies across the courses' faces than along them."""
    across, along = np.concatenate(
        courses.faces(slopes(courses.thumbnail.appearance.tone[0], 0.7)), 1
    )
    return float(np.median(np.abs(across)) / (np.median(np.abs(along)) + 1e-6))


def _counted(columns: int, rows: int, noun: str) -> str:
    return f"{'an' if columns in (8, 11, 18, *range(80, 90)) else 'a'} {columns} × {rows} {noun}"


def _describe_lattice(structure: Structure, rows: int, columns: int) -> tuple[str, int, int]:
    """Return the words for a lattice whose shifts fall on so many rows and columns.

    Also return the rows and columns of its units, which are none if they cannot be drawn as lines.
    """
    shifts, (height, width) = structure.moves.shifts, structure.thumbnail.shape
    is_level = np.abs((shifts[:, 0] + _SAME_LINE) % height - _SAME_LINE) < _SAME_LINE
    per_row = _step_count(shifts[is_level, 1], width)
    is_staggered = per_row < columns
    tone = structure.regularity.features.get("tone")
    to_neighbor = (0, round(width / columns) % width)
    if is_staggered and tone and tone.autocorrelation[to_neighbor] < _MAX_CHEQUER_CORRELATION:
        noun, per_row = "chequer", columns
    elif columns > 2 * per_row + 1 or (is_staggered and per_row == 1):
        return f"a pattern that recurs {len(shifts)} times", 0, 0
    else:
        noun = "pattern" if is_staggered else "grid"
    return _counted(per_row, rows, noun), rows, per_row


def _step_count(positions: Array, size: int) -> int:
    """Return the number of even steps around a circle that these positions fall on."""
    ordered = np.sort(positions % size)
    gaps = np.diff(ordered, append=ordered[0] + size)
    gaps = gaps[gaps > _SAME_LINE]
    return int(np.round(gaps / gaps.min()).sum()) if len(gaps) else 1


def _borders(structure: Structure, axis: int, count: int) -> tuple[float, ...]:
    """Return so many even steps along an axis, at the phase where the source has most edges."""
    if count < 2 or "edges" not in structure.regularity.features:
        return ()
    profile = structure.regularity.features["edges"].planes[0].mean(1 - axis)
    combs = np.arange(len(profile))[:, None] + np.arange(count) * len(profile) / count
    best = profile.take(combs.astype(int), mode="wrap").sum(1).argmax()
    return tuple(np.sort((combs[best] + 0.5) / len(profile) % 1).round(4).tolist())
