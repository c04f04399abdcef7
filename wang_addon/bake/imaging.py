"""Resampling, blurring and pasting, for images that wrap. Arrays are (rows, columns, ...)."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.raster import Array, Raster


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
        total = taps[0].astype(np.float32)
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


def paste(raster: Raster, target: Array, top: Array, weight: Array) -> None:
    """Lay `top` over `target`. Only texels of partial weight are blended, in linear light."""
    partial = np.nonzero((weight > 0) & (weight < 1))
    under, over = raster.decode(target[partial]), raster.decode(top[partial])
    np.copyto(target, top, where=(weight >= 1)[..., None])
    target[partial] = raster.encode(under + (over - under) * weight[partial][:, None])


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

    def paint(self, source: Raster, image: Array) -> None:
        target = image[self.area]
        bottom, left = self.origin + [part.start for part in self.area]
        sample = window(source.pixels, bottom, left, *target.shape[:2])
        if self.weight is None:
            target[:] = sample
        else:
            paste(source, target, sample, self.weight)
