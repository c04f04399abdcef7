"""A complete Principled material around a bake's node group."""

from collections.abc import Iterable
from typing import Any

import bpy

from ...shader_nodes.targets.node_layout import arrange
from ..errors import InputError
from ..store import Bake
from .groups import bake_group

#: The Principled BSDF's input for each output that plugs straight in.
_PRINCIPLED_INPUTS = {
    "Color": "Base Color",
    "Alpha": "Alpha",
    "Roughness": "Roughness",
    "Metallic": "Metallic",
    "Specular": "Specular IOR Level",
    "Emission": "Emission Color",
}
#: The depth of the height map's whole range, in source widths.
_RELIEF = 0.02


def socket(sockets: Any, identifier: str) -> Any:
    """Indices shift between Blender versions, and names can be translated."""
    return next(found for found in sockets if found.identifier == identifier)


def empty_material(name: str) -> tuple[Any, Any]:
    """A new material, and its output node, which is the only one."""
    material: Any = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material, material.node_tree.nodes.new("ShaderNodeOutputMaterial")


def add_group_node(tree: Any, group: Any) -> Any:
    node = tree.nodes.new("ShaderNodeGroup")
    node.node_tree, node.width = group, 220
    return node


def create_material(bake: Bake) -> Any:
    """A new material that shows the bake through the object's UVs."""
    group = bake_group(bake)
    material, output = empty_material(bake.name)
    tree = material.node_tree
    texture = add_group_node(tree, group)
    coordinates = tree.nodes.new("ShaderNodeTexCoord")
    tree.links.new(socket(coordinates.outputs, "UV"), texture.inputs["Vector"])
    shade(material, output, {found.name: found for found in texture.outputs})
    return material


def shade(material: Any, output: Any, maps: dict[str, Any]) -> None:
    """Wire sockets, named as the group's outputs are, into a Principled BSDF."""
    tree = material.node_tree
    link = tree.links.new
    principled = tree.nodes.new("ShaderNodeBsdfPrincipled")
    link(principled.outputs[0], socket(output.inputs, "Surface"))
    for name, target in _PRINCIPLED_INPUTS.items():
        if name in maps:
            link(maps[name], socket(principled.inputs, target))
    if "Emission" in maps:
        socket(principled.inputs, "Emission Strength").default_value = 1
    if "AO" in maps and "Color" in maps:
        occlude = tree.nodes.new("ShaderNodeMix")
        occlude.data_type, occlude.blend_type, occlude.label = "RGBA", "MULTIPLY", "Occlusion"
        socket(occlude.inputs, "Factor_Float").default_value = 1
        link(maps["Color"], socket(occlude.inputs, "A_Color"))
        link(maps["AO"], socket(occlude.inputs, "B_Color"))
        link(socket(occlude.outputs, "Result_Color"), socket(principled.inputs, "Base Color"))
    if "Normal" in maps:
        normal_map = tree.nodes.new("ShaderNodeNormalMap")
        link(maps["Normal"], socket(normal_map.inputs, "Color"))
        link(normal_map.outputs[0], socket(principled.inputs, "Normal"))
    if "Height" in maps:
        displacement = tree.nodes.new("ShaderNodeDisplacement")
        socket(displacement.inputs, "Scale").default_value = _RELIEF
        link(maps["Height"], socket(displacement.inputs, "Height"))
        link(displacement.outputs[0], socket(output.inputs, "Displacement"))
        # A bump on top of the normal map would tilt every slope twice.
        material.displacement_method = "DISPLACEMENT" if "Normal" in maps else "BUMP"
    arrange(tree)


def assign_material(material: Any, objects: Iterable[Any]) -> None:
    """Put the material in each object's active slot."""
    for target in objects:
        if not hasattr(target.data, "materials"):
            raise InputError(f"The object {target.name!r} cannot have a material. Choose a mesh.")
        target.active_material = material
