"""This works out which coordinates an Image Texture node reads, and how they are transformed."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import ShaderNodeTexImage
from mathutils import Euler

from ....shader_nodes.images.raster import Array
from ..links import GroupPath, Links, Port

VIEW = "View"  # coordinates that do not stay on the surface, as for a matcap or a reflection
_OTHER = "Other"  # values that are no position, such as a procedural texture's
_ON_SURFACE = ("UV", "Generated", "Object", "Position")
_WRAPPING_OPERATIONS = ("FRACT", "FRACTION", "MODULO", "FLOORED_MODULO", "WRAP", "PINGPONG")
_DECIMALS = 5  # to which equal mappings agree; sockets hold float32, which has about 7 digits


@dataclass(frozen=True, eq=False)
class Mapping:
    """A Mapping is an affine transform of some coordinates, or a constant."""

    matrix: Array  # 3 × 4, and only an estimate if there are nonlinear steps
    source: str | None = None  # the kind of coordinates, or None for a constant
    which: Any = None  # the UV map's name or the object, if it is not the default
    nonlinear: tuple[Hashable, ...] = ()  # describes the steps that no matrix can
    wraps: bool = False  # it repeats by itself, as after a Fraction node

    @property
    def key(self) -> Hashable:
        """Return a key that is equal for equal mappings, whichever nodes compute them."""
        return self.source, self.which, self.nonlinear, tuple(self.matrix.round(_DECIMALS).flat)

    def then(self, linear: Array, shift: Any = 0) -> "Mapping":
        matrix = linear @ self.matrix
        matrix[:, 3] += shift
        return replace(self, matrix=matrix)


def _constant(value: Any) -> Mapping:
    matrix = np.zeros((3, 4))
    matrix[:, 3] = value if isinstance(value, float | int) else (*value, 0)[:3]
    return Mapping(matrix)


def _transform(kind: str, location: Any, rotation: Any, scale: Any) -> tuple[Array, Array]:
    """Return the matrix and the translation of a Mapping node."""
    rotated, sizes = np.array(Euler(rotation).to_matrix()), np.array(scale, float)
    inverse = np.divide(1, sizes, out=np.zeros(3), where=sizes != 0)
    if kind == "TEXTURE":
        linear = inverse[:, None] * rotated.T
        return linear, -linear @ np.array(location)
    linear = rotated * (inverse if kind == "NORMAL" else sizes)
    return linear, np.array(location) * (kind == "POINT")


def texture_mapping_axes(node: ShaderNodeTexImage) -> list[str]:
    """Return the component that the Texture Mapping takes for x, y and z, or "NONE"."""
    return [getattr(node.texture_mapping, f"mapping_{axis}") for axis in "xyz"]


def texture_mapping_transform(node: ShaderNodeTexImage) -> tuple[Array, Array]:
    own = node.texture_mapping
    return _transform(own.vector_type, own.translation, own.rotation, own.scale)


class Mappings:
    """Mappings evaluates one material's nodes. `default_uvs` names the default UV map."""

    def __init__(self, default_uvs: Collection[str]) -> None:
        self._links, self._default_uvs = Links(), default_uvs
        self._known: dict[Port, Mapping] = {}

    def of(self, node: Any, path: GroupPath) -> Mapping:
        vector = Port(node.inputs[0], path)
        origin = self._links.origin(vector)
        mapping = self._coordinates("UV") if origin == vector else self.at(vector)
        axes = np.array([[a == b for b in "XYZ"] for a in texture_mapping_axes(node)], float)
        mapping = mapping.then(axes).then(*texture_mapping_transform(node))
        return mapping if node.projection == "BOX" else mapping.then(np.diag([1.0, 1, 0]))

    def at(self, target: Port) -> Mapping:
        origin = self._links.origin(target)
        if origin not in self._known:
            if origin.socket.is_output:
                self._known[origin] = self._computed(origin)
            else:
                is_numeric = origin.socket.type in ("VALUE", "INT", "BOOLEAN", "VECTOR", "RGBA")
                self._known[origin] = _constant(origin.value if is_numeric else 0)
        mapping = self._known[origin]
        return mapping.then(np.full((3, 3), 1 / 3)) if target.socket.type == "VALUE" else mapping

    def _coordinates(self, source: str, which: Any = None) -> Mapping:
        is_default = not which or (source == "UV" and which in self._default_uvs)
        return Mapping(np.eye(3, 4), source, None if is_default else which)

    def _computed(self, output: Port) -> Mapping:
        node, name = output.node, output.socket.identifier
        kind = node.bl_idname.removeprefix("ShaderNode")
        if kind in ("Value", "RGB"):
            return _constant(output.value)
        if kind in ("UVMap", "Attribute"):
            return self._coordinates("UV", node.uv_map if kind == "UVMap" else node.attribute_name)
        if kind in ("TexCoord", "NewGeometry", "CameraData"):
            if name in _ON_SURFACE:
                return self._coordinates(name, node.object if name == "Object" else None)
            return self._coordinates(VIEW, name)
        operands = [self.at(found) for found in output.inputs()]
        return _affine(output, kind, operands) or _nonlinear(output, kind, operands)


def _affine(output: Port, kind: str, operands: list[Mapping]) -> Mapping | None:
    node = output.node
    if kind == "Mapping" and not any(other.source for other in operands[1:]):
        *location, rotation, scale = (other.matrix[:, 3] for other in operands[1:])
        shift = location[0] if location else (0, 0, 0)
        return operands[0].then(*_transform(node.vector_type, shift, rotation, scale))
    if kind == "SeparateXYZ":
        return operands[0].then(np.eye(3)[["XYZ".index(output.socket.identifier)] * 3])
    if kind == "CombineXYZ":
        return _sum([operands[i].then(np.diag(axis)) for i, axis in enumerate(np.eye(3))])
    if kind not in ("Math", "VectorMath") or getattr(node, "use_clamp", False):
        return None
    if node.operation == "ADD":
        return _sum(operands)
    if node.operation == "SUBTRACT":
        return _sum([operands[0], operands[1].then(-np.eye(3))])
    if node.operation == "DIVIDE" and not operands[1].source and operands[1].matrix[:, 3].all():
        return operands[0].then(np.diag(1 / operands[1].matrix[:, 3]))
    if node.operation in ("MULTIPLY", "SCALE", "MULTIPLY_ADD"):
        factor, other = sorted(operands[:2], key=lambda term: bool(term.source))
        if not factor.source:
            return _sum([other.then(np.diag(factor.matrix[:, 3])), *operands[2:]])
    return None


def _sum(terms: list[Mapping]) -> Mapping | None:
    varying = [term for term in terms if term.source]
    if len({(term.source, term.which, term.nonlinear) for term in varying}) > 1:
        return None
    return replace((varying or terms)[0], matrix=np.sum([term.matrix for term in terms], 0))


def _nonlinear(output: Port, kind: str, operands: list[Mapping]) -> Mapping:
    """Approximate a step such as a varying rotation or added noise as keeping the scale."""
    node = output.node
    modes = [
        getattr(node, setting.identifier)
        for setting in node.bl_rna.properties
        if setting.type == "ENUM" and not setting.is_enum_flag
    ]
    data = getattr(node, "image", None) or getattr(node, "node_tree", None)
    step = kind, output.socket.identifier, data, *modes, *(other.key for other in operands)
    positions = [other for other in operands if other.source not in (None, _OTHER)]
    if kind.startswith("Tex") or not positions:
        return Mapping(np.eye(3, 4), _OTHER, nonlinear=(step,))
    main = min(positions, key=lambda other: other.source == VIEW)
    wraps = main.wraps or getattr(node, "operation", None) in _WRAPPING_OPERATIONS
    return replace(main, nonlinear=(step,), wraps=wraps)
