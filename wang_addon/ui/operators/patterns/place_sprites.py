"""Place at Objects puts a sprite under each chosen object."""

from pathlib import Path
from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event, Object, Operator

from ....bake.patterns.settings import MAX_FOLLOWED
from ....blender.patterns.objects import placing_on
from ....blender.placing.assign import apply_bake
from ....blender.placing.measure import uv_length
from ....store.bakes import Bake
from ...rna import ONCE, Status, required
from .base import (
    PatternOperator,
    base_property,
    material_path,
    other_objects,
    transparent_property,
)


class WANG_TEXTURES_OT_place_sprites(PatternOperator, Operator):
    """Put a sprite on the active object under each of the other selected objects"""

    bl_idname, bl_label = "wang_textures.place_sprites", "Place at Objects"
    setup, shown = "scatter", ("follow", "base", "transparent")

    base: base_property()
    transparent: transparent_property()
    follow: BoolProperty(
        name="Follow Objects",
        description=f"Move, rotate and scale each sprite with its object. For up to {MAX_FOLLOWED}",
        options=ONCE,
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the objects that mark the places, and last a mesh with UVs")
        return bool(uv_length(context.active_object)) and len(context.selected_objects) > 1

    def invoke(self, context: Context, event: Event) -> Status:
        if not self.properties.is_property_set("follow") and not (self.filepath or self.directory):
            self.follow = len(context.selected_objects) - 1 <= MAX_FOLLOWED
        return super().invoke(context, event)

    def surfaces(self, context: Context) -> list[Object]:
        return [required(context.active_object)]

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        return {
            **placing_on(required(context.active_object), other_objects(context), self.follow),
            "base": material_path(self.base),
            "transparent": self.transparent,
        }

    def apply(self, bake: Bake, surfaces: list[Object]) -> None:
        apply_bake(bake, surfaces, "uv")
