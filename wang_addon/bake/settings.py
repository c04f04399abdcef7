"""What a user can choose about a bake."""

from dataclasses import dataclass
from typing import get_args

from ..analysis import layouts
from ..core.keywords import is_whole, require, require_choices

METHODS = ("auto", "patches", "wang")
FILTERS = ("source", "atlas")
MAPPINGS = ("hash", "permutation", "index")
LAYOUTS: tuple[str, ...] = get_args(layouts.Layout)
COUNTED_LAYOUTS = ("auto", "pattern", "rows")
TURNS = ("auto", *layouts.TURNS)
MAX_COUNT = 128  # Rows or columns. That many are 2 texels each in the thumbnail.
MAX_EDGE_COLORS = 4  # The pack then has 256 tiles.
MAX_PERIOD = 1024  # In tiles. An index table then has a million texels.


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
    # What must stay
    layout: str = "auto"
    counts: tuple[int, int] | None = None
    turns: str = "auto"

    def __post_init__(self) -> None:
        for name in ("colors", "tile_size", "counts"):
            if isinstance(getattr(self, name), list):  # as JSON and argparse give them
                object.__setattr__(self, name, tuple(getattr(self, name)))
        require_choices(
            self, method=METHODS, filter=FILTERS, mapping=MAPPINGS, layout=LAYOUTS, turns=TURNS
        )
        if self.counts is not None:
            whole = len(self.counts) == 2 and all(is_whole(n, 1, MAX_COUNT) for n in self.counts)
            require(self, "counts", whole, f"rows and columns from 1 to {MAX_COUNT}")
            takes_counts = self.layout in COUNTED_LAYOUTS
            require(self, "layout", takes_counts, "pattern or rows, or leave out the counts")
        require(self, "seed", is_whole(self.seed, 0, 2**63 - 1), "a whole number, 0 or more")
        require(self, "variety", 0 <= self.variety <= 1, "a number from 0 to 1")
        require(
            self,
            "period",
            is_whole(self.period, 2, MAX_PERIOD),
            f"a whole number from 2 to {MAX_PERIOD}",
        )
        require(
            self,
            "colors",
            len(self.colors) == 2 and all(is_whole(k, 1, MAX_EDGE_COLORS) for k in self.colors),
            f"two whole numbers from 1 to {MAX_EDGE_COLORS}",
        )
        if self.tile_size is not None:
            require(
                self,
                "tile_size",
                len(self.tile_size) == 2 and all(is_whole(n, 8, 16384) for n in self.tile_size),
                "a width and a height from 8 to 16384 pixels",
            )
        require(
            self,
            "method",
            not (self.wants_tiles and self.method == "patches"),
            "wang, or leave out the settings that are for Wang tiles",
        )

    @property
    def wants_tiles(self) -> bool:
        """Tell whether some setting is given that only Wang tiles have."""
        names = ("colors", "tile_size", "mapping", "corners", "pack")
        return any(getattr(self, name) != getattr(BakeSettings, name) for name in names)
