"""One panel, shown in the 3D Viewport's sidebar, the Material tab and the Shader Editor."""

from typing import Any

import bpy

from ...blender.convert.swap import originals
from ...blender.stored import manifest_of, texture_node
from ...store.memory import in_words, memory_of
from ..operators.rebake import why_no_source
from ..operators.stepped import SteppedOperator
from ..polls import chosen_objects, current_material, why_not_editable
from ..state import has_changes
from . import sections
from .placement import draw_placement
from .settings import draw_settings, memory_line
from .source import draw_maps, draw_photo
from .widgets import paragraph

_SOURCE_SECTIONS = {"Maps": draw_maps, "Photo": draw_photo, "Bake Settings": draw_settings}


class _Panel:
    bl_label = "Wang Textures"

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        material = current_material(context)
        node = texture_node(material)
        _draw_ways_in(layout, context, node)
        if node:
            _draw_material(layout, context, material, node)


def _draw_ways_in(layout: Any, context: Any, node: Any) -> None:
    column = layout.column()
    column.scale_y = 1 if node else 1.4
    if progress := SteppedOperator.progress:
        column.progress(factor=progress.fraction, text=progress.message)
    else:
        column.operator("wang_textures.new_material", text="New from Files...", icon="FILEBROWSER")
    if not node:
        column.operator("wang_textures.make_infinite", icon="MATERIAL")
        hint = "Choose or drop a photo, a set's maps or a zip."
        hint = hint if chosen_objects(context) else "Select a mesh first."
        paragraph(layout, context, "Esc cancels." if progress else hint, "INFO")


def _draw_material(layout: Any, context: Any, material: Any, node: Any) -> None:
    def section(title: str, draw: Any) -> None:
        header, body = layout.panel(f"wang_textures_{title}", default_closed=True)
        header.label(text=title)
        if body:
            body.enabled = not obstacle
            draw(body, context, material, node)

    obstacle = why_not_editable(material)
    layout.label(text=material.name, icon="MATERIAL")
    if obstacle:
        paragraph(layout, context, f"{obstacle}.", "LINKED")
    sections.draw_preview(layout, context, material)
    column = layout.column()
    column.enabled = not obstacle
    draw_placement(column, context, material, node)
    layout.separator()
    if why_no_source(material):
        layout.label(text=f"Memory: {in_words(memory_of(manifest_of(node)))}")
    else:
        row = layout.row(align=True)
        row.operator(
            "wang_textures.rebake", icon="FILE_REFRESH", depress=has_changes(material.wang_textures)
        )
        if originals(material):
            row.operator("wang_textures.restore", text="Restore", icon="LOOP_BACK")
        paragraph(layout, context, memory_line(material, node))
        for title, draw in _SOURCE_SECTIONS.items():
            section(title, draw)
    section("Notes", sections.draw_notes)
    section("Share", sections.draw_sharing)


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
