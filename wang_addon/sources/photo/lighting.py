"""Evens out a photo's lighting: the broad falloff, shade and color cast, but not the detail."""

import math

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.steps import Progress, Steps
from ...imaging.arrays import between_texels, row_bands, shrink
from ...imaging.channels import LUMINANCE

# These are chosen by eye.
MIN_SIDE = 48  # texels; in a smaller source, lighting cannot be told from the subject
_LIGHT_SIGMA = 1 / 12  # source sides over which lighting is estimated
_SHADOW_SIGMA = 1 / 50  # source sides over which shadows are
_MIN_SHADOW_DEPTH = 0.15  # the logarithm of how much darker a shadow is than the median
_MAX_GAIN = 4.0  # factor of brightness
_MAX_TINT = 1.25  # factor of one channel; a larger difference of hue belongs to the surface
_MAX_SHADOW_TINT = 2.0  # that factor in a shadow, which the blue sky lights
_GRID_CELLS = 96  # along a side of the grid on which the gain is computed
_BLACK_LEVEL = 0.002  # linear light that is added before taking logarithms


def even_lighting(color: Raster, weight: Array | None = None) -> Steps[Raster]:
    """Divide by the light, keeping the mean color. Texels of `weight` 0 are ignored."""
    yield Progress(0, "Evening out the lighting")
    columns = _gain(color, weight).swapaxes(0, 1)
    gain = _interpolated(columns, _centers(len(columns), color.width)).swapaxes(0, 1).copy()
    positions = _centers(len(gain), color.height)
    pixels = np.empty_like(color.pixels)
    for band in row_bands(color.height, color.width):
        light = color.decode(color.pixels[band]) * _interpolated(gain, positions[band])
        pixels[band] = color.encode(light)
        yield Progress(band.start / color.height, "Evening out the lighting")
    return color.with_pixels(pixels)


def _centers(corners: int, texels: int) -> Array:
    return (np.arange(texels) + 0.5) * (corners - 1) / texels


def _interpolated(lines: Array, positions: Array) -> Array:
    below = positions.astype(int)
    fraction = (positions - below).astype(np.float32)[:, None, None]
    return lines[below] * (1 - fraction) + lines[below + 1] * fraction


def _gain(color: Raster, weight: Array | None) -> Array:
    """Return the factor that evens out the light, at the corners of a coarse grid's cells."""
    side = math.sqrt(color.width * color.height)
    shape = [min(n, max(2, round(n * _GRID_CELLS / side))) for n in (color.height, color.width)]
    stride = max(1, min(color.height // shape[0], color.width // shape[1]) // 6)
    light = np.maximum(color.decode(color.pixels[::stride, ::stride]), 0)
    weight = np.ones_like(light[..., :1]) if weight is None else weight[::stride, ::stride, None]
    cover = shrink(weight, *shape)
    mean = shrink(light * weight, *shape) / np.maximum(cover, 1e-6)
    logs, cell_weight = np.log(mean + _BLACK_LEVEL), cover[..., 0] + 1e-6
    level = _local_planes(logs, cell_weight, _LIGHT_SIGMA * _GRID_CELLS)
    gain = _limited(np.exp(np.median(level, (0, 1)) - level), _MAX_TINT)
    shadow_gain = _shadow_gain(logs + np.log(between_texels(gain)), cell_weight)
    gain = _limited(gain * shadow_gain, _MAX_SHADOW_TINT)
    before, after = ((v * cover).sum((0, 1)) + 1e-9 for v in (mean, mean * between_texels(gain)))
    return (gain * before / after).astype(np.float32)


def _shadow_gain(logs: Array, weight: Array) -> Array:
    """Return the factor that lifts sun shadows, which unlike a dark brick are also bluer."""
    level = _local_planes(logs, weight, _SHADOW_SIGMA * _GRID_CELLS)
    deficit = np.median(level, (0, 1)) - level
    darker = np.clip(deficit @ LUMINANCE / _MIN_SHADOW_DEPTH - 1, 0, 1)
    bluer = np.clip((deficit[..., 0] - deficit[..., 2]) / _MIN_SHADOW_DEPTH - 0.5, 0, 1)
    return np.exp(deficit * (darker * bluer)[..., None])


def _limited(gain: Array, max_tint: float) -> Array:
    brightness = (gain @ LUMINANCE)[..., None]
    tint = (gain / brightness).clip(1 / max_tint, max_tint)
    return brightness.clip(1 / _MAX_GAIN, _MAX_GAIN) * tint


def _local_planes(values: Array, weight: Array, sigma: float) -> Array:
    """Smooth by local linear regression, and return the values at the cells' corners.

    A blur would flatten a gradient toward the photo's edges, which is where it must be exact.
    """
    kernels = []
    for count in weight.shape:
        offsets = (np.arange(count) + 0.5 - np.arange(count + 1)[:, None]) / sigma
        kernels.append([np.exp(-(offsets**2) / 2) * offsets**power for power in range(3)])

    def moment(planes: Array, y_power: int, x_power: int) -> Array:
        return kernels[0][y_power] @ planes @ kernels[1][x_power].T

    terms = ((0, 0), (1, 0), (0, 1))
    matrix = np.array([[moment(weight, y + v, x + u) for v, u in terms] for y, x in terms])
    matrix += np.diag([0, 0.01, 0.01])[..., None, None] * matrix[0, 0]  # no wild slopes over holes
    weighted = np.moveaxis(values, -1, 0) * weight
    targets = np.array([moment(weighted, y, x) for y, x in terms])
    return np.linalg.solve(matrix.transpose(2, 3, 0, 1), targets.transpose(2, 3, 0, 1))[:, :, 0]
