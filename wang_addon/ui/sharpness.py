"""The Sharp Pixels control switches a bake between Closest and Linear interpolation."""

from bpy.props import BoolProperty
from bpy.types import Material, ShaderNodeGroup

from ..bake.interpolation import is_sharp, with_interpolation
from ..bake.kinds import kind_of
from ..blender.convert.rebake import show_bake
from ..blender.convert.records import originals_of
from ..blender.material.stored import bake_of, described_bake
from ..store.bakes import Bake
from .live import accessors, active_user


def can_be_sharp(node: ShaderNodeGroup) -> bool:
    """Tell whether it reads the source's texels. Patterns and Exact atlases filter their own."""
    return kind_of(described_bake(node)).has_source_texels


def with_sharpness(bake: Bake, sharp: bool) -> Bake:
    return with_interpolation(bake, dict.fromkeys(bake.maps, "Closest" if sharp else "Linear"))


def with_sharpness_of(bake: Bake, node: ShaderNodeGroup) -> Bake:
    """Return a new bake for a texture node, with the Sharp Pixels setting that the node has."""
    was_sharp = is_sharp(described_bake(node))
    follows_originals = originals_of(node) and not was_sharp and not is_sharp(bake)
    return bake if follows_originals else with_sharpness(bake, was_sharp)


def _get_sharp(material: Material, node: ShaderNodeGroup) -> bool:
    return is_sharp(described_bake(node))


def _set_sharp(material: Material, node: ShaderNodeGroup, sharp: bool) -> None:
    if can_be_sharp(node):
        show_bake(material, with_sharpness(bake_of(material), sharp), active_user(material))


class SharpPixels:
    sharp: BoolProperty(
        name="Sharp Pixels",
        description="Show each of the source's pixels as a crisp square, for pixel art",
        **accessors(_get_sharp, _set_sharp, default=False),
    )
