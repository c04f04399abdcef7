"""Patches of irregular stones, as a kind of bake."""

from dataclasses import dataclass, replace

from .....shader_nodes.blocks.patches.stones import stone_exchange
from .....shader_nodes.graph.block import Function
from ....store.bakes import Bake
from ....store.rules import Size, check_images
from ...kind import Join, in_source_widths, texture
from ..kind import PatchKind, scaled_size


@dataclass(frozen=True, kw_only=True)
class StoneKind(PatchKind):
    """`pitch` is half a patch's width and a row's height, in texels."""

    name = "stones"
    default_layout = "stones"

    pitch: Size

    def check(self, bake: Bake) -> None:
        check_images(bake, "table", "outlines", "probe")

    def surface(self, bake: Bake) -> Function:
        return stone_exchange.function(
            period=in_source_widths(bake, self.period),
            pitch=in_source_widths(bake, self.pitch),
            table=texture(bake, "table"),
            outlines=texture(bake, "outlines", "linear"),
            probe=texture(bake, "probe", "linear"),
            contents=self.contents(bake),
        )

    def rescaled(self, factor: float) -> "StoneKind | None":
        period, pitch = scaled_size(self.period, factor), scaled_size(self.pitch, factor)
        return replace(self, period=period, pitch=pitch) if period and pitch else None

    def tile_join(self, axis: int) -> Join:
        return "stones"

    def fragile_images(self, bake: Bake) -> list[str]:
        # Format 1 has the outlines in one long row, of which a limit leaves little.
        return ["outlines"] if bake.images["table"].height == 1 else []
