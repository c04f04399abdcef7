# mypy: disable-error-code="valid-type"
"""The tiles set-up."""

from pathlib import Path
from typing import Any

import bpy

from .base import PatternOperator, families_property, family_list, image_path, painted_property


class WANG_TEXTURES_OT_pattern_tiles(PatternOperator, bpy.types.Operator):
    """Cover the selected objects with tiles from a sheet, in an order that never repeats"""

    bl_idname, bl_label = "wang_textures.pattern_tiles", "Tiles"
    setup, shown = "tiles", ("areas",)

    families: families_property()
    areas: painted_property("Areas", "Where each family lies, darkest first")

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {"families": family_list(self.families), "areas": image_path(self.areas, scratch)}
