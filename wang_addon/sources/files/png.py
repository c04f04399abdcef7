"""Parses PNG headers, and checks that a file is whole."""

import struct
import zlib
from contextlib import suppress

from .reader import MALFORMED, MAX_READ, ColorTags, Header, Reader, parts
from .tiff import exif_orientation

_FIXED_POINT = 100_000  # the scale of gAMA and cHRM


def header(reader: Reader) -> Header:
    width, height, bits, kind = reader.unpack(">IIBB", 16)
    offset, chunks = 8, {}
    for _ in parts():
        length, name = reader.unpack(">I4s", offset)
        if name == b"IDAT":
            break
        if not name.isalpha():
            raise ValueError("not a chunk")
        chunks[name] = (offset + 8, length)
        offset += length + 12
    alpha = kind in (4, 6) or b"tRNS" in chunks
    return Header(
        *("png", width, height, max(bits, 8)),
        gray=kind in (0, 4),
        alpha=alpha,
        orientation=exif_orientation(reader, chunks[b"eXIf"][0]) if b"eXIf" in chunks else 1,
        plain=kind in (0, 2) and bits >= 8 and not alpha,
        colors=_colors(reader, chunks),
    )


def _colors(reader: Reader, chunks: dict[bytes, tuple[int, int]]) -> ColorTags:
    """Read the color chunks. A broken one is ignored, since the picture is still readable."""
    with suppress(*MALFORMED, zlib.error):
        if b"cICP" in chunks:
            return ColorTags(codes=reader.unpack("BB", chunks[b"cICP"][0]))
        if b"iCCP" in chunks:
            packed = reader.bytes_at(*chunks[b"iCCP"]).partition(b"\0")[2][1:]
            return ColorTags(icc=zlib.decompressobj().decompress(packed, MAX_READ))
        if b"sRGB" not in chunks:
            gamma = reader.unpack(">I", chunks[b"gAMA"][0])[0] if b"gAMA" in chunks else 0
            points = reader.unpack(">8I", chunks[b"cHRM"][0]) if b"cHRM" in chunks else ()
            white_last = tuple(value / _FIXED_POINT for value in points[2:] + points[:2])
            return ColorTags(gamma=gamma and _FIXED_POINT / gamma, chromaticities=white_last)
    return ColorTags()


def prepared(data: bytes, about: Header) -> bytes:
    view, offset = memoryview(data), 8
    while True:
        length, kind = struct.unpack_from(">I4s", data, offset)
        end = offset + 8 + length
        if kind == b"IEND" and end + 4 <= len(data):
            return data
        checksum = zlib.crc32(view[offset + 4 : end]).to_bytes(4, "big")
        if not kind.isalpha() or (kind[:1].isupper() and checksum != view[end : end + 4]):
            raise ValueError("a chunk that the picture needs is damaged")
        offset = end + 4
