"""The live controls: where the texture lies, and how it shows depth."""

from typing import Any

from ...blender import relief
from ...blender.material import is_complete
from ...blender.placing import coordinates
from ...blender.placing.measure import size_of, uv_length
from ..live import wearer
from .widgets import paragraph

#: Inputs of the group that have a place of their own. Any other is a pattern's.
_PLACED = (
    *("Vector", "Scale", "Seed", "Rotation", "Offset"),
    *("Surface Normal", "Blend", "Normal Strength"),
)


#: Displacement shows little on a mesh with fewer vertices.
_DENSE = 1000


def _value(layout: Any, socket: Any, text: str, **options: Any) -> None:
    if socket and not socket.is_linked:
        layout.prop(socket, "default_value", text=text, **options)


def draw_placement(layout: Any, context: Any, material: Any, node: Any) -> None:
    state, target = material.wang_textures, wearer(material)
    if is_complete(node):
        layout.prop(state, "projection")
        if state.projection == "uv" and target and target.type == "MESH" and not uv_length(target):
            paragraph(layout, context, "This mesh has no UVs. Choose Object or World.", "ERROR")
    if size_of(node, target):
        layout.prop(state, "size")
    else:
        _value(layout, node.inputs["Scale"], "Scale")
    _value(layout, node.inputs["Rotation"], "Rotation")
    offset = layout.column(align=True)
    for index, text in enumerate(("Offset X", "Y")):
        _value(offset, node.inputs["Offset"], text, index=index)
    _value(layout, node.inputs.get("Blend"), "Blend")
    _value(layout, coordinates.seed_socket(node), "Seed")
    layout.prop(state, "per_object")
    for socket in node.inputs:
        if socket.name not in _PLACED and not socket.hide_value:
            _value(layout, socket, socket.name)
    if is_complete(node) and len(relief.reliefs_for(node)) > 1:
        layout.separator()
        layout.prop(state, "relief")
        _value(layout, relief.strength_socket(node), "Strength")
        _value(layout, relief.depth_socket(node), "Depth")
        if state.relief == "displacement" and _is_coarse(target):
            paragraph(layout, context, "Subdivide the mesh to see discoordinates.", "INFO")


def _is_coarse(target: Any) -> bool:
    is_plain_mesh = target and target.type == "MESH" and not target.modifiers
    return bool(is_plain_mesh and len(target.data.vertices) < _DENSE)
