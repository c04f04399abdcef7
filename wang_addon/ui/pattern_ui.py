"""The Patterns panel, and the registration of all that belongs to pattern set-ups."""

from typing import Any

import bpy

from . import pattern_menu, pattern_setups


class WANG_TEXTURES_PT_patterns(bpy.types.Panel):
    bl_label = "Patterns"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_parent_id = "WANG_TEXTURES_PT_main"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 50

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        column = layout.column(align=True)
        for operator, icon in pattern_setups.OPERATORS.items():
            column.operator(operator.bl_idname, text=f"{operator.bl_label}...", icon=icon)


_CLASSES: list[Any] = [*pattern_setups.OPERATORS, *pattern_menu.CLASSES, WANG_TEXTURES_PT_patterns]


def register() -> None:
    for kind in _CLASSES:
        bpy.utils.register_class(kind)
    bpy.types.NODE_MT_add.append(pattern_menu.draw_in_add_menu)


def unregister() -> None:
    bpy.types.NODE_MT_add.remove(pattern_menu.draw_in_add_menu)
    for kind in reversed(_CLASSES):
        bpy.utils.unregister_class(kind)
