"""Brings maps to one size."""

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from .arrays import shrink
from .channels import rounded
from .seams import wraps

_TEXELS_A_BAND = 1 << 18


def resized(raster: Raster, width: int, height: int) -> Raster:
    """Interpolated as a renderer would; across the edges too, if the map wraps."""
    if (raster.width, raster.height) == (width, height):
        return raster
    source = shrink(raster.pixels, min(height, raster.height), min(width, raster.width))
    (low, high, up), (left, right, across) = (
        _taps(source.shape[axis], count, wraps({"map": raster}, axis))
        for axis, count in enumerate((height, width))
    )
    pixels = np.empty((height, width, raster.channels), raster.pixels.dtype)
    rows = max(1, _TEXELS_A_BAND // width)
    for start in range(0, height, rows):
        band = slice(start, start + rows)
        lines = _between(source[low[band]], source[high[band]], up[band, None, None])
        values = _between(lines.take(left, 1), lines.take(right, 1), across[:, None])
        pixels[band] = rounded(values, pixels)
    return raster.with_pixels(pixels)


def _between(first: Array, second: Array, fraction: Array) -> Array:
    return first + (second - first) * fraction


def _taps(size: int, count: int, wrap: bool) -> tuple[Array, Array, Array]:
    positions = (np.arange(count) + 0.5) * size / count - 0.5
    below = np.floor(positions).astype(int)
    first, second = (i % size if wrap else i.clip(0, size - 1) for i in (below, below + 1))
    return first, second, (positions - below).astype(np.float32)
