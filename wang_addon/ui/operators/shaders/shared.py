"""The filters on offer, and why an operator for them cannot run."""

from typing import Any

from ....blender.stored import texture_node
from ...polls import current_material, why_not_editable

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


def why_no_texture(context: Any) -> str:
    if texture_node(current_material(context)) is None:
        return "Select an object with an infinite material"
    return ""


def why_fixed(context: Any) -> str | None:
    return why_no_texture(context) or why_not_editable(current_material(context))


def why_no_camera(context: Any) -> str:
    camera = context.scene.camera
    return "" if camera and camera.type == "CAMERA" else "Give the scene a camera to filter for"
