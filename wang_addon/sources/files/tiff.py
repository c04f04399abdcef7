"""Parses TIFF's tags, which .tx files, EXIF data and most camera raw files use too."""

import io
import struct
import zlib
from collections.abc import Collection

from .reader import MALFORMED, MAX_READ, ColorTags, Header, Reader, Unreadable

CAMERA_RAW = "a camera raw file"

_TYPES = {1: "B", 3: "H", 4: "I", 7: "B", 13: "I", 16: "Q", 18: "Q"}
_MAX_VALUES = 1 << 20  # in one tag; like the next, bounds the work on a damaged file
_MAX_TAGS = 4096
_ORIENTATION = 274
_NAMES = {
    **{254: "subfile", 256: "width", 257: "height", 258: "bits", 259: "compression"},
    **{262: "photometric", 273: "starts", 277: "samples", 279: "lengths", 324: "starts"},
    **{325: "lengths", 330: "children", 338: "extra", 339: "kind", 34675: "icc", 50706: "dng"},
}
_SENSOR_DATA = (32803, 34892)
_DEFLATE = (8, 32946)
#: None, the fax codes, LZW, JPEG, Deflate and PackBits.
_USUAL_COMPRESSIONS = (1, 2, 3, 4, 5, 7, *_DEFLATE, 32773)
_RARE_COMPRESSIONS = {
    **{6: "old-style JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA"},
    **{50000: "ZSTD", 50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL"},
}


def _tags(reader: Reader, base: int, wanted: Collection[int]) -> dict[int, tuple[int, ...]]:
    """Read integer tags from the first directory of a TIFF, a BigTIFF or EXIF data at `base`."""
    order = {b"II": "<", b"MM": ">"}[reader.bytes_at(base, 2)]
    big = reader.unpack(order + "H", base + 2) == (43,)
    pointer, counter, value_bytes = ("Q", "Q", 8) if big else ("I", "H", 4)
    directory = base + reader.unpack(order + pointer, base + value_bytes)[0]
    first = directory + struct.calcsize(counter)
    count = min(reader.unpack(order + counter, directory)[0], _MAX_TAGS)
    table = reader.bytes_at(first, count * (4 + 2 * value_bytes))
    tags = {}
    for tag, kind, length, value in struct.iter_unpack(f"{order}HH{pointer}{value_bytes}s", table):
        if tag in wanted and tag not in tags and kind in _TYPES and 0 < length <= _MAX_VALUES:
            fields = f"{order}{length}{_TYPES[kind]}"
            if struct.calcsize(fields) <= value_bytes:
                tags[tag] = struct.unpack_from(fields, value)
            else:
                tags[tag] = reader.unpack(fields, base + struct.unpack(order + pointer, value)[0])
    return tags


def _named_tags(reader: Reader) -> dict[str, tuple[int, ...]]:
    return {_NAMES[tag]: values for tag, values in _tags(reader, 0, _NAMES).items()}


def exif_orientation(reader: Reader, base: int) -> int:
    """Return the orientation tag, or 1 if the EXIF data is broken or has none."""
    try:
        orientation = _tags(reader, base, {_ORIENTATION})[_ORIENTATION][0]
    except MALFORMED:
        return 1
    return orientation if 1 <= orientation <= 8 else 1


def header(reader: Reader) -> Header:
    tags = _named_tags(reader)
    photometric, compression = tags.get("photometric", (2,))[0], tags.get("compression", (1,))[0]
    # Blender would read the first image, which in a raw file is a thumbnail.
    is_thumbnail = tags.get("subfile", (0,))[0] & 1 and tags.keys() & {"children", "dng"}
    if is_thumbnail or photometric in _SENSOR_DATA:
        raise Unreadable(CAMERA_RAW)
    colors = {0: 1, 1: 1, 3: 1, 5: 4}.get(photometric, 3)
    codec = _RARE_COMPRESSIONS.get(compression, f"type {compression}")
    return Header(
        *("tif", tags["width"][0], tags["height"][0], max(8, *tags.get("bits", (1,)))),
        floating=tags.get("kind", (1,))[0] == 3,
        gray=photometric < 2,
        alpha=tags.get("samples", (1,))[0] > colors,
        unmarked_alpha=tags.get("extra", (2,))[0] == 0,
        negative=photometric == 0 and max(tags.get("bits", (1,))) > 8,
        premultiplied=tags.get("extra", (0,))[0] == 1,
        orientation=exif_orientation(reader, 0),
        min_bytes=max(map(sum, zip(tags["starts"], tags.get("lengths", (0,)), strict=False))),
        colors=ColorTags(icc=bytes(tags.get("icc", ()))),
        rare_kind="" if compression in _USUAL_COMPRESSIONS else f"a TIFF with {codec} compression",
    )


def prepared(data: bytes, about: Header) -> bytes:
    """Test Deflate's checksums, since Blender reads a damaged strip in silence."""
    tags = _named_tags(Reader(io.BytesIO(data)))
    if tags.get("compression", (1,))[0] in _DEFLATE:
        strips = {strip for strip in zip(tags["starts"], tags["lengths"], strict=True) if strip[1]}
        if sum(length for _, length in strips) > len(data):
            raise ValueError("the strips overlap")
        for start, length in strips:
            inflater, rest = zlib.decompressobj(), data[start : start + length]
            try:
                while inflater.decompress(rest, MAX_READ):
                    rest = inflater.unconsumed_tail
            except zlib.error as error:
                raise ValueError("a strip is damaged") from error
    return data
