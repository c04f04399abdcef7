"""Finds the homogeneous part of a photo that is half out of focus, or has one large stain."""

from itertools import combinations, product

import numpy as np

from ..imaging.arrays import blur
from .thumbnail import Thumbnail

_CELLS = 8  # The photo is judged in so many cells a side. Tuned.
_MAX_GRAIN_RATIO = 2.5  # Between the grainiest cell of a part and the smoothest. Tuned.
_MAX_COLOR_RANGE = 3.0  # Among a part's cells, in deviations of tone within a cell. Tuned.
_COLOR_SLACK = 0.12  # Added to that, as the least step of tone that is plain to see. Tuned.
_MAX_AREA = 0.8  # Of the photo. A larger part is all of it but for a blemish. Tuned.
_MIN_AREA = 0.25  # Of the photo. A smaller part is too little for a material. Tuned.


def homogeneous_part(thumbnail: Thumbnail) -> tuple[slice, slice] | None:
    """Return the rows and columns to use at full size, or None if all or none of it will do."""
    height, width = (size // _CELLS for size in thumbnail.shape)
    if min(height, width) < _CELLS:
        return None
    color = np.concatenate(thumbnail.appearance[:2])[:, : height * _CELLS, : width * _CELLS]
    cells = (_CELLS, height, _CELLS, width)
    grain = np.median(np.abs(color[0] - blur(color[0], 2)).reshape(cells), (1, 3)) + 1 / 512
    medians = np.median(color.reshape(-1, *cells), (2, 4))
    deviation = float(np.median(color[0].reshape(cells).std((1, 3))))
    best, best_score = (slice(0), slice(0)), 0.0
    spans = [slice(*ends) for ends in combinations(range(_CELLS + 1), 2)]
    for part in product(spans, spans):
        score = grain[part].size * grain[part].mean() ** 0.5  # Of two halves, the sharper wins.
        if (
            score > best_score
            and grain[part].max() < _MAX_GRAIN_RATIO * grain[part].min()
            and np.ptp(medians[:, *part], (1, 2)).max()
            < _MAX_COLOR_RANGE * deviation + _COLOR_SLACK
        ):
            best, best_score = part, score
    if not _MIN_AREA <= grain[best].size / grain.size < _MAX_AREA:
        return None
    rows, columns = (
        slice(span.start * size // _CELLS, span.stop * size // _CELLS)
        for span, size in zip(best, thumbnail.full_shape, strict=True)
    )
    return rows, columns
