"""Brings maps to one size."""

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from .arrays import row_bands, shrink
from .channels import rounded
from .seams import wraps


def resized(raster: Raster, width: int, height: int) -> Raster:
    """Resize with bilinear interpolation, which wraps along each axis on which the map tiles."""
    if (raster.width, raster.height) == (width, height):
        return raster
    source = shrink(raster.pixels, min(height, raster.height), min(width, raster.width))
    (low, high, up), (left, right, across) = (
        _taps(source.shape[axis], count, wraps({"map": raster}, axis))
        for axis, count in enumerate((height, width))
    )
    pixels = np.empty((height, width, raster.channels), raster.pixels.dtype)
    for band in row_bands(height, width):
        lines = _lerp(source[low[band]], source[high[band]], up[band, None, None])
        values = _lerp(lines.take(left, 1), lines.take(right, 1), across[:, None])
        pixels[band] = rounded(values, pixels)
    return raster.with_pixels(pixels)


def same_aspect(first: tuple[int, int], second: tuple[int, int], tolerance: float = 0.01) -> bool:
    """Return whether two sizes, each a width and a height, have nearly the same aspect ratio."""
    return abs(first[0] * second[1] / (first[1] * second[0]) - 1) < tolerance


def _lerp(first: Array, second: Array, fraction: Array) -> Array:
    return first + (second - first) * fraction


def _taps(size: int, count: int, wrap: bool) -> tuple[Array, Array, Array]:
    positions = (np.arange(count) + 0.5) * size / count - 0.5
    below = np.floor(positions).astype(int)
    first, second = (i % size if wrap else i.clip(0, size - 1) for i in (below, below + 1))
    return first, second, (positions - below).astype(np.float32)
