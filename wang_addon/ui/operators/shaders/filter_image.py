# mypy: disable-error-code="valid-type"
"""Filtering any Image Texture node."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from ....blender.material import shader_swaps
from ....core.steps import Progress, Steps
from ...polls import current_material, unless
from ..stepped import SteppedOperator
from .shared import NODE_FILTERS, why_no_camera


def _image_node(context: Any) -> Any:
    material = current_material(context)
    node = material and material.node_tree and material.node_tree.nodes.active
    return node if node and node.bl_idname == "ShaderNodeTexImage" and node.image else None


class WANG_TEXTURES_OT_filter_image(SteppedOperator, bpy.types.Operator):
    """Filter the active Image Texture node, by each pixel's footprint as the camera sees it"""

    bl_idname, bl_label = "wang_textures.filter_image", "Filter Image Node"
    filter: EnumProperty(name="Filter", items=NODE_FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        node = _image_node(context)
        if node is None or node.id_data.library:
            return unless(cls, "Select an Image Texture node with an image, in a local material")
        return unless(cls, why_no_camera(context))

    def steps(self, context: Any) -> Steps[str | None]:
        node, target = _image_node(context), context.active_object
        yield Progress(0, "Making the reduced levels")
        shader_swaps.filter_image(node, self.filter, target)
        return None
