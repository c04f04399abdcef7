"""Scatter makes a material of randomly placed sprites."""

from pathlib import Path
from typing import Any

from bpy.props import IntProperty
from bpy.types import ArrayModifier, Context, Object, Operator

from ....bake.patterns.settings import MAX_LAYERS
from ....blender.patterns.wiring import STACK_HEIGHT
from ....store.bakes import Bake
from ...rna import ONCE
from .base import (
    PatternOperator,
    base_property,
    image_path,
    image_property,
    material_path,
    transparent_property,
)


class WANG_TEXTURES_OT_pattern_scatter(PatternOperator, Operator):
    """Scatter sprites over the selected objects, with random positions, rotations and sizes"""

    bl_idname, bl_label = "wang_textures.pattern_scatter", "Scatter"
    setup, shown = "scatter", ("base", "transparent", "density_map", "layers", "slices")

    base: base_property()
    transparent: transparent_property()
    density_map: image_property("Density", "White where sprites are dense")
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

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        return {
            "base": material_path(self.base),
            "transparent": self.transparent,
            "density_map": image_path(self.density_map, scratch),
            "layers": self.layers or None,
            "slices": self.slices,
        }

    def apply(self, bake: Bake, surfaces: list[Object]) -> None:
        super().apply(bake, surfaces)
        for surface in surfaces if self.slices > 1 else ():
            shells = surface.modifiers.get("Slices") or surface.modifiers.new("Slices", "ARRAY")
            if isinstance(shells, ArrayModifier):  # not every type of object takes one
                shells.count = self.slices
                shells.use_relative_offset, shells.use_constant_offset = False, True
                shells.constant_offset_displace = (0, 0, STACK_HEIGHT / (self.slices - 0.5))
