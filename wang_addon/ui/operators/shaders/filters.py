"""These operators filter Wang tiles, or any Image Texture node, with a filter built of nodes."""

from bpy.props import EnumProperty
from bpy.types import Context, Operator, ShaderNodeTexImage

from ....blender.material import shader_swaps
from ....core.steps import Progress, Steps
from ...polls import current_material, poll_unless, polled_material
from ...rna import required
from ..stepped import SteppedOperator
from .shared import NODE_FILTERS, why_not_swappable


def _why_no_footprint(context: Context) -> str:
    camera = required(context.scene).camera
    if not camera or camera.type != "CAMERA":
        return "Give the scene a camera to filter for"
    return "" if context.active_object else "Select the object that shows the texture"


class WANG_TEXTURES_OT_use_filter(SteppedOperator, Operator):
    """Filter Wang tiles in nodes, by each pixel's footprint as the scene's camera sees it"""

    bl_idname, bl_label = "wang_textures.use_filter", "Filter Wang Tiles"
    filter: EnumProperty(name="Filter", items=NODE_FILTERS)

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, why_not_swappable(context) or _why_no_footprint(context))

    def steps(self, context: Context) -> Steps[None]:
        material, target = polled_material(context), required(context.active_object)
        yield Progress(0, "Making mip levels")
        shader_swaps.use_filter(material, self.filter, target)


def _image_node(context: Context) -> ShaderNodeTexImage | None:
    material = current_material(context)
    node = material and material.node_tree and material.node_tree.nodes.active
    return node if isinstance(node, ShaderNodeTexImage) and node.image else None


class WANG_TEXTURES_OT_filter_image(SteppedOperator, Operator):
    """Filter the active Image Texture node, by each pixel's footprint as the camera sees it"""

    bl_idname, bl_label = "wang_textures.filter_image", "Filter Image Node"
    filter: EnumProperty(name="Filter", items=NODE_FILTERS)

    @classmethod
    def poll(cls, context: Context) -> bool:
        node = _image_node(context)
        hint = "Select an Image Texture node with an image, in a local material"
        is_editable = node and not node.id_data.library
        return poll_unless(cls, _why_no_footprint(context) if is_editable else hint)

    def steps(self, context: Context) -> Steps[None]:
        node, target = required(_image_node(context)), required(context.active_object)
        yield Progress(0, "Making mip levels")
        shader_swaps.filter_image(node, self.filter, target)
