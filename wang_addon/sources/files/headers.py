"""What an image file says about itself, read without decoding it. The contents give the format."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from ...core.errors import InputError
from ...core.limits import MAX_FILE_BYTES, MAX_SOURCE_SIDE, check_size
from .listing import SourceFile

SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff"),
    *(".tga", ".webp", ".bmp", ".hdr", ".exr"),
)
FORMATS = "PNG, JPEG, TIFF, TGA, WebP, BMP, HDR or EXR"

_TIFF_TYPES = {1: "B", 3: "H", 4: "I", 16: "Q"}
_TIFF_ORIENTATION = 274
_MAX_TIFF_VALUES = 1 << 20
_MAX_METADATA = 1 << 20
_EXR_TILED, _EXR_DEEP, _EXR_MULTIPART = 0x200, 0x800, 0x1000


@dataclass(frozen=True)
class Header:
    """`width` and `height` are as stored, and `size` is as shown, after the EXIF `orientation`.

    A `plain` file is one that all decoders read alike. A whole file is `least_bytes` long or more.
    Blender reads a `negative` one with black and white exchanged.
    """

    format: str
    width: int
    height: int
    bits: int = 8
    floating: bool = False
    gray: bool = False
    alpha: bool = False
    premultiplied: bool = False
    negative: bool = False
    orientation: int = 1
    plain: bool = False
    least_bytes: int = 0

    @property
    def size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.orientation > 4 else (self.width, self.height)


class _Unreadable(Exception):
    """A valid file of a kind that Blender cannot decode."""


class _Reader:
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream

    def bytes_at(self, offset: int, count: int) -> bytes:
        self.stream.seek(offset)
        return self.stream.read(min(count, 8 * _MAX_TIFF_VALUES))

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        """Raises struct.error past the end of the file."""
        return struct.unpack(layout, self.bytes_at(offset, struct.calcsize(layout)))


def cut_short(file: SourceFile) -> InputError:
    return InputError(f"{file} is truncated or damaged. Download or export it again.")


def read_header(file: SourceFile) -> Header:
    with file.open() as stream:
        start = stream.read(16)
        if not start:
            raise InputError(f"{file} is empty. Download or export it again.")
        parse = next(
            (parse for magic, parse in _PARSERS if re.match(magic, start, re.DOTALL)), None
        )
        if parse is None and file.name.lower().endswith(".tga") and start[1:3] in _TGA_KINDS:
            parse = _tga
        if parse is None:
            remedy = f"Give a {FORMATS} file."
            if start.startswith(b"version https://"):
                remedy = "It is a Git LFS pointer: fetch the file with git lfs pull."
            raise InputError(f"{file} is not an image in a format that can be read. {remedy}")
        try:
            header = parse(_Reader(stream))
        except _Unreadable as error:
            raise InputError(f"{file} {error}. Export it as an RGB or gray image.") from error
        except (struct.error, LookupError, ValueError, OverflowError, ZeroDivisionError) as error:
            raise cut_short(file) from error
    if min(header.width, header.height) < 1:
        raise cut_short(file)
    return header


def checked_header(file: SourceFile) -> Header:
    """The header of a source that is within the limits."""
    header = read_header(file)
    check_size(str(file), *header.size)
    if file.byte_count() > MAX_FILE_BYTES:
        raise InputError(
            f"{file} is larger than the limit of 2 GB a file. Save it compressed, or smaller."
        )
    return header


def check_whole(file: SourceFile, header: Header, data: bytes) -> None:
    """Blender fills in what a truncated file lacks, and says nothing."""
    whole = len(data) >= header.least_bytes
    if header.format == "jpg":
        whole = data.find(b"\xff\xd9", header.least_bytes) >= 0
    elif header.format == "png":
        whole = _png_is_whole(memoryview(data))
    if not whole:
        raise cut_short(file)


def _png_is_whole(data: memoryview) -> bool:
    offset = 8
    while offset + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, offset)
        end = offset + 8 + length
        if kind == b"IEND":
            return True
        checksum = zlib.crc32(data[offset + 4 : end]).to_bytes(4, "big")
        if kind[:1].isupper() and checksum != data[end : end + 4]:  # the others are optional
            return False
        offset = end + 4
    return False


def _png(reader: _Reader) -> Header:
    width, height, bits, kind = reader.unpack(">IIBB", 16)
    offset, chunks = 8, {}
    while (chunk := reader.unpack(">I4s", offset))[1] != b"IDAT":
        if not chunk[1].isalpha():
            raise ValueError("not a chunk")
        chunks[chunk[1]] = (offset + 8, chunk[0])
        offset += chunk[0] + 12
    alpha = kind in (4, 6) or b"tRNS" in chunks
    return Header(
        *("png", width, height, max(bits, 8)),
        gray=kind in (0, 4),
        alpha=alpha,
        orientation=_orientation(reader, chunks[b"eXIf"][0]) if b"eXIf" in chunks else 1,
        plain=kind in (0, 2) and bits >= 8 and not alpha,
    )


def _jpeg_segments(reader: _Reader) -> Iterator[tuple[int, int]]:
    """Each marker and where its data starts, up to the first scan."""
    offset, marker = 2, 0
    while marker != 0xDA:
        lead, marker, length = reader.unpack(">BBH", offset)
        if lead != 0xFF or marker in (0, 0xFF):  # padding, which decoders skip too
            offset, marker = offset + 1, 0
            if offset > 16 * _MAX_METADATA or reader.bytes_at(offset, 64) == bytes(64):
                raise ValueError("no marker")
            continue
        yield marker, offset + 4
        offset += length + 2


def _jpeg(reader: _Reader) -> Header:
    frames, orientation = [], 1
    for marker, start in _jpeg_segments(reader):
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            frames.append((marker, *reader.unpack(">xHHB", start)))
        elif marker == 0xE1 and reader.bytes_at(start, 6) == b"Exif\0\0":
            orientation = _orientation(reader, start + 6)
    kind, height, width, channels = frames[0]
    return Header(
        *("jpg", width, height),
        gray=channels == 1,
        orientation=orientation,
        plain=channels in (1, 3) and kind <= 0xC2,
        least_bytes=start,
    )


def _tiff_tags(reader: _Reader, base: int, wanted: set[int]) -> dict[int, tuple[int, ...]]:
    """Integer tags of the first directory of a TIFF or BigTIFF, or of EXIF data at `base`."""
    order = {b"II": "<", b"MM": ">"}[reader.bytes_at(base, 2)]
    big = reader.unpack(order + "H", base + 2) == (43,)
    pointer, counter, room = ("Q", "Q", 8) if big else ("I", "H", 4)
    directory = base + reader.unpack(order + pointer, base + room)[0]
    first = directory + struct.calcsize(counter)
    count = min(reader.unpack(order + counter, directory)[0], 4096)
    table = reader.bytes_at(first, count * (4 + 2 * room))
    tags = {}
    for tag, kind, length, value in struct.iter_unpack(f"{order}HH{pointer}{room}s", table):
        if tag in wanted and kind in _TIFF_TYPES and length <= _MAX_TIFF_VALUES:
            layout = f"{order}{length}{_TIFF_TYPES[kind]}"
            if struct.calcsize(layout) <= room:
                tags[tag] = struct.unpack_from(layout, value)
            else:
                tags[tag] = reader.unpack(layout, base + struct.unpack(order + pointer, value)[0])
    return tags


def _orientation(reader: _Reader, base: int) -> int:
    """Broken EXIF data does not make the picture unreadable."""
    try:
        orientation = _tiff_tags(reader, base, {_TIFF_ORIENTATION})[_TIFF_ORIENTATION][0]
    except (struct.error, LookupError, ValueError, OverflowError):
        return 1
    return orientation if 1 <= orientation <= 8 else 1


def _tiff(reader: _Reader) -> Header:
    names = {
        **{256: "width", 257: "height", 258: "bits", 262: "photometric", 277: "samples"},
        **{273: "starts", 279: "lengths", 324: "starts", 325: "lengths", 338: "extra", 339: "kind"},
    }
    tags = {names[tag]: values for tag, values in _tiff_tags(reader, 0, set(names)).items()}
    photometric = tags.get("photometric", (2,))[0]
    colors = {0: 1, 1: 1, 3: 1, 5: 4}.get(photometric, 3)
    return Header(
        *("tif", tags["width"][0], tags["height"][0], max(8, *tags.get("bits", (1,)))),
        floating=tags.get("kind", (1,))[0] == 3,
        gray=photometric < 2,
        alpha=tags.get("samples", (1,))[0] > colors,
        negative=photometric == 0 and max(tags.get("bits", (1,))) > 8,
        premultiplied=tags.get("extra", (0,))[0] == 1,
        orientation=_orientation(reader, 0),
        least_bytes=max(map(sum, zip(tags["starts"], tags.get("lengths", (0,)), strict=False))),
    )


def _webp(reader: _Reader) -> Header:
    end = reader.unpack("<I", 4)[0] + 8
    kind, orientation, alpha = reader.bytes_at(12, 4), 1, False
    if kind == b"VP8X":
        flags, *sides = reader.unpack("<B3x3s3s", 20)
        width, height = (int.from_bytes(side, "little") + 1 for side in sides)
        alpha, offset = bool(flags & 0x10), 12
        while flags & 0x08 and offset < end:
            name, length = reader.unpack("<4sI", offset)
            if name == b"EXIF":
                prefix = 6 * (reader.bytes_at(offset + 8, 4) == b"Exif")
                orientation = _orientation(reader, offset + 8 + prefix)
            offset += 8 + length + length % 2
    elif kind == b"VP8L":
        (packed,) = reader.unpack("<I", 21)
        width, height = (packed & 0x3FFF) + 1, (packed >> 14 & 0x3FFF) + 1
        alpha = bool(packed >> 28 & 1)
    else:
        width, height = (side & 0x3FFF for side in reader.unpack("<HH", 26))
    return Header("webp", width, height, alpha=alpha, orientation=orientation, least_bytes=end)


def _bmp(reader: _Reader) -> Header:
    start, length, width, height, bits, compression = reader.unpack("<IIii2xHI", 10)
    if length == 12:
        width, height, bits, compression = *reader.unpack("<HH2xH", 18), 0
    rows = 0 if compression in (1, 2) else abs(height) * ((width * bits + 31) // 32 * 4)
    # Only the later headers have an alpha mask; before them the fourth byte is padding.
    alpha = bits == 32 and length >= 56 and reader.unpack("<I", 66) != (0,)
    return Header("bmp", width, abs(height), alpha=alpha, least_bytes=start + rows)


def _tga(reader: _Reader) -> Header:
    comment, kind, entries, entry_bits, width, height, bits = reader.unpack("<BxB2xHB4xHHBx", 0)
    start = 18 + comment + entries * ((entry_bits + 7) // 8)
    gray = kind & 3 == 3
    return Header(
        *("tga", width, height),
        gray=gray,
        alpha=32 in (bits, entry_bits) or (gray and bits == 16),
        least_bytes=start + (0 if kind & 8 else width * height * bits // 8),
    )


def _hdr(reader: _Reader) -> Header:
    size = re.search(rb"\n[-+]Y +(\d+) +[-+]X +(\d+)\n", reader.bytes_at(0, 1 << 16))
    if not size:
        raise ValueError("no size")
    return Header("hdr", int(size[2]), int(size[1]), bits=32, floating=True)


def _exr_attributes(reader: _Reader, offset: int) -> tuple[dict[bytes, bytes], int]:
    attributes = {}
    while reader.unpack("B", offset) != (0,):
        name, kind, _ = reader.bytes_at(offset, 520).split(b"\0", 2)
        offset += len(name) + len(kind) + 6
        (length,) = reader.unpack("<I", offset - 4)
        attributes[name] = reader.bytes_at(offset, min(length, _MAX_METADATA))
        offset += length
    return attributes, offset + 1


def _exr_end(reader: _Reader, table: int, tiled: bool) -> int:
    """Where the last block ends. The table of blocks runs up to the first of them."""
    first = last = reader.unpack("<Q", table)[0]
    while table < first:
        (start,) = reader.unpack("<Q", table)
        first, last, table = min(first, start), max(last, start), table + 8
    if first != table:
        raise ValueError("the writer did not finish the table")
    data = last + (20 if tiled else 8)
    return data + reader.unpack("<I", data - 4)[0]


def _exr(reader: _Reader) -> Header:
    (flags,) = reader.unpack("<I", 4)
    attributes, table = _exr_attributes(reader, 8)
    channels = dict(re.findall(rb"([^\0]+)\0(.).{15}", attributes[b"channels"], re.DOTALL))
    if not {name.upper().rpartition(b".")[2] for name in channels} & {b"R", b"G", b"B", b"Y", b"V"}:
        # Blender 4 would hand out uninitialized memory.
        raise _Unreadable(f"has only the channels {b', '.join(channels).decode(errors='replace')}")
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    width, height = right - left + 1, bottom - top + 1
    simple = not flags & (_EXR_DEEP | _EXR_MULTIPART)
    within_limits = max(width, height) <= MAX_SOURCE_SIDE
    return Header(
        *("exr", width, height, 16 if set(channels.values()) == {b"\1"} else 32),
        floating=True,
        gray=len(set(channels) - {b"A"}) == 1,
        alpha=b"A" in channels and len(channels) > 1,
        premultiplied=True,
        plain=simple
        and set(channels) in ({b"Y"}, {b"R", b"G", b"B"})
        and attributes[b"dataWindow"] == attributes[b"displayWindow"]
        and b"chromaticities" not in attributes,
        least_bytes=_exr_end(reader, table, flags & _EXR_TILED) if simple and within_limits else 0,
    )


#: A TGA file has no signature: these are its valid palette flags and image types.
_TGA_KINDS = (b"\1\1", b"\0\2", b"\0\3", b"\1\x09", b"\0\x0a", b"\0\x0b")
_PARSERS = (
    (rb"\x89PNG", _png),
    (rb"\xff\xd8\xff", _jpeg),
    (rb"II[*+]\0|MM\0[*+]", _tiff),
    (rb"RIFF....WEBP", _webp),
    (rb"BM....\0\0\0\0", _bmp),
    (rb"#\?(RADIANCE|RGBE)", _hdr),
    (rb"v/1\x01", _exr),
)
