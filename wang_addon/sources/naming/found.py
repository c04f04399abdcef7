"""Records which file holds which map, and why the other files were left out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...core.errors import printable
from ..files.listing import SourceFile
from ..files.reader import Header

OTHER_SET = "not part of this set"  # the reason for leaving out what may be another texture
_MAX_NAMED = 24  # files in one note; chosen by eye


@dataclass(frozen=True)
class FoundMap:
    file: SourceFile
    header: Header
    channel: str | None = None
    inverted: bool = False

    def describe(self) -> str:
        details = [self.channel] if self.channel else []
        details += ["inverted"] if self.inverted else []
        return f"{self.file.name} ({', '.join(details)})" if details else self.file.name


@dataclass
class FoundSet:
    """A FoundSet says which file holds each map of a set."""

    name: str
    maps: dict[str, FoundMap] = field(default_factory=dict)
    normal_convention: str | None = None  # None while it is unknown
    resolution: str | None = None
    ignored: dict[str, str] = field(default_factory=dict)  # the reason for each file left out
    variants: list[str] = field(default_factory=list)  # files that could be the color instead
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> tuple[int, int]:
        """Return the size of the largest map, to which the others are enlarged."""
        return largest(found.header.size for found in self.maps.values())

    def left_out_notes(self) -> list[str]:
        names = defaultdict(list)
        for name, reason in self.ignored.items():
            names[reason].append(name)
        return [printable(f"Left out {_listed(some)}: {why}.") for why, some in names.items()]


def _listed(names: list[str]) -> str:
    more = len(names) - _MAX_NAMED
    rest = f" and {more} more, which inspect lists" if more > 0 else ""
    return ", ".join(names[:_MAX_NAMED]) + rest


def largest(sizes: Iterable[tuple[int, int]]) -> tuple[int, int]:
    return max(sizes, key=lambda size: size[0] * size[1])
