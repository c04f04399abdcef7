"""Many materials made infinite at once."""

from typing import Any

import bpy

from ...core.errors import InputError
from ...core.steps import Steps
from ..polls import unless
from .converting import Converter, Scoped


class WANG_TEXTURES_OT_make_all_infinite(Scoped, Converter, bpy.types.Operator):
    """Swap the tiling Image Texture nodes of many materials for versions that never repeat"""

    bl_idname = "wang_textures.make_all_infinite"
    bl_label = "Make All Infinite"

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        whose = "in this file" if properties.scope == "file" else "of the selected objects"
        return f"Make every tiling texture {whose} infinite, and leave all others alone"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, None if bpy.data.materials else "The file has no materials")

    def steps(self, context: Any) -> Steps[str | None]:
        outcomes = yield from self.converted(self.materials(context))
        if not outcomes:
            raise InputError(
                "None of these materials has an Image Texture left to convert. "
                "Select other objects, or make a material from files."
            )
        return self.summed_up(outcomes)
