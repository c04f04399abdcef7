# mypy: disable-error-code="valid-type"
"""The scatter set-up."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import IntProperty

from ....bake.patterns.settings import MAX_LAYERS
from ....blender.patterns.wiring import STACK_HEIGHT
from ....store.bakes import Bake
from ...choices import ONCE
from .base import (
    PatternOperator,
    base_property,
    image_path,
    material_path,
    painted_property,
    transparent_property,
)


class WANG_TEXTURES_OT_pattern_scatter(PatternOperator, bpy.types.Operator):
    """Strew the selected objects with sprites, each with a random place, turn and size"""

    bl_idname, bl_label = "wang_textures.pattern_scatter", "Scatter"
    setup, shown = "scatter", ("base", "transparent", "density_map", "layers", "slices")

    base: base_property()
    transparent: transparent_property()
    density_map: painted_property("Density", "White where sprites are dense")
    layers: IntProperty(
        name="Layers", description="More cover more and cost more; 0 chooses", min=0, max=MAX_LAYERS
    )
    slices: IntProperty(
        name="Slices",
        description="Make each sprite a stack of this many patterns, on copies of the surface",
        default=1,
        min=1,
        max=256,
        options=ONCE,
    )

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {
            "base": material_path(self.base),
            "transparent": self.transparent,
            "density_map": image_path(self.density_map, scratch),
            "layers": self.layers or None,
            "slices": self.slices,
        }

    def apply(self, bake: Bake, surfaces: list[Any]) -> None:
        super().apply(bake, surfaces)
        for surface in surfaces if self.slices > 1 else ():
            shells = surface.modifiers.get("Slices") or surface.modifiers.new("Slices", "ARRAY")
            if shells:  # not every kind of object takes one
                shells.count = self.slices
                shells.use_relative_offset, shells.use_constant_offset = False, True
                shells.constant_offset_displace = (0, 0, STACK_HEIGHT / (self.slices - 0.5))
