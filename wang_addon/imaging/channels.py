"""Conversions of stored pixels: their type, their channels and their alpha."""

import numpy as np

from ...shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..core.errors import InputError

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)  # Rec. 709
MAX_GRAY_CHROMA = 0.006  # mean range of a gray image's channels: 1.5 levels of 8 bits
_MIN_OPAQUE = 0.98  # alpha; resampling and lossy compression leave it a few levels short
_MIN_GRAY_CONTRAST = 4  # deviation of gray over alpha's, if gray is the opacity; chosen by eye


def white(pixels: Array) -> int:
    """Return the stored value that stands for 1."""
    return 1 if pixels.dtype.kind == "f" else int(np.iinfo(pixels.dtype).max)


def rounded(values: Array, like: Array) -> Array:
    """Convert floats in the stored range of `like` back to its type."""
    if like.dtype.kind != "f":
        values = values.clip(0, white(like)) + 0.5
    return values.astype(like.dtype, copy=False)


def inverted(pixels: Array) -> Array:
    return pixels.dtype.type(white(pixels)) - pixels


def has_alpha(picture: Raster) -> bool:
    """Return whether alpha is in use. Many programs save one that is all opaque or all zero."""
    if picture.channels < 4:
        return False
    alpha = picture.pixels[..., 3]
    return bool(alpha.min() < _MIN_OPAQUE * white(alpha) and alpha.any())


def _opacity_is_in_alpha(picture: Raster) -> bool:
    if not has_alpha(picture):
        return False
    sample = subsampled(picture.pixels)
    is_gray = np.ptp(sample[..., :3], axis=-1).mean() < MAX_GRAY_CHROMA
    return not (is_gray and sample[..., 0].std() > _MIN_GRAY_CONTRAST * sample[..., 3].std())


def subsampled(pixels: Array) -> Array:
    """Return at most 256 normalized texels a side, by point sampling."""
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


def extract_map(
    picture: Raster, role: str, channel: str | None, invert: bool, label: str
) -> Raster:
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
