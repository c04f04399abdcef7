"""An infinite material shows its thumbnails and main controls, then closed sections."""

import bpy
from bpy.types import Material, ShaderNodeGroup, UILayout

from ...bake.job import has_arrangement
from ...bake.kinds import kind_of
from ...blender.convert.records import originals_of
from ...blender.material.stored import described_bake, texture_nodes
from ...blender.material.warnings import material_warnings
from ..icons import icons_of
from ..operators.rebake import why_no_source
from ..polls import why_not_editable
from ..rna import required
from ..state import settings_of
from ..widgets import icon_scale, paragraph, section
from .controls import draw_main_controls, draw_placement, draw_surface
from .layouts import draw_layouts
from .shaders import draw_shaders
from .source import draw_source


def draw_material(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    obstacle = why_not_editable(material)
    _draw_sets(layout, material, node)
    if obstacle:
        paragraph(layout, f"{obstacle}.", "LINKED")
    for warning in material_warnings(material, required(bpy.context.scene)):
        paragraph(layout.box(), warning, "ERROR")
    if preview := settings_of(material, node).preview:
        _draw_before_and_after(layout, preview)
    _draw_finding(layout, node)
    draw_layouts(layout, node)
    column = layout.column()
    column.enabled = not obstacle
    draw_main_controls(column, material, node)
    editing = {"Placement": draw_placement, "Surface": draw_surface, "Source": draw_source}
    for title, draw in editing.items():
        if body := section(layout, title):
            body.enabled = not obstacle
            draw(body, material, node)
    if body := section(layout, "Share"):
        _draw_sharing(body)
    if body := section(layout, "OSL, GLSL and Filters"):
        draw_shaders(body)


def _draw_sets(layout: UILayout, material: Material, active: ShaderNodeGroup) -> None:
    """Draw the material's name, its sets if it has several, and Restore for converted ones."""
    nodes, row = texture_nodes(material), layout.row()
    row.label(text=material.name, icon="MATERIAL")
    several, column = len(nodes) > 1, layout.column(align=True)
    for index, node in enumerate(nodes):
        if several:
            row, name = column.row(align=True), described_bake(node).name
            button = row.operator("wang_textures.choose_set", text=name, depress=node == active)
            button.index = index
        if originals_of(node) and not why_no_source(material, node):
            text = "" if several else "Restore"
            row.operator("wang_textures.restore", text=text, icon="LOOP_BACK").index = index


def _draw_finding(layout: UILayout, node: ShaderNodeGroup) -> None:
    bake = described_bake(node)
    kind = kind_of(bake)
    if not (found := kind.design):
        return
    if not kind.rearranges:
        paragraph(layout, bake.notes[-1], "INFO")
    elif found.sure:
        paragraph(layout, f"Found {found.words}.", "CHECKMARK")
    else:
        advice = "Compare, and choose" if has_arrangement(bake) else "If not, see Source > Layout"
        paragraph(layout, f"Perhaps {found.words}. {advice}.", "ERROR")


def _draw_before_and_after(layout: UILayout, preview: str) -> None:
    row = layout.row(align=True)
    for title, icon in zip(("Before", "After"), icons_of(preview), strict=False):
        column = row.column(align=True)
        column.template_icon(icon, scale=icon_scale(2, 7))
        caption = column.row()
        caption.alignment = "CENTER"
        caption.label(text=title)


def _draw_sharing(layout: UILayout) -> None:
    layout.operator("wang_textures.save_asset", text="Save to Library...", icon="ASSET_MANAGER")
    layout.operator("wang_textures.export_tile", text="Export Large Tile...", icon="EXPORT")
    layout.operator("wang_textures.bake_maps", text="Bake to UV Maps...", icon="RENDER_STILL")
