"""The controls that take effect at once: where the texture lies, and how it looks."""

from typing import Any

from ...blender.material import relief
from ...blender.material.principled import can_stretch, is_complete
from ...blender.patterns.layers import layer_input_names
from ...blender.placing import coordinates
from ...blender.placing.measure import size_of, uv_length
from ...blender.placing.unrolled_maps import has_unrolled_map
from ..live import wearer
from ..sharpness import can_be_sharp
from .widgets import paragraph

#: Inputs of the group that have a place of their own. Any other is among the main controls.
_PLACED = (
    *("Vector", "Scale", "Seed", "Rotation", "Offset", "Variation Size"),
    *("Surface Normal", "Blend", "Normal Strength", "Stretch"),
)
#: Displacement shows little on a mesh with fewer vertices.
_DENSE = 1000


def _value(layout: Any, socket: Any, text: str) -> None:
    if socket and not socket.is_linked:
        layout.prop(socket, "default_value", text=text)


def draw_main_controls(layout: Any, context: Any, material: Any, node: Any) -> None:
    state, target = material.wang_textures, wearer(material)
    if is_complete(node):
        layout.prop(state, "projection")
        if state.projection == "uv" and target and target.type == "MESH" and not uv_length(target):
            paragraph(layout, context, "This mesh has no UVs. Choose another projection.", "ERROR")
    if size_of(node, target):
        layout.prop(state, "size")
    else:
        _value(layout, node.inputs["Scale"], "Scale")
    if not node.inputs["Rotation"].is_linked:
        layout.prop(state, "rotation")
    elsewhere = {*_PLACED, *layer_input_names(material)}
    for socket in node.inputs:
        if socket.name not in elsewhere and not socket.hide_value:
            _value(layout, socket, socket.name)
    if not coordinates.seed_socket(node).is_linked:
        layout.prop(state, "arrangement")


def draw_placement(layout: Any, context: Any, material: Any, node: Any) -> None:
    state, target = material.wang_textures, wearer(material)
    if is_complete(node):
        _draw_projection(layout, context, state, node, target)
    _value(layout, node.inputs.get("Blend"), "Blend")
    if size_of(node, target) and (can_stretch(node) or "Stretch" in node.inputs):
        row = layout.row(align=True)
        row.prop(state, "height")
        if state.stretched:
            row.prop(state, "stretched", text="", icon="LOOP_BACK")
    if not node.inputs["Offset"].is_linked:
        layout.prop(state, "offset")
    layout.prop(state, "per_object")


def _draw_projection(layout: Any, context: Any, state: Any, node: Any, target: Any) -> None:
    if chosen := node.get(coordinates.CHOSEN):
        paragraph(layout, context, f"Chose {chosen}.", "INFO")
    if state.projection == "building":
        layout.prop(state, "joined")
    elif state.projection == "unrolled" and target and target.active_material == state.id_data:
        text = "Unroll Again" if has_unrolled_map(target) else "Unroll This Object"
        again = layout.operator("wm.context_set_enum", text=text, icon="FILE_REFRESH")
        again.data_path, again.value = "object.active_material.wang_textures.projection", "unrolled"


def draw_surface(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = material.wang_textures
    if is_complete(node) and len(relief.reliefs_for(node)) > 1:
        layout.prop(state, "relief")
        _value(layout, relief.strength_socket(node), "Strength")
        _value(layout, relief.depth_socket(node), "Depth")
        if state.relief == "displacement" and _is_coarse(wearer(material)):
            paragraph(layout, context, "Subdivide the mesh to see displacement.", "INFO")
    _value(layout, node.inputs.get("Variation Size"), "Variation Size")
    if can_be_sharp(node):
        layout.prop(state, "sharp")


def _is_coarse(target: Any) -> bool:
    is_plain_mesh = target and target.type == "MESH" and not target.modifiers
    return bool(is_plain_mesh and len(target.data.vertices) < _DENSE)
