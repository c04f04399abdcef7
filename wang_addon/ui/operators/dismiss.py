"""Closing the summary of the last Make Infinite."""

from typing import Any

import bpy

from ..summary import forget


class WANG_TEXTURES_OT_dismiss(bpy.types.Operator):
    """Close this summary"""

    bl_idname = "wang_textures.dismiss"
    bl_label = "Close Summary"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> Any:
        forget()
        return {"FINISHED"}
