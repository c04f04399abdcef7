"""What the kinds of patch have in common: a plan, and the grid on which it lies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ....shader_nodes.blocks.patches.contents import Contents
from ....shader_nodes.blocks.patches.grid import Grid
from ....shader_nodes.images.raster import Array, Raster
from ...analysis.finding import Finding
from ...analysis.symmetry import Design
from ...core.steps import Steps
from ...imaging.channels import white
from ...imaging.turns import SWAP, in_source, signs
from ...store.bakes import Bake
from ...store.memory import map_bytes
from ...store.rules import COUNT, FLAG, FRACTION, SIZE
from ..kind import maps_of, period_of, texture
from ..settings import BakeSettings

GRID_RULES = {"period": SIZE, "turned": FLAG, "per_row": COUNT, "rows": COUNT, "phase": FRACTION}
#: Render settings shrink any image with a longer side, which would make nonsense of a table.
TABLE_SIDE = 128
TURN_RULES = {"turns?": frozenset(("none", "flips", "all"))}
#: The weights and tables, in bytes for each texel of the source.
_TABLE_BYTES = 2


class Plan(Protocol):
    """In texels as (y, x). If `turned`, x and y are swapped in all of it but what it stores."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def turned(self) -> bool: ...
    @property
    def finding(self) -> Finding: ...
    def layout(self) -> dict[str, Any]: ...
    def tables(self) -> dict[str, Raster]: ...
    def units(self) -> Raster | None: ...


#: Gives a plan that keeps the layout named, or None where the source has nothing of the kind.
Planner = Callable[[Design, str, BakeSettings, np.random.Generator], Steps[Plan | None]]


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
        """The move of one of a patch's contents, and its weight at these rows and columns."""

    def atlas_layout(self) -> dict[str, Any]: ...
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
    return Grid(
        period_of(bake), layout["turned"], layout["per_row"], layout["rows"], layout["phase"]
    )


def as_uv(plan: Plan, fractions: Array) -> Array:
    """(y, x) in the plan's frame as the red, green and blue of a table."""
    pair = fractions if plan.turned else fractions[..., ::-1]
    return np.concatenate([pair, np.zeros_like(pair[..., :1])], -1).astype(np.float32)


def probe_image() -> Raster:
    """What the shader's `steady` block reads."""
    return Raster(np.tile(np.array([255, 0], np.uint8)[:, None], (2, 1, 1)))


def turns_of(moves: Array) -> str:
    """What the shader must be able to do for these moves."""
    turns = moves[..., 0].astype(int)
    return "all" if np.any(turns & SWAP) else "flips" if turns.any() else "none"


def move_entries(plan: Plan, moves: Array) -> Array:
    """Rows of (turn, y, x) as the red, green, blue and alpha of a table."""
    turns = moves[..., 0].astype(int)
    offsets = in_source(moves[..., 1:], turns) % plan.shape / plan.shape
    if turns.any():
        offsets = offsets + signs(turns)
    return np.concatenate(
        [as_uv(plan, offsets) + np.array([0, 0, 1]), (turns & SWAP > 0)[..., None]],
        -1,
        dtype=np.float32,
    )


def lean_of(normals: Raster) -> Array:
    return np.round(normals.pixels.mean(0, dtype=float).mean(0)[:2] / white(normals.pixels), 4)


def contents_of(bake: Bake) -> Contents:
    units = texture(bake, "units") if "units" in bake.images else None
    red, green = bake.layout.get("lean") or (0.5, 0.5)
    return Contents(maps_of(bake), bake.layout.get("turns") or "none", units, (red, green))
