"""Spreads color under transparent texels, so that filtering draws no dark fringe around shapes."""

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..imaging.channels import rounded

_MIN_VISIBLE_ALPHA = 1.5 / 255  # up to one 8-bit level, the color is whatever an editor left there


def bleed(color: Raster, alpha: Raster) -> Raster:
    coverage = to_normalized(alpha.pixels).clip(0, 1)
    hidden = coverage[..., 0] < _MIN_VISIBLE_ALPHA
    if hidden.all() or not hidden.any():
        return color
    coverage[hidden] = 0
    nearby = _pull_push(block_sums(color.pixels * coverage), block_sums(coverage))
    rows, columns = np.nonzero(hidden)
    pixels = color.pixels.copy()
    pixels[rows, columns] = rounded(nearby[rows // 2, columns // 2], pixels)
    return color.with_pixels(pixels)


def block_sums(values: Array) -> Array:
    """Return the sums of blocks of two by two texels."""
    total = values[::2, ::2].copy()
    for part in (values[1::2, ::2], values[::2, 1::2], values[1::2, 1::2]):
        total[: part.shape[0], : part.shape[1]] += part
    return total


def _pull_push(weighted: Array, weight: Array) -> Array:
    """Return weighted means, with holes filled from coarser levels by pull-push."""
    mean = weighted / np.maximum(weight, 1e-9)
    rows, columns = np.nonzero(weight[..., 0] == 0)
    if len(rows):
        parent = _pull_push(block_sums(weighted), block_sums(weight))
        # Smoothing across the edges too, or a source that wraps would no longer seem to.
        for axis in (0, 1):
            parent = (np.roll(parent, 1, axis) + parent + np.roll(parent, -1, axis)) / 3
        mean[rows, columns] = parent[rows // 2, columns // 2]
    return mean
