"""An existing material made infinite in place, and put back."""

from typing import Any

import bpy

from ..blender.convert import load_nodes, originals, restore, swap_in
from ..blender.image_nodes import feeding_nodes, find_set
from ..blender.stored import texture_node
from ..sources.options import SourceOptions
from ..steps import Progress, Steps
from .choices import BakeChoices, bake_settings, copy_choices
from .jobs import bake_folder, bake_with_preview
from .polls import current_material, unless, why_not_editable, why_not_infinite
from .state import remember_bake
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_make_infinite(BakeChoices, SteppedOperator, bpy.types.Operator):
    """Swap this material's Image Texture nodes for a version that never repeats"""

    bl_idname = "wang_textures.make_infinite"
    bl_label = "Make Infinite"

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = current_material(context)
        obstacle = why_not_editable(material)
        if not obstacle and texture_node(material):
            obstacle = "The material is infinite already"
        elif not obstacle and not feeding_nodes(material):
            obstacle = "No Image Texture node feeds the material"
        return unless(cls, obstacle)

    def steps(self, context: Any) -> Steps[str]:
        material = current_material(context)
        found = find_set(material)
        loading = load_nodes(material, found.roles, SourceOptions(even_lighting=self.even_lighting))
        with bake_folder() as folder:
            bake, preview = yield from bake_with_preview(loading, bake_settings(self), folder)
            swap_in(bake, found.roles)
        material.property_unset("wang_textures")
        copy_choices(self, material.wang_textures)
        remember_bake(material.wang_textures, preview)
        left = ", ".join(node.image.name if node.image else node.name for node in found.left)
        count = len(found.roles)
        swapped = f"Swapped {count} Image Texture{'s' * (count > 1)} in {material.name}"
        return f"{swapped}. Not part of the set, and so left alone: {left}" if left else swapped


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
