"""The parts of the panel for a material that is infinite."""

import textwrap
from typing import Any

from ...shader_nodes.block import socket_title
from ...shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ..blender import placement, relief
from ..blender.convert import originals
from ..blender.material import is_complete
from ..blender.measure import size_of, uv_length
from ..blender.stored import manifest_of
from ..errors import InputError
from ..memory import in_words, memory_of, memory_with
from .choices import bake_settings
from .icons import icons_of
from .state import wearer

#: Inputs of the group that have a place of their own. Any other is a pattern's.
_PLACED = (
    *("Vector", "Scale", "Seed", "Rotation", "Offset"),
    *("Surface Normal", "Blend", "Normal Strength"),
)
#: Displacement shows little on a mesh with fewer vertices.
_DENSE = 1000


def _width(context: Any) -> float:
    return context.region.width / (context.preferences.system.ui_scale or 1)


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """A label does not wrap by itself."""
    column = layout.column(align=True)
    column.scale_y = 0.75
    letters = max(16, int((_width(context) - 60 - 25 * (icon != "NONE")) / 6.2))
    for index, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)


def draw_preview(layout: Any, context: Any, material: Any) -> None:
    row = layout.row(align=True)
    icons = icons_of(material.wang_textures.preview)
    for title, icon in zip(("Before", "After"), icons, strict=False):
        column = row.column(align=True)
        column.template_icon(icon, scale=min(7, max(2, (_width(context) - 50) / 40)))
        caption = column.row()
        caption.alignment = "CENTER"
        caption.label(text=title)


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
    _value(layout, placement.seed_socket(node), "Seed")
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


def _is_coarse(target: Any) -> bool:
    is_plain_mesh = target and target.type == "MESH" and not target.modifiers
    return bool(is_plain_mesh and len(target.data.vertices) < _DENSE)


def draw_maps(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = material.wang_textures
    for original, roles in originals(material).items():
        layout.prop(original, "image", text=", ".join(map(socket_title, roles)))
    for row in sorted(state.maps, key=lambda row: not row.file):
        # A name gets the panel's whole width, since names differ only at their ends.
        column = layout.column(align=True)
        column.use_property_split = False
        heading = column.split(factor=0.4, align=True)
        heading.label(text=socket_title(row.name))
        if row.file and row.name not in THREE_CHANNEL_ROLES:
            details = heading.row(align=True)
            details.prop(row, "channel", text="")
            if row.name == "roughness":
                details.prop(row, "inverted", toggle=True)
        (column if row.file else heading).prop(row, "file", text="")
    if state.sources:
        if "Normal" in node.outputs:
            layout.prop(state, "normal_convention")
        column = layout.column(align=True)
        for index, source in enumerate(state.sources):
            column.prop(source, "path", text=" " if index else "Source")
        layout.prop(state, "set_name")


def draw_photo(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = material.wang_textures
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(state, "cropped", text="")
    row.operator("wang_textures.edit_photo", text="Crop...", icon="MOD_LATTICE").tool = "crop"
    paint = layout.operator("wang_textures.edit_photo", text="Paint Mask...", icon="BRUSH_DATA")
    paint.tool = "mask"
    layout.template_ID(state, "mask", open="image.open", text="Mask")
    layout.prop(state, "even_lighting")


def draw_settings(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = material.wang_textures
    layout.prop(state, "method")
    if state.method != "wang":
        names = ["variety", "filter"]
    else:
        names = ["colors", *["tile_size"] * (not state.pack), "mapping"]
        names += [*["period"] * (state.mapping != "hash"), "corners", "pack"]
    for name in (*names, "seed"):
        layout.prop(state, name)


def draw_notes(layout: Any, context: Any, material: Any, node: Any) -> None:
    for note in manifest_of(node)["notes"]:
        paragraph(layout, context, note, "DOT")


def draw_sharing(layout: Any, context: Any, material: Any, node: Any) -> None:
    layout.operator("wang_textures.save_asset", text="Save to Library...", icon="ASSET_MANAGER")
    layout.operator("wang_textures.bake_maps", text="Bake to UV Maps...", icon="RENDER_STILL")


def memory_line(material: Any, node: Any) -> str:
    manifest = manifest_of(node)
    now = f"Memory: {in_words(memory_of(manifest))}"
    try:
        settings = bake_settings(material.wang_textures)
    except InputError as error:
        return str(error)
    costly = ("method", "filter", "variety", "colors", "tile_size", "corners", "pack")
    baked = {n: tuple(v) if isinstance(v, list) else v for n, v in manifest["settings"].items()}
    if all(baked.get(name) == getattr(settings, name) for name in costly):
        return now
    return f"{now}, and about {in_words(memory_with(manifest, settings))} after Rebake"
