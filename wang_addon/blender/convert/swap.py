"""This swaps a set's Image Texture nodes for a bake of them.

The originals stay in the tree, unplugged, each with a record of what it fed. So Rebake can read
their images and Restore can plug them in again, after saving and reopening too.
"""

import json
import uuid
from typing import Any

import numpy as np
from bpy.types import Material, Node, NodeSocket, NodeTree

from ....shader_nodes.graph.block import socket_title
from ...store.bakes import Bake
from ..material.stored import stored_group, texture_node, texture_nodes
from ..nodes import (
    add_group_node,
    add_part,
    address,
    bottom_of,
    custom,
    ensure_part,
    move_to_free_place,
    part,
    position_of,
    relink,
    socket,
)
from ..placing.coordinates import mark_projection, projected
from ..properties import OWN_SETTINGS, PART, SET_ID, SWAP_RECORD
from .mapping import texture_mapping_axes, texture_mapping_transform
from .records import NodeRoles, Roles, originals_of

_FOLDED_HEIGHT = 40  # of a folded node, in the editor's pixels; chosen by eye


def originals(material: Material) -> NodeRoles:
    """Return the nodes that the material's active set replaced, if any."""
    return originals_of(texture_node(material))


def group_for(bake: Bake, nodes: NodeRoles, stretched: bool = False) -> NodeTree:
    """Return a node group that projects the bake as these nodes project their images."""
    first = next(iter(nodes))
    projection = "box" if first.projection == "BOX" else "uv"
    function = projected(bake, projection, stretched=stretched, faded=first.projection_blend > 0)
    return stored_group(bake, function)


def gives_directx(texture: Node) -> bool:
    """Return whether an adapter flips the texture node's normals back to DirectX."""
    normal = next((roles for roles in originals_of(texture).values() if "normal" in roles), None)
    return bool(normal and part(texture.id_data, _adapter_name(texture, min(normal))))


def swap_in(
    material: Material, group: NodeTree, size: tuple[int, int], nodes: NodeRoles, directx: bool
) -> Node:
    """Replace the nodes with the group, whose source has this size, and return the new node."""
    first = max(nodes, key=lambda node: position_of(node).y)
    tree, before = first.id_data, set(first.id_data.nodes)
    settings_in_use = any(not custom(other).get(OWN_SETTINGS) for other in texture_nodes(material))
    texture = add_group_node(tree, group)
    texture[SET_ID] = uuid.uuid4().hex[:8]
    if settings_in_use or (tree != material.node_tree and tree.users > 1):
        texture[OWN_SETTINGS] = True
    mark_projection(texture, "box" if first.projection == "BOX" else "uv")
    _wire_coordinates(texture, first, size)
    moved = {n: _move_links(n, _replacements(texture, n, nodes[n], directx)) for n in nodes}
    added, place = [node for node in tree.nodes if node not in before], position_of(first)
    others = [node for node in before if node not in nodes]
    for node in sorted(added, key=lambda node: node != texture):
        side = 1 if node[PART].startswith("adapter") else 0 if node == texture else -1
        move_to_free_place(node, (place.x + side * 1.2 * texture.width, place.y), others)
        others.append(node)
    frame = add_part(tree, "NodeFrame", "originals", label="Originals, kept for Restore")
    frame.location = (place.x, bottom_of(others) - _FOLDED_HEIGHT)
    for index, (node, roles) in enumerate(nodes.items()):
        look = [node.parent and node.parent.name, tuple(node.location), node.hide]
        record = {"set": texture[SET_ID], "roles": roles, "look": look, "outputs": moved[node]}
        node[SWAP_RECORD] = json.dumps(record)
        node.parent, node.hide = frame, True
        node.location = (0, -_FOLDED_HEIGHT * index)
    return texture


def _wire_coordinates(texture: Any, image_node: Any, size: tuple[int, int]) -> None:
    tree, is_box = texture.id_data, image_node.projection == "BOX"
    links = [link for link in image_node.inputs[0].links if not link.is_muted]
    if is_box or not links:
        coordinates = add_part(tree, "ShaderNodeTexCoord", "coordinates").outputs
    vector = links[0].from_socket if links else socket(coordinates, "UV")
    vector = _apply_texture_mapping(image_node, vector)
    if is_box:
        tree.links.new(socket(coordinates, "Normal"), texture.inputs["Surface Normal"])
        if blend := texture.inputs.get("Blend"):
            blend.default_value = image_node.projection_blend
    elif size[0] != size[1]:
        # An Image Texture squeezes its image into the unit square, and the group does not.
        aspect = add_part(tree, "ShaderNodeVectorMath", "aspect", vector, operation="MULTIPLY")
        aspect.label, aspect.inputs[1].default_value = "Image Aspect", (1, size[1] / size[0], 1)
        vector = aspect.outputs[0]
    tree.links.new(vector, texture.inputs["Vector"])


def _apply_texture_mapping(image_node: Any, vector: NodeSocket) -> NodeSocket:
    """Add nodes that do to the vector what the Texture Mapping in the node's sidebar does."""
    tree, own = image_node.id_data, image_node.texture_mapping
    if (axes := texture_mapping_axes(image_node)) != list("XYZ"):
        separate = add_part(tree, "ShaderNodeSeparateXYZ", "axes", vector)
        combine = add_part(tree, "ShaderNodeCombineXYZ", "axes", label="Texture Mapping Axes")
        for axis, target in zip(axes, combine.inputs, strict=True):
            if axis != "NONE":
                tree.links.new(socket(separate.outputs, axis), target)
        vector = combine.outputs[0]
    linear, shift = texture_mapping_transform(image_node)
    if shift.any() or not np.array_equal(linear, np.eye(3)):
        mapping = add_part(tree, "ShaderNodeMapping", "mapping", vector, label="Texture Mapping")
        values = own.translation, own.rotation, own.scale
        for target, value in zip(mapping.inputs[1:], values, strict=True):
            target.default_value = value
        mapping.vector_type = own.vector_type
        vector = mapping.outputs[0]
    return vector


def _adapter_name(texture: Node, purpose: str) -> str:
    return " ".join(filter(None, ("adapter", purpose, custom(texture).get(SET_ID))))


def _replacements(texture: Node, node: Node, roles: Roles, directx: bool) -> dict[int, Any]:
    """Map the index of each output of an image node to the output that replaces it."""
    tree = texture.id_data
    by_channel = {channel: texture.outputs[socket_title(role)] for role, channel in roles.items()}
    name = _adapter_name(texture, min(roles, default="none"))
    adapter = part(tree, name)
    if not adapter and (channels := set("RGB") & set(by_channel)):
        adapter = add_part(tree, "ShaderNodeCombineColor", name, label="Packed Channels")
        for channel in channels:
            tree.links.new(by_channel[channel], adapter.inputs["RGB".index(channel)])
    elif not adapter and "normal" in roles and directx:
        # The group can only rotate OpenGL normals, and the user's nodes expect what they had.
        adapter = add_part(tree, "ShaderNodeVectorMath", name, by_channel[""])
        adapter.operation, adapter.label = "MULTIPLY_ADD", "Back to DirectX"
        adapter.inputs[1].default_value, adapter.inputs[2].default_value = (1, -1, 1), (0, 1, 0)
    alpha = by_channel.get("A")
    if not alpha and node.outputs[1].is_linked:
        name = _adapter_name(texture, "opaque")
        alpha = ensure_part(tree, "ShaderNodeValue", name, label="Opaque").outputs[0]
        alpha.default_value = 1
    outputs = (adapter.outputs[0] if adapter else by_channel.get(""), alpha)
    return {index: output for index, output in enumerate(outputs) if output}


def _move_links(node: Node, replacements: dict[int, Any]) -> list[Any]:
    """Move the node's outgoing links, and return the `outputs` of its record."""
    moved = []
    for index, source in replacements.items():
        readers = relink(node.outputs[index].links, source)
        moved.append([index, source.node[PART], source.name, list(map(address, readers))])
    return moved
