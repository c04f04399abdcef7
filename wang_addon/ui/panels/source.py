"""The Source section shows the settings that take effect with a rebake, and what they cost."""

from bpy.types import Material, ShaderNodeGroup, UILayout

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.graph.block import socket_title
from ...bake.job import has_arrangement
from ...bake.kinds import memory_with
from ...bake.settings import COUNTED_LAYOUTS
from ...blender.convert.swap import originals
from ...blender.material.stored import described_bake
from ...core.errors import InputError
from ...store.memory import in_words, memory_of
from ..choices import bake_settings
from ..icons import icons_of
from ..operators.rebake import why_no_source
from ..state import has_changes, settings_of
from ..widgets import draw_properties, icon_scale, paragraph, section


def draw_source(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    known = not why_no_source(material, node)
    if known:
        changed = has_changes(settings_of(material, node))
        layout.operator("wang_textures.rebake", icon="FILE_REFRESH", depress=changed)
    paragraph(layout, _memory_line(material, node, known))
    sections = {
        "Layout": _draw_layout,
        "Maps": _draw_maps,
        "Photo": _draw_photo,
        "Method": _draw_method,
    }
    for title, draw in sections.items() if known else ():
        if body := section(layout, title):
            draw(body, material, node)
    if body := section(layout, "Notes"):
        for note in described_bake(node).notes:
            paragraph(body, note, "DOT")


def _draw_maps(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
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


def _draw_photo(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state = settings_of(material, node)
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(state, "cropped", text="")
    row.operator("wang_textures.edit_photo", text="Crop...", icon="MOD_LATTICE").tool = "crop"
    paint = layout.operator("wang_textures.edit_photo", text="Paint Mask...", icon="BRUSH_DATA")
    paint.tool = "mask"
    layout.template_ID(state, "mask", open="image.open", text="Mask")
    layout.prop(state, "even_lighting")


def _draw_layout(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state = settings_of(material, node)
    layout.prop(state, "texture_layout")
    for icon in icons_of(state.preview)[2:]:
        layout.template_icon(icon, scale=icon_scale(1, 6.5))
    if state.texture_layout in COUNTED_LAYOUTS:
        column = layout.column(align=True)
        for index, text in enumerate(("Rows", "Columns")):
            column.prop(state, "counts", index=index, text=text)
    if state.method != "wang":
        layout.prop(state, "turns")
    layout.prop(state, "seamless")


def _draw_method(layout: UILayout, material: Material, node: ShaderNodeGroup) -> None:
    state = settings_of(material, node)
    layout.prop(state, "method")
    if state.method != "wang":
        names = ["variety", "filter"]
    else:
        names = ["colors", *["tile_size"] * (not state.pack), "mapping"]
        names += [*["period"] * (state.mapping != "hash"), "corners", "pack"]
    draw_properties(layout, state, *names)
    layout.operator("wang_textures.rebake", text="Try Other Cuts").other_cuts = True
    if has_arrangement(described_bake(node)):
        layout.operator("wang_textures.rebake", text="Plan Anew").replan = True


def _memory_line(material: Material, node: ShaderNodeGroup, can_rebake: bool) -> str:
    bake = described_bake(node)
    now = f"Memory: {in_words(memory_of(bake))}"
    if not can_rebake:
        return now
    try:
        settings = bake_settings(settings_of(material, node))
    except InputError as error:
        return str(error)
    costly = ("method", "filter", "variety", "colors", "tile_size", "corners", "pack")
    baked = {n: tuple(v) if isinstance(v, list) else v for n, v in bake.settings.items()}
    if all(baked.get(name) == getattr(settings, name) for name in costly):
        return now
    return f"{now}, and about {in_words(memory_with(bake, settings))} after Rebake"
