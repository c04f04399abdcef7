"""The files and pixels of images in the open Blender file: linked, packed, generated or painted."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...shader_nodes.images.raster import Raster, linear_to_srgb
from ..core.errors import InputError
from ..core.limits import check_size
from ..sources.files.decode import decode, pixels_of, stored_as, unpremultiply, without_orientation
from ..sources.files.headers import SUFFIXES, checked_header
from ..sources.files.listing import SourceFile


def path_of(image: Any) -> Path:
    """Blender finds a file by either slash, whichever system wrote the path."""
    native = bpy.path.native_pathsep(image.filepath)
    return Path(bpy.path.abspath(native, library=image.library) or image.name)


def image_raster(image: Any, is_color: bool = False) -> Raster:
    """The image as Blender shows it, so without its EXIF turn, and with unsaved painting."""
    raster, from_file = stored_pixels(image, is_color)
    if not from_file and image.is_float:
        space, values = image.colorspace_settings, raster.pixels
        if values.shape[2] == 4 and image.alpha_mode != "CHANNEL_PACKED" and not space.is_data:
            unpremultiply(values)
        if not is_color and image.source == "FILE" and space.name == "sRGB":
            values[..., :3] = linear_to_srgb(values[..., :3])  # Blender took this data for color
    return raster


def stored_pixels(image: Any, is_color: bool = False) -> tuple[Raster, bool]:
    """Its file's values and True, or else those in Blender's memory: linear, if they are floats."""
    if image.source not in ("FILE", "GENERATED"):
        raise InputError(
            f"{image.name} is not a single image, but a sequence, a movie, a render or UDIM tiles. "
            "Save the picture that you want as a file, and use that."
        )
    if file := _file_of(image):
        return decode(file, without_orientation(checked_header(file)), is_color), True
    check_size(image.name, *image.size)
    values = pixels_of(image)
    if not values.size:
        raise InputError(f"The image {image.name} has no pixels. Reload or replace it.")
    dtype = np.float32 if image.is_float else np.uint8
    return Raster(stored_as(values, values.shape[2], dtype, image.name), is_color), False


def _file_of(image: Any) -> SourceFile | None:
    """The file that still holds the image's pixels, which no color space setting has touched."""
    if image.source != "FILE" or image.is_dirty:
        return None
    path = path_of(image)
    if path.suffix.lower() not in SUFFIXES:
        return None
    if image.packed_file:
        return SourceFile(path, data=image.packed_file.data)
    return SourceFile(path) if path.exists() or not image.has_data else None
