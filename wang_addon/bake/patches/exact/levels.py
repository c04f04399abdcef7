"""A patch atlas bake as exact mip levels, for the targets that can choose a level."""

from collections.abc import Callable
from functools import cache

from .....shader_nodes.blocks.maps import Map
from .....shader_nodes.blocks.patches.contents import Contents
from .....shader_nodes.blocks.patches.levels import FullSize, Levels
from .....shader_nodes.graph.texture import Texture
from .....shader_nodes.images.raster import Raster
from ....store.bakes import Bake
from ..plan import patch_grid
from .atlas import SOURCE_PREFIX, has_source
from .pyramid import PatchPyramid


def exact_levels(bake: Bake) -> tuple[Levels, Callable[[str], Raster]]:
    """What the blocks of blocks/patches/levels.py read, and the pixels for each texture's name."""
    record, atlases = (
        bake.layout["atlas"],
        {name: bake.raster(name) for name, _ in bake.maps.values()},
    )
    weights = bake.raster("cell_weights") if has_source(bake) else None
    pyramid = PatchPyramid(bake.layout, atlases, weights)
    patch_map, members = pyramid.member_lists()
    tables = {"patch_map": patch_map, "members": members, "origins": pyramid.origins()}

    def table(name: str) -> Texture:
        return Texture(name, tables[name].width, tables[name].height, "closest")

    def maps(prefix: str, height: int, width: int) -> tuple[Map, ...]:
        return tuple(
            Map(role, Texture(prefix + image, width, height, "closest"), channel)
            for role, (image, channel) in bake.maps.items()
        )

    @cache
    def images(name: str) -> Raster:
        return tables.get(name) or (pyramid.contents if name in atlases else bake.raster)(name)

    full_size = None
    if weights:
        tables["weights"] = pyramid.weights()
        tables["moves"] = pyramid.for_appearances(bake.raster("moves"))
        (width, height), (red, green) = record["period"], record.get("lean") or (0.5, 0.5)
        source_maps = maps(SOURCE_PREFIX, height, width)
        source = Contents(source_maps, record.get("turns") or "none", lean=(red, green))
        full_size = FullSize(source, table("moves"), table("weights"))
    levels = Levels(
        patch_grid(bake),
        bake.layout["kind"] == "courses",
        pyramid.level_count,
        table("patch_map"),
        table("members"),
        table("origins"),
        maps("", *pyramid.atlas_shape),
        full_size,
    )
    return levels, images
