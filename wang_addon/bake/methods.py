"""Runs the method that the settings ask for, or that suits the source."""

from ..settings import BakeSettings
from ..sources.texture_set import TextureSet
from ..steps import Steps, stage
from .result import BakeResult
from .wang_pack import pack_tile_size, wang_result
from .wang_tiles import build_packs
from .wrapping import make_wrap


def bake_texture_set(textures: TextureSet, settings: BakeSettings) -> Steps[BakeResult]:
    if settings.pack:
        pack_tile_size(textures.name, textures.size, settings)
        return wang_result(textures.name, textures.size, textures.maps, settings)
    maps = yield from stage(make_wrap(textures.maps), 0, 0.1)
    packs = yield from stage(build_packs(maps, settings), 0.1, 1)
    return wang_result(textures.name, textures.size, packs, settings)
