"""What layouts lack."""

import textwrap
from typing import Any


def region_width(context: Any) -> float:
    return context.region.width / (context.preferences.system.ui_scale or 1)


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """A label does not wrap by itself."""
    column = layout.column(align=True)
    column.scale_y = 0.75
    letters = max(16, int((region_width(context) - 60 - 25 * (icon != "NONE")) / 6.2))
    for index, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)
