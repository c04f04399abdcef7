"""The Terrain panel: a list of layers. All that it shows is stored in the material's nodes."""

from typing import Any

import bpy
from bpy.props import FloatVectorProperty

from ....shader_nodes.blocks.patterns.layers import INPUTS, PLACING_INPUTS
from ....shader_nodes.graph.block import socket_title
from ...bake.patterns.settings import MAX_FAMILIES
from ...blender.material.stored import texture_node
from ...blender.patterns.layers import layer_entries, layer_input, source_width
from ...blender.patterns.wiring import mask_name
from ..operators.patterns.layers import PLACINGS, painted_name
from ..polls import why_not_editable
from .widgets import paragraph

#: The inputs that are in source widths, each with the property that shows it as a length.
_LENGTHS = {"size": "wang_textures_layer_sizes", "patch_size": "wang_textures_patch_sizes"}
_TOOLTIPS = {
    "size": "Set how wide the layer's source picture is on the ground",
    "patch_size": "Set how far apart the layer's patches are",
}
_LABELS = {"min": "From", "max": "To"}
#: With fewer vertices than this, a brush has little to paint on.
_PAINTABLE = 400


class WANG_TEXTURES_MT_add_layer(bpy.types.Menu):
    bl_label = "Add Layer"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("wang_textures.add_layer", text="From Files...", icon="FILEBROWSER")
        layout.separator()
        materials: Any = bpy.data.materials
        for material in materials:
            if texture_node(material) and not layer_entries(material):
                button = layout.operator(
                    "wang_textures.add_layer", text=material.name, icon="MATERIAL", translate=False
                )
                button.material = material.name


class WANG_TEXTURES_PT_terrain(bpy.types.Panel):
    bl_label = "Terrain"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_parent_id = "WANG_TEXTURES_PT_main"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 40

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        material = context.object and context.object.active_material
        entries = layer_entries(material)
        row = layout.row()
        row.enabled = len(entries) < MAX_FAMILIES
        row.menu(WANG_TEXTURES_MT_add_layer.__name__, icon="ADD")
        if not entries:
            hint = "Start with the ground, then lay rock, paths or snow over it."
            if texture_node(material):
                hint = f"Lay rock, paths or snow over {material.name}."
            paragraph(layout, context, hint, "INFO")
        for index in reversed(range(len(entries))):
            header, body = layout.panel(f"wang_textures_layer_{entries[index]['key']}")
            _draw_header(header, entries, index)
            if body:
                body.enabled = not why_not_editable(material)
                _draw_layer(body, context, entries[index], index)


def _draw_header(layout: Any, entries: list[dict[str, Any]], index: int) -> None:
    layout.label(text=entries[index]["name"], translate=False)
    buttons = layout.row(align=True)
    for icon, to in (("TRIA_UP", index + 1), ("TRIA_DOWN", index - 1)):
        row = buttons.row(align=True)
        row.enabled = 0 <= to < len(entries)
        move = row.operator("wang_textures.move_layer", text="", icon=icon, emboss=False)
        move.index, move.to = index, max(to, 0)
    row = buttons.row(align=True)
    row.enabled = len(entries) > 1
    row.operator("wang_textures.remove_layer", text="", icon="X", emboss=False).index = index


def _draw_layer(layout: Any, context: Any, entry: dict[str, Any], index: int) -> None:
    material, way = context.object.active_material, entry["placed_by"]

    def draw_inputs(*words: str) -> None:
        column = layout.column(align=True)
        for word in words:
            socket = layer_input(material, entry, word)
            if not socket or socket.is_linked:
                continue
            if word in _LENGTHS:
                column.prop(material, _LENGTHS[word], index=index, text=socket_title(word))
            else:
                plain = word.removeprefix(f"{way}_").removesuffix(f"_{way}")
                column.prop(socket, "default_value", text=_LABELS.get(plain, socket_title(plain)))

    if index:
        split = layout.split(factor=0.4)
        label = split.row()
        label.alignment = "RIGHT"
        label.label(text="Placed By")
        _, text, _, icon, _ = next(item for item in PLACINGS if item[0] == way)
        menu = split.operator_menu_enum(
            "wang_textures.place_layer", "placed_by", text=text, icon=icon
        )
        menu.index = index
        if way == "paint":
            _draw_painting(layout, context, entry, index)
        draw_inputs(*PLACING_INPUTS[way], "blend")
    draw_inputs("size", "rotation", "variation")


def _draw_painting(layout: Any, context: Any, entry: dict[str, Any], index: int) -> None:
    target = context.object
    painting = painted_name(target) == mask_name(entry)
    text = "Stop Painting" if painting else "Paint"
    button = layout.operator(
        "wang_textures.paint_layer", text=text, icon="BRUSH_DATA", depress=painting
    )
    button.index = index
    if target.type == "MESH" and len(target.data.vertices) < _PAINTABLE:
        paragraph(layout, context, "Paint lies on vertices. Subdivide the mesh first.", "INFO")


def _get_lengths(word: str, material: Any) -> list[float]:
    sockets = [layer_input(material, entry, word) for entry in layer_entries(material)]
    unit = source_width(material, bpy.context.object) if sockets else 0
    lengths = [socket.default_value * unit if socket else 0 for socket in sockets]
    return lengths + [0] * (MAX_FAMILIES - len(lengths))


def _set_lengths(word: str, material: Any, lengths: Any) -> None:
    for entry, length in zip(layer_entries(material), lengths, strict=False):
        if socket := layer_input(material, entry, word):
            socket.default_value = max(
                length / source_width(material, bpy.context.object), INPUTS[word].low
            )


def _length_property(word: str) -> Any:
    return FloatVectorProperty(
        name=socket_title(word),
        description=_TOOLTIPS[word],
        size=MAX_FAMILIES,
        min=0,
        soft_max=100,
        unit="LENGTH",
        get=lambda material: _get_lengths(word, material),
        set=lambda material, lengths: _set_lengths(word, material, lengths),
        options=set(),
    )


def register() -> None:
    for word, name in _LENGTHS.items():
        setattr(bpy.types.Material, name, _length_property(word))


def unregister() -> None:
    for name in _LENGTHS.values():
        delattr(bpy.types.Material, name)
