"""A modifier of stock Geometry Nodes, which lays unrolled coordinates on faces that are generated.

A curve, or a mesh with an Array or a Boolean, has nowhere to store them. So a hidden copy of its
faces holds them, and the modifier copies them across.
"""

from typing import Any

import bpy
import numpy as np

from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.blender.arrange import arrange
from ...geometry.surface import Surface, dot
from .shapes import UNROLLED_MAP, Shape

GIRTH, FLARE = "wang_girth", "wang_flare"
#: The attributes of each corner, with their types and the properties that hold their values.
ATTRIBUTES = {
    UNROLLED_MAP: ("FLOAT2", "vector"),
    GIRTH: ("FLOAT_VECTOR", "vector"),
    FLARE: ("FLOAT", "value"),
}
_CARRIER = "wang_textures_carrier"
_PLANE = ("wang_u", "wang_v", "wang_origin")


def own_modifiers(target: Any) -> list[Any]:
    groups = ((modifier, getattr(modifier, "node_group", None)) for modifier in target.modifiers)
    return [modifier for modifier, group in groups if group and _CARRIER in group]


def store_attributes(mesh: Any, values: dict[str, Array]) -> None:
    for name, (kind, holder) in ATTRIBUTES.items():
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, kind, "CORNER")
        attribute.data.foreach_set(holder, values[name].astype(np.float32).ravel())
    mesh.update()


def remove_modifiers(target: Any) -> None:
    for modifier in own_modifiers(target):
        group = modifier.node_group
        target.modifiers.remove(modifier)
        if not group.users and not group.library:
            copies = [n.inputs[0].default_value for n in group.nodes if n.type == "OBJECT_INFO"]
            bpy.data.node_groups.remove(group)
            for copy in copies:
                if copy and not copy.users and copy.data.users == 1:
                    bpy.data.batch_remove([copy, copy.data])


def add_modifier(target: Any, shape: Shape, values: dict[str, Array], place: int) -> None:
    modifier = target.modifiers.new(UNROLLED_MAP, "NODES")
    modifier.node_group = _transfer(_hidden_copy(f".{target.name} Unrolled", shape, values))
    if (last := target.modifiers.find(modifier.name)) > place:
        target.modifiers.move(last, place)


def _hidden_copy(name: str, shape: Shape, values: dict[str, Array]) -> Any:
    mesh: Any = bpy.data.meshes.new(name)
    points, none = shape.positions[shape.vertices], np.full(len(shape.vertices), -1)
    surface = Surface(shape.sizes, points, shape.vertices, none, shape.smooth)
    for items, holder, rows in (
        (mesh.vertices, "co", shape.positions.astype(np.float32)),
        (mesh.loops, "vertex_index", shape.vertices.astype(np.int32)),
        (mesh.polygons, "loop_start", surface.starts.astype(np.int32)),
    ):
        items.add(len(rows))
        items.foreach_set(holder, rows.ravel())
    mesh.update(calc_edges=True)
    store_attributes(mesh, values)
    for title, rows in zip(_PLANE, _planes(surface, values[UNROLLED_MAP]), strict=True):
        attribute = mesh.attributes.new(title, "FLOAT_VECTOR", "FACE")
        attribute.data.foreach_set("vector", rows.astype(np.float32).ravel())
    copy: Any = bpy.data.objects.new(name, mesh)
    copy.hide_viewport = copy.hide_render = True  # appending may put it in the scene
    return copy


def _planes(surface: Surface, uvs: Array) -> list[Array]:
    """For each face, the gradients of u and v by Green's theorem, and both at the origin."""
    outward = np.cross(surface.edges, surface.normals[surface.faces])
    outward /= surface.areas.clip(1e-30)[surface.faces, None]
    midway = (uvs + uvs[surface.following]) / 2 - uvs[surface.starts][surface.faces]
    gradients = [surface.face_sums(outward * lane[:, None]) for lane in midway.T]
    middles, means = (surface.face_sums(v) / surface.sizes[:, None] for v in (surface.points, uvs))
    origins = [lane - dot(way, middles) for lane, way in zip(means.T, gradients, strict=True)]
    return [*gradients, np.stack([*origins, np.zeros(len(middles))], 1)]


def _transfer(copy: Any) -> Any:
    """Corner by corner while the counts agree. After an edit, each face continues the nearest."""
    groups: Any = bpy.data.node_groups
    tree = groups.new(UNROLLED_MAP, "GeometryNodeTree")
    tree[_CARRIER], tree.description = True, "Lay the coordinates that Wang Textures unrolled"
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")

    def add(kind: str, *given: Any, output: int = 0, **settings: Any) -> Any:
        node = tree.nodes.new(kind)
        for name, setting in settings.items():
            setattr(node, name, setting)
        for socket, value in zip([s for s in node.inputs if s.enabled], given, strict=False):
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
    *gradients, origin = (sample(name, "FACE", nearest) for name in _PLANE)
    lanes = (add("ShaderNodeVectorMath", position, g, operation="DOT_PRODUCT") for g in gradients)
    continued = add("ShaderNodeVectorMath", add("ShaderNodeCombineXYZ", *lanes), origin)
    for name, (kind, _) in ATTRIBUTES.items():
        near = continued if name == UNROLLED_MAP else sample(name, "FACE", nearest)
        exact = sample(name, "CORNER", index)
        value = add("GeometryNodeSwitch", unchanged, near, exact, input_type="VECTOR")
        settings: dict[str, Any] = {"data_type": kind, "domain": "CORNER"}
        geometry = add("GeometryNodeStoreNamedAttribute", geometry, None, name, value, **settings)
    add("NodeGroupOutput", geometry)
    arrange(tree)
    return tree
