"""Tells a designed print, whose repeat is meant, from a natural surface."""

import numpy as np

from ...analysis.thumbnail import Thumbnail
from ...imaging.arrays import slopes

_LEVELS = 16  # Of each channel. Colors within one level are one ink. Tuned.
_INKS = 6  # A print has about so many. Tuned.
_INK_COVER_RAMP = (0.55, 0.7)  # The fraction of the source that those cover. Tuned.
_CONTRAST_RAMP = (0.04, 0.08)  # The deviation of color. Less is paint of one color. Tuned.
_GROUND_QUANTILE = 0.3  # At least so much of a print is flat ground. Tuned.
_GRAIN_RAMP = (0.015, 0.04)  # The ground's slope a texel, in deviations of color. Tuned.
_MAX_RELIEF = 0.01  # Its deviation. Paper and cloth have less, and tiles more. Tuned.


def print_likeness(thumbnail: Thumbnail) -> float:
    """Return, from 0 to 1, how clearly a source is a few flat inks with no relief."""
    color, relief = thumbnail.planes.get("color"), thumbnail.appearance.relief
    if color is None or (len(relief) and relief.std() > _MAX_RELIEF):
        return 0
    levels = np.clip(color * _LEVELS, 0, _LEVELS - 1).astype(int)
    inks = np.bincount(np.ravel_multi_index(tuple(levels), (_LEVELS,) * len(color)).ravel())
    cover = np.sort(inks)[-_INKS:].sum() / inks.sum()
    contrast = np.sqrt(color.var((1, 2)).mean())
    slope = np.sqrt((slopes(color, 0) ** 2).sum(0).mean(0))
    grain = np.quantile(slope, _GROUND_QUANTILE) / (contrast + 1e-6)
    return float(
        np.interp(cover, _INK_COVER_RAMP, (0, 1))
        * np.interp(contrast, _CONTRAST_RAMP, (0, 1))
        * np.interp(grain, _GRAIN_RAMP, (1, 0))
    )
