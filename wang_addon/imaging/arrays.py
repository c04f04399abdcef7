"""Resamples, blurs and composites images that wrap. Arrays are (rows, columns, ...)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np

from ...shader_nodes.images.raster import Array, Raster

_KERNEL_RADIUS = 3.5  # sigmas; the Gaussian has 0.05% of its weight beyond
_BLUR_BAND = 32  # lines that one matrix product blurs; affects only speed
_BAND_TEXELS = 1 << 16  # a megabyte of RGBA floats, which stays in the CPU's cache


def row_bands(height: int, width: int) -> list[slice]:
    """Split an image's rows into bands that are small enough to process in the cache."""
    rows = max(1, _BAND_TEXELS // width)
    return [slice(start, start + rows) for start in range(0, height, rows)]


def shrink(pixels: Array, height: int, width: int) -> Array:
    """Downsample with a box filter, and return the stored values as float32."""
    for axis, count in enumerate((height, width)):
        size = pixels.shape[axis]
        if size == count:
            continue
        lines = np.moveaxis(pixels, axis, 0)
        if size % count == 0:
            taps = [lines[start :: size // count] for start in range(size // count)]
        else:
            each = -(-size // count)
            centers = (np.arange(count * each) + 0.5) * size / (count * each)
            taps = [lines[index] for index in centers.astype(int).reshape(count, each).T]
        # Bytes add up fastest as whole numbers.
        small = pixels.dtype == np.uint8 and len(taps) <= 256
        total: Array = taps[0].astype(np.uint16 if small else np.float32)
        for tap in taps[1:]:
            total += tap
        pixels = np.moveaxis(total / np.float32(len(taps)), 0, axis)
    return pixels.astype(np.float32, copy=False)


def blur(plane: Array, sigma: float, sigma_x: float | None = None) -> Array:
    """Apply a Gaussian blur over the last two axes."""
    plane = plane.astype(np.float32, copy=False)
    for axis, spread in ((-2, sigma), (-1, sigma if sigma_x is None else sigma_x)):
        if spread > 0:
            plane = _blur_axis(plane, spread, axis)
    return plane


def _blur_axis(plane: Array, sigma: float, axis: int) -> Array:
    """Blur by one small matrix product a band, which is several times quicker than an FFT."""
    size, radius = plane.shape[axis], math.ceil(_KERNEL_RADIUS * sigma)
    band = min(size, _BLUR_BAND)
    if radius > min(size, 2 * _BLUR_BAND):
        gain = np.exp(-((2 * np.pi * sigma * np.fft.rfftfreq(size)) ** 2) / 2)
        lines = np.fft.irfft(np.fft.rfft(np.moveaxis(plane, axis, -1)) * gain, size)
        return np.moveaxis(lines.astype(np.float32), -1, axis)
    kernel = _band_kernel(sigma, radius, band)
    padded = plane.take(np.arange(-radius, size + radius), axis, mode="wrap")
    result = np.empty(plane.shape, np.float32)
    for start in (min(start, size - band) for start in range(0, size, band)):
        read, written = slice(start, start + band + 2 * radius), slice(start, start + band)
        if axis == -1:
            result[..., written] = padded[..., read] @ kernel.T
        else:
            result[..., written, :] = kernel @ padded[..., read, :]
    return result


@lru_cache(maxsize=64)
def _band_kernel(sigma: float, radius: int, band: int) -> Array:
    offsets = np.arange(band + 2 * radius) - radius - np.arange(band)[:, None]
    weights = np.exp(-((offsets / sigma) ** 2) / 2) * (np.abs(offsets) <= radius)
    return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def box_blur(pixels: Array, width: float) -> Array:
    """Return the mean over a square of any width around each texel."""
    radius = max(width, 1) / 2
    steps = np.arange(-int(radius + 0.5), int(radius + 0.5) + 1)
    weights = np.clip(radius + 0.5 - np.abs(steps), 0, 1) / (2 * radius)
    for axis in (0, 1):
        pairs = zip(steps[weights > 0], weights[weights > 0].astype(np.float32), strict=True)
        pixels = reduce(np.add, (np.roll(pixels, step, axis) * weight for step, weight in pairs))
    return pixels


def slopes(plane: Array, sigma: float) -> Array:
    """Return the gradient of the blurred plane along y and x, on a new first axis."""
    smooth = blur(plane, sigma)
    return np.stack([np.roll(smooth, -1, axis) - np.roll(smooth, 1, axis) for axis in (-2, -1)]) / 2


def blur_line(values: Array, sigma: float) -> Array:
    """Apply a Gaussian blur along the last axis."""
    return blur(values[..., None, :], 0, sigma)[..., 0, :]


def standardized(values: Array) -> Array:
    """Scale to zero mean and a deviation of 1, or to all zeros if the values are constant."""
    spread = values.std()
    return (values - values.mean()) / spread if spread > 1e-5 else np.zeros_like(values)


def window(pixels: Array, bottom: int, left: int, height: int, width: int) -> Array:
    """Copy a rectangle, wrapping around the edges."""
    result = np.empty((height, width, *pixels.shape[2:]), pixels.dtype)
    for rows, source_rows in _wrapped_slices(bottom, height, pixels.shape[0]):
        for columns, source_columns in _wrapped_slices(left, width, pixels.shape[1]):
            result[rows, columns] = pixels[source_rows, source_columns]
    return result


def _wrapped_slices(start: int, count: int, size: int) -> list[tuple[slice, slice]]:
    runs, done = [], 0
    while done < count:
        first = (start + done) % size
        length = min(size - first, count - done)
        runs.append((slice(done, done + length), slice(first, first + length)))
        done += length
    return runs


class Stencil:
    """A Stencil is a blend mask, split once into opaque and partial texels for use on many maps."""

    def __init__(self, weight: Array) -> None:
        self._opaque = weight >= 1
        self._partial = np.divmod(np.flatnonzero((weight > 0) & ~self._opaque), weight.shape[1])
        self._weights = weight[self._partial][:, None]
        self._by_channels: dict[int, Array] = {}

    def paste(self, raster: Raster, target: Array, top: Array) -> None:
        """Composite `top` over `target` in place, blending partial texels in linear light."""
        under, over = raster.decode(target[self._partial]), raster.decode(top[self._partial])
        # Given a mask of the full shape, numpy copies whole runs instead of single texels.
        channels = target.shape[2]
        if channels not in self._by_channels:
            self._by_channels[channels] = np.stack([self._opaque] * channels, -1)
        np.copyto(target, top, where=self._by_channels[channels])
        target[self._partial] = raster.encode(under + (over - under) * self._weights)


@dataclass(frozen=True)
class Layer:
    """A Layer is a masked copy of the source, whose `origin` maps to the image's corner."""

    origin: Array
    area: tuple[slice, slice]
    weight: Array | None = None

    def transposed(self) -> "Layer":
        return Layer(
            self.origin[::-1], self.area[::-1], None if self.weight is None else self.weight.T
        )

    def within(self, mask: Array) -> "Layer":
        """Return the layer multiplied by a mask of the whole image."""
        part = mask[self.area]
        return Layer(self.origin, self.area, part if self.weight is None else self.weight * part)

    def paint(self, source: Raster, image: Array) -> None:
        target = image[self.area]
        bottom, left = self.origin + [part.start for part in self.area]
        sample = window(source.pixels, bottom, left, *target.shape[:2])
        if self.weight is None:
            target[:] = sample
        else:
            self._stencil.paste(source, target, sample)

    @cached_property
    def _stencil(self) -> Stencil:
        assert self.weight is not None
        return Stencil(self.weight)


def peaks(profile: Array, spacing: float, threshold: float) -> Array:
    """Return the maxima of a periodic profile above a threshold, at least `spacing` apart."""
    size = len(profile)
    is_top = (profile >= np.roll(profile, 1)) & (profile > np.roll(profile, -1))
    tops = np.flatnonzero(is_top & (profile > threshold))
    kept: list[int] = []
    for index in tops[np.argsort(-profile[tops], kind="stable")].tolist():
        if all(min((index - other) % size, (other - index) % size) >= spacing for other in kept):
            kept.append(index)
    return np.sort(np.array(kept, int))


def steepness(planes: Array, sigma: float = 0) -> Array:
    """Return the magnitude of the gradient, over all planes together."""
    return np.sqrt((slopes(planes, sigma) ** 2).sum((0, 1)))


def between_texels(plane: Array) -> Array:
    """Return the means at the corners where four texels meet."""
    return (plane[1:, 1:] + plane[1:, :-1] + plane[:-1, 1:] + plane[:-1, :-1]) / 4
