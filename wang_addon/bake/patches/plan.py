"""What the kinds of patch have in common: a plan, and the grid on which it lies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ....shader_nodes.blocks.patches.exchange import Grid
from ....shader_nodes.images.raster import Array, Raster
from ...core.steps import Steps
from ...imaging.analysis import Analysis
from ...store.bakes import Bake
from ...store.memory import map_bytes
from ...store.rules import COUNT, FLAG, FRACTION, SIZE
from ..settings import BakeSettings

GRID_RULES = {"period": SIZE, "turned": FLAG, "per_row": COUNT, "rows": COUNT, "phase": FRACTION}
#: The weights and tables, in bytes for each texel of the source.
_TABLE_BYTES = 2


class Plan(Protocol):
    """In texels as (y, x), with rows along x. `choices` is how many contents a usual patch has."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def turned(self) -> bool: ...
    @property
    def choices(self) -> int: ...
    def summary(self) -> str: ...
    def layout(self) -> dict[str, Any]: ...
    def tables(self) -> dict[str, Raster]: ...


#: Gives None where the source does not suit the kind.
Planner = Callable[[Analysis, BakeSettings, np.random.Generator], Steps[Plan | None]]


@dataclass(frozen=True)
class Cell:
    """A patch of the period: where its lookup is made, and the middle that the shader gives it."""

    column: int
    row: int
    low: Array
    high: Array
    middle: Array


@runtime_checkable
class PeriodicPlan(Plan, Protocol):
    """A plan whose patches repeat with the source. Only such a one can be made into an atlas."""

    def cells(self) -> Iterator[Cell]: ...
    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        """The offset of one of a patch's contents, and its weight at these rows and columns."""

    def atlas_tables(self, entries: Array) -> dict[str, Raster]:
        """From the entries for (cell, content)."""


def atlas_contents(settings: BakeSettings) -> int:
    """Here each content costs memory. The default is the 6 of Lutz et al."""
    return round(2 + 8 * settings.variety)


def patch_memory(manifest: dict[str, Any], settings: BakeSettings) -> float:
    width, height = manifest["source_size"]
    copies = 4 * atlas_contents(settings) if settings.filter == "atlas" else 1
    return width * height * (map_bytes(manifest) * copies + _TABLE_BYTES)


def patch_grid(bake: Bake) -> Grid:
    layout = bake.layout
    width, height = (texels / bake.source_size[0] for texels in layout["period"])
    return Grid(
        (width, height), layout["turned"], layout["per_row"], layout["rows"], layout["phase"]
    )


def as_uv(plan: Plan, fractions: Array) -> Array:
    """(y, x) in the plan's frame as the red, green and blue of a table."""
    pair = fractions if plan.turned else fractions[..., ::-1]
    return np.concatenate([pair, np.zeros_like(pair[..., :1])], -1).astype(np.float32)


def probe_image() -> Raster:
    """What the shader's `steady` block reads."""
    return Raster(np.tile(np.array([255, 0], np.uint8)[:, None], (2, 1, 1)))


def offset_entries(plan: Plan, offsets: Array) -> Array:
    return as_uv(plan, offsets % plan.shape / plan.shape)
