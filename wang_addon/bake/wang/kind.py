"""Wang tiles as a kind of bake."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal

from ....shader_nodes.blocks import wang
from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.mip_levels import RepairedRaster
from ....shader_nodes.images.raster import Raster
from ...store.bakes import Bake
from ...store.memory import map_bytes
from ...store.rules import Fraction, Size, check_images
from ..kind import Join, Kind, Pair, in_source_widths, maps_of, texture
from ..settings import MAX_EDGE_COLORS, BakeSettings
from .legal_mips import edge_colors, legalized
from .size import MAX_PACK_AREA, MAX_PACK_SIDE

_Colors = Annotated[int, range(1, MAX_EDGE_COLORS + 1)]


@dataclass(frozen=True, kw_only=True)
class WangKind(Kind):
    """`colors` are K_h and K_v of Wei 2004. `loop` is set only while a large tile is drawn."""

    method = "wang"
    has_node_filters = True

    colors: tuple[_Colors, _Colors]
    tile_size: Size
    mapping: Literal["hash", "permutation", "index"]
    corner_radius: Fraction
    loop: Size | None = None

    def check(self, bake: Bake) -> None:
        if self.corner_radius:
            check_images(bake, *map(wang.corner_pack_name, bake.map_images))

    def surface(self, bake: Bake) -> Function:
        table, corner_table = (
            texture(bake, name) if name in bake.images and self.mapping != "hash" else None
            for name in ("table", "corner_table")
        )
        mapping = wang.Mapping(self.mapping, *self.colors, table, corner_table, self.loop)
        tiling = wang.Tiling(mapping, self.tile_step(bake), self.corner_radius)
        return wang.wang_tiles.function(tiling=tiling, maps=maps_of(bake))

    def image(self, bake: Bake, name: str, mips: str) -> Raster:
        """Return a pack with mip levels in which the tiles' edges, or corners too, still match."""
        raster = bake.raster(name)
        is_corner_pack = name in map(wang.corner_pack_name, bake.map_images)
        is_pack = is_corner_pack or name in bake.map_images
        if mips == "plain" or not is_pack or self.colors == (1, 1):
            return raster
        west, south = edge_colors(*self.colors, is_corner_pack)
        repair = partial(legalized, west=west, south=south, corners=mips == "corners")
        return RepairedRaster(raster.pixels, raster.is_color, repair=repair)

    def tile_step(self, bake: Bake) -> Pair:
        return in_source_widths(bake, self.tile_size)

    def tile_join(self, axis: int) -> Join:
        return "same"

    def looped(self, bake: Bake, steps: tuple[int, int]) -> Bake:
        # A table has a period of its own, so the hash stands in for it.
        return replace(bake, layout=bake.layout | {"mapping": "hash", "loop": list(steps)})

    def table_remedy(self, bake: Bake) -> str:
        return "rebake with a shorter period"


def wang_memory(bake: Bake, settings: BakeSettings) -> float:
    texels = bake.source_size[0] * bake.source_size[1]
    tiles = (settings.colors[0] * settings.colors[1]) ** 2
    if settings.tile_size and not settings.pack:
        texels = tiles * settings.tile_size[0] * settings.tile_size[1]
    elif not settings.pack:
        texels = min(min(tiles, MAX_PACK_AREA) * texels, MAX_PACK_SIDE**2)
    return texels * map_bytes(bake) * (2 if settings.corners else 1)
