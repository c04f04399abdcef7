"""What all kinds of patch exchange have in common, and plain tiling as the simplest of them."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ....shader_nodes.blocks.patches.contents import Contents, tiled
from ....shader_nodes.blocks.patches.grid import Grid
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ...store.memory import map_bytes
from ...store.rules import Count, Fraction, Size, check
from ..kind import Join, Kind, Pair, in_source_widths, maps_of, texture
from ..settings import BakeSettings

#: The turns that a shader must be able to apply.
Turns = Literal["none", "flips", "all"]
_TABLE_BYTES = 2  # Tables and weights take about this much for each texel of the source.
_ATLAS_SOURCES_PER_CONTENT = 4  # With its black margins, as measured on free-form patches.


@dataclass(frozen=True, kw_only=True)
class PatchKind(Kind):
    """`period` is the wrapping source's size in texels, and `lean` its mean encoded normal."""

    method = "patches"

    period: Size
    turns: Turns = "none"
    lean: tuple[float, float] = (0.5, 0.5)

    def stored(self) -> dict[str, Any]:
        return {"atlas": None} | super().stored()

    def rescaled(self, factor: float) -> "PatchKind | None":
        """Return its parameters for the same source at another size, if they are whole texels."""
        period = scaled_size(self.period, factor)
        return replace(self, period=period) if period else None

    def contents(self, bake: Bake) -> Contents:
        units = texture(bake, "units") if "units" in bake.images else None
        return Contents(maps_of(bake), self.turns, units, self.lean)

    def period_size(self, bake: Bake) -> tuple[int, int]:
        return self.period

    def tile_step(self, bake: Bake) -> Pair | None:
        return None if self.is_unstructured and self.rearranges else super().tile_step(bake)

    def table_remedy(self, bake: Bake) -> str:
        return "plan it anew"


@dataclass(frozen=True, kw_only=True)
class GridKind(PatchKind):
    """A GridKind stores the fields of a Grid. `turned` says that its rows run along y."""

    turned: bool
    per_row: Count
    rows: Count
    phase: Fraction

    def grid(self, bake: Bake) -> Grid:
        period = in_source_widths(bake, self.period)
        return Grid(period, self.turned, self.per_row, self.rows, self.phase)


@dataclass(frozen=True, kw_only=True)
class PlainKind(PatchKind):
    """Plain tiling is what the artist had, and is kept where nothing is better."""

    name = "plain"
    rearranges = False

    def check(self, bake: Bake) -> None:
        check(self.turns, frozenset(["none"]), "turns")

    def surface(self, bake: Bake) -> Function:
        period = in_source_widths(bake, self.period)
        return tiled.function(period=period, contents=self.contents(bake))

    def tile_join(self, axis: int) -> Join:
        return "same"


def scaled_size(size: tuple[int, int], factor: float) -> tuple[int, int] | None:
    width, height = size[0] * factor, size[1] * factor
    return None if width % 1 or height % 1 else (int(width), int(height))


def atlas_contents(settings: BakeSettings) -> int:
    """Return the contents for each patch of an atlas. The default is the 6 of Lutz et al."""
    return round(2 + 8 * settings.variety)


def patch_memory(bake: Bake, settings: BakeSettings) -> float:
    width, height = bake.source_size
    is_exact = settings.filter == "atlas"
    copies = _ATLAS_SOURCES_PER_CONTENT * atlas_contents(settings) if is_exact else 1
    return width * height * (map_bytes(bake) * copies + _TABLE_BYTES)
