"""What was found in a source, in an artist's words and as lines to draw over it."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.images.raster import Array
from .symmetry import ALONG, Design

#: Neighbors in a chequer are at least this unlike.
_OPPOSITE = -0.4
#: Shifts that differ by less than this many reduced texels belong to one row or column.
_SAME = 2.5
#: A design whose clearest trait matches less well than this may be an accident.
_SURE = 0.6


@dataclass(frozen=True)
class Finding:
    """`rows` and `columns` are the borders of its units, in shares of the source."""

    layout: str
    words: str
    rows: tuple[float, ...] = ()
    columns: tuple[float, ...] = ()
    sure: bool = True


def _count(places: Array, size: int) -> int:
    """How many even steps around a circle the places lie on. Some steps may have none."""
    ordered = np.sort(places % size)
    gaps = np.diff(ordered, append=ordered[0] + size)
    gaps = gaps[gaps > _SAME]
    return int(np.round(gaps / gaps.min()).sum()) if len(gaps) else 1


def _borders(design: Design, axis: int, count: int) -> tuple[float, ...]:
    """So many even steps along an axis, lying where the source has most edges."""
    if count < 2 or "edges" not in design.order.traits:
        return ()
    profile = design.order.traits["edges"].planes[0].mean(1 - axis)
    places = np.arange(len(profile))[:, None] + np.arange(count) * len(profile) / count
    best = profile.take(places.astype(int), mode="wrap").sum(1).argmax()
    return tuple(np.sort((places[best] + 0.5) / len(profile) % 1).round(4).tolist())


def describe(design: Design) -> Finding:
    order, (height, width) = design.order, design.analysis.shape
    if all(design.slides):
        return Finding(
            "free",
            "a texture with no layout",
            sure=not (order.line_share(0) or order.line_share(1)),
        )
    lines = order.plain_lines(0) or order.plain_lines(1)
    sure = bool(order.symmetric or lines) or max(order.repeating.values(), default=1) >= _SURE
    if design.layout == "fixed":
        return Finding("fixed", "one motif", sure=sure)
    shifts = design.shifts
    rows, columns = _count(shifts[:, 0], height), _count(shifts[:, 1], width)
    if design.layout in ALONG:
        way = ("up", "across")[ALONG.index(design.layout)]
        words = f"a band that runs {way} the picture"
    elif any(design.slides):
        words = f"{max(rows, columns)} stripes"
    else:
        tone = order.traits.get("tone")
        # In a grid, some shift leads straight to the next column.
        straight = shifts[np.abs((shifts[:, 0] + _SAME) % height - _SAME) < _SAME, 1]
        staggered = _count(straight, width) < columns
        step = (0, round(width / columns) % width)
        if staggered and tone and tone.likeness[step] < _OPPOSITE:
            noun = "chequer"
        else:
            noun = "pattern" if staggered else "grid"
            columns = _count(straight, width)
        article = "an" if columns in (8, 11, 18, *range(80, 90)) else "a"
        words = f"{article} {columns} × {rows} {noun}"
        is_slanted = _count(shifts[:, 1], width) > 2 * columns + 1
        if noun != "chequer" and (is_slanted or (staggered and columns == 1)):
            words, rows, columns = f"a pattern that recurs {len(shifts)} times", 0, 0
    return Finding(
        design.layout, words, _borders(design, 0, rows), _borders(design, 1, columns), sure
    )
