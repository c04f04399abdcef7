"""Rebake bakes a converted set again, from the images that its original nodes have now."""

from dataclasses import replace
from pathlib import Path

from bpy.types import Material, Node, Object

from ....shader_nodes.graph.block import socket_title
from ...bake.settings import BakeSettings
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..material.baking import Baked
from ..material.principled import update_material
from ..material.stored import described_bake, show_group, texture_node
from ..nodes import custom
from ..properties import SET_ID
from .bake_cache import BakeCache
from .image_statistics import is_uneven_photo
from .reader import Reader, read_maps
from .records import originals_of
from .roles import image_of
from .swap import gives_directx, group_for


def read_originals(texture: Node, reader: Reader) -> Steps[TextureSet]:
    name, nodes = described_bake(texture).name, originals_of(texture)
    for node in nodes:
        image_of(node, name)
    return (yield from read_maps(name, nodes, gives_directx(texture), reader))


def bake_originals(
    texture: Node,
    settings: BakeSettings,
    options: SourceOptions,
    folder: Path,
    earlier: Bake | None,
    offer_side: int,
) -> Steps[Baked]:
    _check_originals(texture)
    reader = Reader()
    textures = yield from stage(read_originals(texture, reader), 0, 0.1)
    # Format 1 relit an uneven photo without being asked, and its settings do not say so.
    is_format_1 = SET_ID not in custom(texture)
    if is_format_1 and options.even_lighting == "auto" and is_uneven_photo(textures.maps):
        options = replace(options, even_lighting="on")
    cache = BakeCache(folder, reader, settings, earlier, offer_side)
    baking = cache.bake(textures, originals_of(texture), gives_directx(texture), options)
    return (yield from stage(baking, 0.1, 1))


def _check_originals(texture: Node) -> None:
    """Refuse to drop a map that is in use, of which the bake may now hold the only copy."""
    bake = described_bake(texture)
    present = {role for roles in originals_of(texture).values() for role in roles}
    for role in bake.maps:
        output = texture.outputs.get(socket_title(role))
        if role not in present and output and output.is_linked:
            raise InputError(
                f"The original Image Texture node of the {role} map of {bake.name} was deleted, "
                f"so the map would be lost. Bring the node back, or unplug {output.name}."
            )


def show_bake(material: Material, bake: Bake, target: Object | None = None) -> None:
    """Give the material's active set another bake, whether it was converted or made new."""
    texture = texture_node(material)
    if texture and (nodes := originals_of(texture)):
        show_group(texture, group_for(bake, nodes, "Stretch" in texture.inputs))
    else:
        update_material(material, bake, target)
