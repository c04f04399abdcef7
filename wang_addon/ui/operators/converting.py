# mypy: disable-error-code="valid-type"
"""What the operators that convert and restore materials share."""

from collections.abc import Collection, Sequence
from typing import Any

from bpy.props import BoolProperty, EnumProperty

from ...blender.convert.job import Outcome, Request, convert, tally
from ...blender.convert.restore import converted_sets, restore_set
from ...blender.convert.surfaces import used_materials, worn_by
from ...blender.material.stored import OWN_SETTINGS, choose_set, texture_nodes
from ...core.errors import InputError
from ...core.steps import Steps
from ...sources.options import SourceOptions
from ..choices import ONCE, BakeChoices, bake_settings, copy_choices
from ..icons import as_text
from ..state import remember_bake, settings_of
from ..summary import forget, remember_outcomes
from .jobs import bake_folder
from .stepped import SteppedOperator


class Scoped:
    scope: EnumProperty(
        name="Materials",
        items=[
            ("selected", "Selected Objects", "Take every material of the selected objects"),
            ("file", "Whole File", "Take every material that is in use"),
        ],
    )

    def materials(self, context: Any) -> list[Any]:
        if self.scope == "file":
            return used_materials()
        if not context.selected_objects:
            raise InputError("No object is selected. Select some, or choose Whole File.")
        return worn_by(context.selected_objects)


class Converter(BakeChoices, SteppedOperator):
    insist: BoolProperty(
        name="Insist", description="Convert even the images that do not seem to tile", options=ONCE
    )

    def converted(
        self, materials: Sequence[Any], nodes: Collection[Any] = ()
    ) -> Steps[list[Outcome]]:
        options = SourceOptions(
            normal_convention=self.normal_convention,
            even_lighting=self.even_lighting,
            seamless=self.seamless,
        )
        request = Request(bake_settings(self), options, self.insist, nodes)
        with bake_folder() as folder:
            outcomes = yield from convert(materials, request, folder)
        for outcome in (outcome for outcome in outcomes if outcome.texture):
            _settings_owner(outcome.material, outcome.texture).property_unset("wang_textures")
            state = settings_of(outcome.material, outcome.texture)
            copy_choices(self, state)
            state.even_lighting = "on" if outcome.relit else self.even_lighting
            remember_bake(state, as_text(*outcome.pictures))
        return outcomes

    def summed_up(self, outcomes: list[Outcome], in_place_of: int | None = None) -> str | None:
        """The status bar shows the last report, and the Info editor all of them."""
        remember_outcomes(outcomes, in_place_of)
        remarkable = [outcome for outcome in outcomes if outcome.remark]
        message = tally(outcomes)
        if len(remarkable) == 1:
            message = f"{message}. {remarkable[0]}"
        elif remarkable:
            message = f"{message}. The Wang Textures panel says why"
            for outcome in remarkable:
                self.tell("INFO", str(outcome))
        results = {outcome.result for outcome in outcomes}
        if "converted" in results and "failed" not in results:
            return message
        self.tell("WARNING", message)
        return None


def _settings_owner(material: Any, texture: Any) -> Any:
    return texture if texture.get(OWN_SETTINGS) else material


def restore_one(material: Any, texture: Any) -> None:
    _settings_owner(material, texture).property_unset("wang_textures")
    restore_set(material, texture)
    forget()


def restore_every(material: Any) -> int:
    """Returns how many sets there were."""
    count = 0
    while sets := converted_sets(material):
        restore_one(material, sets[0])
        count += 1
    return count


def activate_set(material: Any, index: int) -> None:
    count = len(texture_nodes(material))
    if index >= count:
        raise InputError(f"{material.name} has no set {index}. Give one from 0 to {count - 1}.")
    choose_set(material, index)
