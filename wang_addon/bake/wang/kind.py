"""Wang tiles as a kind of bake."""

from typing import Any

from ....shader_nodes.blocks import wang
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ...store.memory import map_bytes
from ...store.rules import FRACTION, SIZE, check, check_images
from ..kind import Kind, maps_of, period_of, texture
from ..settings import MAPPINGS, MAX_EDGE_COLORS, BakeSettings
from .size import MAX_PACK_AREA, MAX_PACK_SIDE
from .tiles import build_packs

_LAYOUT = {
    "colors": [range(1, MAX_EDGE_COLORS + 1)] * 2,
    "tile_size": SIZE,
    "mapping": frozenset(MAPPINGS),
    "corner_radius": FRACTION,
}


def _check(bake: Bake) -> None:
    check(bake.layout, _LAYOUT)
    if bake.layout["corner_radius"]:
        check_images(bake, *(wang.corner_pack_name(image) for image, _ in bake.maps.values()))


def _surface(bake: Bake) -> Function:
    layout = bake.layout
    table, corner_table = (
        texture(bake, name) if name in bake.images else None for name in ("table", "corner_table")
    )
    horizontal, vertical = layout["colors"]
    mapping = wang.Mapping(layout["mapping"], horizontal, vertical, table, corner_table)
    tiling = wang.Tiling(mapping, period_of(bake, "tile_size"), layout["corner_radius"])
    return wang.wang_tiles.function(tiling=tiling, maps=maps_of(bake))


def _memory(manifest: dict[str, Any], settings: BakeSettings) -> float:
    texels = manifest["source_size"][0] * manifest["source_size"][1]
    tiles = (settings.colors[0] * settings.colors[1]) ** 2
    if settings.tile_size and not settings.pack:
        texels = tiles * settings.tile_size[0] * settings.tile_size[1]
    elif not settings.pack:
        texels = min(min(tiles, MAX_PACK_AREA) * texels, MAX_PACK_SIDE**2)
    return texels * map_bytes(manifest) * (2 if settings.corners else 1)


WANG = Kind("wang", None, build_packs, _check, _surface, _memory)
