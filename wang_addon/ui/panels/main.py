"""One panel, shown in the 3D Viewport's sidebar, the Material tab and the Shader Editor."""

from typing import Any

import bpy

from ...blender.convert.uses import image_uses
from ...blender.material.stored import texture_node
from ..operators.make_infinite import selected_images
from ..operators.stepped import SteppedOperator
from ..polls import chosen_objects, current_material
from .material import draw_material
from .results import draw_summary
from .shaders import draw_image_filter
from .widgets import paragraph, section


class _Panel:
    bl_label = "Wang Textures"

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        material = current_material(context)
        node = texture_node(material)
        _draw_ways_in(layout, context, material, node)
        draw_summary(layout, context)
        if node:
            draw_material(layout, context, material, node)
        elif selected_images(context, material) and (body := section(layout, "Filters")):
            draw_image_filter(body)
        if body := section(layout, "Many Materials"):
            _draw_many(body)


def _draw_ways_in(layout: Any, context: Any, material: Any, node: Any) -> None:
    column = layout.column()
    column.scale_y = 1 if node else 1.4
    if progress := SteppedOperator.progress:
        column.progress(factor=progress.fraction, text=progress.message)
    else:
        column.operator("wang_textures.new_material", text="New from Files...", icon="FILEBROWSER")
    if not node or image_uses(material):
        column.operator("wang_textures.make_infinite", icon="MATERIAL").selection = False
    if count := len(selected_images(context, material)):
        text = f"Only the {count} Selected" if count > 1 else "Only the Selected Image"
        column.operator("wang_textures.make_infinite", text=text, icon="RESTRICT_SELECT_OFF")
    if not node:
        paragraph(layout, context, _hint(context, material), "INFO")


def _hint(context: Any, material: Any) -> str:
    if SteppedOperator.progress:
        return "Esc cancels."
    if material and image_uses(material):
        return "Make Infinite keeps this material, and takes out the repetition."
    if chosen_objects(context):
        return "Choose or drop a photo, a set's maps or a zip."
    return "Select a mesh first."


def _draw_many(layout: Any) -> None:
    layout.label(text="Make Infinite in:")
    for scope, text in (("selected", "Selected Objects"), ("file", "Whole File")):
        row = layout.row(align=True)
        row.operator("wang_textures.make_all_infinite", text=text, icon="MATERIAL").scope = scope
        row.operator("wang_textures.restore_all", text="", icon="LOOP_BACK").scope = scope


class WANG_TEXTURES_PT_main(_Panel, bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"


class WANG_TEXTURES_PT_material(_Panel, bpy.types.Panel):
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "material"


class WANG_TEXTURES_PT_shader_editor(_Panel, bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "NODE_EDITOR", "UI", "Wang Textures"

    @classmethod
    def poll(cls, context: Any) -> bool:
        space = context.space_data
        return space.tree_type == "ShaderNodeTree" and space.shader_type == "OBJECT"
