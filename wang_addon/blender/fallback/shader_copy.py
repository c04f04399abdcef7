"""Keeps a copy of the nodes behind a converted material's output, on the original images."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np

from ....shader_nodes.images.raster import Array
from ..convert.mapping import Mappings
from ..convert.records import giver_of, records_of
from ..links import End, Wires
from ..material.stored import group_of, manifest_of, texture_nodes
from ..nodes import PART, add_part, bottom_of, connect, part, position_of, update
from ..placing.measure import users_of, uv_length
from .mapping import LABEL, lay, placement_of

#: The parts of a twin: its output, its frame, and the start of the name of all that it copies.
OUTPUT, _FRAME, COPY = "twin output", "twin frame", "twin of"
#: On the twin's output: what `measured` found.
SURFACE = "wang_textures_surface"
_COLUMN, _ROW = 200, 45


def stand_ins(material: Any) -> dict[Any, tuple[Any, Any, int]]:
    """For each socket that replaced an image's: the texture node, the original, and its output."""
    found = {}
    for texture in texture_nodes(material):
        for original, record in records_of(texture).items():
            for index, owner, name, _ in record["outputs"]:
                if output := giver_of(texture, owner).outputs.get(name):
                    found[output] = texture, original, index
    return found


def measured(material: Any) -> str:
    """JSON: the meshes' usual UV map, and how far other coordinates run in one unit of it."""
    wearers = users_of(material)
    layers = (layer for found in wearers for layer in getattr(found.data, "uv_layers", ()))
    names, units = list({layer.name for layer in layers if layer.active_render}), {}
    if wearer := next(filter(uv_length, wearers), None):
        length = uv_length(wearer) or 1
        units = {
            "Position": length,
            "Object": length / (abs(wearer.matrix_world.median_scale) or 1),
            "Generated": length / (max(wearer.dimensions) or 1),
        }
    return json.dumps([names if len(names) == 1 else [], units])


class Mirror:
    """Groups are taken apart, and nodes that no set feeds are shared instead of copied.

    Each copy is a part named after its original, so an update changes only what differs.
    """

    def __init__(self, material: Any, output: Any) -> None:
        self._tree, self._output = material.node_tree, output
        default_uvs, self._units = json.loads(output[SURFACE])
        self._wires, self._mappings = Wires(), Mappings(default_uvs)
        self._stand_ins = stand_ins(material)
        self._parts = {node.get(PART): node for node in self._tree.nodes}
        self._copies: dict[str, Any] = {}
        self._is_fed: dict[tuple[Any, tuple[Any, ...]], bool] = {}
        #: The image of the first color map.
        self.color: Any = None

    def update(self, real: Any, *others: Mapping[Any, Any]) -> None:
        """`real` is the artist's output. `others` pair more inputs to feed with real ones."""
        pairs = [*zip(self._output.inputs, real.inputs, strict=True)]
        for target, like in pairs + [pair for more in others for pair in more.items()]:
            self._feed(target, End(like))
        depths = self._depths([target for more in others for target in more])
        for node in list(self._tree.nodes):
            if node.get(PART, "").startswith(COPY) and node not in depths:
                self._tree.nodes.remove(node)
        if not all(node.parent for node in depths):
            self._arrange(depths, real)

    def _feed(self, target: Any, like: End) -> None:
        origin = self._wires.origin(like)
        source = self._plain(origin) if origin.socket.is_output else None
        connect(source, target)
        held = like.socket if origin.socket.is_output else origin.socket
        if source is None and hasattr(target, "default_value") and hasattr(held, "default_value"):
            update(target, "default_value", _converted(held.default_value, target.default_value))

    def _plain(self, output: End) -> Any:
        node, path = output.socket.node, output.path
        if swapped := self._stand_ins.get(output.socket):
            texture, original, index = swapped
            return self._image(texture, original, path).outputs[index]
        if group_of(node):
            return None
        if not path and not self._is_fed_by_a_set(output):
            return output.socket
        copy, is_new = self._copy(node, path)
        if is_new:
            _copy_settings(node, copy)
            for target, like in zip(copy.inputs, node.inputs, strict=False):
                if like.enabled:
                    self._feed(target, End(like, path))
            if node.bl_idname in ("ShaderNodeValue", "ShaderNodeRGB"):
                update(copy.outputs[0], "default_value", output.socket.default_value)
        return copy.outputs[list(node.outputs).index(output.socket)]

    def _is_fed_by_a_set(self, output: End) -> bool:
        key = output.socket.node, output.path
        if key not in self._is_fed:
            origins = (self._wires.origin(found) for found in output.inputs())
            self._is_fed[key] = bool(group_of(key[0])) or any(
                origin.socket.is_output and self._is_fed_by_a_set(origin) for origin in origins
            )
        return self._is_fed[key]

    def _copy(self, node: Any, path: tuple[Any, ...]) -> tuple[Any, bool]:
        """The node's copy, and whether this is the first time that it is asked for."""
        name = _part_name(node, path)
        if name in self._copies:
            return self._copies[name], False
        copy = self._parts.get(name)
        if not copy or copy.bl_idname != node.bl_idname:
            copy = add_part(self._tree, node.bl_idname, name, label=node.label)
        self._copies[name] = copy
        return copy, True

    def _image(self, texture: Any, original: Any, path: tuple[Any, ...]) -> Any:
        copy, is_new = self._copy(original, path)
        if is_new:
            for name in ("image", "interpolation", "extension"):
                update(copy, name, getattr(original, name))
            matrix, uv_map = self._laying(texture, original.projection == "BOX", path)
            connect(lay(self._tree, _part_name(texture, path), matrix, uv_map), copy.inputs[0])
            if "color" in records_of(texture)[original]["roles"]:
                self.color = self.color or copy
        return copy

    def _laying(self, texture: Any, boxed: bool, path: tuple[Any, ...]) -> tuple[Array, str]:
        """From UVs to the image's own coordinates. Of any others, only the size can be kept."""
        given = self._mappings.at(End(texture.inputs["Vector"], path))
        (width, height), flat = manifest_of(texture)["source_size"], given.matrix[:2, [0, 1, 3]]
        if given.source != "UV":
            flat = np.diag(np.linalg.norm(given.matrix[:2, :3], axis=1)) @ np.eye(2, 3)
            flat *= self._units.get(given.source, 1)
        aspect = np.diag([1, height / width])
        vector = np.vstack([aspect @ flat if boxed else flat, (0, 0, 1)])
        uv_map = given.which if given.source == "UV" and given.which else ""
        return np.linalg.inv(aspect) @ placement_of(texture) @ vector, uv_map

    def _depths(self, targets: list[Any]) -> dict[Any, int]:
        """The twin's nodes that are in use, each with its number of links from an end."""
        sources = {link.to_socket: link.from_node for link in self._tree.links}
        depths, depth = {self._output: 0}, 0
        targets = [*self._output.inputs, *targets]
        while targets:
            depth += 1
            nodes = dict.fromkeys(sources[found] for found in targets if found in sources)
            copies = [node for node in nodes if node.get(PART, "").startswith(COPY)]
            depths |= dict.fromkeys(copies, depth)
            targets = [found for node in copies for found in node.inputs]
        return depths

    def _arrange(self, depths: dict[Any, int], real: Any) -> None:
        """Folded, in a frame below all else."""
        frame = part(self._tree, _FRAME) or add_part(self._tree, "NodeFrame", _FRAME)
        others = [node for node in self._tree.nodes if node not in depths and node != frame]
        frame.label = f"{LABEL}: a plain copy, which follows your edits"
        frame.location = (position_of(real).x, bottom_of(others) - 2 * _ROW)
        rows: Counter[int] = Counter()
        for node, depth in depths.items():
            node.parent, node.hide, node.width = frame, True, _COLUMN * 0.75
            node.location = (-_COLUMN * depth, -_ROW * rows[depth])
            rows[depth] += 1
            for found in (*node.inputs, *node.outputs):
                found.hide = not found.is_linked


def _part_name(node: Any, path: tuple[Any, ...]) -> str:
    return f"{COPY} {json.dumps([found.name for found in (*path, node)])}"


def _converted(value: Any, like: Any) -> Any:
    """As a link between sockets of two types would pass it on, nearly."""
    if isinstance(value, str) or isinstance(like, str):
        return value if isinstance(value, str) == isinstance(like, str) else like
    lanes = np.array(value, float).ravel()
    if isinstance(like, float | int):
        return type(like)(lanes[:3].mean())
    return (*np.resize(lanes, 3), *lanes[3:], 1)[: len(like)]


def _copy_settings(node: Any, copy: Any) -> None:
    common = bpy.types.Node.bl_rna.properties
    for setting in node.bl_rna.properties:
        if setting.identifier not in common and not setting.is_readonly:
            update(copy, setting.identifier, getattr(node, setting.identifier))
    if ramp := getattr(node, "color_ramp", None):
        update(copy.color_ramp, "interpolation", ramp.interpolation)
        _copy_points(ramp.elements, copy.color_ramp.elements, ("position", "color"), (1,))
    if curves := getattr(getattr(node, "mapping", None), "curves", None):
        for curve, own in zip(curves, copy.mapping.curves, strict=True):
            _copy_points(curve.points, own.points, ("location", "handle_type"), (1, 1))


def _copy_points(points: Any, own: Any, names: tuple[str, ...], last: tuple[int, ...]) -> None:
    """Those of a ramp or a curve, which keeps them in order as they are set."""
    while len(own) > len(points):
        own.remove(own[1])
    while len(own) < len(points):
        own.new(*last)
    for _ in points:
        for index, point in enumerate(points):
            for name in names:
                update(own[index], name, getattr(point, name))
