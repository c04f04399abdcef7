"""A function becomes a group of stock shader nodes, which is built once for each file."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import bpy

from ...graph.block import Function, Parameter, socket_title
from ...graph.expressions import Color, Expr, Float, Vector
from ...graph.texture import Texture
from .builder import GroupBuilder, set_default

#: This custom property says what a generated group computes, so that an equal one is reused.
FINGERPRINT = "wang_textures_fingerprint"
#: Blender leaves a group out of its Add menu and its searches if the name starts with this.
_HIDDEN = "."

_SOCKET_TYPES: dict[type[Expr], str] = {
    Float: "NodeSocketFloat",
    Vector: "NodeSocketVector",
    Color: "NodeSocketColor",
}


def node_group(
    function: Function, images: Mapping[str, Any], owner: str = "", helper: bool = False
) -> Any:
    """Return the function's group. Build it, with all that it calls, unless the file has it.

    `images` gives the Image for a texture's name. Groups that read images are named after `owner`.
    A helper is hidden from the Add menu, and all that the function calls are helpers.
    """
    groups: dict[Function, Any] = {}
    for part in function.parts:
        prefix = _HIDDEN * (helper or part is not function)
        fingerprint = prefix + _fingerprint(part, images, groups)
        groups[part] = find_by_fingerprint(bpy.data.node_groups, fingerprint)
        if groups[part] is None:
            name = f"{owner} {part.title}".lstrip(f" {_HIDDEN}") if part.textures else part.title
            groups[part] = empty_group(prefix + name, fingerprint, part)
            GroupBuilder(groups[part], part, images, groups).build()
            for node in groups[part].nodes:
                if node.bl_idname == "ShaderNodeGroup":
                    show_as_helper(node)
    return groups[function]


def find_by_fingerprint(collection: Iterable[Any], fingerprint: str) -> Any:
    """Return the file's own data-block with this fingerprint, or None."""
    equal = (found for found in collection if found.get(FINGERPRINT) == fingerprint)
    return next((found for found in equal if not found.library), None)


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
    for output, value in function.outputs.items():
        kind = _SOCKET_TYPES[type(value)]
        group.interface.new_socket(socket_title(output), in_out="OUTPUT", socket_type=kind)
    for parameter in function.parameters:
        _add_input(group, parameter)
    return group


def _add_input(group: Any, parameter: Parameter) -> None:
    spec = parameter.socket
    group.interface.new_socket(
        socket_title(parameter.name),
        description=spec.tooltip,
        socket_type=_SOCKET_TYPES[parameter.kind],
    )
    if spec.subtype != "NONE":
        group.interface.items_tree[-1].subtype = spec.subtype
    socket = group.interface.items_tree[-1]  # a subtype makes it another kind of object
    socket.hide_value = spec.hide_value
    set_default(socket, spec.default)
    if math.isfinite(spec.low):
        socket.min_value = spec.low
    if math.isfinite(spec.high):
        socket.max_value = spec.high
