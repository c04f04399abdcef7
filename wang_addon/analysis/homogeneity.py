"""Finds the even part of a photo that is half out of focus, or has one large stain."""

from itertools import combinations

import numpy as np

from ..imaging.arrays import blur
from .thumbnail import Analysis

#: The photo is judged in so many cells a side.
_CELLS = 8
#: Within an even part, the strength of the grain varies at most this many times. Its color varies
#: at most this many times the grain's strength, and by a step that anyone would see besides.
_GRAIN_RANGE, _COLOR_RANGE, _PLAIN_STEP = 2.5, 3.0, 0.12
#: A part this large is the whole photo but for a blemish. One that is smaller than the other
#: share is too little to make a material of.
_WHOLE, _TOO_LITTLE = 0.8, 0.25


def even_part(analysis: Analysis) -> tuple[slice, slice] | None:
    """The rows and columns to use, at full size. None if all of it will do, or no part would."""
    height, width = (size // _CELLS for size in analysis.shape)
    if min(height, width) < _CELLS:
        return None
    color = np.concatenate([analysis.tone, analysis.hue])[:, : height * _CELLS, : width * _CELLS]
    cells = (_CELLS, height, _CELLS, width)
    grain = np.median(np.abs(color[0] - blur(color[0], 2)).reshape(cells), (1, 3)) + 1 / 512
    means = np.median(color.reshape(-1, *cells), (2, 4))
    usual = float(np.median(color[0].reshape(cells).std((1, 3))))
    best, merit = (slice(0), slice(0)), 0.0
    spans = [slice(*ends) for ends in combinations(range(_CELLS + 1), 2)]
    for part in ((rows, columns) for rows in spans for columns in spans):
        # Of two even halves, the sharp one.
        worth = grain[part].size * grain[part].mean() ** 0.5
        if (
            worth > merit
            and grain[part].max() < _GRAIN_RANGE * grain[part].min()
            and np.ptp(means[:, *part], (1, 2)).max() < _COLOR_RANGE * usual + _PLAIN_STEP
        ):
            best, merit = part, worth
    if not _TOO_LITTLE <= grain[best].size / grain.size < _WHOLE:
        return None
    rows, columns = (
        slice(span.start * size // _CELLS, span.stop * size // _CELLS)
        for span, size in zip(best, analysis.full_shape, strict=True)
    )
    return rows, columns
