"""Swaps a material's Image Texture nodes for a bake of them, and back.

The originals stay in the tree, unplugged, each with a record of what it fed. So Rebake can read
their images and Restore can plug them in again, after saving and reopening too.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.images.raster import Raster, from_unit, srgb_to_linear, to_unit
from ...core.errors import InputError
from ...core.steps import Steps
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..nodes import PART, add_group_node, add_part, bottom_of, part, position_of, socket, tidy
from ..placing.coordinates import mark_projection, projected
from ..stored import group_of, remove_if_unused, stored_group, texture_node
from .image_nodes import Roles, check_image, name_reading
from .images import load_images

_RECORD = "wang_textures_swap"
_FOLDED_HEIGHT = 40


def originals(material: Any) -> dict[Any, Roles]:
    """The nodes that were swapped out, if any."""
    node = texture_node(material)
    kept = [found for found in node.id_data.nodes if _RECORD in found] if node else []
    return {found: json.loads(found[_RECORD])["roles"] for found in kept}


def load_nodes(material: Any, nodes: dict[Any, Roles], options: SourceOptions) -> Steps[TextureSet]:
    """The values that the nodes give, since what follows them was tuned to those."""
    for node in nodes:
        check_image(node, material)
    images = {
        role: (node.image, channel or None)
        for node, roles in nodes.items()
        for role, channel in roles.items()
    }
    convention = "directx" if "normal" in images and _is_directx(images["normal"][0]) else "opengl"
    options = replace(options, normal_convention=convention, maps={"alpha": None})
    textures = yield from load_images(material.name, images, options)
    for role, (image, channel) in images.items():
        pixels, space = textures.maps[role].pixels, image.colorspace_settings
        if role in THREE_CHANNEL_ROLES:
            if space.is_data:
                textures.maps[role] = replace(textures.maps[role], is_color=False)
        elif channel != "A" and pixels.dtype.kind != "f" and "srgb" in space.name.lower():
            textures.maps[role] = Raster(from_unit(srgb_to_linear(to_unit(pixels)), np.uint16))
    return textures


def _is_directx(image: Any) -> bool:
    reading = name_reading(image)
    return bool(reading and reading.convention == "directx")


def swap_in(bake: Bake, nodes: dict[Any, Roles]) -> Any:
    """Returns the new group node."""
    first = max(nodes, key=lambda node: position_of(node).y)
    tree, projection = first.id_data, "box" if first.projection == "BOX" else "uv"
    texture = add_group_node(tree, stored_group(bake, projected(bake, projection)))
    texture.parent, texture.location = first.parent, first.location
    mark_projection(texture, projection)
    _feed(texture, first, bake.source_size)
    frame = add_part(tree, "NodeFrame", "originals", label="Originals, kept for Restore")
    left, top = position_of(first).x, bottom_of(list(tree.nodes)) - _FOLDED_HEIGHT
    frame.location = (left, top)
    for index, (node, roles) in enumerate(nodes.items()):
        record = {
            "roles": roles,
            "look": [node.parent and node.parent.name, tuple(node.location), node.hide],
            "outputs": _hand_over(node, _stand_ins(texture, node, roles)),
        }
        node[_RECORD] = json.dumps(record)
        node.parent, node.hide = frame, True
        node.location = (0, -_FOLDED_HEIGHT * index)
    tidy(tree)
    return texture


def _feed(texture: Any, image_node: Any, size: tuple[int, int]) -> None:
    tree, boxed = texture.id_data, image_node.projection == "BOX"
    links = image_node.inputs[0].links
    if boxed or not links:
        coordinates = add_part(tree, "ShaderNodeTexCoord", "coordinates").outputs
    vector = links[0].from_socket if links else socket(coordinates, "UV")
    if boxed:
        tree.links.new(socket(coordinates, "Normal"), texture.inputs["Surface Normal"])
        texture.inputs["Blend"].default_value = min(max(image_node.projection_blend / 2, 1e-3), 0.5)
    elif size[0] != size[1]:
        # An Image Texture squeezes its image into the unit square, and the group does not.
        aspect = add_part(tree, "ShaderNodeVectorMath", "aspect", operation="MULTIPLY")
        aspect.label, aspect.inputs[1].default_value = "Image Aspect", (1, size[1] / size[0], 1)
        tree.links.new(vector, aspect.inputs[0])
        vector = aspect.outputs[0]
    tree.links.new(vector, texture.inputs["Vector"])


def _stand_ins(texture: Any, node: Any, roles: Roles) -> dict[int, Any]:
    """For each output of an image node, by index, the socket that now gives its values."""
    tree = texture.id_data
    given = {channel: texture.outputs[socket_title(role)] for role, channel in roles.items()}
    name = f"adapter {min(roles)}"
    adapter = part(tree, name)
    if not adapter and (lanes := set("RGB") & set(given)):
        adapter = add_part(tree, "ShaderNodeCombineColor", name, label="Packed Channels")
        for channel in lanes:
            tree.links.new(given[channel], adapter.inputs["RGB".index(channel)])
    elif not adapter and "normal" in roles and _is_directx(node.image):
        # The group can only turn OpenGL normals, and the user's nodes expect what they had.
        adapter = add_part(tree, "ShaderNodeVectorMath", name, operation="MULTIPLY_ADD")
        adapter.label = "Back to DirectX"
        adapter.inputs[1].default_value, adapter.inputs[2].default_value = (1, -1, 1), (0, 1, 0)
        tree.links.new(given[""], adapter.inputs[0])
    outputs = (adapter.outputs[0] if adapter else given.get(""), given.get("A"))
    return {index: output for index, output in enumerate(outputs) if output}


def _hand_over(node: Any, stand_ins: dict[int, Any]) -> list[Any]:
    moved = []
    for index, stand_in in stand_ins.items():
        readers = [link.to_socket for link in node.outputs[index].links]
        for reader in readers:
            node.id_data.links.new(stand_in, reader)
        moved.append([index, stand_in.node[PART], stand_in.name, list(map(_address, readers))])
    return moved


def _address(reader: Any) -> list[str]:
    return [reader.node.name, reader.identifier]


def restore(material: Any) -> None:
    """Links that the user has added since go to the originals too."""
    records = {node: json.loads(node[_RECORD]) for node in originals(material)}
    if not records:
        raise InputError(f"{material.name} has no original Image Texture nodes to put back.")
    texture = texture_node(material)
    tree, group = texture.id_data, group_of(texture)
    for recorded_only in (True, False):
        for node, record in records.items():
            for index, owner, name, addresses in record["outputs"]:
                stand_in = (part(tree, owner) or texture).outputs.get(name)
                for reader in [link.to_socket for link in stand_in.links] if stand_in else []:
                    if _address(reader) in addresses or not recorded_only:
                        tree.links.new(node.outputs[index], reader)
    for node, record in records.items():
        parent, location, node.hide = record["look"]
        node.parent = tree.nodes.get(parent or "")
        node.location = location
        del node[_RECORD]
    for node in [node for node in tree.nodes if PART in node]:
        tree.nodes.remove(node)
    remove_if_unused(group)


def remove_originals(tree: Any) -> None:
    """For a copy that is to be shared, which should not carry its source twice."""
    for node in list(tree.nodes):
        unplugged = _RECORD in node and not any(output.is_linked for output in node.outputs)
        if unplugged or node.get(PART) == "originals":
            tree.nodes.remove(node)
