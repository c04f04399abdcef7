"""Where a material's texture lies: its projection, and its seed on each object."""

from typing import Any

from ....shader_nodes.blocks import building
from ....shader_nodes.blocks import projection as blocks
from ....shader_nodes.blocks.box import box_function
from ....shader_nodes.blocks.loops import closed_function
from ....shader_nodes.graph.block import Function
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.kinds import kind_of, shader
from ...store.bakes import Bake
from ..nodes import PART, add_group_node, add_part, part, remove_parts, socket, source_of, tidy
from .map_modifier import FLARE, GIRTH
from .shapes import UNROLLED_MAP

#: Each with its name for the user, in the order of the numbers that a .blend stores.
PROJECTIONS = {
    "uv": "UV",
    "object": "Triplanar",
    "world": "World Triplanar",
    "building": "Building",
    "unrolled": "Unrolled",
}
#: "box" stands in for Image Textures with that projection.
_TRIPLANAR = ("object", "world", "box")
_PROJECTION, _FIT = "wang_textures_projection", "wang_textures_fit"
#: On a texture node: what Automatic chose for its objects, and why.
CHOSEN = "wang_textures_chosen"
_AXES = {"x_axis": (1, 0, 0), "y_axis": (0, 1, 0), "z_axis": (0, 0, 1)}
_PARTS = ("coordinates", "object_space", "building", "unrolled", *_AXES)


def projection_of(node: Any) -> str:
    return node.get(_PROJECTION, "world" if "Surface Normal" in node.inputs else "uv")


def mark_projection(node: Any, projection: str) -> None:
    node[_PROJECTION] = projection


def fit_of(node: Any) -> float:
    """How wide a road is in a texture node's unrolled coordinates, or 0 if it is at true size."""
    return node.get(_FIT, 0)


def mark_fit(node: Any, width: float) -> None:
    node[_FIT] = float(width)


def stretch_of(node: Any) -> float:
    return node.inputs["Stretch"].default_value if "Stretch" in node.inputs else 1


def extras_of(node: Any) -> dict[str, bool]:
    """What `projected` needs to give another function the same inputs as this node has."""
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
    """The function that a texture node shows under a projection. `closed` can go round loops."""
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


def wire_coordinates(node: Any, projection: str) -> None:
    """Feed a texture node, which already has the group for this projection."""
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
            sources: tuple[Any, ...] = (position, normal, _origin(tree), *axes)
            position, normal = _block_node(tree, blocks.to_object_space, "object_space", *sources)
        link(position, node.inputs["Vector"])
        link(normal, node.inputs["Surface Normal"])
        return
    place = socket(geometry, "True Normal"), _origin(tree), _axis(tree, "x_axis")
    frame = _block_node(tree, building.building_coordinates, "building", position, normal, *place)
    joined_socket(node).default_value = joined
    if projection == "unrolled":
        uv = add_part(tree, "ShaderNodeUVMap", "coordinates", uv_map=UNROLLED_MAP).outputs[0]
        ways = _tangent(tree, "Tangent", (1, 0.5)), _tangent(tree, "Bitangent", (0.5, 1))
        all_axes = (_axis(tree, name) for name in _AXES)
        sources = (uv, *ways, *all_axes, normal, socket(geometry, "Backfacing"), *frame)
        frame = _block_node(tree, building.unrolled_coordinates, "unrolled", *sources)
    link(frame[0], node.inputs["Vector"])
    for name, attribute, output in (("Girth", GIRTH, "Vector"), ("Flare", FLARE, "Fac")):
        if name in node.inputs:
            stored = add_part(tree, "ShaderNodeAttribute", "coordinates", attribute_name=attribute)
            link(socket(stored.outputs, output), node.inputs[name])


def joined_socket(node: Any) -> Any:
    """The input that makes neighboring objects join under Building, or None."""
    found = part(node.id_data, "building")
    return found and found.inputs["Joined"]


def _block_node(tree: Any, block: Any, name: str, *sources: Any) -> Any:
    """Feeds its first inputs, and returns its outputs."""
    node = add_group_node(tree, node_group(block.function(), {}, helper=True), name)
    for source, target in zip(sources, node.inputs, strict=False):
        tree.links.new(source, target)
    return node.outputs


def _origin(tree: Any) -> Any:
    return socket(add_part(tree, "ShaderNodeObjectInfo", "coordinates").outputs, "Location")


def _tangent(tree: Any, label: str, color: tuple[float, float]) -> Any:
    """Only a Normal Map node knows which way a map's second axis runs on a mirrored copy."""
    node = add_part(tree, "ShaderNodeNormalMap", "coordinates", uv_map=UNROLLED_MAP, label=label)
    socket(node.inputs, "Color").default_value = (*color, 0.5, 1)
    return node.outputs[0]


def _axis(tree: Any, name: str) -> Any:
    if made := part(tree, name):
        return made.outputs[0]
    settings = {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"}
    node = add_part(tree, "ShaderNodeVectorTransform", name, **settings)
    node.label, node.inputs[0].default_value = f"Object's {name[0].upper()} Axis", _AXES[name]
    return node.outputs[0]


def world_normal(node: Any, name: str) -> Any:
    """The socket with a texture node's normal as shaders take it. A node added is part `name`."""
    tree, normal = node.id_data, node.outputs["Normal"]
    axes = [part(tree, axis) for axis in ("y_axis", "z_axis")]
    if frame := part(tree, "unrolled") or part(tree, "building"):
        surface = socket(add_part(tree, "ShaderNodeNewGeometry", "surface").outputs, "Normal")
        ways = frame.outputs["Across"], frame.outputs["Up"]
        return _block_node(tree, building.normal_along_axes, name, normal, surface, *ways)[0]
    if projection_of(node) not in _TRIPLANAR:
        converter = add_part(tree, "ShaderNodeNormalMap", name)
        tree.links.new(normal, socket(converter.inputs, "Color"))
        return converter.outputs[0]
    if all(axes):
        ways = axes[0].outputs[0], axes[1].outputs[0]
        return _block_node(tree, blocks.from_object_space, name, normal, *ways)[0]
    return normal


def _object_seed(node: Any) -> Any:
    source = source_of(node.inputs["Seed"])
    return source.node if source and source.node.get(PART) == "object_seed" else None


def seed_socket(node: Any) -> Any:
    """The input that holds the seed that the user sets."""
    return (_object_seed(node) or node).inputs["Seed"]


def varies_by_object(node: Any) -> bool:
    return _object_seed(node) is not None


def vary_by_object(node: Any, vary: bool) -> None:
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
        mixer = _block_node(tree, blocks.object_seed, "object_seed")[0].node
        tree.links.new(random, mixer.inputs["Random"])
        tree.links.new(mixer.outputs[0], node.inputs["Seed"])
    seed_socket(node).default_value = seed
    for source in sources:
        tree.links.new(source, seed_socket(node))
    tidy(tree)
