"""Parses OpenEXR headers, and renames channels for Blender."""

import io
import re
import struct

import numpy as np

from ....shader_nodes.images.raster import Array
from ...core.limits import MAX_SOURCE_SIDE
from .reader import ColorTags, Header, Reader, Unreadable, parts

_TILED = 0x200
_DEEP_OR_MULTIPART = 0x1800
_HALF = b"\1"
_CHANNEL = re.compile(rb"([^\0]{1,255})\0(.{16})", re.DOTALL)
_READABLE_CHANNELS = frozenset((b"R", b"G", b"B", b"A", b"Y", b"V"))
_MAX_CHANNEL_LIST = 1 << 16  # bytes; bounds the work on a damaged file


def _attributes(reader: Reader) -> tuple[dict[bytes, tuple[int, int]], int]:
    """Return the start and length of each attribute, and where the table of blocks starts."""
    attributes, offset = {}, 8
    for _ in parts():
        if reader.unpack("B", offset) == (0,):
            break
        name, kind, _rest = reader.bytes_at(offset, 520).split(b"\0", 2)
        offset += len(name) + len(kind) + 6
        attributes[name] = (offset, reader.unpack("<I", offset - 4)[0])
        offset += attributes[name][1]
    return attributes, offset + 1


def _channels(reader: Reader, start: int, length: int) -> dict[bytes, bytes]:
    return dict(_CHANNEL.findall(reader.bytes_at(start, min(length, _MAX_CHANNEL_LIST))))


def _plain_names(names: list[bytes]) -> list[bytes]:
    """Return names under which Blender reads these channels. Others give uninitialized memory."""
    if len({name.rpartition(b".")[0] for name in names}) > 1:
        return names
    plain = [name.rpartition(b".")[2] for name in names]
    if len(plain) == 1 and plain[0].upper() not in _READABLE_CHANNELS:
        return [b"V"]  # not Y, which DWA compression would have stored in another way
    return plain


def _block_starts(reader: Reader, table: int) -> Array:
    """Read the table of the blocks' offsets, which ends where the first block starts."""
    entries = reader.bytes_at(table, reader.unpack("<Q", table)[0] - table)
    starts = np.frombuffer(entries, "<i8", len(entries) // 8)
    ends_here = np.minimum.accumulate(starts) == table + 8 * np.arange(1, len(starts) + 1)
    return starts[: np.flatnonzero(ends_here)[0] + 1]  # raises if the writer did not finish


def header(reader: Reader) -> Header:
    (flags,) = reader.unpack("<I", 4)
    attributes, table = _attributes(reader)
    channels = _channels(reader, *attributes[b"channels"])
    names = {name.upper() for name in _plain_names(list(channels))}
    if not {name.rpartition(b".")[2] for name in names} & _READABLE_CHANNELS:
        listed = b", ".join(list(channels)[:8]).decode(errors="replace")
        raise Unreadable(f"an EXR with only the channels {listed}")
    window = left, top, right, bottom = reader.unpack("<4i", attributes[b"dataWindow"][0])
    width, height = right - left + 1, bottom - top + 1
    simple, end = not flags & _DEEP_OR_MULTIPART, 0
    if simple and max(width, height) <= MAX_SOURCE_SIDE:
        last = int(_block_starts(reader, table).max()) + (20 if flags & _TILED else 8)
        end = last + reader.unpack("<I", last - 4)[0]
    primaries = attributes.get(b"chromaticities")
    return Header(
        *("exr", width, height, 16 if {v[:1] for v in channels.values()} == {_HALF} else 32),
        floating=True,
        gray=len(names - {b"A"}) <= 1,
        alpha=b"A" in names and len(names) > 1,
        premultiplied=True,
        valid_channels="A" if names == {b"A"} else "RG" if names - {b"A"} == {b"R", b"G"} else "",
        plain=simple
        and set(channels) in ({b"Y"}, {b"R", b"G", b"B"})
        and window == reader.unpack("<4i", attributes[b"displayWindow"][0])
        and not primaries,
        min_bytes=end,
        colors=ColorTags(chromaticities=reader.unpack("<8f", primaries[0]) if primaries else ()),
    )


def prepared(data: bytes, about: Header) -> bytes:
    """Rename a lone channel or a lone layer to the names that Blender looks for."""
    reader = Reader(io.BytesIO(data))
    attributes, table = _attributes(reader)
    start, length = attributes[b"channels"]
    channels = _channels(reader, start, length)
    names = _plain_names(list(channels))
    if names == list(channels) or not about.min_bytes:
        return data
    entries = zip(names, channels.values(), strict=True)
    listed = b"".join(name + b"\0" + details for name, details in entries) + b"\0"
    starts = _block_starts(reader, table) + (len(listed) - length)
    before, after = data[: start - 4], data[start + length : table]
    moved = starts.astype("<i8").tobytes()
    blocks = memoryview(data)[table + len(moved) :]
    return b"".join((before, struct.pack("<I", len(listed)), listed, after, moved, blocks))
