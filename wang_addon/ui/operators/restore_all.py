"""Putting the Image Texture nodes of many materials back."""

from typing import Any

import bpy

from ...blender.convert.job import counted
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..polls import unless, why_not_editable
from .converting import Scoped, restore_every
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_restore_all(Scoped, SteppedOperator, bpy.types.Operator):
    """Put the original Image Texture nodes of many materials back"""

    bl_idname = "wang_textures.restore_all"
    bl_label = "Restore All"

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        whose = "in this file" if properties.scope == "file" else "of the selected objects"
        return f"Put back the original Image Texture nodes of every material {whose}"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, None if bpy.data.materials else "The file has no materials")

    def steps(self, context: Any) -> Steps[str]:
        materials = [found for found in self.materials(context) if not why_not_editable(found)]
        yield Progress(0, "Restoring")
        counts = [count for count in map(restore_every, materials) if count]
        if not counts:
            raise InputError("None of these materials has been converted. Select other objects.")
        return f"Restored {counted(sum(counts), 'set')} in {counted(len(counts), 'material')}"
