"""Build a Principled material around a bake's node group, and edit it afterward."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from bpy.types import Material, Node, Object

from ....shader_nodes.blocks.maps import RELIEF_DEPTH, ROLES
from ....shader_nodes.graph.block import socket_name
from ...bake.kinds import kind_of
from ...core.errors import InputError, printable
from ...store.bakes import Bake
from ..fallback import generated as fallback
from ..nodes import add_group_node, add_part, arrange_parts, empty_material, part, socket
from ..patterns.wiring import wire_inputs
from ..placing.coordinates import PROJECTIONS, extras_of, projected, projection_of, wire_coordinates
from ..placing.measure import size_of, users_of
from ..placing.unrolled_maps import has_unrolled_map, refresh_map
from ..properties import PART, PROJECTION_REASON
from ..scratch import all_or_nothing
from .capacity import check_stack
from .relief import RELIEF_OUTPUTS, depth_socket, relief_of, reliefs_for, wire_relief
from .shader_swaps import is_swapped
from .stored import bake_of, blocks_of, show_group, stored_group, texture_node


def create_material(bake: Bake, projection: str = "uv", relief: str | None = None) -> Any:
    """Return a new material at Scale 1. The projections "object" and "world" are triplanar."""
    check_projection(projection)
    if (projection, relief) == ("building", "displacement"):
        raise InputError(
            "The projection building reads the normals of faces, which displacement changes. "
            "Use the projection unrolled, or give the material to a mesh with apply_material."
        )
    _check_relief(bake, relief)
    with all_or_nothing():
        material = _new_material(bake, projection, relief)
        node = texture_node(material)
        # A bump reads each of three sides four times. Any smaller graph fits the stack.
        if "Blend" in node.inputs and relief_of(node) in ("bump", "displacement"):
            check_stack(material, "Use the relief normal or flat, or another projection.")
    return material


def _new_material(bake: Bake, projection: str, relief: str | None) -> Material:
    group = stored_group(bake, projected(bake, projection))
    material, output = empty_material(printable(bake.name))
    tree = material.node_tree
    outputs = fallback.add_outputs(tree, output)
    node = add_group_node(tree, group)
    wire_coordinates(node, projection)
    shader = add_part(tree, "ShaderNodeBsdfPrincipled", "shader")
    for output in outputs:
        tree.links.new(shader.outputs[0], socket(output.inputs, "Surface"))
    _wire_maps(node, node.outputs.keys())
    wire_relief(material, node, relief or reliefs_for(node)[0], 1)
    wire_inputs(bake, tree, node)
    fallback.show_bake(node, bake)
    if kind_of(bake).fallback_view and "color" in bake.maps:
        material.diffuse_color = fallback.mean_color(tree)  # for Solid shading
    fallback.follow(node)
    for added in tree.nodes:
        added[PART], added.select = added.get(PART, "other"), False
    arrange_parts(tree)
    return material


def check_projection(projection: str) -> None:
    if projection not in PROJECTIONS:
        raise InputError(f"There is no projection {projection!r}. Use {', '.join(PROJECTIONS)}.")


def _check_relief(bake: Bake, relief: str | None) -> None:
    needs = {name: socket_name(output) for name, output in RELIEF_OUTPUTS.items() if output}
    if relief not in (None, "flat", *needs):
        raise InputError(f"There is no relief {relief!r}. Use {', '.join(needs)} or flat.")
    if relief in needs and needs[relief] not in bake.maps:
        raise InputError(
            f"{bake.name} has no {needs[relief]} map, which the relief {relief} needs. "
            "Bake it with one, or choose another relief."
        )


def _wire_maps(node: Node, names: Collection[str]) -> None:
    """Link these outputs to the Principled BSDF's inputs, unless those are linked already."""
    tree, link = node.id_data, node.id_data.links.new
    shader = part(tree, "shader")
    for name in names:
        role = ROLES.get(socket_name(name))  # the group may have outputs that are not maps
        identifier = role and role.principled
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


def is_complete(node: Node) -> bool:
    """Tell whether the add-on added the nodes around a texture node, and so may rewire them."""
    return part(node.id_data, "shader") is not None


def scale_to(node: Node, size: float, length: float, target: Object) -> None:
    """Make the source `size` wide, given the length that 0 to 1 in its coordinates spans."""
    scale: Any = node.inputs["Scale"]
    scale.default_value = length / size
    if depth := depth_socket(node):
        depth.default_value = RELIEF_DEPTH * size
    fallback.follow(node, target)


def set_size(material: Material, size: float, target: Object | None = None) -> None:
    """Make the source this wide on the object, and keep the relief in proportion."""
    node = texture_node(material)
    if before := size_of(node, target):
        node.inputs["Scale"].default_value *= before / size
        if depth := depth_socket(node):
            depth.default_value *= size / before
        fallback.follow(node, target)


def set_input(material: Material, name: str, value: float | Sequence[float]) -> None:
    """Set an input such as Rotation or Offset, and update the export fallback."""
    node = texture_node(material)
    node.inputs[name].default_value = value
    fallback.follow(node)


def can_stretch(node: Node) -> bool:
    """Tell whether the node shows its own group, and has no sprites that must follow objects."""
    return not is_swapped(node) and "Target" not in node.inputs


def set_stretch(material: Material, stretch: float) -> None:
    """Make the source this many times as tall. The group gains that input only when it is used."""
    node = texture_node(material)
    if "Stretch" not in node.inputs and can_stretch(node):
        _show_bake(node, bake_of(material), projection_of(node), blocks_of(node), stretched=True)
    if "Stretch" in node.inputs:
        node.inputs["Stretch"].default_value = stretch
        fallback.follow(node)


def set_relief(material: Material, relief: str, target: Object | None = None) -> None:
    node = texture_node(material)
    if (projection_of(node), relief) == ("building", "displacement"):
        set_projection(material, "unrolled", target)
    wire_relief(material, node, relief, size_of(node, target) or 1)
    arrange_parts(node.id_data)


def set_projection(material: Material, projection: str, target: Object | None = None) -> None:
    """Change the projection, and keep the texture's size. Unrolled maps are computed afresh."""
    node, bake = texture_node(material), bake_of(material)
    if (projection, relief_of(node)) == ("building", "displacement"):
        projection = "unrolled"
    size = size_of(node, target)
    if projection != projection_of(node):
        node.pop(PROJECTION_REASON, None)
    _project(material, bake, projection, closed=False)
    if size and (now := size_of(node, target)):
        node.inputs["Scale"].default_value *= now / size
    unrolled = projection == "unrolled"
    unroll_on(material, (o for o in users_of(material) if unrolled or has_unrolled_map(o)), bake)
    fallback.follow(node, target)
    arrange_parts(node.id_data)


def unroll_on(material: Material, targets: Iterable[Object], bake: Bake) -> None:
    """Refresh the objects' unrolled maps, and add a second lookup if any closes a loop."""
    closed = {found for target in targets for found in refresh_map(target)}
    if material in closed:
        _project(material, bake, "unrolled", closed=True)


def _project(material: Material, bake: Bake, projection: str, closed: bool) -> None:
    node = texture_node(material)
    _show_bake(node, bake, projection, blocks_of(node), closed=closed)
    wire_coordinates(node, projection)
    wire_relief(material, node, relief_of(node), 1)
    arrange_parts(node.id_data)


def update_material(material: Material, bake: Bake, target: Object | None = None) -> None:
    """Show another bake. Links and values stay, and maps that are new get plugged in."""
    node = texture_node(material)
    outputs, reliefs = set(node.outputs.keys()), reliefs_for(node)
    fallback.show_bake(node, bake)  # first, so that the old images go with the old group
    _show_bake(node, bake, projection_of(node))
    fallback.follow(node, target)
    if is_complete(node) and set(node.outputs.keys()) != outputs:
        _wire_maps(node, set(node.outputs.keys()) - outputs)
        relief = relief_of(node)
        if relief == reliefs[0] or relief not in reliefs_for(node):
            relief = reliefs_for(node)[0]
        set_relief(material, relief, target)


def _show_bake(
    node: Node, bake: Bake, projection: str, own: Collection[Any] = (), **extras: bool
) -> None:
    function = projected(bake, projection, None, **extras_of(node) | extras)
    show_group(node, stored_group(bake, function, own))
