"""A plainly tiled twin of a material, for exporters and for Solid shading.

Exporters cannot read our groups, and glTF's takes minutes to find that out. So the active output
leads to plain Image Textures, while Cycles and EEVEE each have an output of their own.
"""

import cmath
import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy

from ...shader_nodes.blocks.maps import COLOR_ROLES, ROLES
from ...shader_nodes.graph.block import socket_title
from ...shader_nodes.targets.blender import FINGERPRINT, made_before
from ..core.errors import printable
from ..imaging.encode import encode
from ..store.bakes import Bake
from .groups import bake_image
from .nodes import PART, add_part, part, remove_parts, socket
from .placing.coordinates import projection_of, stretch_of
from .placing.measure import uv_length
from .placing.shapes import UNROLLED_MAP
from .wrapped_picture import wrapped_maps

ENGINES = ("CYCLES", "EEVEE")
_LABEL = "For Other Programs"
_SHADER, _MAPPING, _UVS, _MAP = (f"fallback {name}" for name in ("shader", "mapping", "uvs", "map"))
#: On the Mapping node: the source widths that the pictures span, and the length of a unit of UV.
_EXTENT, _UNIT = "wang_textures_extent", "wang_textures_unit"
_USD_MAPPING = "fallback usd"
_DRAWN = "fallback-"
#: The source widths and the pixels across a picture that has to be drawn.
_PATTERN_PICTURE, _ATLAS_PICTURE = (4, 256), (1, 512)


class _Picture(NamedTuple):
    image: Any
    channel: int | None


def add_outputs(tree: Any, active: Any) -> list[Any]:
    """Call it first: FBX and USD take a tree's first Principled BSDF. Gives the real outputs."""
    tree.nodes.remove(active)
    plain = add_part(tree, "ShaderNodeBsdfPrincipled", _SHADER, label=_LABEL)
    outputs = [
        add_part(tree, "ShaderNodeOutputMaterial", "output", target=target, label=label)
        for target, label in zip((*ENGINES, "ALL"), ("Cycles", "EEVEE", _LABEL), strict=True)
    ]
    outputs[-1].is_active_output = True
    tree.links.new(plain.outputs[0], socket(outputs[-1].inputs, "Surface"))
    return outputs[:-1]


def show_bake(node: Any, bake: Bake) -> None:
    """Give the twin beside a texture node the bake's pictures. Older materials have no twin."""
    tree, link = node.id_data, node.id_data.links.new
    if not (shader := part(tree, _SHADER)):
        return
    pictures, extent = _pictures(bake)
    mapping = part(tree, _MAPPING) or add_part(tree, "ShaderNodeMapping", _MAPPING, label=_LABEL)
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


def _pictures(bake: Bake) -> tuple[dict[str, _Picture], tuple[float, float]]:
    """The bake's own images where they wrap, as a source and a pack of Wang tiles do."""
    roles = [role for role in bake.maps if ROLES[role].principled or role == "normal"]
    width, height = bake.source_size
    if bake.method == "pattern":
        span, side = _PATTERN_PICTURE
        roles = [role for role in roles if role in (*COLOR_ROLES, "alpha")]
    elif bake.layout.get("atlas"):
        span, side = _ATLAS_PICTURE
    else:
        pictures = {}
        for role in roles:
            name, channel = bake.maps[role]
            shared = bake.images[name].channels > 1
            pictures[role] = _Picture(bake_image(bake, name), channel if shared else None)
        stored = bake.images[next(iter(bake.maps.values()))[0]]
        return pictures, (stored.width / width, stored.height / width)
    extent = span, span * height / width
    return _drawn(bake, roles, extent, side), extent


def _drawn(
    bake: Bake, roles: list[str], extent: tuple[float, float], side: int
) -> dict[str, _Picture]:
    images: Any = bpy.data.images
    digest = hashlib.sha256(repr((bake.images, bake.layout)).encode()).hexdigest()[:12]
    marks = {role: f"{_DRAWN}{role}-{digest}.png" for role in roles}
    missing = [role for role, mark in marks.items() if not made_before(images, mark)]
    for role, pixels in wrapped_maps(bake, missing, extent, side).items() if missing else ():
        data = b"".join(encode(pixels))
        image = images.new(f"{printable(bake.name)[:32]} plain {role}", 1, 1)
        image.pack(data=data, data_len=len(data))
        image.filepath_raw, image.source = f"//{marks[role]}", "FILE"
        image[FINGERPRINT] = marks[role]
        if role not in COLOR_ROLES:
            image.colorspace_settings.is_data = True
    return {role: _Picture(made_before(images, mark), None) for role, mark in marks.items()}


def follow(node: Any, target: Any = None) -> None:
    """Place the twin as the texture node is now, but by UVs, which are all that exporters know.

    Drivers cannot do this: one that reads its own node tree is a dependency cycle.
    """
    tree, projection = node.id_data, projection_of(node)
    if not (mapping := part(tree, _MAPPING)):
        return
    name = UNROLLED_MAP if projection == "unrolled" else ""
    if not (uvs := part(tree, _UVS)) or getattr(uvs, "uv_map", "") != name:
        remove_parts(tree, _UVS)
        if name:
            uvs = add_part(tree, "ShaderNodeUVMap", _UVS, uv_map=name)
        else:  # USD would take an empty name literally
            uvs = add_part(tree, "ShaderNodeTexCoord", _UVS)
    if converter := part(tree, f"{_MAP} normal converter"):
        converter.uv_map = name
    mapping[_UNIT] = uv_length(target) or mapping.get(_UNIT, 1.0)
    unit = 1 if projection in ("uv", "unrolled") else mapping[_UNIT]
    source = socket(uvs.outputs, "UV")
    if name:
        # glTF misses a UV map's name behind two Mappings, and FBX reads only the first map anyway.
        remove_parts(tree, _USD_MAPPING)
        _place(mapping, "POINT", node, unit, mapping[_EXTENT])
    else:
        # FBX reads any Mapping as of the type Texture. USD passes over those, but not a muted one.
        extra = part(tree, _USD_MAPPING) or add_part(tree, "ShaderNodeMapping", _USD_MAPPING)
        extra.label, extra.mute, extra.hide = "For USD", True, True
        tree.links.new(source, extra.inputs[0])
        source = extra.outputs[0]
        _place(extra, "POINT", node, unit, mapping[_EXTENT])
        _place(mapping, "TEXTURE", node, unit, mapping[_EXTENT])
    tree.links.new(source, mapping.inputs[0])


def _place(mapping: Any, kind: str, node: Any, unit: float, extent: Sequence[float]) -> None:
    scale, turn, offset = (node.inputs[n].default_value for n in ("Scale", "Rotation", "Offset"))
    width = 1 / (scale * unit or 1)
    height = width * stretch_of(node)
    size = width * extent[0], height * extent[1]
    if kind == "TEXTURE":
        start = complex(offset[0] * width, offset[1] * height) * cmath.rect(1, turn)
        values = (start.real, start.imag, 0), (0, 0, turn), (*size, 1)
    else:
        shift = -offset[0] / extent[0], -offset[1] / extent[1], 0
        values = shift, (0, 0, -turn), (1 / size[0], 1 / size[1], 1)
    mapping.vector_type = kind
    for name, value in zip(("Location", "Rotation", "Scale"), values, strict=True):
        socket(mapping.inputs, name).default_value = value
