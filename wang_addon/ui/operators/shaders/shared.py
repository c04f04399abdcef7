"""The filters on offer, and why an operator for them cannot run."""

from typing import Any

from ....blender.stored import texture_node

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


def active_material(context: Any) -> Any:
    return context.active_object and context.active_object.active_material


def why_no_texture(context: Any) -> str:
    if texture_node(active_material(context)) is None:
        return "Select an object with an infinite material"
    return ""


def why_fixed(context: Any) -> str:
    if reason := why_no_texture(context):
        return reason
    linked = texture_node(active_material(context)).id_data.library
    return "The material is linked from another file. Make it local first" if linked else ""


def why_no_camera(context: Any) -> str:
    camera = context.scene.camera
    return "" if camera and camera.type == "CAMERA" else "Give the scene a camera to filter for"
