"""The shader operators share these filter choices and polls."""

from bpy.types import Context

from ....blender.material.stored import texture_node
from ...polls import current_material, why_no_texture, why_node_is_linked, why_not_editable
from ...rna import required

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


def why_not_swappable(context: Context) -> str | None:
    material = current_material(context)
    reason = why_no_texture(context) or why_not_editable(material)
    return reason or why_node_is_linked(required(texture_node(material)))
