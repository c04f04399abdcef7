"""This reads the images of the open Blender file, be they linked, packed, generated or painted."""

from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import ColorManagedInputColorspaceSettings, Image

from ...shader_nodes.images.raster import Raster, linear_to_srgb
from ..core.errors import InputError
from ..core.limits import check_size
from ..sources.files.decode import decode, pixels_of, stored_as, unpremultiply, without_orientation
from ..sources.files.headers import SUFFIXES, checked_header
from ..sources.files.listing import SourceFile


def path_of(image: Image) -> Path:
    """Return the image's absolute path. Blender accepts either slash on every system."""
    native = bpy.path.native_pathsep(image.filepath)
    return Path(bpy.path.abspath(native, library=image.library) or image.name)


def color_space(image: Image) -> ColorManagedInputColorspaceSettings:
    assert image.colorspace_settings
    return image.colorspace_settings


def image_raster(image: Image, is_color: bool = False) -> Raster:
    """Return the image as Blender shows it: with unsaved painting, and no EXIF orientation."""
    raster, from_file = stored_pixels(image, is_color)
    if not from_file and image.is_float:
        space, values = color_space(image), raster.pixels
        if values.shape[2] == 4 and image.alpha_mode != "CHANNEL_PACKED" and not space.is_data:
            unpremultiply(values)
        if not is_color and image.source == "FILE" and space.name == "sRGB":
            values[..., :3] = linear_to_srgb(values[..., :3])  # Blender took this data for color
    return raster


def stored_pixels(image: Image, is_color: bool = False) -> tuple[Raster, bool]:
    """Return the pixels, and whether they are the file's. Floats in Blender's memory are linear."""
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


def _file_of(image: Image) -> SourceFile | None:
    """Return the file that holds the image's current pixels, untouched by any color space."""
    if image.source != "FILE" or image.is_dirty:
        return None
    path = path_of(image)
    if path.suffix.lower() not in SUFFIXES:
        return None
    if image.packed_file:
        return SourceFile(path, data=cast(bytes, image.packed_file.data))
    return SourceFile(path) if path.exists() or not image.has_data else None
