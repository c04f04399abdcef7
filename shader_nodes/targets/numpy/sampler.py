"""Texture lookups in numpy are filtered as graphics hardware filters them."""

from functools import cached_property

import numpy as np

from ...graph.texture import Texture
from ...images.mip_levels import mip_levels
from ...images.raster import Array, Raster

_CENTER_TOLERANCE = 1 / 256  # texels: the step of a GPU's 8-bit weights, and above float32 rounding
_LEVEL_TOLERANCE = 0.02  # mip levels; chosen so that rounding at full size builds no mip chain


class Sampler:
    """A Sampler reads an image and its mip levels as linear float32, with channels last."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        self.base = np.ascontiguousarray(raster.linear())

    @cached_property
    def levels(self) -> list[Array]:
        return list(mip_levels(self.raster, self.base))

    def closest(self, texture: Texture, u: Array, v: Array) -> Array:
        height, width = self.base.shape[:2]
        column, row = _to_int(np.floor(u * width)), _to_int(np.floor(v * height))
        return _gather(
            self.base,
            _wrap_index(texture, column, width),
            _wrap_index(texture, row, height) * width,
        )

    def trilinear(self, texture: Texture, u: Array, v: Array, level: Array) -> Array:
        if np.max(level) < _LEVEL_TOLERANCE:
            return bilinear(self.base, texture, u, v)
        level = np.clip(level, 0, len(self.levels) - 1)
        shape = np.broadcast_shapes(np.shape(u), np.shape(v), np.shape(level))
        total = np.zeros((*shape, self.base.shape[2]), np.float32)
        for index in range(int(np.min(level)), int(np.ceil(np.max(level))) + 1):
            weight = np.maximum(1 - np.abs(level - np.float32(index)), 0)
            used = np.count_nonzero(weight)
            if used > np.size(weight) / 2:
                total += bilinear(self.levels[index], texture, u, v) * weight[..., None]
            elif used:  # a few pixels on a jump must not cost a pass over all of them
                where = np.broadcast_to(weight > 0, shape)
                s, t, w = (np.broadcast_to(part, shape)[where] for part in (u, v, weight))
                total[where] += bilinear(self.levels[index], texture, s, t) * w[:, None]
        return total


def bilinear(level: Array, texture: Texture, u: Array, v: Array) -> Array:
    height, width = level.shape[:2]
    columns, across = _taps(texture, u, width)
    rows, up = _taps(texture, v, height)
    lines = [_blend([_gather(level, c, row * width) for c in columns], across) for row in rows]
    return _blend(lines, up)


def _to_int(values: Array) -> Array:
    return np.asarray(values).astype(np.int32)


def _wrap_index(texture: Texture, index: Array, size: int) -> Array:
    if texture.extension == "extend":
        return np.clip(index, 0, size - 1)
    return index & (size - 1) if size & (size - 1) == 0 else index - index // size * size


def _taps(texture: Texture, coordinate: Array, size: int) -> tuple[list[Array], Array]:
    """Return the one or two texels to read along an axis, and the second one's weight."""
    position = coordinate * np.float32(size) - np.float32(0.5 - _CENTER_TOLERANCE)
    first = np.floor(position)
    weight = np.asarray(position - first - np.float32(_CENTER_TOLERANCE))
    steps = (0,) if weight.max() < _CENTER_TOLERANCE else (0, 1)
    return [_wrap_index(texture, _to_int(first) + step, size) for step in steps], weight


def _gather(level: Array, column: Array, row_start: Array) -> Array:
    return level.reshape(-1, level.shape[2]).take(row_start + column, axis=0)


def _blend(taps: list[Array], weight: Array) -> Array:
    return taps[0] if len(taps) == 1 else taps[0] + (taps[1] - taps[0]) * weight[..., None]
