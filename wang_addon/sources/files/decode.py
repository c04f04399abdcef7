"""Image files to arrays, through Blender's decoders and with no color management."""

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
from ...imaging.channels import has_alpha, with_channels
from .headers import FORMATS, cannot_read, checked_header, decodable
from .listing import SourceFile
from .orientation import upright
from .reader import Header

#: Blender hands out every image as four floats a pixel, beside its own copy.
_BYTES_A_PIXEL = 16
_PIXELS_A_BAND = 1 << 16
#: What the decoders print when pixels are lost, and not when they only dislike a tag.
_FAILURE = re.compile(
    r"not configured|not implemented|failed to decode|decoding error|read(_image\(\))? failed"
    r"|readPixels|premature end|bad huffman code|instead of RST|not enough data|not yet in table",
    re.IGNORECASE,
)


def decode_image(path: Path, is_color: bool, channels: int) -> Raster:
    """A file's values, upright, in 1, 3 or 4 channels. Alpha is straight, and 1 if it has none."""
    file = SourceFile(path)
    header = checked_header(file)
    picture = decode(file, header, is_color)
    if header.padded and not has_alpha(picture):
        picture = with_channels(picture, 3)
    return with_channels(picture, channels)


def unturned(header: Header) -> Header:
    """The header with which a file decodes as it is stored, whatever its EXIF orientation."""
    return replace(header, orientation=1, plain=header.plain and header.orientation == 1)


def decode(file: SourceFile, header: Header, is_color: bool) -> Raster:
    """One channel if the file is gray, four if it has alpha, and else three."""
    count = header.width * header.height
    require_memory(
        count * (_BYTES_A_PIXEL + (16 if header.bits > 8 else 4)),
        f"Reading {file}",
        "Use a smaller version of it.",
    )
    with file.open() as stream:
        stored = stream.read()
    data = decodable(file, header, stored)
    values = _trusted_values(file, header, data, mended=data is not stored)
    dtype = np.float32 if header.floating else np.uint16 if header.bits > 8 else np.uint8
    channels = 4 if header.alpha else 1 if header.gray else 3
    if header.negative:
        values[..., :3] = 1 - values[..., :3]
    if header.filled == "RG":
        values[..., 2] = 0
    elif header.filled == "A":
        values = values[..., 3:]
    if header.alpha and header.premultiplied and is_color:
        unpremultiply(values)
    pixels = upright(stored_as(values, channels, dtype, str(file)), header.orientation)
    plain = header.plain and header.orientation == 1
    return Raster(pixels, is_color, Encoded(f".{header.format}", data) if plain else None)


def _trusted_values(file: SourceFile, header: Header, data: bytes, mended: bool) -> Array:
    """A decoder that fails may still hand out a picture, black or in part, and only complain."""
    import bpy

    if bpy.app.version < header.since:
        raise InputError(f"{file} is {cannot_read(header.rarity)}.")
    with captured_output() as said:
        values = _through_blender(data)
    # libjpeg prints only its first warning, so a mended file must give none.
    failed = _FAILURE.search(said.getvalue()) or (mended and "Corrupt" in said.getvalue())
    failed = failed or values.shape[:2] != (header.height, header.width)
    # Where its complaint cannot be heard, a codec that this build lacks still shows as black.
    if header.rarity and (failed or (header.format == "tif" and not values[..., :3].any())):
        raise InputError(f"{file} is {cannot_read(header.rarity)}.")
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
    """A Blender image's values, of shape (height, width, channels): empty if it has none."""
    width, height = image.size
    values = np.empty((height, width, image.channels), np.float32)
    if values.size:
        image.pixels.foreach_get(values.ravel())
    return values


def unpremultiply(values: Array) -> None:
    alpha = values[..., 3:]
    np.divide(values[..., :3], alpha, out=values[..., :3], where=alpha > 1e-4)


def stored_as(values: Array, channels: int, dtype: DTypeLike, label: str) -> Array:
    """The first channels in the given type. Going band by band keeps the work in the cache."""
    height, width, _ = values.shape
    pixels = np.empty((height, width, channels), dtype)
    rows = max(1, _PIXELS_A_BAND // width)
    for start in range(0, height, rows):
        band = values[start : start + rows]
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
            pixels[start : start + rows, :, channel] = band[..., min(channel, band.shape[2] - 1)]
    return pixels
