"""Choose Set selects which of a material's texture sets the panel shows."""

from bpy.props import IntProperty
from bpy.types import Context, Operator

from ...core.steps import Progress, Steps
from ..polls import current_material, poll_unless, polled_material, why_not_infinite
from .converting import activate_set
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_choose_set(SteppedOperator, Operator):
    """Show and change the settings of this set"""

    bl_idname = "wang_textures.choose_set"
    bl_label = "Choose Set"

    index: IntProperty(name="Set", description="Counted from 0", min=0)

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, why_not_infinite(current_material(context)))

    def steps(self, context: Context) -> Steps[None]:
        material = polled_material(context)
        yield Progress(0, "Choosing")
        activate_set(material, self.index)
