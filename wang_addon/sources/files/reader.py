"""What the parsers of all formats share: the header that they fill in, and bounded reading."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

#: No field of a file makes a parser read more than this at once, or walk more parts than this.
MAX_READ = 1 << 23
MAX_PARTS = 1 << 14
#: What a parser raises when the bytes are not what the format promises.
MALFORMED = (struct.error, LookupError, ValueError, OverflowError, ZeroDivisionError)


@dataclass(frozen=True)
class ColorTags:
    """What a file says of its colors. The first that is there counts.

    `codes` are the primaries and the transfer function of ITU-T H.273. `gamma` is the power that
    gives linear light. `chromaticities` are x and y of red, green, blue and white.
    """

    codes: tuple[int, ...] = ()
    icc: bytes = field(default=b"", repr=False)
    gamma: float = 0
    chromaticities: tuple[float, ...] = ()


@dataclass(frozen=True)
class Header:
    """`width` and `height` are as stored, and `size` is as shown, after the EXIF `orientation`.

    `alpha` says that there is a fourth channel, and `padded` that the file does not call it
    transparency. A `plain` file is one that all decoders read alike. A whole file is `least_bytes`
    long or more. Blender reads a `negative` one with black and white exchanged. If `filled` names
    channels, it leaves anything in the others. `rarity` names a kind of file that only some builds
    of Blender read, and versions older than `since` crash on it or misread it.
    """

    format: str
    width: int
    height: int
    bits: int = 8
    floating: bool = False
    gray: bool = False
    alpha: bool = False
    padded: bool = False
    premultiplied: bool = False
    negative: bool = False
    filled: str = ""
    orientation: int = 1
    plain: bool = False
    least_bytes: int = 0
    colors: ColorTags = field(default_factory=ColorTags)
    rarity: str = ""
    since: tuple[int, ...] = ()

    @property
    def size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.orientation > 4 else (self.width, self.height)


#: The oldest version that was seen to read the kinds that 4.2 and 4.5 get wrong.
NEWER_DECODERS = (5, 2)


class Unreadable(Exception):
    """A valid file that Blender cannot decode. Says what it is, as in "a HEIC image"."""


class Reader:
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream

    def bytes_at(self, offset: int, count: int) -> bytes:
        if not 0 <= offset < 1 << 40:
            raise ValueError("outside any file")
        self.stream.seek(offset)
        return self.stream.read(max(0, min(count, MAX_READ)))

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        """Raises struct.error past the end of the file."""
        return struct.unpack(layout, self.bytes_at(offset, struct.calcsize(layout)))


def parts() -> Iterator[int]:
    """Counts the turns of a loop over a file's parts, and ends one that would not end itself."""
    yield from range(MAX_PARTS)
    raise ValueError("too many parts")
