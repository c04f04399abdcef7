"""This section has the buttons for OSL, GLSL and filters."""

from bpy.types import UILayout

from ...blender.material.osl_group import why_no_osl
from ..widgets import paragraph


def draw_shaders(layout: UILayout) -> None:
    if reason := why_no_osl():
        paragraph(layout, f"{reason.partition('.')[0]}.", "INFO")
    layout.operator("wang_textures.use_osl", icon="SCRIPT")
    layout.operator_menu_enum("wang_textures.use_filter", "filter")
    draw_image_filter(layout)
    layout.operator("wang_textures.use_nodes", icon="NODETREE")
    layout.separator()
    layout.operator("wang_textures.export_shader", text="Export Shader...", icon="EXPORT")


def draw_image_filter(layout: UILayout) -> None:
    layout.operator_menu_enum("wang_textures.filter_image", "filter")
