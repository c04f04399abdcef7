"""Decodes image files into arrays, with Blender's decoders and no color management."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ....shader_nodes.images.raster import Array, Encoded, Raster
from ...core.errors import InputError
from ...core.limits import require_memory
from ...core.quiet import captured_output
from ...imaging.arrays import row_bands
from ...imaging.channels import has_alpha, with_channels
from .headers import FORMATS, cannot_read, checked_header, decodable
from .listing import SourceFile
from .orientation import upright
from .reader import Header

_BYTES_A_PIXEL = 16  # Blender hands out every image as four floats a pixel, beside its own copy
#: What the decoders print when pixels are lost, and not when they only dislike a tag.
_FAILURE = re.compile(
    r"not configured|not implemented|failed to decode|decoding error|read(_image\(\))? failed"
    r"|readPixels|premature end|bad huffman code|instead of RST|not enough data|not yet in table",
    re.IGNORECASE,
)


def decode_image(path: Path, is_color: bool, channels: int) -> Raster:
    """Decode a file upright into 1, 3 or 4 channels. Alpha is straight, and 1 if there is none."""
    file = SourceFile(path)
    header = checked_header(file)
    picture = decode(file, header, is_color)
    if header.unmarked_alpha and not has_alpha(picture):
        picture = with_channels(picture, 3)
    return with_channels(picture, channels)


def without_orientation(header: Header) -> Header:
    """Return a header that decodes the file as it is stored, ignoring its EXIF orientation."""
    return replace(header, orientation=1, plain=header.plain and header.orientation == 1)


def decode(file: SourceFile, header: Header, is_color: bool) -> Raster:
    """Decode a file into one channel if it is gray, four if it has alpha, and otherwise three."""
    needed = header.width * header.height * (_BYTES_A_PIXEL + (16 if header.bits > 8 else 4))
    require_memory(needed, f"Reading {file}", "Use a smaller version of it.")
    with file.open() as stream:
        stored = stream.read()
    data = decodable(file, header, stored)
    values = _checked_values(file, header, data, mended=data is not stored)
    dtype = np.float32 if header.floating else np.uint16 if header.bits > 8 else np.uint8
    channels = 4 if header.alpha else 1 if header.gray else 3
    if header.negative:
        values[..., :3] = 1 - values[..., :3]
    if header.valid_channels == "RG":
        values[..., 2] = 0
    elif header.valid_channels == "A":
        values = values[..., 3:]
    if header.alpha and header.premultiplied and is_color:
        unpremultiply(values)
    pixels = upright(stored_as(values, channels, dtype, str(file)), header.orientation)
    plain = header.plain and header.orientation == 1
    return Raster(pixels, is_color, Encoded(f".{header.format}", data) if plain else None)


def _checked_values(file: SourceFile, header: Header, data: bytes, mended: bool) -> Array:
    """Decode, or raise InputError. A decoder that fails may only print, and return black pixels."""
    import bpy

    if bpy.app.version < header.min_blender:
        raise InputError(f"{file} is {cannot_read(header.rare_kind)}.")
    with captured_output() as output:
        values = _through_blender(data)
    # libjpeg prints only its first warning, so a mended file must give none.
    failed = _FAILURE.search(output.getvalue()) or (mended and "Corrupt" in output.getvalue())
    failed = failed or values.shape[:2] != (header.height, header.width)
    # Where the output cannot be captured, a codec that this build lacks still shows as black.
    if header.rare_kind and (failed or (header.format == "tif" and not values[..., :3].any())):
        raise InputError(f"{file} is {cannot_read(header.rare_kind)}.")
    if failed:
        raise InputError(
            f"{file} cannot be decoded: it is truncated, damaged, layered or of a rare kind. "
            f"Export it again as a flat {FORMATS} image."
        )
    return values


def _through_blender(data: bytes) -> Array:
    import bpy

    images: Any = bpy.data.images
    # Decoding from memory keeps Blender from reading anything into the file's name.
    image = images.new("Wang Textures source", 1, 1)
    try:
        image.pack(data=data, data_len=len(data))
        image.source = "FILE"
        image.colorspace_settings.is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        return pixels_of(image)
    finally:
        images.remove(image)


def pixels_of(image: Any) -> Array:
    """Return a Blender image's values as (height, width, channels), empty if it has none."""
    width, height = image.size
    values = np.empty((height, width, image.channels), np.float32)
    if values.size:
        image.pixels.foreach_get(values.ravel())
    return values


def unpremultiply(values: Array) -> None:
    alpha = values[..., 3:]
    np.divide(values[..., :3], alpha, out=values[..., :3], where=alpha > 1e-4)


def stored_as(values: Array, channels: int, dtype: DTypeLike, label: str) -> Array:
    """Convert the first channels to a type, or raise InputError for NaN or infinite values."""
    height, width, _ = values.shape
    pixels = np.empty((height, width, channels), dtype)
    for rows in row_bands(height, width):
        band = values[rows]
        if pixels.dtype.kind != "f":
            band = band * np.float32(np.iinfo(pixels.dtype).max)
            band += 0.5
            if pixels.itemsize > 1:  # only a TIFF of signed integers goes below zero
                np.maximum(band, 0, out=band)
        elif not np.isfinite(band[..., :channels]).all():
            count = np.count_nonzero(~np.isfinite(values[..., :channels]).all(-1))
            raise InputError(
                f"{label} has NaN or infinite values in {count} of its pixels. "
                "Repair them in an image editor, or export it again."
            )
        for channel in range(channels):
            pixels[rows, :, channel] = band[..., min(channel, band.shape[2] - 1)]
    return pixels
