"""A new material's export fallback is a Principled BSDF on plainly tiled images of the bake."""

import hashlib
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Node, Object, ShaderNodeTree

from ....shader_nodes.blocks.maps import COLOR_ROLES, ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.images.raster import Raster, srgb_to_linear
from ...bake.kinds import kind_of
from ...core.steps import finish
from ...export.tile.drawing import draw_tile
from ...export.tile.extent import Extent, extent_of
from ...imaging.encode import encode
from ...sources.files.decode import pixels_of
from ...store.bakes import Bake
from ..material.groups import bake_image, find_image, owner_of, seal_image, set_encoding
from ..material.stored import group_of
from ..nodes import add_part, connect, ensure_part, part, parts, socket, update
from ..placing.coordinates import projection_of
from ..placing.measure import uv_length
from ..placing.shapes import UNROLLED_MAP
from ..properties import FALLBACK_EXTENT, FALLBACK_UV_LENGTH, FINGERPRINT
from . import outputs
from .mapping import LABEL, map_uvs, mapping_of, uv_matrix
from .outputs import ENGINES, NEW_OUTPUT, NEW_SHADER, surface

# These part names, and the start of a drawn image's fingerprint, are stored in .blend files.
_OWNER, _MAP, _DRAWN = "fallback", "fallback map", "fallback-"
_BYTES = np.empty((0, 0, 3), np.uint8)

_Images = dict[str, tuple[Image, int | None]]  # for each role, an image and its channel


def add_outputs(tree: ShaderNodeTree, default_output: Node) -> list[Any]:
    """Add a fallback to an empty tree, and return the engines' outputs.

    Call this before adding the real shader, since FBX and USD take the first Principled BSDF.
    """
    tree.nodes.remove(default_output)
    shader = add_part(tree, "ShaderNodeBsdfPrincipled", NEW_SHADER, label=LABEL)
    real = [
        add_part(tree, "ShaderNodeOutputMaterial", NEW_OUTPUT, target=target, label=label)
        for target, label in zip(ENGINES, ("Cycles", "EEVEE"), strict=True)
    ]
    connect(shader.outputs[0], surface(outputs.add_fallback_output(tree, NEW_OUTPUT)))
    return real


def follow_edits(tree: ShaderNodeTree) -> None:
    """Bring a new material's fallback up to date, and change nothing if it already is."""
    if not (shader := part(tree, NEW_SHADER)):
        return
    if (output := outputs.fallback_output(tree)) and surface(output).is_linked:
        outputs.forward_preview(output)
        connect(shader.outputs[0], surface(output))
    if node := part(tree, "texture"):
        follow(node)


def show_bake(node: Node, bake: Bake) -> None:
    """Give the fallback beside a texture node a bake's images. Format 1 materials have none."""
    tree = node.id_data
    if not (shader := part(tree, NEW_SHADER)):
        return
    images, extent = _images(bake)
    mapping = mapping_of(tree, _OWNER)
    mapping[FALLBACK_EXTENT] = extent
    stale = set(parts(tree, f"{_MAP} "))
    replaced = {found.image for found in stale if getattr(found, "image", None)}

    def keep(kind: str, name: str) -> Any:
        found = ensure_part(tree, kind, f"{_MAP} {name}")
        stale.discard(found)
        return found

    for role, (image, channel) in images.items():
        texture = keep("ShaderNodeTexImage", role)
        texture.image, texture.label, texture.hide = image, f"Plain {socket_title(role)}", True
        connect(mapping.outputs[0], texture.inputs[0])
        value = texture.outputs[0]
        if role == "normal":
            converter = keep("ShaderNodeNormalMap", "normal converter")
            connect(value, socket(converter.inputs, "Color"))
            value = converter.outputs[0]
        elif channel is not None:
            separate = keep("ShaderNodeSeparateColor", f"{role} channel")
            connect(value, separate.inputs[0])
            value, separate.hide = separate.outputs[channel], True
        connect(value, socket(shader.inputs, ROLES[role].principled or "Normal"))
    socket(shader.inputs, "Emission Strength").default_value = "emission" in images
    for found in stale:
        tree.nodes.remove(found)
    if color := part(tree, f"{_MAP} color"):
        tree.nodes.active = color  # Solid shading shows the active image
    for image in replaced:
        if not image.users and image.get(FINGERPRINT, "").startswith(_DRAWN):
            bpy.data.images.remove(image)


def mean_color(tree: ShaderNodeTree) -> tuple[float, ...]:
    """Return the mean of the fallback's color image, which must be a drawn one, in sRGB."""
    pixels = pixels_of(part(tree, f"{_MAP} color").image)
    return (*srgb_to_linear(pixels[..., :3]).mean((0, 1)).tolist(), 1)


def _images(bake: Bake) -> tuple[_Images, tuple[float, float]]:
    """Return tiling images and their size in source widths: the bake's own, if those wrap."""
    roles = [role for role in bake.maps if ROLES[role].principled or role == "normal"]
    width = bake.source_size[0]
    if view := kind_of(bake).fallback_view:
        extent = extent_of(bake, view.span)
        return _draw_images(
            bake, [r for r in roles if r in view.roles], extent, view.side
        ), extent.size
    images: _Images = {}
    for role in roles:
        name, channel = bake.maps[role]
        images[role] = bake_image(bake, name), channel if bake.images[name].channels > 1 else None
    stored = bake.images[bake.map_images[0]]
    return images, (stored.width / width, stored.height / width)


def _draw_images(bake: Bake, roles: list[str], extent: Extent, side: int) -> _Images:
    images: Any = bpy.data.images
    digest = hashlib.sha256(repr((bake.images, bake.layout)).encode()).hexdigest()[:12]
    files = {role: f"{_DRAWN}{role}-{digest}.png" for role in roles}
    missing = [role for role, file in files.items() if not find_image(file)]
    width, height = (max(2, round(side * length / max(extent.size))) for length in extent.size)
    drawn = finish(draw_tile(bake, missing, extent, (width, height), {})) if missing else {}
    for role, raster in drawn.items():
        data = b"".join(encode(Raster(_BYTES, raster.is_color).encode(raster.linear())))
        image = images.new(f"{owner_of(bake)} plain {role}", 1, 1)
        image.pack(data=data, data_len=len(data))
        image.filepath_raw, image.source = f"//{files[role]}", "FILE"
        image[FINGERPRINT] = files[role]
        set_encoding(image, role in COLOR_ROLES)
        seal_image(image)
    return {role: (find_image(file), None) for role, file in files.items()}


def follow(node: Node, target: Object | None = None) -> None:
    """Place the fallback as the texture node is placed, but by UVs, as exporters require."""
    tree, projection = node.id_data, projection_of(node)
    mapping = part(tree, f"{_OWNER} mapping")
    if not mapping or not group_of(node):
        return
    uv_map = UNROLLED_MAP if projection == "unrolled" else ""
    if converter := part(tree, f"{_MAP} normal converter"):
        update(converter, "uv_map", uv_map)
    if length := uv_length(target):
        mapping[FALLBACK_UV_LENGTH] = length
    scale = 1 if projection in ("uv", "unrolled") else mapping.get(FALLBACK_UV_LENGTH, 1)
    map_uvs(tree, _OWNER, uv_matrix(node, scale * np.eye(2, 3), mapping[FALLBACK_EXTENT]), uv_map)
    if (real := part(tree, "shader")) and (shader := part(tree, NEW_SHADER)):
        for original, copy in zip(real.inputs, shader.inputs, strict=True):
            if not original.is_linked:
                update(copy, "default_value", original.default_value)
