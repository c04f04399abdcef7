"""Defines the header that every format's parser fills in, and bounded reading for them all.

The numeric codes and offsets in the parsers come from each format's specification.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

MAX_READ = 1 << 23  # bytes at once, whatever a damaged field asks for
MAX_PARTS = 1 << 14  # chunks, boxes or segments in one file's header
#: What a parser raises when the bytes are not what the format promises.
MALFORMED = (struct.error, LookupError, ValueError, OverflowError, ZeroDivisionError)


@dataclass(frozen=True)
class ColorTags:
    """ColorTags are what a file says of its color space. The first one that is set applies."""

    codes: tuple[int, ...] = ()  # the primaries and the transfer function of ITU-T H.273
    icc: bytes = field(default=b"", repr=False)
    gamma: float = 0  # the power that gives linear light
    chromaticities: tuple[float, ...] = ()  # x and y of red, green, blue and white


@dataclass(frozen=True)
class Header:
    """A Header describes an image file, and how Blender will decode it."""

    format: str
    width: int  # as stored; `size` is as shown, after the orientation
    height: int
    bits: int = 8
    floating: bool = False
    gray: bool = False
    alpha: bool = False  # there is a fourth channel
    unmarked_alpha: bool = False  # the file does not call that channel transparency
    premultiplied: bool = False
    negative: bool = False  # Blender reads it with black and white exchanged
    valid_channels: str = ""  # if any are named, Blender leaves garbage in the others
    orientation: int = 1  # EXIF's
    plain: bool = False  # all decoders read it alike, so that a bake may copy the file
    min_bytes: int = 0  # a shorter file is truncated
    colors: ColorTags = field(default_factory=ColorTags)
    rare_kind: str = ""  # describes a file that only some builds of Blender read
    min_blender: tuple[int, ...] = ()  # older versions crash on it or misread it

    @property
    def size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.orientation > 4 else (self.width, self.height)


#: The oldest version that was seen to read the kinds that 4.2 and 4.5 get wrong.
NEWER_DECODERS = (5, 2)


class Unreadable(Exception):
    """Unreadable is raised for a valid file that Blender cannot decode, such as "a HEIC image"."""


class Reader:
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream

    def bytes_at(self, offset: int, count: int) -> bytes:
        if not 0 <= offset < 1 << 40:
            raise ValueError("outside any file")
        self.stream.seek(offset)
        return self.stream.read(max(0, min(count, MAX_READ)))

    def unpack(self, fields: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(fields, self.bytes_at(offset, struct.calcsize(fields)))


def parts() -> Iterator[int]:
    """Count the passes of a loop over a file's parts, and raise ValueError after MAX_PARTS."""
    yield from range(MAX_PARTS)
    raise ValueError("too many parts")
