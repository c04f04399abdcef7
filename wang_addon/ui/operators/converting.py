"""The operators that convert and restore materials share this code."""

from collections.abc import Collection, Sequence
from functools import partial

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Material, ShaderNodeGroup, ShaderNodeTexImage

from ...blender.convert.job import Outcome, Request, convert, tally
from ...blender.convert.restore import converted_sets, restore_set
from ...blender.convert.surfaces import materials_used_by, used_materials
from ...blender.material.stored import choose_set, texture_nodes
from ...core.errors import InputError
from ...core.steps import Steps
from ..choices import BakeChoices, bake_settings, chosen_options, copy_choices
from ..icons import encode_icons
from ..offers import keep_offers, offer_side
from ..polls import poll_unless
from ..rna import ONCE, RNA_NAME, OperatorMixin
from ..state import record_bake, settings_of, settings_owner
from ..summary import clear_summary, record_outcomes
from .baking import bake_folder
from .stepped import SteppedOperator

set_index_property = partial(IntProperty, name="Set", default=-1, min=-1, options=ONCE)


class MaterialScope(OperatorMixin):
    scope: EnumProperty(
        name="Materials",
        items=[
            ("selected", "Selected Objects", "Take every material of the selected objects"),
            ("file", "Whole File", "Take every material that is in use"),
        ],
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, None if bpy.data.materials else "The file has no materials")

    def materials(self, context: Context) -> list[Material]:
        if self.scope == "file":
            return used_materials()
        if not context.selected_objects:
            raise InputError("No object is selected. Select some, or choose Whole File.")
        return materials_used_by(context.selected_objects)


class Converter(BakeChoices, SteppedOperator):
    insist: BoolProperty(
        name="Insist", description="Convert even the images that do not seem to tile", options=ONCE
    )

    def convert_materials(
        self, materials: Sequence[Material], nodes: Collection[ShaderNodeTexImage] = ()
    ) -> Steps[list[Outcome]]:
        side = offer_side() if len(materials) == 1 else 0
        request = Request(bake_settings(self), chosen_options(self), self.insist, nodes, side)
        with bake_folder() as folder:
            outcomes = yield from convert(materials, request, folder)
        for outcome in (outcome for outcome in outcomes if outcome.texture):
            settings_owner(outcome.material, outcome.texture).property_unset(RNA_NAME)
            state = settings_of(outcome.material, outcome.texture)
            copy_choices(self, state)
            state.even_lighting = "on" if outcome.relit else self.even_lighting
            record_bake(state, encode_icons(*outcome.pictures))
            keep_offers(outcome.texture, outcome.offers)
        return outcomes

    def report_outcomes(
        self, outcomes: list[Outcome], in_place_of: int | None = None
    ) -> str | None:
        """Record and report the outcomes. Return the closing message, unless it is a warning."""
        record_outcomes(outcomes, in_place_of)
        with_remarks = [outcome for outcome in outcomes if outcome.remark]
        message = tally(outcomes)
        if len(with_remarks) == 1:
            message = f"{message}. {with_remarks[0]}"
        elif with_remarks:
            message = f"{message}. The Wang Textures panel says why"
            for outcome in with_remarks:
                self.report({"INFO"}, str(outcome))
        results = {outcome.result for outcome in outcomes}
        if "converted" in results and "failed" not in results:
            return message
        self.report({"WARNING"}, message)
        return None


def restore_converted_set(material: Material, texture: ShaderNodeGroup) -> None:
    settings_owner(material, texture).property_unset(RNA_NAME)
    restore_set(material, texture)
    clear_summary()


def restore_material(material: Material) -> int:
    """Restore every converted set, and return how many there were."""
    count = 0
    while sets := converted_sets(material):
        restore_converted_set(material, sets[0])
        count += 1
    return count


def activate_set(material: Material, index: int) -> None:
    count = len(texture_nodes(material))
    if index >= count:
        raise InputError(f"{material.name} has no set {index}. Give one from 0 to {count - 1}.")
    choose_set(material, index)
