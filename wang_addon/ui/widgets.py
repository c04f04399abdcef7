"""Panels and dialogs share these widgets, which UILayout lacks."""

import textwrap
from typing import Any, cast

import bpy
from bpy.types import Operator, Panel, UILayout

from .rna import Icon, required

# These widths are in pixels at a UI scale of 1. Unless noted, they were chosen by eye.
_TEXT_MARGIN = 60
_ICON_WIDTH = 25
_CHARACTER_WIDTH = 6.2
_THUMBNAIL_MARGIN = 50
WIDGET_SIZE = 20  # Blender's, in which `template_icon` takes its scale


def _region_width() -> float:
    scale = required(bpy.context.preferences).system.ui_scale or 1
    return required(bpy.context.region).width / scale


def split_layout(owner: Operator | Panel) -> UILayout:
    """Return the owner's layout, with labels left of the values and no keyframe buttons."""
    layout = required(owner.layout)
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def draw_properties(layout: UILayout, owner: object, *names: str) -> None:
    for name in names:
        layout.prop(owner, name)


def paragraph(layout: UILayout, text: str, icon: Icon = "NONE") -> None:
    """Draw text that wraps at the region's width."""
    column = layout.column(align=True)
    column.scale_y = 0.75
    width = _region_width() - _TEXT_MARGIN - _ICON_WIDTH * (icon != "NONE")
    for index, line in enumerate(textwrap.wrap(text, max(16, int(width / _CHARACTER_WIDTH)))):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)


def file_browser_hint(layout: UILayout, choices: str) -> None:
    column = layout.box().column(align=True)
    column.label(text=f"Select {choices},", icon="INFO")
    column.label(text="or nothing for the whole folder", icon="BLANK1")


def subpanel(layout: UILayout, name: str, closed: bool) -> tuple[UILayout, UILayout | None]:
    """Return a header that the user opens and closes, and its body, or None while it is closed."""
    return cast(Any, layout).panel(f"wang_textures_{name}", default_closed=closed)


def section(layout: UILayout, title: str) -> UILayout | None:
    header, body = subpanel(layout, title, closed=True)
    header.label(text=title)
    return body


def icon_scale(columns: int, max_scale: float) -> float:
    """Return the scale at which a row of thumbnails fills the panel's width."""
    return min(max_scale, max(2, (_region_width() - _THUMBNAIL_MARGIN) / (WIDGET_SIZE * columns)))
