# mypy: disable-error-code="valid-type"
"""Putting a material's own Image Texture nodes back."""

from typing import Any

import bpy
from bpy.props import IntProperty

from ...blender.convert.restore import converted_sets
from ...blender.material.stored import manifest_of, texture_node
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..choices import ONCE
from ..polls import current_material, unless, why_not_infinite
from .converting import activate_set, restore_every, restore_one
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_restore(SteppedOperator, bpy.types.Operator):
    """Put the original Image Texture nodes back"""

    bl_idname = "wang_textures.restore"
    bl_label = "Restore Originals"

    index: IntProperty(
        name="Set",
        description="Restore only this set, counted from 0",
        default=-1,
        min=-1,
        options=ONCE,
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = current_material(context)
        obstacle = why_not_infinite(material)
        if not obstacle and not converted_sets(material):
            obstacle = "The material has no original Image Texture nodes"
        return unless(cls, obstacle)

    def steps(self, context: Any) -> Steps[str]:
        material = current_material(context)
        yield Progress(0, "Restoring")
        if self.index < 0:
            restore_every(material)
            return f"Restored {material.name}"
        activate_set(material, self.index)
        texture = texture_node(material)
        name = manifest_of(texture)["name"]
        if texture not in converted_sets(material):
            raise InputError(f"{name} has no original nodes to put back. Choose another set.")
        restore_one(material, texture)
        return f"Restored {name} in {material.name}"
