# mypy: disable-error-code="valid-type"
"""Choosing which of a material's sets the panel shows."""

from typing import Any

import bpy
from bpy.props import IntProperty

from ...core.steps import Progress, Steps
from ..polls import current_material, unless, why_not_infinite
from .converting import activate_set
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_choose_set(SteppedOperator, bpy.types.Operator):
    """Show and change the settings of this set"""

    bl_idname = "wang_textures.choose_set"
    bl_label = "Choose Set"

    index: IntProperty(name="Set", description="Counted from 0", min=0)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_not_infinite(current_material(context)))

    def steps(self, context: Any) -> Steps[None]:
        material = current_material(context)
        yield Progress(0, "Choosing")
        activate_set(material, self.index)
