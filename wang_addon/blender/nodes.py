"""These helpers edit a material's nodes without disturbing those that the user added.

A part is a node that the add-on added, and that carries a name by which it is found again. Nodes
and sockets are returned as `Any`, since their attributes depend on their kind.
"""

import json
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from typing import Any, NamedTuple, cast

import bpy
import numpy as np
from bpy.types import Material, Node, NodeSocket, NodeTree, ShaderNodeTree, bpy_struct
from mathutils import Color, Euler, Vector

from ...shader_nodes.targets.blender.arrange import arrange, estimated_height
from ...shader_nodes.targets.blender.groups import show_as_helper
from .links import Links, Port
from .properties import PARKED_LINKS, PART

_GAP = 60  # between nodes, in the editor's pixels; chosen by eye


def custom(owner: bpy_struct) -> MutableMapping[str, Any]:
    """Return the owner typed as the mapping of its custom properties, which the stubs lack."""
    return cast(MutableMapping[str, Any], owner)


def tree_of(material: Material) -> ShaderNodeTree:
    assert material.node_tree, f"{material.name} has no nodes"
    return material.node_tree


def socket(sockets: Any, identifier: str) -> Any:
    """Find a socket by identifier, since indices vary by version and names can be translated."""
    return next(found for found in sockets if found.identifier == identifier)


def address(found: Any) -> list[str]:
    """Return the node name and the identifier by which a socket is stored in JSON."""
    return [found.node.name, found.identifier]


def empty_material(name: str) -> tuple[Any, Any]:
    """Return a new material and its output, which is its only node."""
    material: Any = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material, material.node_tree.nodes.new("ShaderNodeOutputMaterial")


def add_part(tree: NodeTree, kind: str, name: str, *sources: Any, **settings: Any) -> Any:
    """Add a part with these settings, and link the sources to its first inputs."""
    node = tree.nodes.new(kind)
    node[PART], node.select = name, False
    for setting, value in settings.items():
        setattr(node, setting, value)
    for source, target in zip(sources, node.inputs, strict=False):
        tree.links.new(source, target)
    return node


def add_group_node(tree: NodeTree, group: NodeTree, name: str = "texture") -> Any:
    node = add_part(tree, "ShaderNodeGroup", name, node_tree=group, width=220)
    show_as_helper(node)
    return node


def part_name(node: Node) -> str:
    """Return "" for a node of the user's."""
    return custom(node).get(PART, "")


def part(tree: NodeTree, name: str) -> Any:
    """Return the part of this name, or None, as when the user has deleted it."""
    return next((node for node in tree.nodes if part_name(node) == name), None)


def parts(tree: NodeTree, prefix: str) -> list[Any]:
    return [node for node in tree.nodes if part_name(node).startswith(prefix)]


def ensure_part(tree: NodeTree, kind: str, name: str, **settings: Any) -> Any:
    return part(tree, name) or add_part(tree, kind, name, **settings)


def nodes_with(tree: NodeTree, key: str) -> list[Any]:
    return [node for node in tree.nodes if key in custom(node)]


def remove_parts(tree: NodeTree, *names: str) -> None:
    for node in [node for node in tree.nodes if part_name(node) in names]:
        tree.nodes.remove(node)


def source_of(target: NodeSocket) -> Any:
    """Return the output in the same tree that feeds an input, or None."""
    origin = Links().origin(Port(target), cross_groups=False).socket
    return origin if origin.is_output else None


def trees_of(
    tree: NodeTree | None, skipped: Callable[[Any], bool] = lambda _: False
) -> Iterator[Any]:
    """Yield the tree, and the trees of all groups within it that are not skipped."""
    trees = [tree] if tree else []
    for found in trees:
        yield found
        inner = dict.fromkeys(getattr(node, "node_tree", None) for node in found.nodes)
        trees += [group for group in inner if group and group not in trees and not skipped(group)]


def plain_value(value: Any) -> Any:
    """Return a copy of a socket's value that outlives the socket."""
    return value if isinstance(value, float | int | str) else tuple(value)


def update(owner: bpy_struct, name: str, value: Any) -> None:
    """Set an attribute only if it differs, since any write makes the engines recompile."""
    current = getattr(owner, name)
    if isinstance(current, float | bpy.types.bpy_prop_array | Color | Euler | Vector):
        same = np.allclose(np.array(current), value, rtol=1e-6, atol=1e-7)
    else:
        same = current == value
    if not same:
        setattr(owner, name, value)


def connect(source: NodeSocket | None, target: NodeSocket) -> None:
    """Link an output to an input, unless they are linked already. None unplugs the input."""
    links, before = target.id_data.links, target.links if target.is_linked else ()
    if source is None:
        for link in before:
            links.remove(link)
    elif not before or before[0].from_socket != source:
        links.new(source, target)


def relink(links: Iterable[Any], source: NodeSocket) -> list[NodeSocket]:
    """Move links to another output, and return their inputs. A muted link stays muted."""
    targets = {link.to_socket: link.is_muted for link in links}
    for target, is_muted in targets.items():
        source.id_data.links.new(source, target).is_muted = is_muted
    return list(targets)


class NamedLink(NamedTuple):
    """This describes a link of a group node in a way that outlives the node's sockets."""

    socket: str  # the name of the group's socket
    is_output: bool
    other: list[str]  # the address of the other end
    is_muted: bool


def parked_links(node: Node) -> list[NamedLink]:
    """Return the user's links that wait for the node to have their sockets again."""
    return [NamedLink(*link) for link in json.loads(custom(node).get(PARKED_LINKS, "[]"))]


def swap_group(node: Any, group: Any) -> None:
    """Give a node another group, and keep the links, values and keys of sockets of the same name.

    The user's links to sockets that the group lacks are parked, and come back with those sockets.
    """
    values = {found.name: plain_value(found.default_value) for found in node.inputs}
    links = [*_unplug(node), *parked_links(node)]
    animated = _animated_inputs(node, group)
    node.node_tree = group
    for curve, name, is_shared in animated:
        # A curve names its input by position. By name, it can wait for an input to come back.
        index = node.inputs.find(name)
        if curve.data_path != _value_path(node, index):
            curve.data_path = _value_path(node, name if index < 0 or is_shared else index)
            curve.is_valid = True  # Blender gives up on a curve whose path once failed
            if curve.driver:
                curve.driver.is_valid = True
    # Blender carries values over by position, so every input is set.
    for item in group.interface.items_tree:
        if item.item_type == "SOCKET" and item.in_out == "INPUT":
            node.inputs[item.name].default_value = values.get(item.name, item.default_value)
    if parked := [link for link in links if _plug_or_park(node, link)]:
        node[PARKED_LINKS] = json.dumps(parked)
    else:
        node.pop(PARKED_LINKS, None)


def _value_path(node: Node, key: int | str) -> str:
    item = key if isinstance(key, int) else f'"{bpy.utils.escape_identifier(key)}"'
    return f"{node.path_from_id()}.inputs[{item}].default_value"


def _animated_inputs(node: Any, next_group: Any) -> list[tuple[Any, str, bool]]:
    """Return each driver and F-curve of a node, its input's name, and whether others use it."""
    animation = node.id_data.animation_data
    curves = [(curve, False) for curve in animation.drivers] if animation else []
    if action := animation and animation.action:
        bags = [action]
        if slot := getattr(animation, "action_slot", None):  # since Blender 4.4
            bags = [strip.channelbag(slot) for layer in action.layers for strip in layer.strips]
        is_shared = action.users - action.use_fake_user > 1
        curves += [(curve, is_shared) for bag in bags for curve in getattr(bag, "fcurves", ())]
    names = {_value_path(node, index): found.name for index, found in enumerate(node.inputs)}
    names |= {_value_path(node, item.name): item.name for item in next_group.interface.items_tree}
    return [(c, names[c.data_path], is_shared) for c, is_shared in curves if c.data_path in names]


def _unplug(node: Any) -> list[NamedLink]:
    named = []
    for own in (*node.inputs, *node.outputs):
        for link in own.links:
            other = link.to_socket if own.is_output else link.from_socket
            named.append(NamedLink(own.name, own.is_output, address(other), link.is_muted))
            node.id_data.links.remove(link)
    return named


def _plug_or_park(node: Any, link: NamedLink) -> bool:
    """Make a link again unless its input has been taken since. Return whether it must wait."""
    tree, (name, identifier) = node.id_data, link.other
    if not (neighbor := tree.nodes.get(name)):
        return False
    own = (node.outputs if link.is_output else node.inputs).get(link.socket)
    if not own:
        # The add-on rewires its own parts, but for what the user has plugged into the shader.
        is_shader = part_name(neighbor) == "shader" and link.socket != "Normal"
        return is_shader or not part_name(neighbor)
    for other in neighbor.inputs if link.is_output else neighbor.outputs:
        source, target = (own, other) if link.is_output else (other, own)
        if other.identifier == identifier and not target.links:
            tree.links.new(source, target).is_muted = link.is_muted
    return False


def position_of(node: Node) -> Vector:
    """Return a node's position in its tree. Its `location` is relative to its frame."""
    return node.location + position_of(node.parent) if node.parent else node.location.copy()


def _height(node: Node) -> float:
    """Return the height as drawn, or an estimate if no window has drawn the node yet."""
    preferences: Any = bpy.context.preferences
    return node.dimensions.y / (preferences.system.ui_scale or 1) or estimated_height(node)


def bottom_of(nodes: Iterable[Node]) -> float:
    return min((position_of(node).y - _height(node) for node in nodes), default=0) - _GAP


def move_to_free_place(node: Node, wanted: tuple[float, float], others: list[Node]) -> None:
    """Move a node up or down from `wanted` to the nearest place where it covers no other."""
    left, height = wanted[0], _height(node)
    spans = [
        (place.y + _GAP / 2, place.y - _height(other) - _GAP / 2)
        for other, place in zip(others, map(position_of, others), strict=True)
        if other.bl_idname != "NodeFrame" and -other.width < place.x - left < node.width
    ]
    tops = [wanted[1], *(top for high, low in spans for top in (low, high + height + 1))]
    free = (top for top in tops if all(top <= low or top - height >= high for high, low in spans))
    node.location = (left, min(free, key=lambda top: abs(top - wanted[1])))


def arrange_parts(tree: NodeTree) -> None:
    """Arrange a tree that is all ours. In any other, move only new parts, to a row below it."""
    if all(map(part_name, tree.nodes)):
        arrange(tree)
        return
    new = [node for node in tree.nodes if part_name(node) and node.location.length == 0]
    old = [node for node in tree.nodes if node not in new]
    left, top = min(position_of(node).x for node in old), bottom_of(old)
    for node in new:
        node.location = (left, top)
        left += node.width + _GAP
