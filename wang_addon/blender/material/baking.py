"""Bake a set for the open file, and draw the panel's previews of it."""

from pathlib import Path

from ....shader_nodes.images.raster import Array
from ...bake.job import bake_set
from ...bake.palette import on_palette
from ...bake.settings import BakeSettings
from ...core.steps import Steps, stage
from ...render.preview import before_and_after, design_picture, shown_role
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake


def bake_with_pictures(
    loading: Steps[TextureSet], settings: BakeSettings, folder: Path
) -> Steps[tuple[Bake, tuple[Array, ...]]]:
    """Return the bake, and pictures of plain tiling, of the bake and of the detected layout."""
    textures = yield from stage(loading, 0, 0.2)
    source = textures.maps[shown_role(list(textures.maps))]
    bake = yield from stage(bake_set(textures, folder, settings), 0.2, 0.9)
    bake = on_palette(bake, textures)
    before, after = yield from stage(before_and_after(source, bake), 0.9, 1)
    return bake, (before, after, design_picture(bake, source))
