"""The Layouts section shows each plausible layout near and far, with a button to choose it."""

from bpy.types import Context, Panel, ShaderNodeGroup, UILayout

from ...bake.job import has_arrangement
from ...blender.material.baking import is_unsure
from ...blender.material.stored import described_bake, texture_node
from ...render.comparison import is_current
from ..choices import LAYOUT_ITEMS
from ..offers import OFFER_SIDE, ShownOffer, offers_key, offers_of
from ..polls import current_material
from ..rna import required
from ..widgets import WIDGET_SIZE, icon_scale, paragraph, subpanel

_TITLES = {identifier: title for identifier, title, _ in LAYOUT_ITEMS}
_FULL_SCALE = OFFER_SIDE / WIDGET_SIZE
_CAPTION_HEIGHT = 4  # widgets, for a button, a label and the margins; chosen by eye
_VIEWS = ("near", "far")


def draw_layouts(layout: UILayout, node: ShaderNodeGroup) -> None:
    bake = described_bake(node)
    if not has_arrangement(bake):
        return
    # Blender opens a section by itself only when it is first drawn, so each bake has its own.
    name = f"layouts_{hash(offers_key(node)):x}"
    header, body = subpanel(layout, name, closed=not is_unsure(bake))
    header.label(text="Layouts")
    if not body:
        return
    if not (offers := offers_of(node)):
        body.operator("wang_textures.compare_layouts", icon="IMGDISPLAY")
        return
    body.popover(WANG_TEXTURES_PT_layouts.__name__, text="Show Larger", icon="ZOOM_IN")
    for offer in offers:
        column = body.column(align=True)
        _draw_button(column, offer, node)
        row = column.row(align=True)
        for view in _VIEWS:
            row.template_icon(offer.previews[view].icon_id, scale=icon_scale(2, _FULL_SCALE))
        paragraph(column, _caption(offer))


def _draw_button(layout: UILayout, offer: ShownOffer, node: ShaderNodeGroup) -> None:
    name, current = offer.choice.layout, is_current(offer.choice, described_bake(node))
    layout.operator_context = "INVOKE_DEFAULT"
    layout.operator(
        "wang_textures.choose_layout",
        text="No Layout" if name == "free" else _TITLES[name],
        icon="RADIOBUT_ON" if current else "RADIOBUT_OFF",
        depress=current,
    ).texture_layout = name


def _caption(offer: ShownOffer) -> str:
    words = offer.choice.words
    return words[0].upper() + words[1:]


def _fitting_scale(context: Context, columns: int) -> float:
    """Return the largest scale at which the popover fits. It may get half the window's height."""
    window = required(context.window)
    unit = WIDGET_SIZE * required(context.preferences).system.ui_scale
    height = window.height / unit / 2 - _CAPTION_HEIGHT
    return min(_FULL_SCALE, window.width / unit / (columns + 1), height / len(_VIEWS))


class WANG_TEXTURES_PT_layouts(Panel):
    bl_label = "Layouts"
    bl_description = "Show the layouts side by side, near above and far below"
    bl_space_type, bl_region_type = "VIEW_3D", "HEADER"
    bl_options = {"INSTANCED"}

    def draw(self, context: Context) -> None:
        node, layout = texture_node(current_material(context)), required(self.layout)
        offers = offers_of(node) if node else []
        scale = _fitting_scale(context, len(offers))
        layout.ui_units_x = (scale + 0.5) * len(offers)
        row = layout.row()
        for offer in offers:
            column = row.column(align=True)
            _draw_button(column, offer, node)
            column.label(text=_caption(offer))
            for view in _VIEWS:
                column.template_icon(offer.previews[view].icon_id, scale=scale)
