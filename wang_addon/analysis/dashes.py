"""The period of marks along a band, such as a road's dashes or the bolts along a sheet's ribs.

They are too few to show in a feature of the whole source, so each line is tested by itself.
"""

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .thumbnail import Thumbnail

_MIN_MARK_CONTRAST = 4.0  # Against its own line, in robust deviations of the plane. Tuned.
_MIN_LINE_POWER = 0.15  # A line counts if it has this fraction of the strongest's power. Tuned.
_MAX_DASHES = 16  # In one source. More would show as a periodic feature. Tuned.
_MIN_HARMONIC_POWER = 0.5  # The fraction at multiples of the count, with chance as 0. Tuned.
_PAIR_PENALTY = 0.3  # Added for a count of 2, since two marks are often opposite by luck. Tuned.
_MIN_RIVAL_POWER = 0.7  # A higher count wins if its lines have this much of the power. Tuned.
_JITTER = 2.0  # In reference texels: how early or late a dash may be. Tuned.


def find_dashes(thumbnail: Thumbnail, axis: int) -> tuple[int, Array] | None:
    """Return the number of evenly spaced marks along y (0) or x (1), and the lines with them."""
    planes = np.concatenate(thumbnail.appearance)
    planes = planes if axis == 1 else planes.swapaxes(1, 2)
    residual = planes - np.median(planes, 2, keepdims=True)
    deviation = 1.5 * np.median(np.abs(residual), (1, 2), keepdims=True) + 1 / 255
    bright_and_dark = np.concatenate([residual / deviation, -residual / deviation])
    marks = np.clip(bright_and_dark - _MIN_MARK_CONTRAST, 0, _MIN_MARK_CONTRAST)
    marks = blur(marks, thumbnail.scale / 2, _JITTER * thumbnail.scale)
    lines = (marks - marks.mean(2, keepdims=True)).reshape(-1, marks.shape[2])
    power = np.abs(np.fft.rfft(lines)[:, 1:]) ** 2
    total = power.sum(1)
    is_strong = total > _MIN_LINE_POWER * total.max() + 1e-6
    best = None
    for count in range(2, min(_MAX_DASHES, power.shape[1]) + 1):
        in_harmonics = power[:, count - 1 :: count].sum(1) / (total + 1e-12)
        beyond_chance = (in_harmonics - 1 / count) / (1 - 1 / count)
        fits = is_strong & (beyond_chance > _MIN_HARMONIC_POWER + _PAIR_PENALTY * (count == 2))
        if total[fits].sum() > (_MIN_RIVAL_POWER * total[best[1]].sum() if best else 0):
            best = count, fits
    return None if best is None else (best[0], lines[best[1]])
