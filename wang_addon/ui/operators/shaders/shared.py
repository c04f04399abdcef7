"""The filters on offer, and why an operator for them cannot run."""

from typing import Any

from ....blender.material.stored import texture_node
from ...polls import current_material, why_no_texture, why_not_editable

NODE_FILTERS = [
    ("double", "Double Sampling", "Average two mip levels, one for each side of the pixel"),
    ("dipmap", "Dipmap", "Average a row pyramid and a column pyramid. The fewest lookups"),
    ("ripmap", "Ripmap", "Shrink each axis of the image by itself. The most memory"),
]


FILTERS = [
    ("auto", "Automatic", "Use the renderer's mip levels, or exact ones for a patch atlas"),
    ("anisotropic", "Anisotropic", "Make up to 16 lookups along the pixel. The sharpest"),
    *NODE_FILTERS,
]


def why_fixed(context: Any) -> str | None:
    material = current_material(context)
    if reason := why_no_texture(context) or why_not_editable(material):
        return reason
    is_linked = texture_node(material).id_data.library
    return "Its node group is linked from another file. Make it local first" if is_linked else None


def why_no_camera(context: Any) -> str:
    camera = context.scene.camera
    return "" if camera and camera.type == "CAMERA" else "Give the scene a camera to filter for"
