# mypy: disable-error-code="valid-type"
"""The live control that keeps pixel art sharp."""

from typing import Any

from bpy.props import BoolProperty

from ..bake.interpolation import is_sharp, with_interpolation
from ..bake.kinds import kind_of
from ..blender.convert.rebake import show_bake
from ..blender.convert.records import originals_of
from ..blender.material.stored import bake_of, described_bake, texture_node
from ..store.bakes import Bake
from .choices import STATIC
from .live import wearer


def can_be_sharp(node: Any) -> bool:
    """Patterns have a filter of their own, and the exact filter's images are already blended."""
    return kind_of(described_bake(node)).has_source_texels


def sharpened(bake: Bake, sharp: bool) -> Bake:
    return with_interpolation(bake, dict.fromkeys(bake.maps, "Closest" if sharp else "Linear"))


def like_before(bake: Bake, node: Any) -> Bake:
    """A new bake for a texture node, as sharp as the one that it shows now."""
    was_sharp = is_sharp(described_bake(node))
    by_originals = originals_of(node) and not was_sharp and not is_sharp(bake)
    return bake if by_originals else sharpened(bake, was_sharp)


def _get_sharp(state: Any) -> bool:
    node = texture_node(state.id_data)
    return bool(node and is_sharp(described_bake(node)))


def _set_sharp(state: Any, sharp: bool) -> None:
    material = state.id_data
    if (node := texture_node(material)) and can_be_sharp(node):
        show_bake(material, sharpened(bake_of(material), sharp), wearer(material))


class SharpPixels:
    sharp: BoolProperty(
        name="Sharp Pixels",
        description="Show each of the source's pixels as a crisp square, for pixel art",
        get=_get_sharp,
        set=_set_sharp,
        options=STATIC,
    )
