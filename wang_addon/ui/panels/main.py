"""One panel, shown in the 3D Viewport's sidebar, the Material tab and the Shader Editor."""

from typing import Any

import bpy

from ...blender.convert.records import originals_of
from ...blender.convert.uses import image_uses
from ...blender.stored import manifest_of, texture_node, texture_nodes
from ...store.memory import in_words, memory_of
from ..operators.make_infinite import selected_images
from ..operators.rebake import why_no_source
from ..operators.stepped import SteppedOperator
from ..polls import chosen_objects, current_material, why_not_editable
from ..sharpness import can_be_sharp
from ..state import has_changes, settings_of
from . import sections
from .design import draw_design, draw_finding
from .placement import draw_placement
from .results import draw_summary
from .settings import draw_settings, memory_line
from .source import draw_maps, draw_photo
from .widgets import paragraph

_SOURCE_SECTIONS = {
    "Layout": draw_design,
    "Maps": draw_maps,
    "Photo": draw_photo,
    "Bake Settings": draw_settings,
}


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
            _draw_material(layout, context, material, node)
        _draw_many(layout, context)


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
        hint = "Choose or drop a photo, a set's maps or a zip."
        hint = hint if chosen_objects(context) else "Select a mesh first."
        paragraph(layout, context, "Esc cancels." if progress else hint, "INFO")


def _draw_many(layout: Any, context: Any) -> None:
    header, body = layout.panel("wang_textures_many")
    header.label(text="Many Materials")
    if body:
        for scope, text in (("selected", "Selected Objects"), ("file", "Whole File")):
            row = body.row(align=True)
            row.operator(
                "wang_textures.make_all_infinite", text=text, icon="MATERIAL"
            ).scope = scope
            row.operator("wang_textures.restore_all", text="", icon="LOOP_BACK").scope = scope


def _draw_sets(layout: Any, material: Any, active: Any) -> None:
    nodes = texture_nodes(material)
    if len(nodes) < 2:
        return
    column = layout.column(align=True)
    for index, node in enumerate(nodes):
        row, name = column.row(align=True), manifest_of(node)["name"]
        row.operator("wang_textures.choose_set", text=name, depress=node == active).index = index
        _draw_again(row, material, node, index, labeled=False)


def _draw_again(row: Any, material: Any, node: Any, index: int, labeled: bool) -> None:
    """One set's Rebake and Restore."""
    if why_no_source(material, node):
        return
    changed = has_changes(settings_of(material, node))
    text = "Rebake" * labeled
    row.operator(
        "wang_textures.rebake", text=text, icon="FILE_REFRESH", depress=changed
    ).index = index
    if originals_of(node):
        text = "Restore" * labeled
        row.operator("wang_textures.restore", text=text, icon="LOOP_BACK").index = index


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
    _draw_sets(layout, material, node)
    sections.draw_preview(layout, context, material, node)
    draw_finding(layout, context, node)
    column = layout.column()
    column.enabled = not obstacle
    draw_placement(column, context, material, node)
    if can_be_sharp(node):
        column.prop(material.wang_textures, "sharp")
    layout.separator()
    if why_no_source(material):
        layout.label(text=f"Memory: {in_words(memory_of(manifest_of(node)))}")
    else:
        index = texture_nodes(material).index(node)
        _draw_again(layout.row(align=True), material, node, index, labeled=True)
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
