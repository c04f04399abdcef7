"""The summary of the last Make Infinite: what it converted, what it left alone, and why."""

from typing import Any

import bpy

from ..summary import summary
from .widgets import paragraph

_ROWS = 5


class WANG_TEXTURES_UL_outcomes(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, data: Any, item: Any, icon: Any, owner: Any, active: Any
    ) -> None:
        mark = layout.enum_item_icon(item, "result", item.result)
        layout.label(text=f"{item.material}: {item.name}", icon_value=mark)


def draw_summary(layout: Any, context: Any) -> None:
    state = summary()
    outcomes = state.outcomes
    if len(outcomes) < 2 and not any(outcome.remark for outcome in outcomes):
        return
    box = layout.box()
    header, done = box.row(), sum(outcome.result == "converted" for outcome in outcomes)
    header.label(text=f"Converted {done} of {len(outcomes)}")
    header.operator("wang_textures.dismiss", text="", icon="X", emboss=False)
    rows = min(len(outcomes), _ROWS)
    box.template_list(
        "WANG_TEXTURES_UL_outcomes", "", state, "outcomes", state, "active", rows=rows, maxrows=rows
    )
    index = min(state.active, len(outcomes) - 1)
    chosen = outcomes[index]
    if chosen.remark:
        result = layout.enum_item_name(chosen, "result", chosen.result).capitalize()
        paragraph(box, context, f"{result}: {chosen.remark.rstrip('.')}.")
    material = bpy.data.materials.get((chosen.material, None))
    if chosen.result == "left" and material:
        row = box.row()
        row.context_pointer_set("material", material)
        row.operator("wang_textures.make_infinite", text="Convert Anyway").outcome = index
