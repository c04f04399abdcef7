"""The preview, the notes and the ways to share."""

from typing import Any

from ...blender.stored import manifest_of
from ..icons import icons_of
from ..state import settings_of
from .widgets import paragraph, region_width


def draw_preview(layout: Any, context: Any, material: Any, node: Any) -> None:
    row = layout.row(align=True)
    icons = icons_of(settings_of(material, node).preview)
    for title, icon in zip(("Before", "After"), icons, strict=False):
        column = row.column(align=True)
        column.template_icon(icon, scale=min(7, max(2, (region_width(context) - 50) / 40)))
        caption = column.row()
        caption.alignment = "CENTER"
        caption.label(text=title)


def draw_notes(layout: Any, context: Any, material: Any, node: Any) -> None:
    for note in manifest_of(node)["notes"]:
        paragraph(layout, context, note, "DOT")


def draw_sharing(layout: Any, context: Any, material: Any, node: Any) -> None:
    layout.operator("wang_textures.save_asset", text="Save to Library...", icon="ASSET_MANAGER")
    layout.operator("wang_textures.bake_maps", text="Bake to UV Maps...", icon="RENDER_STILL")
