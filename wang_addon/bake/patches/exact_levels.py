"""A patch atlas bake as exact mip levels, for the targets that can choose a level."""

from collections.abc import Callable
from functools import cache

from ....shader_nodes.blocks.maps import Map
from ....shader_nodes.blocks.patches.levels import Levels
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Raster
from ...store.bakes import Bake
from .plan import patch_grid
from .pyramid import PatchPyramid


def exact_levels(bake: Bake) -> tuple[Levels, Callable[[str], Raster]]:
    """What the blocks of blocks/patches/levels.py read, and the pixels for each texture's name."""
    atlases = {image: bake.raster(image) for image in dict(bake.maps.values())}
    pyramid = PatchPyramid(bake.layout, atlases)
    patch_map, members = pyramid.member_lists()
    tables = {"patch_map": patch_map, "members": members, "origins": pyramid.origins()}

    @cache
    def images(name: str) -> Raster:
        return tables[name] if name in tables else pyramid.contents(name)

    patch_texture, *others = (Texture(n, t.width, t.height, "closest") for n, t in tables.items())
    height, width = map(int, pyramid.atlas_shape)
    maps = tuple(
        Map(role, Texture(image, width, height, "closest"), channel)
        for role, (image, channel) in bake.maps.items()
    )
    in_runs = bake.layout["kind"] == "courses"
    members_texture, origins = others
    levels = Levels(
        patch_grid(bake),
        in_runs,
        pyramid.level_count,
        patch_texture,
        members_texture,
        origins,
        maps,
    )
    return levels, images
