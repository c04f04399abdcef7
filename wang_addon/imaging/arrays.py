"""Resampling, blurring and pasting, for images that wrap. Arrays are (rows, columns, ...)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array, Raster


def shrink(pixels: Array, height: int, width: int) -> Array:
    """Box averages of the stored values, as float32."""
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


def frequencies(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Radians a texel along y and x, for the result of `rfft2`."""
    return 2 * np.pi * np.fft.fftfreq(shape[0])[:, None], 2 * np.pi * np.fft.rfftfreq(shape[1])


def blur(plane: Array, sigma: float, sigma_x: float | None = None) -> Array:
    """A Gaussian blur over the last two axes."""
    y, x = frequencies(plane.shape[-2:])
    gain = np.exp(-((sigma * y) ** 2 + ((sigma if sigma_x is None else sigma_x) * x) ** 2) / 2)
    spectrum = np.fft.rfft2(plane) * gain.astype(np.float32)
    return np.fft.irfft2(spectrum, plane.shape[-2:]).astype(np.float32, copy=False)


def blur_line(values: Array, sigma: float) -> Array:
    """A Gaussian blur along the last axis."""
    return blur(values[..., None, :], 0, sigma)[..., 0, :]


def standardized(values: Array) -> Array:
    """Zero mean and unit deviation, or all zero where there is nothing but rounding."""
    spread = values.std()
    return (values - values.mean()) / spread if spread > 1e-5 else np.zeros_like(values)


def window(pixels: Array, bottom: int, left: int, height: int, width: int) -> Array:
    """A copy of a rectangle, which may run past the edges."""
    result = np.empty((height, width, *pixels.shape[2:]), pixels.dtype)
    for rows, source_rows in _runs(bottom, height, pixels.shape[0]):
        for columns, source_columns in _runs(left, width, pixels.shape[1]):
            result[rows, columns] = pixels[source_rows, source_columns]
    return result


def _runs(start: int, count: int, size: int) -> list[tuple[slice, slice]]:
    runs, done = [], 0
    while done < count:
        first = (start + done) % size
        length = min(size - first, count - done)
        runs.append((slice(done, done + length), slice(first, first + length)))
        done += length
    return runs


class Stencil:
    """A weight from 0 to 1, sorted once into what is copied and what is blended, for every map."""

    def __init__(self, weight: Array) -> None:
        self._opaque = weight >= 1
        self._partial = np.divmod(np.flatnonzero((weight > 0) & ~self._opaque), weight.shape[1])
        self._shares = weight[self._partial][:, None]
        self._by_channels: dict[int, Array] = {}

    def paste(self, raster: Raster, target: Array, top: Array) -> None:
        """Lay `top` over `target`. Only texels of partial weight are blended, in linear light."""
        under, over = raster.decode(target[self._partial]), raster.decode(top[self._partial])
        # Given a mask of the full shape, numpy copies whole runs instead of single texels.
        channels = target.shape[2]
        if channels not in self._by_channels:
            self._by_channels[channels] = np.stack([self._opaque] * channels, -1)
        np.copyto(target, top, where=self._by_channels[channels])
        target[self._partial] = raster.encode(under + (over - under) * self._shares)


@dataclass(frozen=True)
class Layer:
    """A sample laid over part of an image: the source at `origin` lands on the image's corner."""

    origin: Array
    area: tuple[slice, slice]
    weight: Array | None = None

    def transposed(self) -> "Layer":
        return Layer(
            self.origin[::-1], self.area[::-1], None if self.weight is None else self.weight.T
        )

    def within(self, mask: Array) -> "Layer":
        """The layer, showing only as far as a mask over the whole image allows."""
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
