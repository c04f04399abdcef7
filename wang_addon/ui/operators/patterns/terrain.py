# mypy: disable-error-code="valid-type"
"""The terrain set-up."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty

from .base import PatternOperator, families_property, family_list, image_path, painted_property


class WANG_TEXTURES_OT_pattern_terrain(PatternOperator, bpy.types.Operator):
    """Cover the selected objects with areas of several kinds of tile, and their borders"""

    bl_idname, bl_label = "wang_textures.pattern_terrain", "Tile Terrain"
    setup, shown = "terrain", ("areas", "transitions")

    families: families_property()
    areas: painted_property("Areas", "Where each family lies, darkest first")
    transitions: EnumProperty(
        name="Transitions",
        items=[
            ("auto", "Automatic", "Use the sheet's own transitions where it has any"),
            ("tiles", "Tiles", "Use one tile for each way in which families can meet"),
            ("borders", "Borders", "Lay each family's border over those before it"),
            ("pixels", "Pixels", "Follow the areas pixel by pixel"),
        ],
    )

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {
            "families": family_list(self.families),
            "areas": image_path(self.areas, scratch),
            "transitions": self.transitions,
        }
