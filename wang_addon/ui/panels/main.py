"""The main panel appears in the 3D Viewport's sidebar, the Material tab and the Shader Editor."""

from bpy.types import Context, Material, Panel, UILayout

from ...blender.convert.uses import image_uses
from ...blender.material.stored import texture_node
from ..operators.make_infinite import selected_images
from ..operators.stepped import SteppedOperator
from ..polls import chosen_objects, current_material
from ..rna import PanelMixin, node_editor, required
from ..widgets import paragraph, section, split_layout
from .material import draw_material
from .results import draw_summary
from .shaders import draw_image_filter


class _MainPanel(PanelMixin):
    bl_label = "Wang Textures"

    def draw(self, context: Context) -> None:
        layout = split_layout(self)
        material = current_material(context)
        node = texture_node(material)
        _draw_start_buttons(layout, context, material)
        draw_summary(layout)
        if material and node:
            draw_material(layout, material, node)
        elif selected_images(context, material) and (body := section(layout, "Filters")):
            draw_image_filter(body)
        if body := section(layout, "Many Materials"):
            _draw_batch_buttons(body)


def _draw_start_buttons(layout: UILayout, context: Context, material: Material | None) -> None:
    column, node = layout.column(), texture_node(material)
    column.scale_y = 1 if node else 1.4
    if progress := SteppedOperator.progress:
        column.progress(factor=progress.fraction, text=progress.message)
    else:
        column.operator("wang_textures.new_material", text="New from Files...", icon="FILEBROWSER")
    if not node or image_uses(material):
        column.operator("wang_textures.make_infinite", icon="MATERIAL").selection = False
    if count := len(selected_images(context, material)):
        text = f"Only the {count} Selected" if count > 1 else "Only the Selected Image"
        column.operator("wang_textures.make_infinite", text=text, icon="RESTRICT_SELECT_OFF")
    if not node:
        paragraph(layout, _hint(context, material), "INFO")


def _hint(context: Context, material: Material | None) -> str:
    if SteppedOperator.progress:
        return "Esc cancels."
    if material and image_uses(material):
        return "Make Infinite keeps this material, and takes out the repetition."
    if chosen_objects(context):
        return "Choose or drop a photo, a set's maps or a zip."
    return "Select a mesh first."


def _draw_batch_buttons(layout: UILayout) -> None:
    layout.label(text="Make Infinite in:")
    for scope, text in (("selected", "Selected Objects"), ("file", "Whole File")):
        row = layout.row(align=True)
        row.operator("wang_textures.make_all_infinite", text=text, icon="MATERIAL").scope = scope
        row.operator("wang_textures.restore_all", text="", icon="LOOP_BACK").scope = scope


class WANG_TEXTURES_PT_main(_MainPanel, Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"


class WANG_TEXTURES_PT_material(_MainPanel, Panel):
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "material"


class WANG_TEXTURES_PT_shader_editor(_MainPanel, Panel):
    bl_space_type, bl_region_type, bl_category = "NODE_EDITOR", "UI", "Wang Textures"

    @classmethod
    def poll(cls, context: Context) -> bool:
        space = required(node_editor(context))
        return space.tree_type == "ShaderNodeTree" and space.shader_type == "OBJECT"
