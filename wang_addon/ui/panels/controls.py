"""These controls take effect at once. They place the texture and set how it looks."""

from bpy.types import Material, Mesh, NodeSocket, Object, ShaderNodeGroup, UILayout

from ...blender.material import relief
from ...blender.material.principled import can_stretch, is_complete
from ...blender.nodes import custom
from ...blender.patterns.layers import layer_input_names
from ...blender.placing import coordinates
from ...blender.placing.measure import size_of, uv_length
from ...blender.placing.unrolled_maps import has_unrolled_map
from ...blender.properties import PROJECTION_REASON
from ..live import active_user
from ..sharpness import can_be_sharp
from ..state import material_settings
from ..widgets import paragraph

#: These inputs of the group have dedicated controls. Any other is among the main controls.
_DEDICATED_INPUTS = (
    *("Vector", "Scale", "Seed", "Rotation", "Offset", "Variation Size"),
    *("Surface Normal", "Blend", "Normal Strength", "Stretch"),
)
_MIN_DISPLACED_VERTICES = 1000  # displacement shows little on a coarser mesh; chosen by eye


def _draw_socket(layout: UILayout, socket: NodeSocket | None, text: str) -> None:
    if socket and not socket.is_linked:
        layout.prop(socket, "default_value", text=text)


def draw_main_controls(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state, target = material_settings(material), active_user(material)
    if is_complete(node):
        layout.prop(state, "projection")
        if state.projection == "uv" and target and target.type == "MESH" and not uv_length(target):
            paragraph(layout, "This mesh has no UVs. Choose another projection.", "ERROR")
    if size_of(node, target):
        layout.prop(state, "size")
    else:
        _draw_socket(layout, node.inputs["Scale"], "Scale")
    if not node.inputs["Rotation"].is_linked:
        layout.prop(state, "rotation")
    elsewhere = {*_DEDICATED_INPUTS, *layer_input_names(material)}
    for socket in node.inputs:
        if socket.name not in elsewhere and not socket.hide_value:
            _draw_socket(layout, socket, socket.name)
    if not coordinates.seed_socket(node).is_linked:
        layout.prop(state, "arrangement")


def draw_placement(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state, target = material_settings(material), active_user(material)
    if is_complete(node):
        _draw_projection(layout, material, node)
    _draw_socket(layout, node.inputs.get("Blend"), "Blend")
    if size_of(node, target) and (can_stretch(node) or "Stretch" in node.inputs):
        row = layout.row(align=True)
        row.prop(state, "height")
        if state.stretched:
            row.prop(state, "stretched", text="", icon="LOOP_BACK")
    if not node.inputs["Offset"].is_linked:
        layout.prop(state, "offset")
    layout.prop(state, "per_object")


def _draw_projection(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state, target = material_settings(material), active_user(material)
    if reason := custom(node).get(PROJECTION_REASON):
        paragraph(layout, f"Chose {reason}.", "INFO")
    if state.projection == "building":
        layout.prop(state, "joined")
    elif state.projection == "unrolled" and target and target.active_material == material:
        text = "Unroll Again" if has_unrolled_map(target) else "Unroll This Object"
        button = layout.operator("wm.context_set_enum", text=text, icon="FILE_REFRESH")
        button.data_path = "object.active_material.wang_textures.projection"
        button.value = "unrolled"


def draw_surface(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state = material_settings(material)
    if is_complete(node) and len(relief.reliefs_for(node)) > 1:
        layout.prop(state, "relief")
        _draw_socket(layout, relief.strength_socket(node), "Strength")
        _draw_socket(layout, relief.depth_socket(node), "Depth")
        if state.relief == "displacement" and _is_coarse(active_user(material)):
            paragraph(layout, "Subdivide the mesh to see displacement.", "INFO")
    _draw_socket(layout, node.inputs.get("Variation Size"), "Variation Size")
    if can_be_sharp(node):
        layout.prop(state, "sharp")


def _is_coarse(target: Object | None) -> bool:
    mesh = target.data if target and not target.modifiers else None
    return isinstance(mesh, Mesh) and len(mesh.vertices) < _MIN_DISPLACED_VERTICES
