# mypy: disable-error-code="valid-type"
"""The sub-panel for OSL, GLSL and filters, and its operators."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ..blender import shader_swaps
from ..blender.osl_group import why_no_osl
from ..blender.stored import bake_of, texture_node
from ..errors import InputError
from ..exporters import formats
from ..filtering import Filtering
from ..steps import Progress, Steps
from .paths import path_property
from .stepped import SteppedOperator

_NODE_FILTERS = [
    ("double", "Double Sampling", "Average two mip levels, one for each side of the pixel"),
    ("dipmap", "Dipmap", "Average a row pyramid and a column pyramid. The fewest lookups"),
    ("ripmap", "Ripmap", "Shrink each axis of the image by itself. The most memory"),
]
_FILTERS = [
    ("auto", "Automatic", "Use the renderer's mip levels, or exact ones for a patch atlas"),
    ("anisotropic", "Anisotropic", "Make up to 16 lookups along the pixel. The sharpest"),
    *_NODE_FILTERS,
]
_FOLDER = "wang_textures_osl"


def _material(context: Any) -> Any:
    return context.active_object and context.active_object.active_material


def _image_node(context: Any) -> Any:
    material = _material(context)
    node = material and material.node_tree and material.node_tree.nodes.active
    return node if node and node.bl_idname == "ShaderNodeTexImage" and node.image else None


def _why_no_texture(context: Any) -> str:
    if texture_node(_material(context)) is None:
        return "Select an object with an infinite material"
    return ""


def _why_fixed(context: Any) -> str:
    if reason := _why_no_texture(context):
        return reason
    linked = texture_node(_material(context)).id_data.library
    return "The material is linked from another file. Make it local first" if linked else ""


def _why_no_camera(context: Any) -> str:
    camera = context.scene.camera
    return "" if camera and camera.type == "CAMERA" else "Give the scene a camera to filter for"


def _allow(operator: Any, reason: str) -> bool:
    if reason:
        operator.poll_message_set(reason)
    return not reason


class WANG_TEXTURES_OT_use_osl(SteppedOperator, bpy.types.Operator):
    """Shade the texture with an OSL Script node, and turn OSL on in Cycles. EEVEE cannot show it"""

    bl_idname, bl_label = "wang_textures.use_osl", "Switch to OSL"
    directory: StringProperty(
        name="Folder",
        description="Where the shader's images go. By default, beside the saved file",
        options={"SKIP_SAVE"},
    )
    filter: EnumProperty(name="Filter", items=_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _allow(cls, why_no_osl() or _why_fixed(context))

    def steps(self, context: Any) -> Steps[str | None]:
        material, scene = _material(context), context.scene
        directory = self.directory or (
            f"//{_FOLDER}"
            if bpy.data.filepath
            else bpy.utils.user_resource("DATAFILES", path=_FOLDER)
        )
        if directory.startswith("//") and not bpy.data.filepath:
            raise InputError(f"{directory} is relative, and the file is not saved. Save it first.")
        yield Progress(0, "Writing the shader's images")
        folder = shader_swaps.use_osl(material, directory, Filtering(self.filter))
        scene.cycles.shading_system = True
        return f"{material.name} now renders in Cycles only, from the images in {folder}"


class WANG_TEXTURES_OT_use_filter(SteppedOperator, bpy.types.Operator):
    """Filter Wang tiles in nodes, by each pixel's footprint as the scene's camera sees it"""

    bl_idname, bl_label = "wang_textures.use_filter", "Filter Wang Tiles"
    filter: EnumProperty(name="Filter", items=_NODE_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _allow(cls, _why_fixed(context) or _why_no_camera(context))

    def steps(self, context: Any) -> Steps[str | None]:
        material, target = _material(context), context.active_object
        yield Progress(0, "Making the reduced levels")
        shader_swaps.use_filter(material, self.filter, target)
        return None


class WANG_TEXTURES_OT_filter_image(SteppedOperator, bpy.types.Operator):
    """Filter the active Image Texture node, by each pixel's footprint as the camera sees it"""

    bl_idname, bl_label = "wang_textures.filter_image", "Filter Image Node"
    filter: EnumProperty(name="Filter", items=_NODE_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        node = _image_node(context)
        if node is None or node.id_data.library:
            return _allow(cls, "Select an Image Texture node with an image, in a local material")
        return _allow(cls, _why_no_camera(context))

    def steps(self, context: Any) -> Steps[str | None]:
        node, target = _image_node(context), context.active_object
        yield Progress(0, "Making the reduced levels")
        shader_swaps.filter_image(node, self.filter, target)
        return None


class WANG_TEXTURES_OT_use_nodes(SteppedOperator, bpy.types.Operator):
    """Go back to the ordinary node group, which renders in EEVEE and Cycles"""

    bl_idname, bl_label = "wang_textures.use_nodes", "Back to Ordinary Nodes"

    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = _why_fixed(context)
        if not (reason or shader_swaps.is_swapped(texture_node(_material(context)))):
            reason = "The material has its ordinary nodes already"
        return _allow(cls, reason)

    def steps(self, context: Any) -> Steps[str | None]:
        material = _material(context)
        yield Progress(0, "Restoring the nodes")
        shader_swaps.use_nodes(material)
        return None


class WANG_TEXTURES_OT_export_shader(SteppedOperator, bpy.types.Operator):
    """Write the texture as a shader with its images, for a game engine or another renderer"""

    bl_idname, bl_label = "wang_textures.export_shader", "Export Shader"
    bl_options: Any = set()  # the open file does not change, so there is nothing to undo
    directory: path_property("DIR_PATH", name="Folder")
    format: EnumProperty(
        name="Format",
        items=[
            ("glsl", "GLSL", "An include file for GLSL 330 and ES 300"),
            ("osl", "OSL", "A shader for any renderer that has Open Shading Language"),
        ],
    )
    filter: EnumProperty(name="Filter", items=_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _allow(cls, _why_no_texture(context))

    def invoke(self, context: Any, event: Any) -> Any:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def steps(self, context: Any) -> Steps[str | None]:
        if not self.directory:
            raise InputError("No folder was given for the shader. Choose one.")
        bake, folder = bake_of(_material(context)), Path(bpy.path.abspath(self.directory))
        yield Progress(0, "Writing the shader")
        formats.export(bake, folder, self.format, filter=self.filter)
        return f"Wrote {folder}"


class WANG_TEXTURES_PT_shaders(bpy.types.Panel):
    bl_label, bl_parent_id = "OSL, GLSL and Filters", "WANG_TEXTURES_PT_main"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if reason := why_no_osl():
            layout.label(text=reason.partition(".")[0], icon="INFO")
        layout.operator(WANG_TEXTURES_OT_use_osl.bl_idname, icon="SCRIPT")
        layout.operator_menu_enum(WANG_TEXTURES_OT_use_filter.bl_idname, "filter")
        layout.operator_menu_enum(WANG_TEXTURES_OT_filter_image.bl_idname, "filter")
        layout.operator(WANG_TEXTURES_OT_use_nodes.bl_idname, icon="NODETREE")
        layout.separator()
        export = WANG_TEXTURES_OT_export_shader.bl_idname
        layout.operator(export, text="Export Shader...", icon="EXPORT")


_CLASSES = (
    WANG_TEXTURES_OT_use_osl,
    WANG_TEXTURES_OT_use_filter,
    WANG_TEXTURES_OT_filter_image,
    WANG_TEXTURES_OT_use_nodes,
    WANG_TEXTURES_OT_export_shader,
    WANG_TEXTURES_PT_shaders,
)


def register() -> None:
    for added in _CLASSES:
        bpy.utils.register_class(added)


def unregister() -> None:
    for added in reversed(_CLASSES):
        bpy.utils.unregister_class(added)
