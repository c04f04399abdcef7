"""Back to Ordinary Nodes undoes a switch to OSL or to a filter."""

from bpy.types import Context, Operator

from ....blender.material import shader_swaps
from ....blender.material.stored import texture_node
from ....core.steps import Progress, Steps
from ...polls import current_material, poll_unless, polled_material
from ...rna import required
from ..stepped import SteppedOperator
from .shared import why_not_swappable


class WANG_TEXTURES_OT_use_nodes(SteppedOperator, Operator):
    """Go back to the ordinary node group, which renders in EEVEE and Cycles"""

    bl_idname, bl_label = "wang_textures.use_nodes", "Back to Ordinary Nodes"

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason, node = why_not_swappable(context), texture_node(current_material(context))
        if not (reason or shader_swaps.is_swapped(required(node))):
            reason = "The material has its ordinary nodes already"
        return poll_unless(cls, reason)

    def steps(self, context: Context) -> Steps[None]:
        material = polled_material(context)
        yield Progress(0, "Restoring the nodes")
        shader_swaps.use_nodes(material)
