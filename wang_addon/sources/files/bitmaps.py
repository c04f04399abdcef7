"""Parses the formats with a simple header: BMP, TGA, HDR, PSD, SGI, DPX and Cineon."""

import re
import struct

from .reader import NEWER_DECODERS, ColorTags, Header, Reader, Unreadable, parts

#: A TGA file has no signature: these are its valid palette flags and image types.
TGA_KINDS = (b"\1\1", b"\0\2", b"\0\3", b"\1\x09", b"\0\x0a", b"\0\x0b")

#: How many channels hold the color, in Photoshop's bitmap, gray, indexed, RGB and CMYK modes.
_PSD_COLORS = {0: 1, 1: 1, 2: 1, 3: 3, 4: 4}
_PSD_PROFILE = 1039
_DPX_LUMA = 6
_DPX_WITH_ALPHA = (51, 52)


def bmp(reader: Reader) -> Header:
    start, length, width, height, bits, compression = reader.unpack("<IIii2xHI", 10)
    if length == 12:
        width, height, bits, compression = *reader.unpack("<HH2xH", 18), 0
    rows = 0 if compression in (1, 2) else abs(height) * ((width * bits + 31) // 32 * 4)
    # Only the later headers have an alpha mask; before them the fourth byte is padding.
    alpha = bits == 32 and length >= 56 and reader.unpack("<I", 66) != (0,)
    return Header("bmp", width, abs(height), alpha=alpha, min_bytes=start + rows)


def tga(reader: Reader) -> Header:
    fields = reader.unpack("<BxB2xHB4xHHBB", 0)
    comment, kind, entries, entry_bits, width, height, bits, descriptor = fields
    start = 18 + comment + entries * ((entry_bits + 7) // 8)
    gray = kind & 3 == 3
    return Header(
        *("tga", width, height),
        gray=gray,
        alpha=32 in (bits, entry_bits) or (gray and bits == 16),
        unmarked_alpha=bits == 32 and not descriptor & 15,
        min_bytes=start + (0 if kind & 8 else width * height * bits // 8),
    )


def hdr(reader: Reader) -> Header:
    size = re.search(rb"\n[-+]Y +(\d+) +[-+]X +(\d+)\n", reader.bytes_at(0, 1 << 16))
    if not size:
        raise ValueError("no size")
    return Header("hdr", int(size[2]), int(size[1]), bits=32, floating=True)


def psd(reader: Reader) -> Header:
    channels, height, width, bits, mode, palette = reader.unpack(">HIIHHI", 12)
    if mode not in _PSD_COLORS:
        raise Unreadable("a PSD in Lab, duotone or multichannel mode")
    offset, profile = 34 + palette, b""
    end = offset + reader.unpack(">I", offset - 4)[0]
    for _ in parts():
        if offset >= end:
            break
        resource, name = reader.unpack(">4xHB", offset)
        offset += 6 + (name + 2) // 2 * 2 + 4
        (length,) = reader.unpack(">I", offset - 4)
        if resource == _PSD_PROFILE and not profile:
            profile = reader.bytes_at(offset, length)
        offset += length + length % 2
    return Header(
        *("psd", width, height, max(bits, 8)),
        floating=bits == 32,
        gray=mode < 2,
        alpha=channels > _PSD_COLORS[mode],
        min_bytes=end,
        colors=ColorTags(icc=profile),
    )


def sgi(reader: Reader) -> Header:
    packed, depth, width, height, channels = reader.unpack(">BB2xHHH", 2)
    end = 512 + width * height * channels * depth
    if packed:
        rows = height * channels
        table = struct.unpack(f">{2 * rows}I", reader.bytes_at(512, 8 * rows))
        end = max(map(sum, zip(table[:rows], table[rows:], strict=True)))
    return Header(
        *("sgi", width, height, 8 * depth),
        gray=channels < 3,
        alpha=channels in (2, 4),
        min_bytes=end,
        rare_kind="a 16-bit SGI image" if depth > 1 else "",
        min_blender=NEWER_DECODERS if depth > 1 else (),
    )


def sgi_prepared(data: bytes, about: Header) -> bytes:
    """Pad the file, since Blender 4 drops the last uncompressed row if nothing follows it."""
    return data + bytes(2 * about.width)


def dpx(reader: Reader) -> Header:
    """Parse a DPX header. Blender takes the pixels for linear light, whatever their depth."""
    order = ">" if reader.bytes_at(0, 1) == b"S" else "<"
    width, height, contents, bits = reader.unpack(f"{order}II20xB2xB", 772)
    return Header(
        *("dpx", width, height, max(bits, 8)),
        floating=True,
        premultiplied=True,
        gray=contents == _DPX_LUMA,
        alpha=contents in _DPX_WITH_ALPHA,
    )


def cineon(reader: Reader) -> Header:
    """Parse a Cineon header. Blender decodes the densities to linear light."""
    order = ">" if reader.bytes_at(0, 1) == b"\x80" else "<"
    (start,), (width, height) = reader.unpack(f"{order}I", 4), reader.unpack(f"{order}II", 200)
    return Header("cin", width, height, 16, floating=True, min_bytes=start + width * height)
