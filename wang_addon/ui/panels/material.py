"""An infinite material: its pictures and main controls first, and the rest in closed sections."""

from typing import Any

from ...blender.convert.records import originals_of
from ...blender.material.stored import manifest_of, texture_nodes
from ..icons import icons_of
from ..operators.rebake import why_no_source
from ..polls import why_not_editable
from ..state import has_changes, settings_of
from .controls import draw_main_controls, draw_placement, draw_surface
from .design import draw_design, draw_finding
from .settings import draw_settings, memory_line
from .shaders import draw_shaders
from .source import draw_maps, draw_photo
from .warnings import draw_warnings
from .widgets import icon_scale, paragraph, section

_BAKE_SECTIONS = {
    "Layout": draw_design,
    "Maps": draw_maps,
    "Photo": draw_photo,
    "Method": draw_settings,
}


def draw_material(layout: Any, context: Any, material: Any, node: Any) -> None:
    obstacle = why_not_editable(material)
    _draw_sets(layout, material, node)
    if obstacle:
        paragraph(layout, context, f"{obstacle}.", "LINKED")
    draw_warnings(layout, context, material)
    if preview := settings_of(material, node).preview:
        _draw_before_and_after(layout, context, preview)
    draw_finding(layout, context, node)
    column = layout.column()
    column.enabled = not obstacle
    draw_main_controls(column, context, material, node)
    editing = {"Placement": draw_placement, "Surface": draw_surface, "Source": _draw_source}
    for title, draw in editing.items():
        if body := section(layout, title):
            body.enabled = not obstacle
            draw(body, context, material, node)
    if body := section(layout, "Share"):
        _draw_sharing(body)
    if body := section(layout, "OSL, GLSL and Filters"):
        draw_shaders(body, context)


def _draw_sets(layout: Any, material: Any, active: Any) -> None:
    """The material's name, its sets if it has several, and Restore for each that was converted."""
    nodes, row = texture_nodes(material), layout.row()
    row.label(text=material.name, icon="MATERIAL")
    several, column = len(nodes) > 1, layout.column(align=True)
    for index, node in enumerate(nodes):
        if several:
            row, name = column.row(align=True), manifest_of(node)["name"]
            row.operator(
                "wang_textures.choose_set", text=name, depress=node == active
            ).index = index
        if originals_of(node) and not why_no_source(material, node):
            text = "" if several else "Restore"
            row.operator("wang_textures.restore", text=text, icon="LOOP_BACK").index = index


def _draw_before_and_after(layout: Any, context: Any, preview: str) -> None:
    row = layout.row(align=True)
    for title, icon in zip(("Before", "After"), icons_of(preview), strict=False):
        column = row.column(align=True)
        column.template_icon(icon, scale=icon_scale(context, 2, 7))
        caption = column.row()
        caption.alignment = "CENTER"
        caption.label(text=title)


def _draw_source(layout: Any, context: Any, material: Any, node: Any) -> None:
    """All that takes a rebake."""
    known = not why_no_source(material, node)
    if known:
        changed = has_changes(settings_of(material, node))
        layout.operator("wang_textures.rebake", icon="FILE_REFRESH", depress=changed)
    paragraph(layout, context, memory_line(material, node, known))
    for title, draw in _BAKE_SECTIONS.items() if known else ():
        if body := section(layout, title):
            draw(body, context, material, node)
    if body := section(layout, "Notes"):
        for note in manifest_of(node)["notes"]:
            paragraph(body, context, note, "DOT")


def _draw_sharing(layout: Any) -> None:
    layout.operator("wang_textures.save_asset", text="Save to Library...", icon="ASSET_MANAGER")
    layout.operator("wang_textures.export_tile", text="Export Large Tile...", icon="EXPORT")
    layout.operator("wang_textures.bake_maps", text="Bake to UV Maps...", icon="RENDER_STILL")
