"""Editing a material's nodes without disturbing those that the user added."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Color, Euler, Vector

from ...shader_nodes.targets.blender.arrange import arrange, estimated_height
from ...shader_nodes.targets.blender.groups import show_as_helper

#: The custom property that marks a node as ours, and says what it is there for.
PART = "wang_textures_part"
_GAP = 60


def socket(sockets: Any, identifier: str) -> Any:
    """Indices shift between Blender versions, and names can be translated."""
    return next(found for found in sockets if found.identifier == identifier)


def empty_material(name: str) -> tuple[Any, Any]:
    """A new material, and its output node, which is the only one."""
    material: Any = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material, material.node_tree.nodes.new("ShaderNodeOutputMaterial")


def add_part(tree: Any, kind: str, name: str, **settings: Any) -> Any:
    node = tree.nodes.new(kind)
    node[PART], node.select = name, False
    for setting, value in settings.items():
        setattr(node, setting, value)
    return node


def add_group_node(tree: Any, group: Any, name: str = "texture") -> Any:
    node = add_part(tree, "ShaderNodeGroup", name, node_tree=group, width=220)
    show_as_helper(node)
    return node


def part(tree: Any, name: str) -> Any:
    """None if there is no such node, as when the user deleted it."""
    return next((node for node in tree.nodes if node.get(PART) == name), None)


def remove_parts(tree: Any, *names: str) -> None:
    for node in [node for node in tree.nodes if node.get(PART) in names]:
        tree.nodes.remove(node)


def source_of(target: Any) -> Any:
    """The output that feeds an input, through any reroutes. None if nothing does."""
    while target.is_linked:
        link = target.links[0]
        if link.from_node.bl_idname != "NodeReroute":
            return link.from_socket
        target = link.from_node.inputs[0]
    return None


def trees_of(tree: Any, skipped: Callable[[Any], bool] = lambda _: False) -> Iterator[Any]:
    """The tree, and those of all the groups within it."""
    trees = [tree] if tree else []
    for found in trees:
        yield found
        inner = dict.fromkeys(getattr(node, "node_tree", None) for node in found.nodes)
        trees += [group for group in inner if group and group not in trees and not skipped(group)]


def plain_value(value: Any) -> Any:
    """A copy of a socket's value that outlives the socket."""
    return value if isinstance(value, float | int | str) else tuple(value)


def update(owner: Any, name: str, value: Any) -> None:
    """Set it only if it differs, since any setting makes the engines compile the material again."""
    now = getattr(owner, name)
    if isinstance(now, float | bpy.types.bpy_prop_array | Color | Euler | Vector):
        same = np.allclose(np.array(now), value, rtol=1e-6, atol=1e-7)
    else:
        same = now == value
    if not same:
        setattr(owner, name, value)


def connect(source: Any, target: Any) -> None:
    """The same for an input's link. None unplugs it."""
    links, before = target.id_data.links, target.links if target.is_linked else ()
    if source is None:
        for link in before:
            links.remove(link)
    elif not before or before[0].from_socket != source:
        links.new(source, target)


def swap_group(node: Any, group: Any) -> None:
    """Give a node another group, and keep the links and values of sockets of the same name."""
    links = node.id_data.links
    values = {found.name: plain_value(found.default_value) for found in node.inputs}
    fed = [(found.name, link.from_socket) for found in node.inputs for link in found.links]
    feeds = [(found.name, link.to_socket) for found in node.outputs for link in found.links]
    for link in [link for found in (*node.inputs, *node.outputs) for link in found.links]:
        links.remove(link)
    node.node_tree = group
    # Blender carries values over by position, so every input is set.
    for item in group.interface.items_tree:
        if item.item_type == "SOCKET" and item.in_out == "INPUT":
            node.inputs[item.name].default_value = values.get(item.name, item.default_value)
    for name, source in fed:
        if name in node.inputs:
            links.new(source, node.inputs[name])
    for name, target in feeds:
        if name in node.outputs:
            links.new(node.outputs[name], target)


def position_of(node: Any) -> Any:
    """In the tree. A node's own location counts from its frame."""
    return node.location + position_of(node.parent) if node.parent else node.location.copy()


def _height(node: Any) -> float:
    """Known only once a window has drawn the node."""
    preferences: Any = bpy.context.preferences
    return node.dimensions.y / (preferences.system.ui_scale or 1) or estimated_height(node)


def bottom_of(nodes: list[Any]) -> float:
    return min((position_of(node).y - _height(node) for node in nodes), default=0) - _GAP


def move_to_free_place(node: Any, wanted: tuple[float, float], others: list[Any]) -> None:
    """The nearest place straight above or below, where the node covers none of the others."""
    left, height = wanted[0], _height(node)
    spans = [
        (place.y + _GAP / 2, place.y - _height(other) - _GAP / 2)
        for other, place in zip(others, map(position_of, others), strict=True)
        if other.bl_idname != "NodeFrame" and -other.width < place.x - left < node.width
    ]
    tops = [wanted[1], *(top for high, low in spans for top in (low, high + height + 1))]
    free = (top for top in tops if all(top <= low or top - height >= high for high, low in spans))
    node.location = (left, min(free, key=lambda top: abs(top - wanted[1])))


def tidy(tree: Any) -> None:
    """Lay out a tree that is all ours. In any other, only new nodes move: to a row below it."""
    if all(PART in node for node in tree.nodes):
        arrange(tree)
        return
    new = [node for node in tree.nodes if PART in node and not any(node.location)]
    old = [node for node in tree.nodes if node not in new]
    left, top = min(position_of(node).x for node in old), bottom_of(old)
    for node in new:
        node.location = (left, top)
        left += node.width + _GAP
