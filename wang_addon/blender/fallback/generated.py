"""A plainly tiled twin of a material, for exporters and for Solid shading.

Exporters cannot read our groups, and glTF's takes minutes to find that out. So the active output
leads to plain Image Textures, while Cycles and EEVEE each have an output of their own.
"""

import hashlib
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES, ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.images.raster import Raster, srgb_to_linear
from ....shader_nodes.targets.blender.groups import FINGERPRINT, made_before
from ...bake.kinds import kind_of
from ...core.steps import finish
from ...export.tile.drawing import draw_tile
from ...export.tile.extent import Extent, extent_of
from ...imaging.encode import encode
from ...sources.files.decode import pixels_of
from ...store.bakes import Bake
from ..material.groups import bake_image, owner_of, set_encoding
from ..material.stored import group_of
from ..nodes import PART, add_part, connect, part, remove_parts, socket, update
from ..placing.coordinates import projection_of
from ..placing.measure import uv_length
from ..placing.shapes import UNROLLED_MAP
from .mapping import LABEL, lay, mapping_of, placement_of

ENGINES = ("CYCLES", "EEVEE")
_OWNER, _SHADER, _MAP = "fallback", "fallback shader", "fallback map"
#: On the Mapping node: the source widths that the pictures span, and the length of a unit of UV.
_EXTENT, _UNIT = "wang_textures_extent", "wang_textures_unit"
_BYTES = np.empty((0, 0, 3), np.uint8)
_DRAWN = "fallback-"


class _Picture(NamedTuple):
    image: Any
    channel: int | None


def add_outputs(tree: Any, active: Any) -> list[Any]:
    """Call it first: FBX and USD take a tree's first Principled BSDF. Gives the real outputs."""
    tree.nodes.remove(active)
    plain = add_part(tree, "ShaderNodeBsdfPrincipled", _SHADER, label=LABEL)
    outputs = [
        add_part(tree, "ShaderNodeOutputMaterial", "output", target=target, label=label)
        for target, label in zip((*ENGINES, "ALL"), ("Cycles", "EEVEE", LABEL), strict=True)
    ]
    outputs[-1].is_active_output = True
    tree.links.new(plain.outputs[0], socket(outputs[-1].inputs, "Surface"))
    return outputs[:-1]


def has_fallback(tree: Any) -> bool:
    return part(tree, _SHADER) is not None


def follow_edits(tree: Any) -> None:
    """Changes nothing where the twin is up to date, or the tree has none."""
    if not (plain := part(tree, _SHADER)):
        return
    output = tree.get_output_node("ALL")
    if output and output.get(PART) == "output" and output.target == "ALL":
        # Previewing a node plugs it into the active output, and is meant for the engines.
        surface = socket(output.inputs, "Surface")
        if surface.is_linked and (source := surface.links[0].from_socket).node != plain:
            for real in filter(None, map(tree.get_output_node, ENGINES)):
                connect(source, socket(real.inputs, "Surface"))
            connect(plain.outputs[0], surface)
    if node := part(tree, "texture"):
        follow(node)


def show_bake(node: Any, bake: Bake) -> None:
    """Give the twin beside a texture node the bake's pictures. Older materials have no twin."""
    tree, link = node.id_data, node.id_data.links.new
    if not (shader := part(tree, _SHADER)):
        return
    pictures, extent = _pictures(bake)
    mapping = mapping_of(tree, _OWNER)
    mapping[_EXTENT] = extent
    stale = {found for found in tree.nodes if found.get(PART, "").startswith(f"{_MAP} ")}
    replaced = {found.image for found in stale if getattr(found, "image", None)}

    def kept(kind: str, name: str) -> Any:
        found = part(tree, f"{_MAP} {name}") or add_part(tree, kind, f"{_MAP} {name}")
        stale.discard(found)
        return found

    for role, (image, channel) in pictures.items():
        texture = kept("ShaderNodeTexImage", role)
        texture.image, texture.label, texture.hide = image, f"Plain {socket_title(role)}", True
        link(mapping.outputs[0], texture.inputs[0])
        value = texture.outputs[0]
        if role == "normal":
            converter = kept("ShaderNodeNormalMap", "normal converter")
            link(value, socket(converter.inputs, "Color"))
            value = converter.outputs[0]
        elif channel is not None:
            lanes = kept("ShaderNodeSeparateColor", f"{role} channel")
            link(value, lanes.inputs[0])
            value, lanes.hide = lanes.outputs[channel], True
        link(value, socket(shader.inputs, ROLES[role].principled or "Normal"))
    socket(shader.inputs, "Emission Strength").default_value = "emission" in pictures
    remove_parts(tree, *(found[PART] for found in stale))
    if color := part(tree, f"{_MAP} color"):
        tree.nodes.active = color  # what Solid shading shows
    images: Any = bpy.data.images
    for image in replaced:
        if not image.users and image.get(FINGERPRINT, "").startswith(_DRAWN):
            images.remove(image)


def mean_color(tree: Any) -> tuple[float, ...]:
    """Of a twin whose picture was drawn, and so is small and in sRGB."""
    pixels = pixels_of(part(tree, f"{_MAP} color").image)
    return (*srgb_to_linear(pixels[..., :3]).mean((0, 1)).tolist(), 1)


def _pictures(bake: Bake) -> tuple[dict[str, _Picture], tuple[float, float]]:
    """The bake's own images where they wrap, as a source and a pack of Wang tiles do."""
    roles = [role for role in bake.maps if ROLES[role].principled or role == "normal"]
    width = bake.source_size[0]
    if view := kind_of(bake).fallback_view:
        extent = extent_of(bake, view.span)
        return _drawn(bake, [r for r in roles if r in view.roles], extent, view.side), extent.size
    pictures = {}
    for role in roles:
        name, channel = bake.maps[role]
        shared = bake.images[name].channels > 1
        pictures[role] = _Picture(bake_image(bake, name), channel if shared else None)
    stored = bake.images[bake.map_images[0]]
    return pictures, (stored.width / width, stored.height / width)


def _drawn(bake: Bake, roles: list[str], extent: Extent, side: int) -> dict[str, _Picture]:
    images: Any = bpy.data.images
    digest = hashlib.sha256(repr((bake.images, bake.layout)).encode()).hexdigest()[:12]
    marks = {role: f"{_DRAWN}{role}-{digest}.png" for role in roles}
    missing = [role for role, mark in marks.items() if not made_before(images, mark)]
    width, height = (max(2, round(side * length / max(extent.size))) for length in extent.size)
    drawn = finish(draw_tile(bake, missing, extent, (width, height), {})) if missing else {}
    for role, raster in drawn.items():
        data = b"".join(encode(Raster(_BYTES, raster.is_color).encode(raster.linear())))
        image = images.new(f"{owner_of(bake)} plain {role}", 1, 1)
        image.pack(data=data, data_len=len(data))
        image.filepath_raw, image.source = f"//{marks[role]}", "FILE"
        image[FINGERPRINT] = marks[role]
        set_encoding(image, role in COLOR_ROLES)
    return {role: _Picture(made_before(images, mark), None) for role, mark in marks.items()}


def follow(node: Any, target: Any = None) -> None:
    """Place the twin as the texture node is now, but by UVs, which are all that exporters know."""
    tree, projection = node.id_data, projection_of(node)
    mapping = part(tree, f"{_OWNER} mapping")
    if not mapping or not group_of(node):
        return
    uv_map = UNROLLED_MAP if projection == "unrolled" else ""
    if converter := part(tree, f"{_MAP} normal converter"):
        update(converter, "uv_map", uv_map)
    if length := uv_length(target):
        mapping[_UNIT] = length
    unit = 1 if projection in ("uv", "unrolled") else mapping.get(_UNIT, 1)
    matrix = placement_of(node) * (unit, unit, 1) / np.array(mapping[_EXTENT])[:, None]
    lay(tree, _OWNER, matrix, uv_map)
    real, plain = part(tree, "shader"), part(tree, _SHADER)
    for like, own in zip(real.inputs, plain.inputs, strict=True) if real and plain else ():
        if not like.is_linked:
            update(own, "default_value", like.default_value)
