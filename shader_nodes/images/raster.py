"""Images are held as arrays, at the depth that they were stored in."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def srgb_to_linear(values: Array) -> Array:
    """Apply the transfer function of IEC 61966-2-1."""
    curve = ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curve).astype(np.float32, copy=False)


def linear_to_srgb(values: Array) -> Array:
    curve = 1.055 * np.maximum(values, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curve).astype(np.float32, copy=False)


@cache
def _srgb_table(largest: int) -> Array:
    return srgb_to_linear(np.arange(largest + 1, dtype=np.float32) / np.float32(largest))


def to_normalized(pixels: Array) -> Array:
    """Return stored values as float32, with an integer type's range mapped to 0..1."""
    if pixels.dtype.kind == "f":
        return pixels.astype(np.float32, copy=False)
    return pixels.astype(np.float32) / np.float32(np.iinfo(pixels.dtype).max)


def from_normalized(values: Array, dtype: DTypeLike) -> Array:
    if np.dtype(dtype).kind == "f":
        return values.astype(dtype, copy=False)
    return (np.clip(values, 0, 1) * np.iinfo(np.dtype(dtype).name).max + 0.5).astype(dtype)


class Encoded(NamedTuple):
    """Encoded holds an image file's contents."""

    suffix: str
    data: bytes


@dataclass(frozen=True, eq=False)
class Raster:
    """A Raster has uint8, uint16 or float32 pixels, (height, width, 1, 3 or 4), bottom row first.

    `srgb` says that the color channels hold sRGB-encoded integers; float pixels are always linear.
    `is_color` tells light from data, which no color management may touch. `origin` is a file that
    any decoder reads as exactly these pixels, so that a bake can copy it instead of encoding them.
    """

    pixels: Array
    is_color: bool = False
    origin: Encoded | None = field(default=None, repr=False)

    @property
    def width(self) -> int:
        return self.pixels.shape[1]

    @property
    def height(self) -> int:
        return self.pixels.shape[0]

    @property
    def channels(self) -> int:
        return self.pixels.shape[2]

    @property
    def srgb(self) -> bool:
        return self.is_color and self.pixels.dtype.kind != "f"

    def with_pixels(self, pixels: Array) -> "Raster":
        return Raster(pixels, self.is_color)

    def decode(self, stored: Array) -> Array:
        """Return some of this image's stored values as linear float32."""
        if not self.srgb:
            return to_normalized(stored)
        linear = _srgb_table(np.iinfo(stored.dtype).max)[stored]
        if self.channels == 4:
            linear[..., 3] = to_normalized(stored[..., 3])
        return linear

    def encode(self, linear: Array) -> Array:
        if self.srgb:
            linear = np.concatenate([linear_to_srgb(linear[..., :3]), linear[..., 3:]], axis=-1)
        return from_normalized(linear, self.pixels.dtype)

    def linear(self) -> Array:
        return self.decode(self.pixels)
