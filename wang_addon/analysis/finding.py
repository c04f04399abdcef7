"""Describes a Structure in an artist's words, and as lines to draw over the source."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...shader_nodes.images.raster import Array
from .courses import Courses
from .structure import BANDS, Structure

Layout = Literal["auto", "free", "stones", "rows", "pattern", "along-x", "along-y", "fixed"]
_MAX_CHEQUER_CORRELATION = -0.4  # Between the tones of neighboring squares. Tuned.
_SAME_LINE = 2.5  # In texels. Shifts that differ by less are in one row or column. Tuned.
_MIN_SURE_CORRELATION = 0.6  # A less periodic source may be so by accident. Tuned.


@dataclass(frozen=True)
class Finding:
    """A Finding is stored with a bake. It is not `sure` where the layout may be an accident.

    `rows` and `columns` are the borders between units, as fractions of the source.
    """

    layout: Layout
    words: str
    rows: tuple[float, ...] = ()
    columns: tuple[float, ...] = ()
    sure: bool = True


def describe(structure: Structure) -> Finding:
    regularity = structure.regularity
    if structure.courses:
        return _describe_courses(structure.courses)
    if structure.layout == "stones" and structure.units:
        return Finding("stones", f"about {structure.units.count} irregular stones")
    if structure.moves.is_free:
        has_lines = regularity.line_fraction(0) or regularity.line_fraction(1)
        return Finding("free", "a texture with no layout", sure=not has_lines)
    sure = bool(regularity.symmetric) or regularity.has_clear_lines
    sure = sure or max(regularity.periodic.values(), default=1) >= _MIN_SURE_CORRELATION
    if structure.layout == "fixed":
        return Finding("fixed", "one motif", sure=sure)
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
    return Finding(
        layout, words, _borders(structure, 0, rows), _borders(structure, 1, columns), sure
    )


def _describe_courses(courses: Courses) -> Finding:
    units = "a regular bond" if courses.is_regular_bond else "uneven stones"
    words = f"{courses.count} {'planks' if courses.has_long_units else f'courses of {units}'}"
    lines = tuple((courses.borders[:-1] / courses.thumbnail.shape[0] % 1).round(4).tolist())
    rows, columns = ((), lines) if courses.thumbnail.is_transposed else (lines, ())
    return Finding("rows", words, rows, columns)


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
    article = "an" if per_row in (8, 11, 18, *range(80, 90)) else "a"
    return f"{article} {per_row} × {rows} {noun}", rows, per_row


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
