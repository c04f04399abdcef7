"""What was found in the source, and the ways to overrule it."""

from typing import Any

from ...bake.kinds import kind_of
from ...bake.settings import COUNTED_LAYOUTS
from ...blender.material.stored import described_bake
from ..icons import icons_of
from ..state import settings_of
from .widgets import icon_scale, paragraph


def draw_finding(layout: Any, context: Any, node: Any) -> None:
    bake = described_bake(node)
    kind = kind_of(bake)
    if not (found := kind.design):
        return
    if not kind.rearranges:
        paragraph(layout, context, bake.notes[-1], "INFO")
    elif found.sure:
        paragraph(layout, context, f"Found {found.words}.", "CHECKMARK")
    else:
        paragraph(layout, context, f"Perhaps {found.words}. If not, see Source > Layout.", "ERROR")


def draw_design(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = settings_of(material, node)
    layout.prop(state, "texture_layout")
    for icon in icons_of(state.preview)[2:]:
        layout.template_icon(icon, scale=icon_scale(context, 1, 6.5))
    if state.texture_layout in COUNTED_LAYOUTS:
        column = layout.column(align=True)
        for index, text in enumerate(("Rows", "Columns")):
            column.prop(state, "counts", index=index, text=text)
    if state.method != "wang":
        layout.prop(state, "turns")
    layout.prop(state, "seamless")
