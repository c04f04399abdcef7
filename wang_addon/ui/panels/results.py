"""The summary box shows what Make Infinite last converted, what it left alone, and why."""

import bpy
from bpy.types import Context, UILayout, UIList

from ..summary import WangTexturesOutcome, summary
from ..widgets import paragraph

_MAX_ROWS = 5  # a longer list scrolls; chosen by eye


class WANG_TEXTURES_UL_outcomes(UIList):
    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: WangTexturesOutcome,
        icon: int,
        owner: object,
        active: str,
    ) -> None:
        mark = layout.enum_item_icon(item, "result", item.result)
        layout.label(text=f"{item.material}: {item.name}", icon_value=mark)


def draw_summary(layout: UILayout) -> None:
    state = summary()
    outcomes = state.outcomes
    if len(outcomes) < 2 and not any(outcome.remark for outcome in outcomes):
        return
    box = layout.box()
    header, done = box.row(), sum(outcome.result == "converted" for outcome in outcomes)
    header.label(text=f"Converted {done} of {len(outcomes)}")
    header.operator("wang_textures.dismiss", text="", icon="X", emboss=False)
    rows = min(len(outcomes), _MAX_ROWS)
    box.template_list(
        "WANG_TEXTURES_UL_outcomes", "", state, "outcomes", state, "active", rows=rows, maxrows=rows
    )
    index = min(state.active, len(outcomes) - 1)
    chosen = outcomes[index]
    if chosen.remark:
        result = layout.enum_item_name(chosen, "result", chosen.result).capitalize()
        paragraph(box, f"{result}: {chosen.remark.rstrip('.')}.")
    material = bpy.data.materials.get((chosen.material, None))
    if chosen.result == "left" and material:
        row = box.row()
        row.context_pointer_set("material", material)
        row.operator("wang_textures.make_infinite", text="Convert Anyway").outcome = index
