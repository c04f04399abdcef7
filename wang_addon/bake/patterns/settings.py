"""These are a user's settings for a pattern set-up."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...core.keywords import is_whole, require, require_choices
from ...sources.sprites.options import CUTS, SHARPNESS, PathLike, SheetOptions

SETUPS = ("tiles", "scatter", "terrain", "animate")
TRANSITIONS = ("auto", "tiles", "borders", "pixels")
PLACINGS = ("noise", "paint", "slope", "height")
MAX_FAMILIES = 8  # Eight whole materials still fit EEVEE's samplers.
MAX_LAYERS = 4  # of scattered sprites; each costs four lookups of every map at every pixel
MAX_SLICES = 256
MAX_FOLLOWED = 32  # objects; each costs a lookup of every map at every pixel

#: Only these set-ups read these settings.
_ONLY_FOR = {
    "families": ("tiles", "scatter", "terrain"),
    "areas": ("tiles", "scatter", "terrain"),
    **dict.fromkeys(("transitions", "transition_tiles", "placed_by"), ("terrain",)),
    **dict.fromkeys(("base", "density_map", "layers"), ("scatter", "animate")),
    **dict.fromkeys(("slices", "positions", "follow"), ("scatter",)),
    **dict.fromkeys(("next_text", "next_message"), ("animate",)),
    **dict.fromkeys(("frames", "timeline", "text", "message", "near"), ("animate",)),
}
_NOT_ON_A_BOARD = ("near", "base", "density_map", "layers")
_CONFLICTS = {
    "families": ("patterns", "weights"),
    "grid": ("tile_size",),
    "placed_by": ("areas", "patterns", "weights", "transitions", "transition_tiles"),
    "base": ("transparent",),
    "text": ("message", *_NOT_ON_A_BOARD),
    "message": _NOT_ON_A_BOARD,
    "next_text": ("next_message", *_NOT_ON_A_BOARD),
    "next_message": _NOT_ON_A_BOARD,
    "near": ("timeline",),
    "positions": ("families", "areas", "density_map", "layers", "slices", "count"),
}
_ITEM = re.compile(r"(-?\d{1,9})(?:-(\d{1,9}))?(?::(.+))?")

#: Indices are a list, or text such as "0,1,4-7". In a family, "2:0.5" gives a weight too.
Indices = str | Sequence[int]


class Spot(NamedTuple):
    """A Spot places one sprite, in source widths. Without a pattern, it gets a random one."""

    x: float
    y: float
    size: float = 0.25
    rotation: float = 0.0
    pattern: int | None = None


@dataclass(frozen=True)
class PatternSettings(SheetOptions):
    """docs/patterns.md describes each setting. `inputs` overrides the sockets' defaults."""

    setup: str
    seed: int = 0

    # Choosing
    patterns: Indices | None = None
    weights: Sequence[float] | None = None
    families: Sequence[Indices | Path] = ()
    areas: PathLike | None = None
    map_span: float = 4.0
    dither: bool = True
    count: int | None = None
    transparent: bool = False
    inputs: Mapping[str, Any] = field(default_factory=dict)

    # Terrain
    transitions: str = "auto"
    transition_tiles: Indices | None = None

    # Scatter
    base: PathLike | None = None
    density_map: PathLike | None = None
    layers: int | None = None
    slices: int = 1
    positions: Sequence[Sequence[Any]] = ()

    # Animate
    timeline: Indices | None = None
    text: str | None = None
    message: PathLike | None = None
    near: Sequence[str] | None = None

    # Terrain of layers
    placed_by: Sequence[str] = ()

    # The board's second message
    next_text: str | None = None
    next_message: PathLike | None = None

    # For each of `positions`, the object that its sprite follows
    follow: Sequence[str] = ()

    def __post_init__(self) -> None:
        require_choices(self, setup=SETUPS, cut=CUTS, transitions=TRANSITIONS, sharp=SHARPNESS)
        ranges = {
            "seed": (0, 2**63 - 1),
            "spacing": (0, 4096),
            "margin": (0, 4096),
            "count": (1, 1024),
            "layers": (1, MAX_LAYERS),
            "slices": (1, MAX_SLICES),
            "frames": (1, 1024),
        }
        for name, (low, high) in ranges.items():
            holds = getattr(self, name) is None or is_whole(getattr(self, name), low, high)
            require(self, name, holds, f"a whole number from {low} to {high}")
        for name in ("grid", "tile_size"):
            pair = getattr(self, name)
            holds = pair is None or (len(pair) == 2 and all(is_whole(n, 1, 16384) for n in pair))
            require(self, name, holds, "two whole numbers from 1 to 16384")
        require(self, "map_span", 0 < self.map_span < 1e6, "a number above 0")
        require(self, "families", len(self.families) <= MAX_FAMILIES, f"at most {MAX_FAMILIES}")
        holds = _is_names(self.near or ()) and len(self.near or ()) <= 2
        require(self, "near", holds, "a list of at most two names")
        holds = _is_names(self.placed_by) and set(self.placed_by) <= set(PLACINGS)
        require(self, "placed_by", holds, f"a list of {', '.join(PLACINGS)}")
        holds = _is_names(self.follow) and len(self.follow) in (0, len(self.positions))
        require(self, "follow", holds, "a list with an object's name for each of the positions")
        if len(self.follow) > MAX_FOLLOWED:
            raise InputError(
                f"Sprites can follow {MAX_FOLLOWED} objects, and there are {len(self.follow)}. "
                "Use fewer, or place the sprites without following."
            )
        for name, setups in _ONLY_FOR.items():
            if self.setup not in setups and self._given(name):
                raise InputError(
                    f"The setting {_words(name)} has no meaning for {self.setup}. "
                    f"Leave it out, or use {' or '.join(setups)}."
                )
        for one, others in _CONFLICTS.items():
            for other in filter(self._given, others if self._given(one) else ()):
                raise InputError(
                    f"The settings {_words(one)} and {_words(other)} do not go together. "
                    "Leave one out."
                )

    @property
    def paths(self) -> list[Path]:
        """Return the files and folders that these settings name."""
        materials = [family for family in self.families if not names_patterns(family)]
        images = self.opacity, self.areas, self.density_map, self.message, self.next_message
        named = *images, self.base, *materials
        return [Path(path) for path in named if path and isinstance(path, str | Path)]

    def _given(self, name: str) -> bool:
        value, default = getattr(self, name), getattr(PatternSettings, name)
        return len(value) > 0 if default == () else default is not value and default != value


def _is_names(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)


def _words(name: str) -> str:
    return name.replace("_", " ")


def names_patterns(family: Indices | Path) -> bool:
    """Tell whether a family is a list of pattern numbers, and not a file."""
    if isinstance(family, str):
        return all(_ITEM.fullmatch(item) for item in _items(family))
    return not isinstance(family, Path)


def _items(given: Indices) -> list[str]:
    return given.replace(",", " ").split() if isinstance(given, str) else list(map(str, given))


def parse_indices(given: Indices, count: int, owner: str) -> list[tuple[int, float]]:
    """Return each index with its weight. `owner` names what has `count` patterns."""
    found = []
    for item in _items(given) or [""]:
        match = _ITEM.fullmatch(item)
        try:
            weight = float(match[3] or 1) if match else math.nan
        except ValueError:
            match = None
        if not match:
            raise InputError(
                f"Cannot read {item!r} as patterns of {owner}. Write them as in 0,1,4-7 or 2:0.5."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        for index in (first, last):
            if not 0 <= index < count:
                raise InputError(
                    f"The index {index} is out of range: {owner} has {count}. "
                    f"Use 0 to {count - 1}, counted row by row from the top left."
                )
        step = 1 if first <= last else -1
        found += [(index, weight) for index in range(first, last + step, step)]
    return found
