"""Back from OSL or a filter to the ordinary node group."""

from typing import Any

import bpy

from ....blender.material import shader_swaps
from ....blender.material.stored import texture_node
from ....core.steps import Progress, Steps
from ...polls import current_material, unless
from ..stepped import SteppedOperator
from .shared import why_fixed


class WANG_TEXTURES_OT_use_nodes(SteppedOperator, bpy.types.Operator):
    """Go back to the ordinary node group, which renders in EEVEE and Cycles"""

    bl_idname, bl_label = "wang_textures.use_nodes", "Back to Ordinary Nodes"

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = why_fixed(context)
        if not (reason or shader_swaps.is_swapped(texture_node(current_material(context)))):
            reason = "The material has its ordinary nodes already"
        return unless(cls, reason)

    def steps(self, context: Any) -> Steps[str | None]:
        material = current_material(context)
        yield Progress(0, "Restoring the nodes")
        shader_swaps.use_nodes(material)
        return None
