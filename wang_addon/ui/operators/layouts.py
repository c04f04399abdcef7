"""These operators draw the layouts that a bake could have, and switch it to one of them."""

from bpy.props import EnumProperty
from bpy.types import Context, Material, Operator, ShaderNodeGroup

from ...bake.job import has_arrangement
from ...blender.convert.rebake import show_bake
from ...blender.material.baking import with_choice
from ...blender.material.stored import bake_of, described_bake, preload, texture_node
from ...core.errors import InputError
from ...core.steps import Progress, Steps, stage
from ...render.comparison import compare_bake
from ..choices import LAYOUT_ITEMS
from ..icons import encode_icons
from ..live import active_user
from ..offers import OFFER_SIDE, keep_offers, offers_of
from ..polls import (
    current_material,
    poll_unless,
    polled_material,
    why_node_is_linked,
    why_not_infinite,
)
from ..rna import ONCE
from ..state import record_layout, settings_of
from .baking import bake_folder, reporting_parked_links
from .stepped import SteppedOperator


def _why_no_layouts(context: Context) -> str | None:
    material = current_material(context)
    node = texture_node(material)
    if reason := why_not_infinite(material) or why_node_is_linked(node):
        return reason
    is_offered = has_arrangement(described_bake(node))
    return (
        None
        if is_offered
        else "Only Patch Exchange with the Standard filter has layouts to compare"
    )


def _compare(material: Material, node: ShaderNodeGroup) -> Steps[None]:
    yield Progress(0, "Reading the bake")
    keep_offers(node, (yield from compare_bake(bake_of(material, as_painted=True), OFFER_SIDE)))


class LayoutOperator(SteppedOperator):
    """A LayoutOperator needs an active set that has layouts to compare."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, _why_no_layouts(context))


class WANG_TEXTURES_OT_compare_layouts(LayoutOperator, Operator):
    """Draw every layout that could suit this texture, near and far. Nothing is changed"""

    bl_idname = "wang_textures.compare_layouts"
    bl_label = "Compare Layouts"
    bl_options = set()

    def steps(self, context: Context) -> Steps[str]:
        material = polled_material(context)
        node = texture_node(material)
        yield from _compare(material, node)
        return f"{material.name} could have these layouts: {_listed(node)}"


class WANG_TEXTURES_OT_choose_layout(LayoutOperator, Operator):
    """Use this layout. Links and values are kept"""

    bl_idname = "wang_textures.choose_layout"
    bl_label = "Choose Layout"

    texture_layout: EnumProperty(name="Layout", items=LAYOUT_ITEMS, default="plain", options=ONCE)

    def steps(self, context: Context) -> Steps[str]:
        material = polled_material(context)
        node = texture_node(material)
        if not offers_of(node):
            yield from stage(_compare(material, node), 0, 0.5)
        choices = {offer.choice.layout: offer.choice for offer in offers_of(node)}
        if not (choice := choices.get(self.texture_layout)):
            raise InputError(
                f"The layout {self.texture_layout} is not on offer for {material.name}. Choose one "
                f"of {_listed(node)}, or set it under Source > Layout and rebake."
            )
        yield Progress(0.5, "Reading the bake")
        with bake_folder() as folder, reporting_parked_links(self, node):
            switching = with_choice(bake_of(material, as_painted=True), choice, folder)
            bake, pictures, _ = yield from stage(switching, 0.5, 0.8)
            yield from stage(preload(bake), 0.8, 1)
            show_bake(material, bake, active_user(material))
        state = settings_of(material, node)
        # A bake holds only its source's period, so the first picture of plain tiling is the truer.
        before, *others = encode_icons(*pictures).split()
        record_layout(
            state, choice.layout, " ".join([*(state.preview.split()[:1] or [before]), *others])
        )
        return f"{material.name} now has {choice.words}"


def _listed(node: ShaderNodeGroup) -> str:
    return ", ".join(offer.choice.layout for offer in offers_of(node))
