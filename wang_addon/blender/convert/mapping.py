"""Where an Image Texture node lays its image: which coordinates, and what is done to them."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mathutils import Euler

from ....shader_nodes.images.raster import Array
from ..links import End, Wires

#: Coordinates that do not stay on the surface, as for a matcap or a reflection.
VIEW = "View"
#: The noise of a procedural texture, or anything else that is no position.
OTHER = "Other"
_ON_SURFACE = ("UV", "Generated", "Object", "Position")
_FOLDS = ("FRACT", "FRACTION", "MODULO", "FLOORED_MODULO", "WRAP", "PINGPONG")
#: Mappings that agree to this many decimals lay their images alike.
_DECIMALS = 5


@dataclass(frozen=True, eq=False)
class Mapping:
    """`matrix`, 3 × 4, times the coordinates called `source`. A constant has none.

    `which` is the UV map's name or the object, if it is not the default. `detours` describes any
    step that no matrix can, after which `matrix` is an estimate. A mapping that `folds` repeats by
    itself, as a Fraction node makes it.
    """

    matrix: Array
    source: str | None = None
    which: Any = None
    detours: tuple[Hashable, ...] = ()
    folds: bool = False

    @property
    def key(self) -> Hashable:
        """Equal for mappings that give equal values, however their nodes are arranged."""
        return self.source, self.which, self.detours, tuple(self.matrix.round(_DECIMALS).flat)

    def then(self, linear: Array, shift: Any = 0) -> "Mapping":
        matrix = linear @ self.matrix
        matrix[:, 3] += shift
        return replace(self, matrix=matrix)


def _constant(value: Any) -> Mapping:
    matrix = np.zeros((3, 4))
    matrix[:, 3] = value if isinstance(value, float | int) else (*value, 0)[:3]
    return Mapping(matrix)


def transform(kind: str, location: Any, rotation: Any, scale: Any) -> tuple[Array, Array]:
    """What a Mapping node does, as a matrix and a shift."""
    turn, sizes = np.array(Euler(rotation).to_matrix()), np.array(scale, float)
    shrunk = np.divide(1, sizes, out=np.zeros(3), where=sizes != 0)
    if kind == "TEXTURE":
        linear = shrunk[:, None] * turn.T
        return linear, -linear @ np.array(location)
    linear = turn * (shrunk if kind == "NORMAL" else sizes)
    return linear, np.array(location) * (kind == "POINT")


def own_axes(node: Any) -> list[str]:
    """The lane that the node's Texture Mapping takes each of x, y and z from, or "NONE"."""
    return [getattr(node.texture_mapping, f"mapping_{axis}") for axis in "xyz"]


def own_transform(node: Any) -> tuple[Array, Array]:
    own = node.texture_mapping
    return transform(own.vector_type, own.translation, own.rotation, own.scale)


class Mappings:
    """Reads those of one material. `default_uvs` are names that mean the same as no name."""

    def __init__(self, default_uvs: Collection[str]) -> None:
        self._wires, self._default_uvs = Wires(), default_uvs
        self._known: dict[End, Mapping] = {}

    def of(self, node: Any, path: tuple[Any, ...]) -> Mapping:
        vector = End(node.inputs[0], path)
        end = self._wires.origin(vector)
        given = self._coordinates("UV") if end == vector else self.at(vector)
        axes = np.array([[axis == lane for lane in "XYZ"] for axis in own_axes(node)], float)
        mapping = given.then(axes).then(*own_transform(node))
        return mapping if node.projection == "BOX" else mapping.then(np.diag([1.0, 1, 0]))

    def at(self, target: End) -> Mapping:
        end = self._wires.origin(target)
        if end not in self._known:
            if end.socket.is_output:
                self._known[end] = self._computed(end)
            else:
                value = getattr(end.socket, "default_value", 0)
                is_numeric = end.socket.type in ("VALUE", "INT", "BOOLEAN", "VECTOR", "RGBA")
                self._known[end] = _constant(value if is_numeric else 0)
        mapping = self._known[end]
        return mapping.then(np.full((3, 3), 1 / 3)) if target.socket.type == "VALUE" else mapping

    def _coordinates(self, source: str, which: Any = None) -> Mapping:
        is_default = not which or (source == "UV" and which in self._default_uvs)
        return Mapping(np.eye(3, 4), source, None if is_default else which)

    def _computed(self, output: End) -> Mapping:
        node, name = output.socket.node, output.socket.identifier
        kind = node.bl_idname.removeprefix("ShaderNode")
        if kind in ("Value", "RGB"):
            return _constant(output.socket.default_value)
        if kind in ("UVMap", "Attribute"):
            return self._coordinates("UV", node.uv_map if kind == "UVMap" else node.attribute_name)
        if kind in ("TexCoord", "NewGeometry", "CameraData"):
            if name in _ON_SURFACE:
                return self._coordinates(name, node.object if name == "Object" else None)
            return self._coordinates(VIEW, name)
        given = [self.at(found) for found in output.inputs()]
        return _affine(output.socket, kind, given) or _detour(output.socket, kind, given)


def _affine(output: Any, kind: str, given: list[Mapping]) -> Mapping | None:
    node = output.node
    if kind == "Mapping" and not any(other.source for other in given[1:]):
        *location, rotation, scale = (other.matrix[:, 3] for other in given[1:])
        shift = location[0] if location else (0, 0, 0)
        return given[0].then(*transform(node.vector_type, shift, rotation, scale))
    if kind == "SeparateXYZ":
        return given[0].then(np.eye(3)[["XYZ".index(output.identifier)] * 3])
    if kind == "CombineXYZ":
        return _sum([lane.then(np.diag(axis)) for lane, axis in zip(given, np.eye(3), strict=True)])
    if kind not in ("Math", "VectorMath") or getattr(node, "use_clamp", False):
        return None
    if node.operation == "ADD":
        return _sum(given)
    if node.operation == "SUBTRACT":
        return _sum([given[0], given[1].then(-np.eye(3))])
    if node.operation == "DIVIDE" and not given[1].source and given[1].matrix[:, 3].all():
        return given[0].then(np.diag(1 / given[1].matrix[:, 3]))
    if node.operation in ("MULTIPLY", "SCALE", "MULTIPLY_ADD"):
        factor, other = sorted(given[:2], key=lambda term: bool(term.source))
        if not factor.source:
            return _sum([other.then(np.diag(factor.matrix[:, 3])), *given[2:]])
    return None


def _sum(terms: list[Mapping]) -> Mapping | None:
    varying = [term for term in terms if term.source]
    if len({(term.source, term.which, term.detours) for term in varying}) > 1:
        return None
    return replace((varying or terms)[0], matrix=np.sum([term.matrix for term in terms], 0))


def _detour(output: Any, kind: str, given: list[Mapping]) -> Mapping:
    """Such as a turn by a varying angle, or noise added: taken to keep the coordinates' size."""
    node = output.node
    modes = [
        getattr(node, setting.identifier)
        for setting in node.bl_rna.properties
        if setting.type == "ENUM" and not setting.is_enum_flag
    ]
    data = getattr(node, "image", None) or getattr(node, "node_tree", None)
    step = kind, output.identifier, tuple(modes), data, tuple(other.key for other in given)
    placed = [other for other in given if other.source not in (None, OTHER)]
    if kind.startswith("Tex") or not placed:
        return Mapping(np.eye(3, 4), OTHER, detours=(step,))
    main = min(placed, key=lambda other: other.source == VIEW)
    folds = main.folds or getattr(node, "operation", None) in _FOLDS
    return replace(main, detours=(step,), folds=folds)
