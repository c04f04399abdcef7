"""Parses the formats that are made of nested boxes: JPEG 2000 and AVIF."""

import io
import struct
from collections.abc import Iterator

from .reader import MAX_READ, NEWER_DECODERS, ColorTags, Header, Reader, parts

_CODESTREAM = b"\xff\x4f\xff\x51"


def _boxes(reader: Reader, offset: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """Yield each box's name, and the start and length of its data."""
    for _ in parts():
        if not reader.bytes_at(offset, 1):
            return
        (length, name), header_bytes = reader.unpack(">I4s", offset), 8
        if length == 1:
            length, header_bytes = reader.unpack(">Q", offset + 8)[0], 16
        yield name, offset + header_bytes, length - header_bytes if length else MAX_READ
        if length < header_bytes:  # it runs to the end of the file
            return
        offset += length


def _find_box(reader: Reader, wanted: bytes, offset: int = 0) -> tuple[int, int]:
    for name, start, length in _boxes(reader, offset):
        if name == wanted:
            return start, length
    raise ValueError("a box is missing")


def _open_box(reader: Reader, wanted: bytes, offset: int = 0) -> Reader:
    return Reader(io.BytesIO(reader.bytes_at(*_find_box(reader, wanted, offset))))


def jpeg_2000(reader: Reader) -> Header:
    start, profile, palette = 0, b"", False
    if reader.bytes_at(0, 4) != _CODESTREAM:
        about = _open_box(reader, b"jp2h")
        for name, at, length in _boxes(about):
            palette |= name == b"pclr"
            if name == b"colr" and about.unpack("B", at) != (1,):  # 1 is a space by number
                profile = about.bytes_at(at + 3, length - 3)
        start, _ = _find_box(reader, b"jp2c")
    right, bottom, left, top, count = reader.unpack(">4I16xH", start + 8)
    components = list(struct.iter_unpack("BBB", reader.bytes_at(start + 42, 3 * count)))
    subsampled = any(steps != [1, 1] for _, *steps in components)
    rare_kind = "subsampled" if subsampled else "gray and transparent" if count == 2 else ""
    return Header(
        *("jp2", right - left, bottom - top, max(8, (components[0][0] & 0x7F) + 1)),
        gray=count < 3 and not palette,
        alpha=count in (2, 4),
        colors=ColorTags(icc=profile),
        rare_kind=rare_kind and f"a {rare_kind} JPEG 2000 image",
        min_blender=NEWER_DECODERS if rare_kind else (),
    )


def avif(reader: Reader) -> Header:
    properties = _open_box(_open_box(_open_box(reader, b"meta"), b"iprp", 4), b"ipco")
    sizes, bits, rotated, alpha, colors = [], 8, False, False, ColorTags()
    for name, start, length in _boxes(properties):
        if name == b"ispe":
            sizes.append(properties.unpack(">4xII", start))
        elif name == b"pixi":
            bits = max(bits, *properties.unpack("5xB", start))
        elif name == b"irot":
            rotated = bool(properties.unpack("B", start)[0] & 1)
        elif name == b"auxC":
            alpha |= b"alpha" in properties.bytes_at(start, length)
        elif name == b"colr" and properties.bytes_at(start, 4) != b"nclx":
            colors = ColorTags(icc=properties.bytes_at(start + 4, length - 4))
        elif name == b"colr" and not colors.icc:
            colors = ColorTags(codes=properties.unpack(">4xHH", start))
    # The others are tiles and thumbnails. The decoder rotates the picture itself.
    width, height = max(sizes)[:: -1 if rotated else 1]
    return Header(
        "avif", width, height, bits, alpha=alpha, colors=colors, rare_kind="an AVIF image"
    )
