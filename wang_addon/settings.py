"""What a user can choose about a bake."""

from contextlib import suppress
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any, TypeVar

from .errors import InputError

METHODS = ("auto", "patches", "wang")
FILTERS = ("source", "atlas")
MAPPINGS = ("hash", "permutation", "index")
MAX_EDGE_COLORS = 4
MAX_PERIOD = 1024

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class BakeSettings:
    method: str = "auto"
    seed: int = 0

    # Patch exchange
    variety: float = 0.5
    filter: str = "source"

    # Wang tiles
    colors: tuple[int, int] = (2, 2)
    tile_size: tuple[int, int] | None = None
    mapping: str = "hash"
    period: int = 64
    corners: bool = False
    pack: bool = False

    def __post_init__(self) -> None:
        for name in ("colors", "tile_size"):
            if isinstance(getattr(self, name), list):  # as JSON and argparse give them
                object.__setattr__(self, name, tuple(getattr(self, name)))
        for name, choices in (("method", METHODS), ("filter", FILTERS), ("mapping", MAPPINGS)):
            self._require(name, getattr(self, name) in choices, f"one of {', '.join(choices)}")
        self._require("seed", _whole(self.seed, 0, 2**63 - 1), "a whole number, 0 or more")
        self._require("variety", 0 <= self.variety <= 1, "a number from 0 to 1")
        self._require(
            "period", _whole(self.period, 2, MAX_PERIOD), f"a whole number from 2 to {MAX_PERIOD}"
        )
        self._require(
            "colors",
            len(self.colors) == 2 and all(_whole(k, 1, MAX_EDGE_COLORS) for k in self.colors),
            f"two whole numbers from 1 to {MAX_EDGE_COLORS}",
        )
        if self.tile_size is not None:
            self._require(
                "tile_size",
                len(self.tile_size) == 2 and all(_whole(n, 8, 16384) for n in self.tile_size),
                "a width and a height from 8 to 16384 pixels",
            )
        self._require(
            "method",
            not (self.wants_tiles and self.method == "patches"),
            "wang, or leave out the settings that are for Wang tiles",
        )

    @property
    def wants_tiles(self) -> bool:
        """Whether some setting is given that only Wang tiles have."""
        names = ("colors", "tile_size", "mapping", "corners", "pack")
        return any(getattr(self, name) != getattr(BakeSettings, name) for name in names)

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(
                f"The setting {name.replace('_', ' ')} is {getattr(self, name)!r}. Use {wanted}."
            )


def from_keywords(kind: type[Settings], *args: Any, **given: Any) -> Settings:
    """A dataclass of settings from a script's keywords, which may be misspelled or of any type."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name, value in given.items():
        if name not in known:
            close = get_close_matches(name, known, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"Use {', '.join(known)}."
            raise InputError(f"There is no setting {name}. {remedy}")
        try:
            with suppress(InputError):  # alone it may be wrong, and yet right beside the others
                kind(*args, **{name: value})
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"The setting {name} is {value!r}, which is of the wrong kind. "
                "See the manual for its form."
            ) from error
    return kind(*args, **given)


def _whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, int) and low <= value <= high
