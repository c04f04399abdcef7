"""Image files to arrays, through Blender's decoders."""

from pathlib import Path
from typing import Any

import numpy as np

from ...shader_nodes.raster import Raster, from_unit
from ..errors import InputError
from ..quiet import quiet


def decode_image(path: Path, is_color: bool, channels: int) -> Raster:
    """The file's first `channels` channels as stored, with no colour management."""
    import bpy

    images: Any = bpy.data.images
    with quiet():
        try:
            image = images.load(str(path.absolute()))
        except RuntimeError as error:
            raise InputError(f"Cannot read {path}. Check that the file exists.") from error
        try:
            image.colorspace_settings.is_data = True
            image.alpha_mode = "CHANNEL_PACKED"
            width, height = image.size
            if not width:
                raise InputError(f"{path} is not an image that can be read. Save it as PNG.")
            values = np.empty((height, width, image.channels), np.float32)
            image.pixels.foreach_get(values.ravel())
            deep = np.float32 if path.suffix.lower() in (".exr", ".hdr") else np.uint16
            dtype = deep if image.is_float else np.uint8
        finally:
            images.remove(image)
    return Raster(np.ascontiguousarray(from_unit(values[..., :channels], dtype)), is_color, path)
