"""Where a material's texture lies: its projection, and its seed on each object."""

from typing import Any

from ....shader_nodes.blocks import projection as blocks
from ....shader_nodes.graph.block import Function
from ....shader_nodes.targets.blender import node_group
from ...bake.kinds import shader
from ...store.bakes import Bake
from ..nodes import add_group_node, add_part, part, remove_parts, socket, tidy

#: "object" and "world" are triplanar. "box" stands in for Image Textures with that projection.
_PROJECTION = "wang_textures_projection"


def projection_of(node: Any) -> str:
    return node.get(_PROJECTION, "world" if "Surface Normal" in node.inputs else "uv")


def mark_projection(node: Any, projection: str) -> None:
    node[_PROJECTION] = projection


def projected(bake: Bake, projection: str, texture: Function | None = None) -> Function:
    """The function that a texture node shows under a projection."""
    texture = texture or shader(bake)
    if projection == "uv":
        return texture
    # Drawn shapes look wrong when they fade, and three copies of them overflow Cycles' stack.
    return blocks.triplanar_function(texture, projection == "box", sharp=bake.method == "pattern")


def wire_coordinates(node: Any, projection: str) -> None:
    """Feed a texture node, which already has the group for this projection."""
    tree, link = node.id_data, node.id_data.links.new
    remove_parts(tree, "coordinates", "object_space", "y_axis", "z_axis")
    mark_projection(node, projection)
    if projection == "uv":
        coordinates = add_part(tree, "ShaderNodeTexCoord", "coordinates")
        link(socket(coordinates.outputs, "UV"), node.inputs["Vector"])
        return
    geometry = add_part(tree, "ShaderNodeNewGeometry", "coordinates")
    position, normal = (socket(geometry.outputs, name) for name in ("Position", "Normal"))
    if projection == "object":
        origin = socket(add_part(tree, "ShaderNodeObjectInfo", "coordinates").outputs, "Location")
        axes = _axis(tree, "y_axis", (0, 1, 0)), _axis(tree, "z_axis", (0, 0, 1))
        space = _block_node(tree, blocks.to_object_space, "object_space")
        for source, target in zip((position, normal, origin, *axes), space.inputs, strict=True):
            link(source, target)
        position, normal = space.outputs
    link(position, node.inputs["Vector"])
    link(normal, node.inputs["Surface Normal"])


def _block_node(tree: Any, block: Any, name: str) -> Any:
    return add_group_node(tree, node_group(block.function(), {}), name)


def _axis(tree: Any, name: str, direction: tuple[int, int, int]) -> Any:
    settings = {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"}
    node = add_part(tree, "ShaderNodeVectorTransform", name, **settings)
    node.label, node.inputs[0].default_value = f"Object's {name[0].upper()} Axis", direction
    return node.outputs[0]


def world_normal(node: Any, name: str) -> Any:
    """The socket with a texture node's normal as shaders take it. A node added is part `name`."""
    tree, normal = node.id_data, node.outputs["Normal"]
    axes = [part(tree, axis) for axis in ("y_axis", "z_axis")]
    if projection_of(node) == "uv":
        converter = add_part(tree, "ShaderNodeNormalMap", name)
        tree.links.new(normal, socket(converter.inputs, "Color"))
    elif all(axes):
        converter = _block_node(tree, blocks.from_object_space, name)
        sources = (normal, *(axis.outputs[0] for axis in axes))
        for source, target in zip(sources, converter.inputs, strict=True):
            tree.links.new(source, target)
    else:
        return normal
    return converter.outputs[0]


def seed_socket(node: Any) -> Any:
    """The input that holds the seed that the user sets."""
    return (part(node.id_data, "object_seed") or node).inputs["Seed"]


def varies_by_object(node: Any) -> bool:
    return part(node.id_data, "object_seed") is not None


def vary_by_object(node: Any, vary: bool) -> None:
    if vary == varies_by_object(node):
        return
    tree, before = node.id_data, seed_socket(node)
    seed, sources = before.default_value, [link.from_socket for link in before.links]
    remove_parts(tree, "object_seed", "object_random")
    if vary:
        random = socket(add_part(tree, "ShaderNodeObjectInfo", "object_random").outputs, "Random")
        mixer = _block_node(tree, blocks.object_seed, "object_seed")
        tree.links.new(random, mixer.inputs["Random"])
        tree.links.new(mixer.outputs[0], node.inputs["Seed"])
    seed_socket(node).default_value = seed
    for source in sources:
        tree.links.new(source, seed_socket(node))
    tidy(tree)
