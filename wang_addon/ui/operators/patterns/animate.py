"""Animate makes a material whose patterns change with time or with nearby objects."""

from pathlib import Path
from typing import Any

from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Object, Operator

from ....blender.placing.assign import apply_bake
from ....blender.placing.measure import uv_length
from ....store.bakes import Bake
from ...rna import ONCE, required
from .base import PatternOperator, base_property, material_path, other_objects


class WANG_TEXTURES_OT_pattern_animate(PatternOperator, Operator):
    """Cover the active object with patterns that play over time, or that open as objects near"""

    bl_idname, bl_label = "wang_textures.pattern_animate", "Animate"
    setup = "animate"

    mode: EnumProperty(
        name="Mode",
        items=[
            ("cycle", "Cycle", "Play each cell's sequence in its own time"),
            ("near", "Near Objects", "Open as the other selected objects, two at most, come near"),
            ("board", "LED Board", "Scroll a text across lamps; needs no file"),
        ],
    )
    text: StringProperty(name="Text", description="What the board shows", default="Wang Textures")
    next_text: StringProperty(
        name="Next Text",
        description="What it changes to at Change Frame, if anything",
        options=ONCE,
    )
    frames: IntProperty(
        name="Frames",
        description="In one sequence; 0 takes each row, and 1 makes still sprites open",
        min=0,
        options=ONCE,
    )
    base: base_property()

    def draw(self, context: Context) -> None:
        details = ("text", "next_text") if self.mode == "board" else ("frames", "base")
        self.shown = ("mode", *details)
        super().draw(context)

    def surfaces(self, context: Context) -> list[Object]:
        return (
            [required(context.active_object)] if self.mode == "near" else super().surfaces(context)
        )

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        if self.mode == "board":
            return {"text": self.text, "next_text": self.next_text or None}
        near = [found.name for found in other_objects(context)] if self.mode == "near" else None
        return {"frames": self.frames or None, "base": material_path(self.base), "near": near}

    def apply(self, bake: Bake, surfaces: list[Object]) -> None:
        if self.mode == "near":
            apply_bake(bake, surfaces, "uv" if uv_length(surfaces[0]) else "world")
        elif self.mode == "board":
            apply_bake(bake, surfaces)
        else:
            super().apply(bake, surfaces)
