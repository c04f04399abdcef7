"""The Terrain panel lists layers. All that it shows is stored in the material's nodes."""

from collections.abc import Sequence
from typing import Any, cast

import bpy
from bpy.props import FloatVectorProperty
from bpy.types import Context, Material, Menu, Mesh, Object, Panel, UILayout

from ....shader_nodes.blocks.patterns.layers import INPUTS, PLACING_INPUTS
from ....shader_nodes.graph.block import socket_title
from ...bake.patterns.nesting import NestedLayer
from ...bake.patterns.settings import MAX_FAMILIES
from ...blender.material.stored import texture_node
from ...blender.patterns.layers import layer_input, layers_of, source_width
from ..operators.patterns.layers import PLACEMENTS, object_material, painted_attribute_name
from ..polls import why_not_editable
from ..rna import STATIC, Icon, required, set_socket_value, socket_value
from ..widgets import paragraph, split_layout, subpanel

#: These inputs are in source widths. Each has a property that shows it as a length in the scene.
_LENGTHS = {"size": "wang_textures_layer_sizes", "patch_size": "wang_textures_patch_sizes"}
_TOOLTIPS = {
    "size": "Set how wide the layer's source picture is on the ground",
    "patch_size": "Set how far apart the layer's patches are",
}
_LABELS = {"min": "From", "max": "To"}
_MIN_PAINTED_VERTICES = 400  # a brush has little to paint on a coarser mesh; chosen by eye


class WANG_TEXTURES_MT_add_layer(Menu):
    bl_label = "Add Layer"

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("wang_textures.add_layer", text="From Files...", icon="FILEBROWSER")
        layout.separator()
        for material in bpy.data.materials:
            if texture_node(material) and not layers_of(material):
                button = layout.operator(
                    "wang_textures.add_layer", text=material.name, icon="MATERIAL", translate=False
                )
                button.material = material.name


class WANG_TEXTURES_PT_terrain(Panel):
    bl_label = "Terrain"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_parent_id = "WANG_TEXTURES_PT_main"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 40

    def draw(self, context: Context) -> None:
        layout = split_layout(self)
        material = object_material(context)
        layers = layers_of(material)
        row = layout.row()
        row.enabled = len(layers) < MAX_FAMILIES
        row.menu(WANG_TEXTURES_MT_add_layer.__name__, icon="ADD")
        if not layers:
            hint = "Start with the ground, then put rock, paths or snow over it."
            if material and texture_node(material):
                hint = f"Put rock, paths or snow over {material.name}."
            paragraph(layout, hint, "INFO")
        for index in reversed(range(len(layers))):
            header, body = subpanel(layout, f"layer_{layers[index].key}", closed=False)
            _draw_header(header, layers, index)
            if body:
                body.enabled = not why_not_editable(material)
                _draw_layer(body, required(context.object), layers[index], index)


def _draw_header(layout: UILayout, layers: Sequence[NestedLayer], index: int) -> None:
    layout.label(text=layers[index].name, translate=False)
    buttons = layout.row(align=True)
    for to in (index + 1, index - 1):
        icon: Icon = "TRIA_UP" if to > index else "TRIA_DOWN"
        row = buttons.row(align=True)
        row.enabled = 0 <= to < len(layers)
        move = row.operator("wang_textures.move_layer", text="", icon=icon, emboss=False)
        move.index, move.to = index, max(to, 0)
    row = buttons.row(align=True)
    row.enabled = len(layers) > 1
    row.operator("wang_textures.remove_layer", text="", icon="X", emboss=False).index = index


def _draw_layer(layout: UILayout, target: Object, layer: NestedLayer, index: int) -> None:
    material, placed_by = required(target.active_material), layer.placed_by

    def draw_inputs(*names: str) -> None:
        column = layout.column(align=True)
        for name in names:
            socket = layer_input(material, layer, name)
            if not socket or socket.is_linked:
                continue
            if name in _LENGTHS:
                column.prop(material, _LENGTHS[name], index=index, text=socket_title(name))
            else:
                plain = name.removeprefix(f"{placed_by}_").removesuffix(f"_{placed_by}")
                column.prop(socket, "default_value", text=_LABELS.get(plain, socket_title(plain)))

    if index:
        split = layout.split(factor=0.4)
        label = split.row()
        label.alignment = "RIGHT"
        label.label(text="Placed By")
        _, text, _, icon, _ = next(item for item in PLACEMENTS if item[0] == placed_by)
        menu = split.operator_menu_enum(
            "wang_textures.place_layer", "placed_by", text=text, icon=icon
        )
        menu.index = index
        if placed_by == "paint":
            _draw_painting(layout, target, layer, index)
        draw_inputs(*PLACING_INPUTS[placed_by], "blend")
    draw_inputs("size", "rotation", "variation")


def _draw_painting(layout: UILayout, target: Object, layer: NestedLayer, index: int) -> None:
    painting = painted_attribute_name(target) == layer.input_title("mask")
    text = "Stop Painting" if painting else "Paint"
    button = layout.operator(
        "wang_textures.paint_layer", text=text, icon="BRUSH_DATA", depress=painting
    )
    button.index = index
    if isinstance(target.data, Mesh) and len(target.data.vertices) < _MIN_PAINTED_VERTICES:
        paragraph(layout, "Paint is stored on vertices. Subdivide the mesh first.", "INFO")


def _get_lengths(name: str, material: Material) -> list[float]:
    sockets = [layer_input(material, layer, name) for layer in layers_of(material)]
    width = source_width(material, bpy.context.object) if sockets else 0
    lengths = [socket_value(socket) * width if socket else 0 for socket in sockets]
    return lengths + [0] * (MAX_FAMILIES - len(lengths))


def _set_lengths(name: str, material: Material, lengths: Sequence[float]) -> None:
    for layer, length in zip(layers_of(material), lengths, strict=False):
        if socket := layer_input(material, layer, name):
            width = source_width(material, bpy.context.object)
            set_socket_value(socket, max(length / width, INPUTS[name].low))


def _length_property(name: str) -> Any:
    return FloatVectorProperty(
        name=socket_title(name),
        description=_TOOLTIPS[name],
        size=MAX_FAMILIES,
        min=0,
        soft_max=100,
        unit="LENGTH",
        get=lambda owner: _get_lengths(name, cast(Material, owner)),
        set=lambda owner, lengths: _set_lengths(name, cast(Material, owner), lengths),
        options=STATIC,
    )


LENGTH_PROPERTIES = {rna_name: _length_property(name) for name, rna_name in _LENGTHS.items()}
