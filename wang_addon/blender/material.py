"""A complete Principled material around a bake's node group, and the changes that it allows."""

from collections.abc import Collection
from typing import Any

from ...shader_nodes.blocks.maps import ROLES
from ...shader_nodes.graph.block import socket_name
from ..core.errors import InputError, printable
from ..store.bakes import Bake
from .nodes import PART, add_group_node, add_part, empty_material, part, socket, swap_group, tidy
from .patterns.wiring import wire_inputs
from .placing.coordinates import projected, projection_of, wire_coordinates
from .placing.measure import size_of
from .relief import depth_socket, relief_of, reliefs_for, wire_relief
from .stored import SET_ASIDE, bake_of, group_of, remove_if_unused, stored_group, texture_node

PROJECTIONS = ("uv", "object", "world")


def create_material(bake: Bake, projection: str = "uv", relief: str | None = None) -> Any:
    """A new material at Scale 1. The projections "object" and "world" are triplanar."""
    if projection not in PROJECTIONS:
        raise InputError(f"There is no projection {projection!r}. Use {', '.join(PROJECTIONS)}.")
    check_relief(bake, relief)
    group = stored_group(bake, projected(bake, projection))
    material, output = empty_material(printable(bake.name))
    tree = material.node_tree
    node = add_group_node(tree, group)
    wire_coordinates(node, projection)
    shader = add_part(tree, "ShaderNodeBsdfPrincipled", "shader")
    tree.links.new(shader.outputs[0], socket(output.inputs, "Surface"))
    _wire_maps(node, node.outputs.keys())
    wire_relief(material, node, relief or reliefs_for(node)[0], 1)
    if bake.method == "pattern":
        wire_inputs(bake, tree, node)
    for made in tree.nodes:
        made[PART], made.select = made.get(PART, "other"), False
    tidy(tree)
    return material


def check_relief(bake: Bake, relief: str | None) -> None:
    needs = {"normal": "normal", "bump": "height", "displacement": "height"}
    if relief not in (None, "flat", *needs):
        raise InputError(f"There is no relief {relief!r}. Use {', '.join(needs)} or flat.")
    if relief in needs and needs[relief] not in bake.maps:
        raise InputError(
            f"{bake.name} has no {needs[relief]} map, which the relief {relief} needs. "
            "Bake it with one, or choose another relief."
        )


def _wire_maps(node: Any, names: Collection[str]) -> None:
    """Plug these outputs into the Principled BSDF, wherever it has nothing plugged in yet."""
    tree, link = node.id_data, node.id_data.links.new
    shader = part(tree, "shader")
    for name in names:
        identifier = ROLES[socket_name(name)].principled
        if identifier and not (target := socket(shader.inputs, identifier)).is_linked:
            link(node.outputs[name], target)
    if "Emission" in names:
        socket(shader.inputs, "Emission Strength").default_value = 1
    base, occlusion = socket(shader.inputs, "Base Color"), part(tree, "occlusion")
    if "AO" in names and base.is_linked and not occlusion:
        settings = {"data_type": "RGBA", "blend_type": "MULTIPLY", "label": "Occlusion"}
        occlusion = add_part(tree, "ShaderNodeMix", "occlusion", **settings)
        socket(occlusion.inputs, "Factor_Float").default_value = 1
        socket(occlusion.inputs, "B_Color").default_value = (1, 1, 1, 1)  # if a rebake drops AO
        link(base.links[0].from_socket, socket(occlusion.inputs, "A_Color"))
        link(socket(occlusion.outputs, "Result_Color"), base)
    for name, identifier in (("Color", "A_Color"), ("AO", "B_Color")):
        if occlusion and name in names and not socket(occlusion.inputs, identifier).is_linked:
            link(node.outputs[name], socket(occlusion.inputs, identifier))


def is_complete(node: Any) -> bool:
    """Whether the nodes around a texture node are ours to rewire, and not the user's."""
    return part(node.id_data, "shader") is not None


def set_size(material: Any, size: float, target: Any = None) -> None:
    """Make the source this wide on the object, and keep the relief in proportion."""
    node = texture_node(material)
    if before := size_of(node, target):
        node.inputs["Scale"].default_value *= before / size
        if depth := depth_socket(node):
            depth.default_value *= size / before


def set_relief(material: Any, relief: str, target: Any = None) -> None:
    node = texture_node(material)
    wire_relief(material, node, relief, size_of(node, target) or 1)
    tidy(node.id_data)


def set_projection(material: Any, projection: str, target: Any = None) -> None:
    """The texture keeps its size on the object."""
    node, bake = texture_node(material), bake_of(material)
    size = size_of(node, target)
    _replace_group(node, stored_group(bake, projected(bake, projection)))
    wire_coordinates(node, projection)
    if size and (now := size_of(node, target)):
        node.inputs["Scale"].default_value *= now / size
    set_relief(material, relief_of(node), target)


def update_material(material: Any, bake: Bake, target: Any = None) -> None:
    """Show another bake. Links and values stay, and maps that are new get plugged in."""
    node = texture_node(material)
    outputs, reliefs = set(node.outputs.keys()), reliefs_for(node)
    _replace_group(node, stored_group(bake, projected(bake, projection_of(node))))
    if is_complete(node) and set(node.outputs.keys()) != outputs:
        _wire_maps(node, set(node.outputs.keys()) - outputs)
        relief = relief_of(node)
        if relief == reliefs[0] or relief not in reliefs_for(node):
            relief = reliefs_for(node)[0]
        set_relief(material, relief, target)


def _replace_group(node: Any, group: Any) -> None:
    before = group_of(node)
    if node.node_tree != group:
        swap_group(node, group)
        node.pop(SET_ASIDE, None)
        remove_if_unused(before)
