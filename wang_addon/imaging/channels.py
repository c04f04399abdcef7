"""From a decoded picture to one map: its channel, its sense, and its alpha."""

import numpy as np

from ...shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..core.errors import InputError

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
#: A picture whose channels differ by less than this, on average, is gray.
GRAY_CHROMA = 0.006
#: Resampling and lossy compression leave an opaque channel a few levels short.
_NEARLY_OPAQUE = 0.98
_FAR_MORE = 4


def white(pixels: Array) -> int:
    """The stored value that stands for 1."""
    return 1 if pixels.dtype.kind == "f" else int(np.iinfo(pixels.dtype).max)


def rounded(values: Array, like: Array) -> Array:
    """Values computed from stored ones, in their type again."""
    if like.dtype.kind != "f":
        values = values.clip(0, white(like)) + 0.5
    return values.astype(like.dtype, copy=False)


def inverted(pixels: Array) -> Array:
    return pixels.dtype.type(white(pixels)) - pixels


def has_alpha(picture: Raster) -> bool:
    """Many programs save an alpha channel that is opaque all over, or one that is left at zero."""
    if picture.channels < 4:
        return False
    alpha = picture.pixels[..., 3]
    return bool(alpha.min() < _NEARLY_OPAQUE * white(alpha) and alpha.any())


def _opacity_is_in_alpha(picture: Raster) -> bool:
    """An opacity map with four channels has its picture either in alpha or in gray."""
    if not has_alpha(picture):
        return False
    sample = spread_sample(picture.pixels)
    is_gray = np.ptp(sample[..., :3], axis=-1).mean() < GRAY_CHROMA
    return not (is_gray and sample[..., 0].std() > _FAR_MORE * sample[..., 3].std())


def spread_sample(pixels: Array) -> Array:
    """At most 256 texels a side, from 0 to 1. None is averaged, so each keeps its value."""
    rows, columns = (np.linspace(0, n - 1, min(n, 256)).astype(int) for n in pixels.shape[:2])
    return to_normalized(pixels[np.ix_(rows, columns)])


def with_channels(picture: Raster, channels: int) -> Raster:
    pixels = picture.pixels
    if picture.channels == channels:
        return picture
    if channels == 1:
        return _gray(picture)
    result = np.full((picture.height, picture.width, channels), white(pixels), pixels.dtype)
    result[..., :3] = pixels[..., :3]
    return picture.with_pixels(result)


def _gray(picture: Raster) -> Raster:
    red, green, blue = (picture.pixels[..., channel] for channel in range(3))
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return Raster(red[..., None].copy(), picture.is_color, picture.origin)
    if not (green.any() or blue.any()):  # as game engines export a one-channel texture
        return picture.with_pixels(red[..., None].copy())
    luminance = red * LUMINANCE[0] + green * LUMINANCE[1] + blue * LUMINANCE[2]
    return picture.with_pixels(rounded(luminance[..., None], red))


def take_map(picture: Raster, role: str, channel: str | None, invert: bool, label: str) -> Raster:
    if channel == "A" and picture.channels < 4:
        raise InputError(
            f"{label} has no alpha channel to take the {role} map from. "
            "Export it with alpha, or choose that map yourself (--map)."
        )
    if role == "alpha" and not channel and _opacity_is_in_alpha(picture):
        channel = "A"
    if channel:
        index = min("RGBA".index(channel), picture.channels - 1)
        taken = Raster(picture.pixels[..., index, None].copy())
    else:
        taken = with_channels(picture, 3 if role in THREE_CHANNEL_ROLES else 1)
    if invert:
        return Raster(inverted(taken.pixels))
    return Raster(taken.pixels, role in COLOR_ROLES, taken.origin)
