"""The sub-panel for OSL, GLSL and filters."""

from typing import Any

import bpy

from ...blender.osl_group import why_no_osl


class WANG_TEXTURES_PT_shaders(bpy.types.Panel):
    bl_label, bl_parent_id = "OSL, GLSL and Filters", "WANG_TEXTURES_PT_main"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if reason := why_no_osl():
            layout.label(text=reason.partition(".")[0], icon="INFO")
        layout.operator("wang_textures.use_osl", icon="SCRIPT")
        layout.operator_menu_enum("wang_textures.use_filter", "filter")
        layout.operator_menu_enum("wang_textures.filter_image", "filter")
        layout.operator("wang_textures.use_nodes", icon="NODETREE")
        layout.separator()
        export = "wang_textures.export_shader"
        layout.operator(export, text="Export Shader...", icon="EXPORT")
