"""Evens out a photo's lighting: the broad falloff, shade and color cast, but not the detail."""

import math

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.steps import Progress, Steps
from ...imaging.arrays import between_texels, shrink
from ...imaging.channels import LUMINANCE

#: Below this many texels a side, there is no telling the lighting from the subject.
SMALLEST = 48
#: The radius over which lighting is judged, in source sides.
_REACH = 1 / 12
#: The same for shadows, and how much darker than its surroundings one is, as a logarithm.
_SHADOW_REACH, _SHADOW_DEPTH = 1 / 50, 0.15
_MAX_GAIN = 4.0
#: Light is rarely more colored than this. A larger difference of hue belongs to the surface.
_MAX_TINT, _MAX_SKY_TINT = 1.25, 2.0
_GRID = 96
_BLACK = 0.002
_TEXELS_A_BAND = 1 << 18


def even_lighting(color: Raster, weight: Array | None = None) -> Steps[Raster]:
    """Divide by the light, keeping the mean color. Texels of `weight` 0 have no say in it."""
    yield Progress(0, "Evening out the lighting")
    columns = _gain(color, weight).swapaxes(0, 1)
    gain = _interpolated(columns, _centers(len(columns), color.width)).swapaxes(0, 1).copy()
    positions = _centers(len(gain), color.height)
    pixels = np.empty_like(color.pixels)
    rows = max(1, _TEXELS_A_BAND // color.width)
    for start in range(0, color.height, rows):
        band = slice(start, start + rows)
        light = color.decode(color.pixels[band]) * _interpolated(gain, positions[band])
        pixels[band] = color.encode(light)
        yield Progress(start / color.height, "Evening out the lighting")
    return color.with_pixels(pixels)


def _centers(corners: int, texels: int) -> Array:
    return (np.arange(texels) + 0.5) * (corners - 1) / texels


def _interpolated(lines: Array, positions: Array) -> Array:
    below = positions.astype(int)
    fraction = (positions - below).astype(np.float32)[:, None, None]
    return lines[below] * (1 - fraction) + lines[below + 1] * fraction


def _gain(color: Raster, weight: Array | None) -> Array:
    """What to multiply by, at the corners of a coarse grid's cells."""
    side = math.sqrt(color.width * color.height)
    shape = [min(n, max(2, round(n * _GRID / side))) for n in (color.height, color.width)]
    stride = max(1, min(color.height // shape[0], color.width // shape[1]) // 6)
    light = np.maximum(color.decode(color.pixels[::stride, ::stride]), 0)
    trust = np.ones_like(light[..., :1]) if weight is None else weight[::stride, ::stride, None]
    cover = shrink(trust, *shape)
    mean = shrink(light * trust, *shape) / np.maximum(cover, 1e-6)
    logs, cell_weight = np.log(mean + _BLACK), cover[..., 0] + 1e-6
    level = _local_planes(logs, cell_weight, _REACH * _GRID)
    gain = _limited(np.exp(np.median(level, (0, 1)) - level), _MAX_TINT)
    gain = _limited(
        gain * _shadow_gain(logs + np.log(between_texels(gain)), cell_weight), _MAX_SKY_TINT
    )
    before, after = ((v * cover).sum((0, 1)) + 1e-9 for v in (mean, mean * between_texels(gain)))
    return (gain * before / after).astype(np.float32)


def _shadow_gain(logs: Array, weight: Array) -> Array:
    """Lifts the sun's shadows. Lit by the sky, they are bluer as well as darker, unlike a brick."""
    level = _local_planes(logs, weight, _SHADOW_REACH * _GRID)
    lack = np.median(level, (0, 1)) - level
    darker = np.clip(lack @ LUMINANCE / _SHADOW_DEPTH - 1, 0, 1)
    bluer = np.clip((lack[..., 0] - lack[..., 2]) / _SHADOW_DEPTH - 0.5, 0, 1)
    return np.exp(lack * (darker * bluer)[..., None])


def _limited(gain: Array, most_tint: float) -> Array:
    brightness = (gain @ LUMINANCE)[..., None]
    tint = (gain / brightness).clip(1 / most_tint, most_tint)
    return brightness.clip(1 / _MAX_GAIN, _MAX_GAIN) * tint


def _local_planes(values: Array, weight: Array, sigma: float) -> Array:
    """At each cell corner, the plane that best fits the values around it.

    A blur would flatten a gradient toward the photo's edges, which is where it must be exact.
    """
    kernels = []
    for count in weight.shape:
        apart = (np.arange(count) + 0.5 - np.arange(count + 1)[:, None]) / sigma
        kernels.append([np.exp(-(apart**2) / 2) * apart**power for power in range(3)])

    def moment(planes: Array, y_power: int, x_power: int) -> Array:
        return kernels[0][y_power] @ planes @ kernels[1][x_power].T

    terms = ((0, 0), (1, 0), (0, 1))
    matrix = np.array([[moment(weight, y + v, x + u) for v, u in terms] for y, x in terms])
    matrix += np.diag([0, 0.01, 0.01])[..., None, None] * matrix[0, 0]  # no wild slopes over holes
    weighted = np.moveaxis(values, -1, 0) * weight
    targets = np.array([moment(weighted, y, x) for y, x in terms])
    return np.linalg.solve(matrix.transpose(2, 3, 0, 1), targets.transpose(2, 3, 0, 1))[:, :, 0]
