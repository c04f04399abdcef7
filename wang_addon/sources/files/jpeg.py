"""Parses JPEG headers, and repairs a missing end marker."""

import re
from collections.abc import Iterator

from .reader import MAX_READ, ColorTags, Header, Reader, parts
from .tiff import exif_orientation

_END = b"\xff\xd9"
_SCAN = 0xDA
_PROGRESSIVE = 0xC2
_EXIF = 0xE1
_PROFILE = 0xE2
_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff[^\0\xff]")
_SEARCH_BYTES = 1 << 12  # read at once when skipping padding
_LAST_COEFFICIENT = 63


def _segments(reader: Reader) -> Iterator[tuple[int, int, int]]:
    """Yield each marker with its data's start and length, up to the first scan."""
    offset = 2
    for _ in parts():
        if not _MARKER.match(reader.bytes_at(offset, 2)):  # padding, which decoders skip too
            found = _MARKER.search(reader.bytes_at(offset, _SEARCH_BYTES))
            offset += found.start() if found else _SEARCH_BYTES - 1
            reader.unpack("B", offset)
            continue
        marker, length = reader.unpack(">xBH", offset)
        yield marker, offset + 4, length - 2
        if marker == _SCAN:
            return
        offset += length + 2


def header(reader: Reader) -> Header:
    frames, orientation, profile = [], 1, bytearray()
    for marker, start, length in _segments(reader):
        if marker in _FRAMES:
            frames.append((marker, *reader.unpack(">xHHB", start)))
        elif marker == _EXIF and reader.bytes_at(start, 6) == b"Exif\0\0":
            orientation = exif_orientation(reader, start + 6)
        elif marker == _PROFILE and reader.bytes_at(start, 12) == b"ICC_PROFILE\0":
            profile += reader.bytes_at(start + 14, min(length - 14, MAX_READ - len(profile)))
    kind, height, width, channels = frames[0]
    return Header(
        *("jpg", width, height),
        gray=channels == 1,
        orientation=orientation,
        plain=channels in (1, 3) and kind <= _PROGRESSIVE,
        min_bytes=start,
        colors=ColorTags(icc=bytes(profile)),
    )


def prepared(data: bytes, about: Header) -> bytes:
    """Add the end marker that some programs leave off. The decoder notices a truncated scan."""
    if data.find(_END, about.min_bytes) >= 0:
        return data
    finished = set()
    for scan in re.compile(rb"\xff\xda").finditer(data, about.min_bytes - 4):
        count = data[scan.end() + 2]
        listed = scan.end() + 3
        _, last, precision = data[listed + 2 * count : listed + 2 * count + 3]
        if last == _LAST_COEFFICIENT and not precision & 15:
            finished |= set(data[listed : listed + 2 * count : 2])
    if len(finished) < (1 if about.gray else 3):
        raise ValueError("whole scans are missing")
    return data.removesuffix(_END[:1]) + _END
