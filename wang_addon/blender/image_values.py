"""This reproduces what an Image Texture node outputs under its Color Space and Alpha settings."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...shader_nodes.images.raster import (
    Array,
    Raster,
    from_normalized,
    srgb_to_linear,
    to_normalized,
)
from ..imaging.channels import white, with_channels
from ..sources.files.decode import unpremultiply
from .images import color_space, stored_pixels
from .working_space import as_loaded, from_working

# A color space can have any name, so it is recognized by what it does to these colors.
_PROBE_COLORS = np.array(
    [[(0.1, 0.1, 0.1), (0.5, 0.5, 0.5), (0.8, 0.3, 0.2), (0.2, 0.4, 0.9)]], "f4"
)
_TOLERANCE = 1e-3  # in linear values; set by trial


def weighs_by_alpha(image: Image) -> bool:
    """Return whether the node multiplies Color by alpha while its Alpha output is unplugged."""
    return image.alpha_mode in ("STRAIGHT", "PREMUL") and not color_space(image).is_data


def node_values(image: Image, alpha_is_read: bool = False) -> Raster:
    """Return a raster whose `linear()` is the node's output in Rec.709. It has no opaque alpha."""
    raster, from_file = stored_pixels(image)
    is_linear = not from_file and image.is_float
    if raster.channels == 4 and (image.alpha_mode == "NONE" or _is_opaque(raster.pixels)):
        raster = with_channels(raster, 3)
    if raster.channels == 4 and weighs_by_alpha(image):
        is_weighted = is_linear or _is_premultiplied(image, raster)
        if is_weighted == alpha_is_read:
            values = to_normalized(raster.pixels).copy()
            if is_weighted:
                unpremultiply(values)
            else:
                values[..., :3] *= values[..., 3:]
            raster = Raster(from_normalized(values, raster.pixels.dtype))
    if color_space(image).is_data:
        return raster
    return _to_rec709(raster, None if is_linear else color_space(image).name)


def _is_premultiplied(image: Image, raster: Raster) -> bool:
    """Follow the image's setting, except that Cycles before 5.2 goes by the file's type."""
    scene: Any = bpy.context.scene
    if scene.render.engine == "CYCLES" and bpy.app.version < (5, 2):
        return raster.pixels.dtype.kind == "f"
    return image.alpha_mode == "PREMUL"


def _is_opaque(pixels: Array) -> bool:
    return bool((pixels[..., 3] == white(pixels)).all())


def _to_rec709(raster: Raster, space: str | None) -> Raster:
    """Convert from a color space, or None for the working space. sRGB and linear pixels stay."""

    def decoded(values: Array) -> Array:
        return from_working(as_loaded(values, space) if space else values)

    probes, is_float = decoded(_PROBE_COLORS), raster.pixels.dtype.kind == "f"
    if np.allclose(probes, _PROBE_COLORS, atol=_TOLERANCE):
        return Raster(raster.pixels, is_float, raster.origin)
    if np.allclose(probes, srgb_to_linear(_PROBE_COLORS), atol=_TOLERANCE) and not is_float:
        return Raster(raster.pixels, True, raster.origin)
    values = to_normalized(with_channels(raster, max(raster.channels, 3)).pixels)
    linear = np.concatenate([decoded(values[..., :3]), values[..., 3:]], -1)
    if is_float or linear.min() < -_TOLERANCE or linear.max() > 1 + _TOLERANCE:
        return Raster(linear, True)
    return Raster(Raster(np.empty((0, 0, 3), np.uint16), True).encode(linear), True)
