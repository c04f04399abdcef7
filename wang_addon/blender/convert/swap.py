"""Swaps a set's Image Texture nodes for a bake of them.

The originals stay in the tree, unplugged, each with a record of what it fed. So Rebake can read
their images and Restore can plug them in again, after saving and reopening too.
"""

import json
import uuid
from typing import Any

import numpy as np

from ....shader_nodes.graph.block import socket_title
from ...store.bakes import Bake
from ..material.stored import OWN_SETTINGS, stored_group, texture_node, texture_nodes
from ..nodes import (
    PART,
    add_group_node,
    add_part,
    bottom_of,
    move_to_free_place,
    part,
    position_of,
    socket,
)
from ..placing.coordinates import mark_projection, projected
from .mapping import own_axes, own_transform
from .records import RECORD, SET, Roles, originals_of

_FOLDED_HEIGHT = 40


def originals(material: Any) -> dict[Any, Roles]:
    """The nodes that the material's active set stands in for, if any."""
    return originals_of(texture_node(material))


def group_for(bake: Bake, nodes: dict[Any, Roles], stretched: bool = False) -> Any:
    """The node group that lays a bake as these nodes lay their images."""
    first = next(iter(nodes))
    projection = "box" if first.projection == "BOX" else "uv"
    function = projected(bake, projection, stretched=stretched, faded=first.projection_blend > 0)
    return stored_group(bake, function)


def gives_directx(texture: Any) -> bool:
    """Whether the normals of a texture node are flipped on their way out."""
    normal = next((roles for roles in originals_of(texture).values() if "normal" in roles), None)
    return bool(normal and part(texture.id_data, _adapter_name(texture, min(normal))))


def swap_in(
    material: Any, group: Any, size: tuple[int, int], nodes: dict[Any, Roles], directx: bool
) -> Any:
    """`size` is the source's. Returns the new texture node."""
    first = max(nodes, key=lambda node: position_of(node).y)
    tree, before = first.id_data, set(first.id_data.nodes)
    taken = any(not other.get(OWN_SETTINGS) for other in texture_nodes(material))
    texture = add_group_node(tree, group)
    texture[SET] = uuid.uuid4().hex[:8]
    if taken or (tree != material.node_tree and tree.users > 1):
        texture[OWN_SETTINGS] = True
    mark_projection(texture, "box" if first.projection == "BOX" else "uv")
    _feed(texture, first, size)
    handed = {
        n: _hand_over(n, _stand_ins(texture, n, roles, directx)) for n, roles in nodes.items()
    }
    added, place = [node for node in tree.nodes if node not in before], position_of(first)
    others = [node for node in before if node not in nodes]
    for node in sorted(added, key=lambda node: node != texture):
        beside = 1 if node[PART].startswith("adapter") else 0 if node == texture else -1
        move_to_free_place(node, (place.x + beside * 1.2 * texture.width, place.y), others)
        others.append(node)
    frame = add_part(tree, "NodeFrame", "originals", label="Originals, kept for Restore")
    frame.location = (place.x, bottom_of(others) - _FOLDED_HEIGHT)
    for index, (node, roles) in enumerate(nodes.items()):
        look = [node.parent and node.parent.name, tuple(node.location), node.hide]
        record = {"set": texture[SET], "roles": roles, "look": look, "outputs": handed[node]}
        node[RECORD] = json.dumps(record)
        node.parent, node.hide = frame, True
        node.location = (0, -_FOLDED_HEIGHT * index)
    return texture


def _feed(texture: Any, image_node: Any, size: tuple[int, int]) -> None:
    tree, boxed = texture.id_data, image_node.projection == "BOX"
    links = [link for link in image_node.inputs[0].links if not link.is_muted]
    if boxed or not links:
        coordinates = add_part(tree, "ShaderNodeTexCoord", "coordinates").outputs
    vector = _own_mapping(image_node, links[0].from_socket if links else socket(coordinates, "UV"))
    if boxed:
        tree.links.new(socket(coordinates, "Normal"), texture.inputs["Surface Normal"])
        if blend := texture.inputs.get("Blend"):
            blend.default_value = image_node.projection_blend
    elif size[0] != size[1]:
        # An Image Texture squeezes its image into the unit square, and the group does not.
        aspect = add_part(tree, "ShaderNodeVectorMath", "aspect", operation="MULTIPLY")
        aspect.label, aspect.inputs[1].default_value = "Image Aspect", (1, size[1] / size[0], 1)
        tree.links.new(vector, aspect.inputs[0])
        vector = aspect.outputs[0]
    tree.links.new(vector, texture.inputs["Vector"])


def _own_mapping(image_node: Any, vector: Any) -> Any:
    """The vector after what the Texture Mapping in the node's sidebar does to it."""
    tree, own, axes = image_node.id_data, image_node.texture_mapping, own_axes(image_node)
    if axes != list("XYZ"):
        lanes = add_part(tree, "ShaderNodeSeparateXYZ", "axes")
        joined = add_part(tree, "ShaderNodeCombineXYZ", "axes", label="Texture Mapping Axes")
        tree.links.new(vector, lanes.inputs[0])
        for axis, target in zip(axes, joined.inputs, strict=True):
            if axis != "NONE":
                tree.links.new(socket(lanes.outputs, axis), target)
        vector = joined.outputs[0]
    linear, shift = own_transform(image_node)
    if shift.any() or not np.array_equal(linear, np.eye(3)):
        mapping = add_part(tree, "ShaderNodeMapping", "mapping", label="Texture Mapping")
        for target, value in zip(
            mapping.inputs[1:], (own.translation, own.rotation, own.scale), strict=True
        ):
            target.default_value = value
        mapping.vector_type = own.vector_type
        tree.links.new(vector, mapping.inputs[0])
        vector = mapping.outputs[0]
    return vector


def _adapter_name(texture: Any, purpose: str) -> str:
    return " ".join(filter(None, ("adapter", purpose, texture.get(SET))))


def _stand_ins(texture: Any, node: Any, roles: Roles, directx: bool) -> dict[int, Any]:
    """For each output of an image node, by index, the socket that now gives its values."""
    tree = texture.id_data
    given = {channel: texture.outputs[socket_title(role)] for role, channel in roles.items()}
    name = _adapter_name(texture, min(roles, default="none"))
    adapter = part(tree, name)
    if not adapter and (lanes := set("RGB") & set(given)):
        adapter = add_part(tree, "ShaderNodeCombineColor", name, label="Packed Channels")
        for channel in lanes:
            tree.links.new(given[channel], adapter.inputs["RGB".index(channel)])
    elif not adapter and "normal" in roles and directx:
        # The group can only turn OpenGL normals, and the user's nodes expect what they had.
        adapter = add_part(tree, "ShaderNodeVectorMath", name, operation="MULTIPLY_ADD")
        adapter.label = "Back to DirectX"
        adapter.inputs[1].default_value, adapter.inputs[2].default_value = (1, -1, 1), (0, 1, 0)
        tree.links.new(given[""], adapter.inputs[0])
    alpha = given.get("A")
    if not alpha and node.outputs[1].is_linked:
        name = _adapter_name(texture, "opaque")
        opaque = part(tree, name) or add_part(tree, "ShaderNodeValue", name, label="Opaque")
        alpha = opaque.outputs[0]
        alpha.default_value = 1
    outputs = (adapter.outputs[0] if adapter else given.get(""), alpha)
    return {index: output for index, output in enumerate(outputs) if output}


def _hand_over(node: Any, stand_ins: dict[int, Any]) -> list[Any]:
    moved = []
    for index, stand_in in stand_ins.items():
        readers = relink(list(node.outputs[index].links), stand_in)
        moved.append([index, stand_in.node[PART], stand_in.name, list(map(address, readers))])
    return moved


def relink(links: list[Any], source: Any) -> list[Any]:
    """Feed their inputs from another output, and return those inputs. A muted link stays muted."""
    readers = [(link.to_socket, link.is_muted) for link in links]
    for reader, muted in readers:
        source.id_data.links.new(source, reader).is_muted = muted
    return [reader for reader, _ in readers]


def address(reader: Any) -> list[str]:
    return [reader.node.name, reader.identifier]
