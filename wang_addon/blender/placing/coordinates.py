"""Wire a texture node's coordinates for a projection, and its seed for each object."""

from typing import Any

from bpy.types import Node, NodeOutputs, NodeSocket, NodeTree

from ....shader_nodes.blocks import building
from ....shader_nodes.blocks import projection as blocks
from ....shader_nodes.blocks.box import box_function
from ....shader_nodes.blocks.loops import closed_function
from ....shader_nodes.graph.block import Function
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.kinds import kind_of, shader
from ...store.bakes import Bake
from ..nodes import (
    add_group_node,
    add_part,
    arrange_parts,
    custom,
    part,
    remove_parts,
    socket,
    source_of,
)
from ..properties import PART, PROJECTION
from .map_modifier import FLARE, GIRTH
from .shapes import UNROLLED_MAP

#: A .blend file stores an index into these labels, so their order must not change.
PROJECTIONS = {
    "uv": "UV",
    "object": "Triplanar",
    "world": "World Triplanar",
    "building": "Building",
    "unrolled": "Unrolled",
}
_TRIPLANAR = ("object", "world", "box")  # "box" replaces Image Textures with that projection
_AXES = {"x_axis": (1, 0, 0), "y_axis": (0, 1, 0), "z_axis": (0, 0, 1)}
_PARTS = ("coordinates", "object_space", "building", "unrolled", *_AXES)


def projection_of(node: Node) -> str:
    return custom(node).get(PROJECTION, "world" if "Surface Normal" in node.inputs else "uv")


def mark_projection(node: Node, projection: str) -> None:
    node[PROJECTION] = projection


def stretch_of(node: Node) -> float:
    return getattr(node.inputs.get("Stretch"), "default_value", 1)


def extras_of(node: Node) -> dict[str, bool]:
    """Return the arguments that make `projected` give the same inputs as this node has."""
    inputs = {"stretched": "Stretch", "closed": "Girth", "faded": "Blend"}
    return {extra: name in node.inputs for extra, name in inputs.items()}


def projected(
    bake: Bake,
    projection: str,
    texture: Function | None = None,
    stretched: bool = False,
    closed: bool = False,
    faded: bool = False,
) -> Function:
    """Wrap a bake's shader for a projection. With `closed`, it joins up around loops."""
    texture = texture or shader(bake)
    if stretched:
        texture = blocks.stretched_function(texture)
    kind = kind_of(bake)
    if projection == "box":
        return box_function(texture, bake.source_size, faded)
    if projection in _TRIPLANAR:
        return blocks.triplanar_function(texture, sharp=kind.has_hard_edges)
    if projection == "unrolled" and closed:
        return closed_function(texture, kind.repeat(bake), kind.has_hard_edges)
    return texture


def wire_coordinates(node: Node, projection: str) -> None:
    """Link coordinates to a texture node that already has the group for this projection."""
    tree, link = node.id_data, node.id_data.links.new
    joined = found.default_value if (found := joined_socket(node)) else 1
    remove_parts(tree, *_PARTS)
    mark_projection(node, projection)
    if projection == "uv":
        coordinates = add_part(tree, "ShaderNodeTexCoord", "coordinates")
        link(socket(coordinates.outputs, "UV"), node.inputs["Vector"])
        return
    geometry = add_part(tree, "ShaderNodeNewGeometry", "coordinates").outputs
    position, normal = (socket(geometry, name) for name in ("Position", "Normal"))
    if projection in _TRIPLANAR:
        if projection == "object":
            axes = _axis(tree, "y_axis"), _axis(tree, "z_axis")
            sources: tuple[NodeSocket, ...] = (position, normal, _origin(tree), *axes)
            position, normal = _block_node(tree, blocks.to_object_space, "object_space", *sources)
        link(position, node.inputs["Vector"])
        link(normal, node.inputs["Surface Normal"])
        return
    sources = (
        position,
        normal,
        socket(geometry, "True Normal"),
        _origin(tree),
        _axis(tree, "x_axis"),
    )
    frame = _block_node(tree, building.building_coordinates, "building", *sources)
    joined_socket(node).default_value = joined
    if projection == "unrolled":
        uv = add_part(tree, "ShaderNodeUVMap", "coordinates", uv_map=UNROLLED_MAP).outputs[0]
        tangents = _tangent(tree, "Tangent", (1, 0.5)), _tangent(tree, "Bitangent", (0.5, 1))
        all_axes = (_axis(tree, name) for name in _AXES)
        sources = (uv, *tangents, *all_axes, normal, socket(geometry, "Backfacing"), *frame)
        frame = _block_node(tree, building.unrolled_coordinates, "unrolled", *sources)
    link(frame[0], node.inputs["Vector"])
    for name, attribute, output in (("Girth", GIRTH, "Vector"), ("Flare", FLARE, "Fac")):
        if name in node.inputs:
            stored = add_part(tree, "ShaderNodeAttribute", "coordinates", attribute_name=attribute)
            link(socket(stored.outputs, output), node.inputs[name])


def joined_socket(node: Node) -> Any:
    """Return the input that makes neighboring objects join under Building, or None."""
    found = part(node.id_data, "building")
    return found and found.inputs["Joined"]


def _block_node(tree: NodeTree, block: Any, name: str, *sources: NodeSocket) -> NodeOutputs:
    """Add a block's group node, link the sources to its first inputs, and return its outputs."""
    node = add_group_node(tree, node_group(block.function(), {}, helper=True), name)
    for source, target in zip(sources, node.inputs, strict=False):
        tree.links.new(source, target)
    return node.outputs


def _origin(tree: NodeTree) -> NodeSocket:
    return socket(add_part(tree, "ShaderNodeObjectInfo", "coordinates").outputs, "Location")


def _tangent(tree: NodeTree, label: str, color: tuple[float, float]) -> NodeSocket:
    """Read a tangent from a Normal Map node, since only that knows its sign on mirrored copies."""
    node = add_part(tree, "ShaderNodeNormalMap", "coordinates", uv_map=UNROLLED_MAP, label=label)
    socket(node.inputs, "Color").default_value = (*color, 0.5, 1)
    return node.outputs[0]


def _axis(tree: NodeTree, name: str) -> NodeSocket:
    if existing := part(tree, name):
        return existing.outputs[0]
    return add_world_axis(tree, name, "OBJECT", f"Object's {name[0].upper()} Axis")


def add_world_axis(tree: NodeTree, name: str, space: str, label: str) -> NodeSocket:
    node = add_part(tree, "ShaderNodeVectorTransform", name, label=label, vector_type="VECTOR")
    node.convert_from, node.convert_to, node.inputs[0].default_value = space, "WORLD", _AXES[name]
    return node.outputs[0]


def world_normal(node: Node, name: str) -> NodeSocket:
    """Return the node's normal in world space. Any converter is added as the part `name`."""
    tree, normal = node.id_data, node.outputs["Normal"]
    axes = [part(tree, axis) for axis in ("y_axis", "z_axis")]
    if frame := part(tree, "unrolled") or part(tree, "building"):
        surface = socket(add_part(tree, "ShaderNodeNewGeometry", "surface").outputs, "Normal")
        tangents = frame.outputs["Across"], frame.outputs["Up"]
        return _block_node(tree, building.normal_along_axes, name, normal, surface, *tangents)[0]
    if projection_of(node) not in _TRIPLANAR:
        converter = add_part(tree, "ShaderNodeNormalMap", name)
        tree.links.new(normal, socket(converter.inputs, "Color"))
        return converter.outputs[0]
    if all(axes):
        directions = (axis.outputs[0] for axis in axes)
        return _block_node(tree, blocks.from_object_space, name, normal, *directions)[0]
    return normal


def _object_seed(node: Node) -> Any:
    source = source_of(node.inputs["Seed"])
    return source.node if source and source.node.get(PART) == "object_seed" else None


def seed_socket(node: Node) -> Any:
    """Return the input for the user's seed, which is upstream if objects vary."""
    return (_object_seed(node) or node).inputs["Seed"]


def varies_by_object(node: Node) -> bool:
    return _object_seed(node) is not None


def vary_by_object(node: Node, vary: bool) -> None:
    if vary == varies_by_object(node):
        return
    tree, before = node.id_data, seed_socket(node)
    seed, sources = before.default_value, [link.from_socket for link in before.links]
    if old := _object_seed(node):
        feeders = [link.from_node for link in old.inputs["Random"].links]
        for unused in (*(found for found in feeders if PART in found), old):
            tree.nodes.remove(unused)
    if vary:
        random = socket(add_part(tree, "ShaderNodeObjectInfo", "object_random").outputs, "Random")
        mixer: Any = _block_node(tree, blocks.object_seed, "object_seed")[0].node
        tree.links.new(random, mixer.inputs["Random"])
        tree.links.new(mixer.outputs[0], node.inputs["Seed"])
    seed_socket(node).default_value = seed
    for source in sources:
        tree.links.new(source, seed_socket(node))
    arrange_parts(tree)
