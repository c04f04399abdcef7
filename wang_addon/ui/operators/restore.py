"""These operators put the original Image Texture nodes back, in one material or in many."""

from bpy.types import Context, Operator, OperatorProperties

from ...blender.convert.job import counted
from ...blender.convert.restore import converted_sets
from ...blender.material.stored import described_bake, texture_node
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..polls import (
    current_material,
    poll_unless,
    polled_material,
    why_not_editable,
    why_not_infinite,
)
from ..rna import required
from .converting import (
    MaterialScope,
    activate_set,
    restore_converted_set,
    restore_material,
    set_index_property,
)
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_restore(SteppedOperator, Operator):
    """Put the original Image Texture nodes back"""

    bl_idname = "wang_textures.restore"
    bl_label = "Restore Originals"

    index: set_index_property(description="Restore only this set, counted from 0")

    @classmethod
    def poll(cls, context: Context) -> bool:
        material = current_material(context)
        obstacle = why_not_infinite(material)
        if material and not obstacle and not converted_sets(material):
            obstacle = "The material has no original Image Texture nodes"
        return poll_unless(cls, obstacle)

    def steps(self, context: Context) -> Steps[str]:
        material = polled_material(context)
        yield Progress(0, "Restoring")
        if self.index < 0:
            restore_material(material)
            return f"Restored {material.name}"
        activate_set(material, self.index)
        texture = required(texture_node(material))
        name = described_bake(texture).name
        if texture not in converted_sets(material):
            raise InputError(f"{name} has no original nodes to put back. Choose another set.")
        restore_converted_set(material, texture)
        return f"Restored {name} in {material.name}"


class WANG_TEXTURES_OT_restore_all(MaterialScope, SteppedOperator, Operator):
    """Put the original Image Texture nodes of many materials back"""

    bl_idname = "wang_textures.restore_all"
    bl_label = "Restore All"

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        whose = "in this file" if properties.scope == "file" else "of the selected objects"
        return f"Put back the original Image Texture nodes of every material {whose}"

    def steps(self, context: Context) -> Steps[str]:
        materials = [found for found in self.materials(context) if not why_not_editable(found)]
        yield Progress(0, "Restoring")
        counts = [count for count in map(restore_material, materials) if count]
        if not counts:
            raise InputError("None of these materials has been converted. Select other objects.")
        return f"Restored {counted(sum(counts), 'set')} in {counted(len(counts), 'material')}"
