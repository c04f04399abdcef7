"""Transfer unrolled coordinates to generated faces, with a modifier of stock Geometry Nodes.

A curve, or a mesh with an Array or a Boolean, has nowhere to store them. So a hidden copy of its
faces holds them, and the modifier copies them across.
"""

from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.blender.arrange import arrange
from ...geometry.surface import Surface, dot
from ..properties import TRANSFER_GROUP
from ..scratch import remove_unused
from .shapes import UNROLLED_MAP, Shape

GIRTH = "wang_girth"
FLARE = "wang_flare"
#: Each corner attribute has this type, and keeps its values in this property.
ATTRIBUTES: dict[str, tuple[Any, str]] = {
    UNROLLED_MAP: ("FLOAT2", "vector"),
    GIRTH: ("FLOAT_VECTOR", "vector"),
    FLARE: ("FLOAT", "value"),
}
_AFFINE_ATTRIBUTES = ("wang_u", "wang_v", "wang_origin")  # these hold what `_affine_maps` returns


def own_modifiers(target: Object) -> list[Any]:
    groups = ((modifier, getattr(modifier, "node_group", None)) for modifier in target.modifiers)
    return [modifier for modifier, group in groups if group and TRANSFER_GROUP in group]


def store_attributes(mesh: Mesh, values: dict[str, Array]) -> None:
    for name, (kind, field) in ATTRIBUTES.items():
        attribute: Any = mesh.attributes.get(name) or mesh.attributes.new(name, kind, "CORNER")
        attribute.data.foreach_set(field, values[name].astype(np.float32).ravel())
    mesh.update()


def remove_modifiers(target: Object) -> None:
    for modifier in own_modifiers(target):
        group = modifier.node_group
        target.modifiers.remove(modifier)
        inputs = (node.inputs[0] for node in group.nodes if node.type == "OBJECT_INFO")
        copies = [found.default_value for found in inputs if found.default_value]
        remove_unused([group, *copies, *(copy.data for copy in copies)])


def add_modifier(target: Object, shape: Shape, values: dict[str, Array], index: int) -> None:
    modifier: Any = target.modifiers.new(UNROLLED_MAP, "NODES")
    modifier.node_group = _transfer_group(_hidden_copy(f".{target.name} Unrolled", shape, values))
    if (last := target.modifiers.find(modifier.name)) > index:
        target.modifiers.move(last, index)


def _hidden_copy(name: str, shape: Shape, values: dict[str, Array]) -> Object:
    mesh: Any = bpy.data.meshes.new(name)
    points, none = shape.positions[shape.vertices], np.full(len(shape.vertices), -1)
    surface = Surface(shape.sizes, points, shape.vertices, none, shape.smooth)
    for items, field, rows in (
        (mesh.vertices, "co", shape.positions.astype(np.float32)),
        (mesh.loops, "vertex_index", shape.vertices.astype(np.int32)),
        (mesh.polygons, "loop_start", surface.starts.astype(np.int32)),
    ):
        items.add(len(rows))
        items.foreach_set(field, rows.ravel())
    mesh.update(calc_edges=True)
    store_attributes(mesh, values)
    for title, rows in zip(
        _AFFINE_ATTRIBUTES, _affine_maps(surface, values[UNROLLED_MAP]), strict=True
    ):
        attribute = mesh.attributes.new(title, "FLOAT_VECTOR", "FACE")
        attribute.data.foreach_set("vector", rows.astype(np.float32).ravel())
    copy = bpy.data.objects.new(name, mesh)
    copy.hide_viewport = copy.hide_render = True  # appending may put it in the scene
    return copy


def _affine_maps(surface: Surface, uvs: Array) -> list[Array]:
    """Return each face's gradients of u and v, by Green's theorem, and its UV at the origin."""
    outward = np.cross(surface.edges, surface.normals[surface.faces])
    outward /= surface.areas.clip(1e-30)[surface.faces, None]
    midway = (uvs + uvs[surface.following]) / 2 - uvs[surface.starts][surface.faces]
    gradients = [surface.face_sums(outward * values[:, None]) for values in midway.T]
    middles, means = (surface.face_sums(v) / surface.sizes[:, None] for v in (surface.points, uvs))
    origins = [mean - dot(slope, middles) for mean, slope in zip(means.T, gradients, strict=True)]
    return [*gradients, np.stack([*origins, np.zeros(len(middles))], 1)]


def _transfer_group(copy: Object) -> Any:
    """Copy by index while the corner counts agree, and else extrapolate the nearest face."""
    groups: Any = bpy.data.node_groups
    tree = groups.new(UNROLLED_MAP, "GeometryNodeTree")
    tree[TRANSFER_GROUP], tree.description = True, "Copy coordinates that Wang Textures unrolled"
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")

    def add(kind: str, *inputs: Any, output: int = 0, **settings: Any) -> Any:
        node = tree.nodes.new(kind)
        for name, setting in settings.items():
            setattr(node, name, setting)
        for socket, value in zip([s for s in node.inputs if s.enabled], inputs, strict=False):
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return next(iter([s for s in node.outputs if s.enabled][output:]), None)

    geometry = add("NodeGroupInput")
    info = add("GeometryNodeObjectInfo", copy).node
    source = next(socket for socket in info.outputs if socket.type == "GEOMETRY")

    def sample(name: str, domain: str, index: Any) -> Any:
        value = add("GeometryNodeInputNamedAttribute", name, data_type="FLOAT_VECTOR")
        settings: dict[str, Any] = {"data_type": "FLOAT_VECTOR", "domain": domain}
        return add("GeometryNodeSampleIndex", source, value, index, **settings)

    corners = (add("GeometryNodeAttributeDomainSize", g, output=3) for g in (geometry, source))
    unchanged = add("FunctionNodeCompare", *corners, data_type="INT", operation="EQUAL")
    position, index = add("GeometryNodeInputPosition"), add("GeometryNodeInputIndex")
    nearest = add("GeometryNodeSampleNearest", source, position, domain="FACE")
    nearest = add("GeometryNodeFieldOnDomain", nearest, data_type="INT", domain="FACE")
    *gradients, origin = (sample(name, "FACE", nearest) for name in _AFFINE_ATTRIBUTES)
    u_and_v = (add("ShaderNodeVectorMath", position, g, operation="DOT_PRODUCT") for g in gradients)
    extrapolated = add("ShaderNodeVectorMath", add("ShaderNodeCombineXYZ", *u_and_v), origin)
    for name, (kind, _) in ATTRIBUTES.items():
        near = extrapolated if name == UNROLLED_MAP else sample(name, "FACE", nearest)
        exact = sample(name, "CORNER", index)
        value = add("GeometryNodeSwitch", unchanged, near, exact, input_type="VECTOR")
        settings: dict[str, Any] = {"data_type": kind, "domain": "CORNER"}
        geometry = add("GeometryNodeStoreNamedAttribute", geometry, None, name, value, **settings)
    add("NodeGroupOutput", geometry)
    arrange(tree)
    return tree
