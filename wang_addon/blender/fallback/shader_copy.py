"""This keeps a copy of the nodes behind a converted material's output, on the original images."""

import json
from collections import Counter
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Node, NodeSocket

from ..convert.mapping import Mappings
from ..convert.records import records_of, source_node
from ..convert.surfaces import default_uvs
from ..links import GroupPath, Links, Port
from ..material.stored import described_bake, group_of, texture_nodes
from ..nodes import add_part, bottom_of, connect, ensure_part, parts, position_of, tree_of, update
from ..placing.measure import users_of, uv_length
from ..properties import FALLBACK_SURFACE, PART
from .mapping import LABEL, map_uvs, uv_matrix
from .outputs import COPY_PREFIX

_COLUMN_WIDTH = 200  # in the editor's pixels; chosen by eye
_ROW_HEIGHT = 45  # in the editor's pixels, for a folded node; chosen by eye


def replaced_outputs(material: Material) -> dict[NodeSocket, tuple[Node, Node, int]]:
    """Map each output that replaced an image's to its texture node, the original and its index."""
    return {
        output: (texture, original, index)
        for texture in texture_nodes(material)
        for original, record in records_of(texture).items()
        for index, owner, name, _ in record["outputs"]
        if (output := source_node(texture, owner).outputs.get(name))
    }


def measure_meshes(material: Material) -> str:
    """Return JSON with the meshes' default UV map, and the scale from UVs to other coordinates."""
    users, scales = users_of(material), {}
    if user := next(filter(uv_length, users), None):
        length = uv_length(user) or 1
        scales = {
            "Position": length,
            "Object": length / (abs(user.matrix_world.median_scale) or 1),
            "Generated": length / (max(user.dimensions) or 1),
        }
    return json.dumps([default_uvs(users), scales])


class ShaderCopy:
    """A ShaderCopy inlines node groups, and shares the nodes that no converted set feeds.

    Each copy is a part named after its original, so an update changes only what differs.
    """

    def __init__(self, material: Material, output: Node) -> None:
        self._tree, self._output = tree_of(material), output
        uv_names, self._scales = json.loads(output[FALLBACK_SURFACE])
        self._links, self._mappings = Links(), Mappings(uv_names)
        self._replaced = replaced_outputs(material)
        self._existing = {node[PART]: node for node in parts(self._tree, COPY_PREFIX)}
        self._copies: dict[str, Node] = {}
        self._is_fed: dict[tuple[Node, GroupPath], bool] = {}
        self.color_node: Node | None = None  # the copy of the first color map

    def update(self, real: Node, extra: dict[NodeSocket, NodeSocket]) -> None:
        """Copy what feeds the user's output, and feed each key of `extra` as its value is fed."""
        targets = dict(zip(self._output.inputs, real.inputs, strict=True)) | extra
        for target, original in targets.items():
            self._feed(target, Port(original))
        depths = self._depths(list(targets))
        for node in set(parts(self._tree, COPY_PREFIX)) - set(depths):
            self._tree.nodes.remove(node)
        if not all(node.parent for node in depths):
            self._arrange(depths, real)

    def _feed(self, target: NodeSocket, original: Port) -> None:
        origin = self._links.origin(original)
        source = self._copied_output(origin) if origin.socket.is_output else None
        connect(source, target)
        value, current = (original if origin.socket.is_output else origin).value, Port(target).value
        if source is None and value is not None and current is not None:
            update(target, "default_value", _cast_value(value, current))

    def _copied_output(self, output: Port) -> NodeSocket | None:
        node, path = output.node, output.path
        if replaced := self._replaced.get(output.socket):
            texture, original, index = replaced
            return self._copy_image(texture, original, path).outputs[index]
        if group_of(node):
            return None
        if not path and not self._is_fed_by_a_set(output):
            return output.socket
        copy, is_new = self._copy(node, path)
        if is_new:
            _copy_settings(node, copy)
            for target, original_input in zip(copy.inputs, node.inputs, strict=False):
                if original_input.enabled:
                    self._feed(target, Port(original_input, path))
            if node.bl_idname in ("ShaderNodeValue", "ShaderNodeRGB"):
                update(copy.outputs[0], "default_value", output.value)
        return copy.outputs[list(node.outputs).index(output.socket)]

    def _is_fed_by_a_set(self, output: Port) -> bool:
        key = output.node, output.path
        if key not in self._is_fed:
            origins = (self._links.origin(found) for found in output.inputs())
            self._is_fed[key] = bool(group_of(key[0])) or any(
                origin.socket.is_output and self._is_fed_by_a_set(origin) for origin in origins
            )
        return self._is_fed[key]

    def _copy(self, node: Node, path: GroupPath) -> tuple[Node, bool]:
        """Return the node's copy, and whether this update has yet to bring it up to date."""
        name = _copy_name(node, path)
        if name in self._copies:
            return self._copies[name], False
        copy = self._existing.get(name)
        if not copy or copy.bl_idname != node.bl_idname:
            copy = add_part(self._tree, node.bl_idname, name, label=node.label)
        self._copies[name] = copy
        return copy, True

    def _copy_image(self, texture: Node, original: Any, path: GroupPath) -> Node:
        copy, is_new = self._copy(original, path)
        if is_new:
            for name in ("image", "interpolation", "extension"):
                update(copy, name, getattr(original, name))
            connect(self._uvs(texture, original.projection == "BOX", path), copy.inputs[0])
            if "color" in records_of(texture)[original]["roles"]:
                self.color_node = self.color_node or copy
        return copy

    def _uvs(self, texture: Node, is_box: bool, path: GroupPath) -> NodeSocket:
        """Return an image's coordinates. Of those that are not UVs, only the scale can be kept."""
        mapping = self._mappings.at(Port(texture.inputs["Vector"], path))
        vector = mapping.matrix[:2, [0, 1, 3]]
        if mapping.source != "UV":
            vector = np.diag(np.linalg.norm(mapping.matrix[:2, :3], axis=1)) @ np.eye(2, 3)
            vector *= self._scales.get(mapping.source, 1)
        width, height = described_bake(texture).source_size
        size = (1, height / width)
        matrix = uv_matrix(texture, np.diag(size) @ vector if is_box else vector, size)
        uv_map = mapping.which if mapping.source == "UV" and mapping.which else ""
        return map_uvs(self._tree, _copy_name(texture, path), matrix, uv_map)

    def _depths(self, targets: list[NodeSocket]) -> dict[Node, int]:
        """Return the copies that are in use, each with its longest distance from the targets."""
        copies, depths, depth = parts(self._tree, COPY_PREFIX), {self._output: 0}, 0
        owners = {output: node for node in copies for output in node.outputs}
        links = Links()  # afresh, since the update has changed them
        while targets:
            depth += 1
            column = dict.fromkeys(owners[s] for s in map(links.source, targets) if s in owners)
            depths |= dict.fromkeys(column, depth)
            targets = [found for node in column for found in node.inputs]
        return depths

    def _arrange(self, depths: dict[Node, int], real: Node) -> None:
        """Fold the copies, and put them in columns in a frame below all other nodes."""
        frame = ensure_part(self._tree, "NodeFrame", "twin frame")
        others = [node for node in self._tree.nodes if node not in depths and node != frame]
        frame.label = f"{LABEL}: a plain copy, which follows your edits"
        frame.location = (position_of(real).x, bottom_of(others) - 2 * _ROW_HEIGHT)
        rows: Counter[int] = Counter()
        for node, depth in depths.items():
            node.parent, node.hide, node.width = frame, True, _COLUMN_WIDTH * 0.75
            node.location = (-_COLUMN_WIDTH * depth, -_ROW_HEIGHT * rows[depth])
            rows[depth] += 1
            for found in (*node.inputs, *node.outputs):
                found.hide = not found.is_linked


def _copy_name(node: Node, path: GroupPath) -> str:
    return f"{COPY_PREFIX} {json.dumps([found.name for found in (*path, node)])}"


def _cast_value(value: Any, example: Any) -> Any:
    """Convert a value to the type of `example`, nearly as a link between such sockets would."""
    if isinstance(value, str) or isinstance(example, str):
        return value if isinstance(value, str) == isinstance(example, str) else example
    components = np.array(value, float).ravel()
    if isinstance(example, float | int):
        return type(example)(components[:3].mean())
    return (*np.resize(components, 3), *components[3:], 1)[: len(example)]


def _copy_settings(node: Any, copy: Any) -> None:
    common = bpy.types.Node.bl_rna.properties
    for setting in node.bl_rna.properties:
        if setting.identifier not in common and not setting.is_readonly:
            update(copy, setting.identifier, getattr(node, setting.identifier))
    if ramp := getattr(node, "color_ramp", None):
        update(copy.color_ramp, "interpolation", ramp.interpolation)
        _copy_points(ramp.elements, copy.color_ramp.elements, ("position", "color"), (1,))
    if curves := getattr(getattr(node, "mapping", None), "curves", None):
        for curve, copied in zip(curves, copy.mapping.curves, strict=True):
            _copy_points(curve.points, copied.points, ("location", "handle_type"), (1, 1))


def _copy_points(
    points: Any, copies: Any, names: tuple[str, ...], new_point: tuple[int, ...]
) -> None:
    """Copy the points of a ramp or curve. Setting one can reorder them, so this takes passes."""
    while len(copies) > len(points):
        copies.remove(copies[1])
    while len(copies) < len(points):
        copies.new(*new_point)
    for _ in points:
        for index, point in enumerate(points):
            for name in names:
                update(copies[index], name, getattr(point, name))
