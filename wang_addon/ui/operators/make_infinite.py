"""An existing material made infinite in place."""

from typing import Any

import bpy

from ...blender.convert.image_nodes import feeding_nodes, find_set
from ...blender.convert.swap import load_nodes, swap_in
from ...blender.stored import texture_node
from ...core.steps import Steps
from ...sources.options import SourceOptions
from ..choices import BakeChoices, bake_settings, copy_choices
from ..polls import current_material, unless, why_not_editable
from ..state import remember_bake
from .jobs import bake_folder, bake_with_preview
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
