"""Parses WebP headers, and extracts an animation's first frame."""

import io
import struct

from .reader import MAX_PARTS, ColorTags, Header, Reader
from .tiff import exif_orientation

_ANIMATED = 0x02
_HAS_EXIF = 0x08
_HAS_ALPHA = 0x10
_HAS_PROFILE = 0x20


def _chunk(reader: Reader, wanted: bytes) -> tuple[int, int]:
    """Return the start and length of a chunk's data, or zeros if there is no such chunk."""
    offset, end = 12, reader.unpack("<I", 4)[0] + 8
    for _ in range(MAX_PARTS):
        if offset >= end:
            break
        name, length = reader.unpack("<4sI", offset)
        if name == wanted:
            return offset + 8, length
        offset += 8 + length + length % 2
    return 0, 0


def header(reader: Reader) -> Header:
    kind, flags, orientation, profile = reader.bytes_at(12, 4), 0, 1, b""
    if kind == b"VP8X":
        flags, *sides = reader.unpack("<B3x3s3s", 20)
        width, height = (int.from_bytes(side, "little") + 1 for side in sides)
        if flags & _HAS_PROFILE:
            profile = reader.bytes_at(*_chunk(reader, b"ICCP"))
        if flags & _HAS_EXIF:
            start, _ = _chunk(reader, b"EXIF")
            prefix = 6 * (reader.bytes_at(start, 4) == b"Exif")
            orientation = exif_orientation(reader, start + prefix)
    elif kind == b"VP8L":
        (packed,) = reader.unpack("<I", 21)
        width, height = (packed & 0x3FFF) + 1, (packed >> 14 & 0x3FFF) + 1
        flags = _HAS_ALPHA * (packed >> 28 & 1)
    else:
        width, height = (side & 0x3FFF for side in reader.unpack("<HH", 26))
    return Header(
        *("webp", width, height),
        alpha=bool(flags & _HAS_ALPHA),
        orientation=orientation,
        min_bytes=reader.unpack("<I", 4)[0] + 8,
        colors=ColorTags(icc=profile),
        rare_kind="an animated WebP" if flags & _ANIMATED else "",
    )


def prepared(data: bytes, about: Header) -> bytes:
    """Rewrap an animation's first frame as a still picture, which is all that Blender 4 decodes."""
    if not about.rare_kind:
        return data
    start, length = _chunk(Reader(io.BytesIO(data)), b"ANMF")
    canvas = data[24:30]
    if data[start + 6 : start + 12] != canvas:  # the frame covers only a part of it
        return data
    extended = struct.pack("<4sIB3x", b"VP8X", 10, data[20] & _HAS_ALPHA) + canvas
    body = b"WEBP" + extended + data[start + 16 : start + length]
    return b"RIFF" + struct.pack("<I", len(body)) + body
