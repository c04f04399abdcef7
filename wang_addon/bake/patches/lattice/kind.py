"""Patches with fixed outlines, as a kind of bake."""

from dataclasses import dataclass
from typing import Annotated

from .....shader_nodes.blocks.patches.lattice import BlockTable, Lattice, lattice_exchange
from .....shader_nodes.graph.block import Function
from .....shader_nodes.images.raster import Array
from ....store.bakes import Bake
from ....store.manifest import Damage
from ....store.rules import Fraction, Size, check_images
from ...kind import in_source_widths, texture
from ..kind import PatchKind


def block_table(bake: Bake, patches: tuple[int, int]) -> BlockTable:
    """Return the bake's table, or raise Damage if it does not have a tile for each patch."""
    check_images(bake, "table")
    table = texture(bake, "table")
    if table.width % patches[0] or table.height % patches[1]:
        raise Damage("the table does not have room for each patch")
    return BlockTable(table, patches)


@dataclass(frozen=True, kw_only=True)
class LatticeKind(PatchKind):
    """Its fields are those of a Lattice and its BlockTable."""

    name = "mapped"

    origin: tuple[Fraction, Fraction]
    span: Size
    patches: Size
    softness: tuple[Fraction, Fraction]
    least_step: Annotated[float, (-4.0, -1.0)] = -1.5

    def check(self, bake: Bake) -> None:
        check_images(bake, "outlines")
        block_table(bake, self.patches)

    def surface(self, bake: Bake) -> Function:
        blends_height_wider = "slopes" in bake.images and "height" in bake.maps
        lattice = Lattice(
            in_source_widths(bake, self.period),
            self.origin,
            self.span,
            self.softness,
            self.least_step,
            block_table(bake, self.patches),
            texture(bake, "outlines", "linear"),
            texture(bake, "slopes", "linear") if blends_height_wider else None,
        )
        return lattice_exchange.function(lattice=lattice, contents=self.contents(bake))

    def thinned(self, table: Array, fraction: float) -> tuple[Array, dict[str, int]]:
        rows = table.reshape(self.patches[1], -1, *table.shape[1:])
        return rows[:, : max(int(rows.shape[1] * fraction), 1)].reshape(-1, *table.shape[1:]), {}
