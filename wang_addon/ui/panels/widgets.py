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


def section(layout: Any, title: str) -> Any:
    """The body under a header that the user opens and closes, or None while it is closed."""
    header, body = layout.panel(f"wang_textures_{title}", default_closed=True)
    header.label(text=title)
    return body


def icon_scale(context: Any, abreast: int, most: float) -> float:
    """For so many pictures to fill the panel's width. One unit is 20 pixels."""
    return min(most, max(2, (region_width(context) - 50) / (20 * abreast)))
