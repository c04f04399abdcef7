"""The values that an Image Texture node gives, under its image's Color Space and Alpha settings."""

from typing import Any

import bpy
import numpy as np

from ...shader_nodes.images.raster import (
    Array,
    Raster,
    from_normalized,
    srgb_to_linear,
    to_normalized,
)
from ..imaging.channels import white, with_channels
from ..sources.files.decode import unpremultiply
from .images import stored_pixels
from .working_space import as_loaded, from_working

#: A color space is known by what it does to these, since its name can be anything.
_PROBES = np.array([[(0.1, 0.1, 0.1), (0.5, 0.5, 0.5), (0.8, 0.3, 0.2), (0.2, 0.4, 0.9)]], "f4")
_SAME = 1e-3


def weighs_by_alpha(image: Any) -> bool:
    """Whether the node multiplies Color by alpha, for as long as its Alpha is not plugged in."""
    return image.alpha_mode in ("STRAIGHT", "PREMUL") and not image.colorspace_settings.is_data


def node_values(image: Any, alpha_is_read: bool = False) -> Raster:
    """Its `linear()` is what the node gives, in Rec.709. It has alpha only if that varies."""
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
    if image.colorspace_settings.is_data:
        return raster
    return _from_space(raster, None if is_linear else image.colorspace_settings.name)


def _is_premultiplied(image: Any, raster: Raster) -> bool:
    """The image's setting says so, but an older Cycles goes by the kind of file."""
    scene: Any = bpy.context.scene
    if scene.render.engine == "CYCLES" and bpy.app.version < (5, 2):
        return raster.pixels.dtype.kind == "f"
    return image.alpha_mode == "PREMUL"


def _is_opaque(pixels: Array) -> bool:
    return bool((pixels[..., 3] == white(pixels)).all())


def _from_space(raster: Raster, space: str | None) -> Raster:
    """None is the scene's working space. Pixels stay as they are if they are sRGB or linear."""

    def decoded(values: Array) -> Array:
        return from_working(as_loaded(values, space) if space else values)

    probes, is_float = decoded(_PROBES), raster.pixels.dtype.kind == "f"
    if np.allclose(probes, _PROBES, atol=_SAME):
        return Raster(raster.pixels, is_float, raster.origin)
    if np.allclose(probes, srgb_to_linear(_PROBES), atol=_SAME) and not is_float:
        return Raster(raster.pixels, True, raster.origin)
    values = to_normalized(with_channels(raster, max(raster.channels, 3)).pixels)
    linear = np.concatenate([decoded(values[..., :3]), values[..., 3:]], -1)
    if is_float or linear.min() < -_SAME or linear.max() > 1 + _SAME:
        return Raster(linear, True)
    return Raster(Raster(np.empty((0, 0, 3), np.uint16), True).encode(linear), True)
