"""The beat of marks along a band: a road's dashes, or the bolts along the ribs of a sheet.

They are too few to show in any trait of the whole source, so each line is asked by itself.
"""

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .features import Picture

#: A mark stands out from its own line by this many times the usual variation of its plane.
_MARK = 4.0
#: A line has a say if its marks are at least this strong beside the strongest line's.
_STRONG = 0.15
#: A beat has up to so many strokes, and this much of its power where chance would not put it.
_MOST_STROKES, _EVEN = 16, 0.5
#: Strokes may be early or late by about this many units.
_LOOSE = 2.0


def find_beat(picture: Picture, axis: int, unit: float) -> tuple[int, Array] | None:
    """How many strokes there are along the axis, and the marks of the lines that keep them."""
    planes = np.concatenate(picture)
    planes = planes if axis == 1 else planes.swapaxes(1, 2)
    apart = planes - np.median(planes, 2, keepdims=True)
    usual = 1.5 * np.median(np.abs(apart), (1, 2), keepdims=True) + 1 / 255
    marks = np.concatenate([np.clip(side * apart / usual - _MARK, 0, _MARK) for side in (1, -1)])
    marks = blur(marks, unit / 2, _LOOSE * unit)
    marks -= marks.mean(2, keepdims=True)
    lines = marks.reshape(-1, marks.shape[2])
    power = np.abs(np.fft.rfft(lines)[:, 1:]) ** 2
    total = power.sum(1)
    strong = total > _STRONG * total.max() + 1e-6
    best = None
    for count in range(2, min(_MOST_STROKES, power.shape[1]) + 1):
        share = power[:, count - 1 :: count].sum(1) / (total + 1e-12)
        # Two strokes are half a source apart by chance far more often than three are a third.
        keeps = strong & ((share - 1 / count) / (1 - 1 / count) > _EVEN + 0.3 * (count == 2))
        if keeps.any() and (best is None or total[keeps].sum() > 0.7 * total[best[1]].sum()):
            best = count, keeps
    return None if best is None else (best[0], lines[best[1]])
