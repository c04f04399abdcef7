"""Copy node trees for a file of their own, since the open file still uses the originals."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Image, Node, NodeTree

from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.builder import set_default
from ....shader_nodes.targets.blender.edits import is_unedited, seal_group, settings_of
from ....shader_nodes.targets.blender.groups import is_helper
from ...core.errors import InputError
from ...core.quiet import quiet
from ..nodes import plain_value, socket, trees_of

_APPEARANCE = ("label", "width", "hide")
_NOT_COPIED = ("NodeGroupInput", "NodeGroupOutput", "NodeFrame")


class Copies(dict[Any, Any]):
    """This maps each image and group to its copy, so that none is stored twice."""

    def pack_images(self, tree: Any) -> None:
        """Give a tree packed copies of the images that are not packed, in copies of its groups."""
        for node in tree.nodes:
            inner = getattr(node, "node_tree", None)
            if _has_unpacked_image(node):
                if node.image not in self:
                    self[node.image] = _packed_copy(node.image)
                node.image = self[node.image]
            elif any(_has_unpacked_image(n) for nested in trees_of(inner) for n in nested.nodes):
                node.node_tree = self.group(inner)

    def group(self, group: Any, inline: bool = False) -> Any:
        """Copy a group, with packed images. `inline` replaces common helpers by their nodes.

        Blender appends a group anew from each file, so ten materials would bring ten copies.
        """
        if group not in self:
            copy = self[group] = group.copy()
            copy.use_fake_user, was_unedited = False, is_unedited(group)
            if inline and _inline_helpers(copy) and was_unedited:
                arrange(copy)
            for node in _group_nodes(copy.nodes) if inline else ():
                node.node_tree = self.group(node.node_tree, inline)
            self.pack_images(copy)
            if was_unedited:
                seal_group(copy)
        return self[group]


def _group_nodes(nodes: Iterable[Any]) -> list[Any]:
    return [node for node in nodes if getattr(node, "node_tree", None)]


def _has_unpacked_image(node: Node) -> bool:
    image = getattr(node, "image", None)
    return bool(image and image.source != "GENERATED" and not image.packed_file)


def _packed_copy(image: Image) -> Image:
    copy = image.copy()
    try:
        with quiet():
            copy.pack()
    except RuntimeError as error:
        raise InputError(
            f"Cannot pack {image.name}: {image.filepath} is missing or is not a still image. "
            "Find the file, or remove its node."
        ) from error
    return copy


def _is_common(group: NodeTree) -> bool:
    """Tell whether any material may have this same helper, which is so if it reads no image."""
    reads = any(hasattr(node, "image") for tree in trees_of(group) for node in tree.nodes)
    return is_helper(group) and not reads and not group.animation_data and is_unedited(group)


def _inline_helpers(tree: Any) -> bool:
    """Return whether there were any."""
    calls, count = _group_nodes(tree.nodes), len(tree.nodes)
    for call in calls:
        if _is_common(call.node_tree) and not call.mute:
            calls += _group_nodes(_inline(tree, call))
    return len(tree.nodes) != count


def _inline(tree: Any, call: Any) -> list[Any]:
    """Replace a group node by its nodes, in a frame with its title, and return those."""
    helper = call.node_tree
    frame = tree.nodes.new("NodeFrame")
    frame.label, frame.parent, frame.select = helper.name.removeprefix("."), call.parent, False
    frame.location = call.location
    nodes = {n: _copy_node(tree, n, frame) for n in helper.nodes if n.bl_idname not in _NOT_COPIED}
    outer = [link for link in tree.links if call in (link.from_node, link.to_node)]
    arguments = {k.to_socket.identifier: k.from_socket for k in outer if k.to_node == call}
    readers = [(k.from_socket.identifier, k.to_socket) for k in outer if k.from_node == call]

    def source_of(link: Any) -> Any:
        identifier = link.from_socket.identifier
        if link.from_node in nodes:
            return socket(nodes[link.from_node].outputs, identifier)
        if identifier not in arguments:
            arguments[identifier] = _constant(tree, socket(call.inputs, identifier), frame)
        return arguments[identifier]

    results = {}
    for link in helper.links:
        identifier = link.to_socket.identifier
        if link.to_node in nodes:
            tree.links.new(source_of(link), socket(nodes[link.to_node].inputs, identifier))
        else:
            results[identifier] = source_of(link)
    end = next(node for node in helper.nodes if node.bl_idname == "NodeGroupOutput")
    for identifier, target in readers:
        result = results.get(identifier) or _constant(tree, socket(end.inputs, identifier), frame)
        tree.links.new(result, target)
    tree.nodes.remove(call)
    return list(nodes.values())


def _copy_node(tree: Any, node: Any, frame: Node) -> Any:
    copy = tree.nodes.new(node.bl_idname)
    copy.parent, copy.location, copy.select = frame, node.location, False
    for name, value in (settings_of(node) | {n: getattr(node, n) for n in _APPEARANCE}).items():
        if getattr(copy, name) != value:
            setattr(copy, name, value)
    for own, copied in zip(node.inputs or node.outputs, copy.inputs or copy.outputs, strict=True):
        if own.enabled and plain_value(own.default_value) != plain_value(copied.default_value):
            copied.default_value = own.default_value
    return copy


def _constant(tree: Any, unlinked: Any, frame: Node) -> Any:
    """Return an output that gives the value of an unlinked input."""
    is_scalar = unlinked.type == "VALUE"
    node = tree.nodes.new("ShaderNodeValue" if is_scalar else "ShaderNodeCombineXYZ")
    node.parent, node.label, node.select = frame, unlinked.name, False
    values = [unlinked.default_value] if is_scalar else unlinked.default_value
    for target, value in zip(node.inputs or node.outputs, values, strict=False):
        set_default(target, value)
    return node.outputs[0]
