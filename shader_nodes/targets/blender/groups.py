"""A function becomes a group of stock shader nodes, which is built once for each file."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import Any

import bpy

from ...graph.block import Function
from ...graph.expressions import Expr
from ...graph.texture import Texture
from .builder import GroupBuilder
from .edits import FINGERPRINT, is_unedited, seal_group
from .sockets import add_sockets, function_sockets, numbered

#: Blender leaves a group out of its Add menu and its searches if the name starts with this.
_HIDDEN = "."


def node_group(
    function: Function,
    images: Mapping[str, Any],
    owner: str = "",
    helper: bool = False,
    own: Collection[Any] = (),
) -> Any:
    """Return the function's group. Build it, with all that it calls, unless the file has it.

    `images` gives the Image for a texture's name. Groups that read images are named after `owner`.
    A helper is hidden from the Add menu, and all that the function calls are helpers. A group that
    has been edited is used again only if it is among `own`.
    """
    groups: dict[Function, Any] = {}
    for part in function.parts:
        prefix = _HIDDEN * (helper or part is not function)
        fingerprint = prefix + _fingerprint(part, images, groups)
        groups[part] = find_group(fingerprint, [*images.values(), *groups.values()], own)
        if groups[part] is None:
            name = f"{owner} {part.title}".lstrip(f" {_HIDDEN}") if part.textures else part.title
            groups[part] = empty_group(prefix + name, fingerprint, part)
            GroupBuilder(groups[part], part, images, groups).build()
            for node in groups[part].nodes:
                if node.bl_idname == "ShaderNodeGroup":
                    show_as_helper(node)
            seal_group(groups[part])
    return groups[function]


def with_fingerprint(collection: Iterable[Any], fingerprint: str) -> list[Any]:
    """Return the file's own data-blocks that were generated with this fingerprint."""
    return [b for b in collection if b.get(FINGERPRINT) == fingerprint and not b.library]


def find_group(fingerprint: str, parts: Collection[Any] = (), own: Collection[Any] = ()) -> Any:
    """Return a group that can be used again, or None. It reads `parts`, and no copies of them."""
    fingerprints = {part.get(FINGERPRINT) for part in parts} - {None}
    candidates = with_fingerprint(bpy.data.node_groups, fingerprint)
    for group in sorted(candidates, key=lambda group: group not in own):
        read = (getattr(n, "image", None) or getattr(n, "node_tree", None) for n in group.nodes)
        copies = (b for b in read if b and b.get(FINGERPRINT) in fingerprints and b not in parts)
        if not any(copies) and (group in own or is_unedited(group)):
            return group
    return None


def unused_name(collection: Any, name: str) -> str:
    """Return the name, or else the name with the lowest free number."""
    name = name.encode()[:56].decode(errors="ignore")  # Blender 4 allows 63 bytes, with the number
    names = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(free for free in names if free not in collection)


def is_helper(group: Any) -> bool:
    return group.get(FINGERPRINT, "").startswith(_HIDDEN)


def show_as_helper(node: Any) -> None:
    """Title a hidden group's node without the dot, and leave out the menu of other groups."""
    if is_helper(node.node_tree):
        node.label, node.show_options = node.node_tree.name.removeprefix(_HIDDEN), False


def _fingerprint(
    function: Function, images: Mapping[str, Any], groups: Mapping[Function, Any]
) -> str:
    position = {node: index for index, node in enumerate(function.body)}

    def fixed_data(node: Expr) -> object:
        if isinstance(node.data, Texture):
            image = images[node.data.name]
            return node.data, image.get(FINGERPRINT, image.name_full)
        return groups[node.data][FINGERPRINT] if isinstance(node.data, Function) else node.data

    description = (
        function.title,
        [(p.name, p.kind.__name__, p.socket) for p in function.parameters],
        [(type(n).__name__, n.op, [position[a] for a in n.args], fixed_data(n)) for n in position],
        [(name, position[node]) for name, node in function.outputs.items()],
    )
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def empty_group(name: str, fingerprint: str, function: Function) -> Any:
    """Return a new group with the function's sockets and no nodes."""
    groups: Any = bpy.data.node_groups
    group = groups.new(unused_name(groups, name), "ShaderNodeTree")
    group[FINGERPRINT] = fingerprint
    group.description = function.description
    group.color_tag = "TEXTURE" if function.textures else "CONVERTER"
    add_sockets(group, numbered(function_sockets(function)))
    return group
