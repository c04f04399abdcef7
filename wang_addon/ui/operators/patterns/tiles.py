"""Tiles and Tile Terrain make materials of tiles, with a family of them for each area."""

from pathlib import Path
from typing import Any

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Operator

from ....bake.patterns.settings import names_patterns
from ...rna import ONCE
from .base import PatternOperator, image_path, image_property, material_path

_FAMILIES_TOOLTIP = (
    "The patterns of each area, with ; between areas, as in 0:5,1;2,3. Empty chooses for you"
)


class _TileOperator(PatternOperator):
    families: StringProperty(name="Families", description=_FAMILIES_TOOLTIP, options=ONCE)
    areas: image_property("Areas", "Where each family goes, darkest first")

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        names = filter(None, map(str.strip, self.families.split(";")))
        families = [name if names_patterns(name) else material_path(name) for name in names]
        return {"families": families, "areas": image_path(self.areas, scratch)}


class WANG_TEXTURES_OT_pattern_tiles(_TileOperator, Operator):
    """Cover the selected objects with tiles from a sheet, in an order that never repeats"""

    bl_idname, bl_label = "wang_textures.pattern_tiles", "Tiles"
    setup, shown = "tiles", ("areas",)


class WANG_TEXTURES_OT_pattern_terrain(_TileOperator, Operator):
    """Cover the selected objects with areas of several kinds of tile, and their borders"""

    bl_idname, bl_label = "wang_textures.pattern_terrain", "Tile Terrain"
    setup, shown = "terrain", ("areas", "transitions")

    transitions: EnumProperty(
        name="Transitions",
        items=[
            ("auto", "Automatic", "Use the sheet's own transitions where it has any"),
            ("tiles", "Tiles", "Use one tile for each way in which families can meet"),
            ("borders", "Borders", "Draw each family's border over those before it"),
            ("pixels", "Pixels", "Follow the areas pixel by pixel"),
        ],
    )

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        return super().choices(context, scratch) | {"transitions": self.transitions}
