# mypy: disable-error-code="valid-type"
"""Filtering Wang tiles in nodes."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from ....blender.material import shader_swaps
from ....core.steps import Progress, Steps
from ...polls import current_material, unless
from ..stepped import SteppedOperator
from .shared import NODE_FILTERS, why_fixed, why_no_camera


class WANG_TEXTURES_OT_use_filter(SteppedOperator, bpy.types.Operator):
    """Filter Wang tiles in nodes, by each pixel's footprint as the scene's camera sees it"""

    bl_idname, bl_label = "wang_textures.use_filter", "Filter Wang Tiles"
    filter: EnumProperty(name="Filter", items=NODE_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_fixed(context) or why_no_camera(context))

    def steps(self, context: Any) -> Steps[str | None]:
        material, target = current_material(context), context.active_object
        yield Progress(0, "Making the reduced levels")
        shader_swaps.use_filter(material, self.filter, target)
        return None
