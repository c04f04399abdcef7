"""The panel."""

from typing import Any

import bpy


class WANG_TEXTURES_PT_main(bpy.types.Panel):
    bl_label = "Wang Textures"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"

    def draw(self, context: Any) -> None:
        pass


register, unregister = bpy.utils.register_classes_factory([WANG_TEXTURES_PT_main])
