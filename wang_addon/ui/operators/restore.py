"""Putting a material's own Image Texture nodes back."""

from typing import Any

import bpy

from ...blender.convert.swap import originals, restore
from ...core.steps import Progress, Steps
from ..polls import current_material, unless, why_not_infinite
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_restore(SteppedOperator, bpy.types.Operator):
    """Put the material's original Image Texture nodes back"""

    bl_idname = "wang_textures.restore"
    bl_label = "Restore Originals"

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = current_material(context)
        obstacle = why_not_infinite(material)
        if not obstacle and not originals(material):
            obstacle = "The material has no original Image Texture nodes"
        return unless(cls, obstacle)

    def steps(self, context: Any) -> Steps[str]:
        material = current_material(context)
        yield Progress(0, "Restoring")
        restore(material)
        material.property_unset("wang_textures")
        return f"Restored {material.name}"
