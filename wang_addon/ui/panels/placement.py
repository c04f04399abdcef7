"""The live controls: where the texture lies, and how it shows depth."""

from typing import Any

from ...blender import relief
from ...blender.material import can_stretch, is_complete
from ...blender.placing import coordinates
from ...blender.placing.measure import size_of, uv_length
from ...blender.placing.unrolled_maps import has_unrolled_map
from ..live import wearer
from .widgets import paragraph

#: Inputs of the group that have a place of their own. Any other is a pattern's.
_PLACED = (
    *("Vector", "Scale", "Seed", "Rotation", "Offset"),
    *("Surface Normal", "Blend", "Normal Strength", "Stretch"),
)


#: Displacement shows little on a mesh with fewer vertices.
_DENSE = 1000


def _value(layout: Any, socket: Any, text: str) -> None:
    if socket and not socket.is_linked:
        layout.prop(socket, "default_value", text=text)


def draw_placement(layout: Any, context: Any, material: Any, node: Any) -> None:
    state, target = material.wang_textures, wearer(material)
    if is_complete(node):
        _draw_projection(layout, context, state, node, target)
    if size_of(node, target):
        layout.prop(state, "size")
        if can_stretch(node) or "Stretch" in node.inputs:
            row = layout.row(align=True)
            row.prop(state, "height")
            if state.stretched:
                row.prop(state, "stretched", text="", icon="LOOP_BACK")
    else:
        _value(layout, node.inputs["Scale"], "Scale")
    for name in ("Rotation", "Offset"):
        if not node.inputs[name].is_linked:
            layout.prop(state, name.lower())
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
            paragraph(layout, context, "Subdivide the mesh to see displacement.", "INFO")


def _draw_projection(layout: Any, context: Any, state: Any, node: Any, target: Any) -> None:
    layout.prop(state, "projection")
    if chosen := node.get(coordinates.CHOSEN):
        paragraph(layout, context, f"Chose {chosen}.", "INFO")
    if state.projection == "uv" and target and target.type == "MESH" and not uv_length(target):
        paragraph(layout, context, "This mesh has no UVs. Choose another projection.", "ERROR")
    elif state.projection == "building":
        layout.prop(state, "joined")
    elif state.projection == "unrolled" and target and target.active_material == state.id_data:
        text = "Unroll Again" if has_unrolled_map(target) else "Unroll This Object"
        again = layout.operator("wm.context_set_enum", text=text, icon="FILE_REFRESH")
        again.data_path, again.value = "object.active_material.wang_textures.projection", "unrolled"


def _is_coarse(target: Any) -> bool:
    is_plain_mesh = target and target.type == "MESH" and not target.modifiers
    return bool(is_plain_mesh and len(target.data.vertices) < _DENSE)
