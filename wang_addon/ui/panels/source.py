"""The source's maps, and the repairs of a photo."""

from typing import Any

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.graph.block import socket_title
from ...blender.convert.swap import originals
from ..state import settings_of


def draw_maps(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = settings_of(material, node)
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
    state = settings_of(material, node)
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(state, "cropped", text="")
    row.operator("wang_textures.edit_photo", text="Crop...", icon="MOD_LATTICE").tool = "crop"
    paint = layout.operator("wang_textures.edit_photo", text="Paint Mask...", icon="BRUSH_DATA")
    paint.tool = "mask"
    layout.template_ID(state, "mask", open="image.open", text="Mask")
    layout.prop(state, "even_lighting")
