"""Spreads color under transparent texels, so that filtering draws no dark fringe around shapes."""

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..imaging.channels import rounded

#: At or below one step of an 8-bit alpha, a texel's color is whatever its editor left there.
_INVISIBLE = 1.5 / 255


def bleed(color: Raster, alpha: Raster) -> Raster:
    """Visible texels keep their values."""
    coverage = to_normalized(alpha.pixels).clip(0, 1)
    hidden = coverage[..., 0] < _INVISIBLE
    if hidden.all() or not hidden.any():
        return color
    coverage[hidden] = 0
    nearby = _filled(_halved(color.pixels * coverage), _halved(coverage))
    rows, columns = np.nonzero(hidden)
    pixels = color.pixels.copy()
    pixels[rows, columns] = rounded(nearby[rows // 2, columns // 2], pixels)
    return color.with_pixels(pixels)


def _halved(values: Array) -> Array:
    """Sums of two by two texels."""
    total = values[::2, ::2].copy()
    for part in (values[1::2, ::2], values[::2, 1::2], values[1::2, 1::2]):
        total[: part.shape[0], : part.shape[1]] += part
    return total


def _filled(weighted: Array, weight: Array) -> Array:
    """Each texel's mean color, or its coarser parent's where it has none."""
    mean = weighted / np.maximum(weight, 1e-9)
    rows, columns = np.nonzero(weight[..., 0] == 0)
    if len(rows):
        parent = _filled(_halved(weighted), _halved(weight))
        # Smoothing across the edges too, or a source that wraps would no longer seem to.
        for axis in (0, 1):
            parent = (np.roll(parent, 1, axis) + parent + np.roll(parent, -1, axis)) / 3
        mean[rows, columns] = parent[rows // 2, columns // 2]
    return mean
