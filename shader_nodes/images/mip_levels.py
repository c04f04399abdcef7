"""An image's mip levels have the sizes that OpenGL and OpenEXR give them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .raster import Array, Raster


@dataclass(frozen=True, eq=False)
class RepairedRaster(Raster):
    """A RepairedRaster is an image whose reduced levels each go through `repair`."""

    repair: Callable[[Array], Array] = field(kw_only=True)


def halve(level: Array, axes: tuple[int, ...] = (0, 1)) -> Array:
    """Return the next mip level. An odd side is averaged by area, so that nothing drifts."""
    for axis in axes:
        size = level.shape[axis]
        lines = np.moveaxis(level, axis, 0)
        if size % 2 == 0:
            lines = (lines[0::2] + lines[1::2]) * np.float32(0.5)
        elif size > 1:
            half = size // 2
            step = np.arange(half, dtype=np.float32).reshape(-1, 1, 1)
            total = lines[0:-1:2] * (half - step) + lines[1::2] * half + lines[2::2] * (step + 1)
            lines = total / np.float32(size)
        level = np.moveaxis(lines, 0, axis)
    return np.ascontiguousarray(level)


def repaired(raster: Raster, reduced: Array) -> Array:
    return raster.repair(reduced) if isinstance(raster, RepairedRaster) else reduced


def mip_levels(raster: Raster, linear: Array | None = None) -> Iterator[Array]:
    """Yield linear float32 levels from full size to one texel. Pass `linear` if it is at hand."""
    level = raster.linear() if linear is None else linear
    yield level
    while max(level.shape[:2]) > 1:
        level = halve(level)
        yield repaired(raster, level)
