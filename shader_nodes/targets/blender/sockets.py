"""Give a group's sockets identifiers that do not depend on which other sockets it has.

A file that links a group finds its sockets by identifier. Blender names each `Socket_N` from a
counter that only goes up, so a number is reached by making and removing the sockets before it.
"""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from ...graph.block import Function, Socket, socket_title
from ...graph.expressions import Color, Expr, Float, Vector
from .builder import set_default

_SOCKET_TYPES: dict[type[Expr], str] = {
    Float: "NodeSocketFloat",
    Vector: "NodeSocketVector",
    Color: "NodeSocketColor",
}
#: A material's socket has its index here as its number. Files depend on that, so only append.
_NUMBERED = (
    *("> color", "> alpha", "> roughness", "> metallic", "> normal", "> height", "> ao"),
    *("> emission", "> specular", "> unit_random", "> joint_mask"),
    *("vector", "scale", "seed", "rotation", "offset", "variation", "variation_size"),
    *("unit_variation", "stretch", "surface_normal", "blend", "girth", "flare", "normal_strength"),
    *("sprite_count", "density", "clumping", "sprite_size", "size_variation", "shade", "turn"),
    *("jitter", "area_size", "raggedness", "interlock", "activity", "new_activity", "altitude"),
    *("background", "change_frame", "flicker", "rest", "scroll", "speed", "time", "target"),
    *("second_target", "slope", "elevation", "in_scene", "scene_position", "scene_normal"),
    *("scene_tangent", "ragged_borders", "reach", "direction", "depth"),
)
#: Any other name, such as a terrain layer's, hashes into this range. Each number that is passed
#: over takes 0.1 ms.
_HASHED = range(128, 640)
_MATERIAL_INPUTS = {"Vector", "Scale", "Seed"}


class Key(NamedTuple):
    name: str
    in_out: str


class GroupSocket(NamedTuple):
    key: Key
    socket_type: str
    spec: Socket


_NUMBERS = {
    Key(socket_title(name.removeprefix("> ")), "OUTPUT" if ">" in name else "INPUT"): number
    for number, name in enumerate(_NUMBERED)
}


def function_sockets(function: Function) -> list[GroupSocket]:
    outputs = [
        GroupSocket(Key(socket_title(name), "OUTPUT"), _SOCKET_TYPES[type(value)], Socket())
        for name, value in function.outputs.items()
    ]
    return outputs + [
        GroupSocket(Key(socket_title(p.name), "INPUT"), _SOCKET_TYPES[p.kind], p.socket)
        for p in function.parameters
    ]


def group_sockets(group: Any) -> dict[int, GroupSocket]:
    """Return a group's sockets by number, in their order."""
    found = {}
    for item in (item for item in group.interface.items_tree if item.item_type == "SOCKET"):
        default: Any = getattr(item, "default_value", 0.0)
        spec = Socket(
            item.description,
            tuple(default)[:3] if hasattr(default, "__len__") else default,
            getattr(item, "min_value", -math.inf),
            getattr(item, "max_value", math.inf),
            getattr(item, "subtype", "NONE"),
            item.hide_value,
        )
        found[_number(item)] = GroupSocket(Key(item.name, item.in_out), item.socket_type, spec)
    return found


def _number(item: Any) -> int:
    return int(item.identifier.rpartition("_")[2])


def numbered(
    sockets: Sequence[GroupSocket], kept: Mapping[Key, int] | None = None
) -> dict[int, GroupSocket]:
    """Give each socket the number in `kept`, or else its own, or else the next that is free.

    A material's sockets vary with its bake, and are numbered by name. A block's go by position.
    """
    keys = [socket.key for socket in sockets]
    is_material = {key.name for key in keys} >= _MATERIAL_INPUTS
    own = {key: _own_number(key) if is_material else index for index, key in enumerate(keys)}
    numbers = dict(kept or {})
    for key in sorted(own.keys() - numbers.keys(), key=lambda key: (own[key], key)):
        numbers[key] = next(free for free in count(own[key]) if free not in numbers.values())
    return {numbers[socket.key]: socket for socket in sockets}


def _own_number(key: Key) -> int:
    return _NUMBERS.get(key, _HASHED[zlib.crc32(" ".join(key).encode()) % len(_HASHED)])


def add_sockets(group: Any, sockets: Mapping[int, GroupSocket]) -> None:
    """Give a new group these sockets, with these numbers and in this order, outputs first."""
    interface = group.interface
    for number in range(max(sockets, default=-1) + 1):
        if number in sockets:
            _add_socket(interface, sockets[number])
        else:
            interface.remove(interface.new_socket("", socket_type="NodeSocketFloat"))
    order = sorted(sockets, key=lambda number: sockets[number].key.in_out == "INPUT")
    for position, number in enumerate(order):
        if _number(interface.items_tree[position]) != number:
            interface.move(_item(interface.items_tree, number), position)


def _item(items: Iterable[Any], number: int) -> Any:
    return next(item for item in items if _number(item) == number)


def _add_socket(interface: Any, socket: GroupSocket) -> None:
    (name, in_out), kind, spec = socket
    item = interface.new_socket(name, description=spec.tooltip, in_out=in_out, socket_type=kind)
    if in_out == "OUTPUT" or kind not in _SOCKET_TYPES.values():
        return
    if spec.subtype != "NONE":
        number, item.subtype = _number(item), spec.subtype
        item = _item(interface.items_tree, number)  # a subtype makes it another kind of object
    item.hide_value = spec.hide_value
    set_default(item, spec.default)
    if math.isfinite(spec.low):
        item.min_value = spec.low
    if math.isfinite(spec.high):
        item.max_value = spec.high
