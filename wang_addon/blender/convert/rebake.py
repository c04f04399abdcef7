"""Bakes a converted set again, from the images that its original nodes have now."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...bake.settings import BakeSettings
from ...core.steps import Steps, stage
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..material.principled import update_material
from ..material.stored import manifest_of, show_group, texture_node
from .bake_cache import Baked, Bakery
from .image_statistics import is_uneven_photo
from .maps import read_maps
from .reader import Reader
from .records import SET, originals_of
from .roles import check_image
from .swap import gives_directx, group_for


def read_originals(texture: Any, reader: Reader) -> Steps[TextureSet]:
    name, nodes = manifest_of(texture)["name"], originals_of(texture)
    for node in nodes:
        check_image(node, name)
    return (yield from read_maps(name, nodes, gives_directx(texture), reader))


def bake_originals(
    texture: Any, settings: BakeSettings, options: SourceOptions, folder: Path
) -> Steps[Baked]:
    reader = Reader()
    textures = yield from stage(read_originals(texture, reader), 0, 0.1)
    # The first release relit such a photo unasked, and its settings do not say so.
    if SET not in texture and options.even_lighting == "auto" and is_uneven_photo(textures.maps):
        options = replace(options, even_lighting="on")
    bakery, nodes = Bakery(folder, reader), originals_of(texture)
    baking = bakery.bake(textures, nodes, gives_directx(texture), settings, options)
    return (yield from stage(baking, 0.1, 1))


def show_bake(material: Any, bake: Bake, target: Any = None) -> None:
    """Give the material's active set another bake, whether it was converted or made new."""
    texture = texture_node(material)
    if not (nodes := originals_of(texture)):
        update_material(material, bake, target)
        return
    show_group(texture, group_for(bake, nodes, "Stretch" in texture.inputs))
