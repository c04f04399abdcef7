"""Wire a material's relief. Normal and height describe the same slopes, so only one is used."""

from typing import Any

from bpy.types import Material, Node, NodeSocket

from ....shader_nodes.blocks.maps import RELIEF_DEPTH
from ..fallback.generated import ENGINES
from ..nodes import add_part, custom, part, remove_parts, socket
from ..placing.coordinates import world_normal
from ..properties import RELIEF

#: Each relief needs this output of the texture node.
RELIEF_OUTPUTS = {"normal": "Normal", "bump": "Height", "displacement": "Height", "flat": None}


def reliefs_for(node: Node) -> list[str]:
    """List the possible reliefs, default first. That one needs no dense mesh to displace."""
    return [relief for relief, name in RELIEF_OUTPUTS.items() if not name or name in node.outputs]


def relief_of(node: Node) -> str:
    return custom(node).get(RELIEF, "flat")


def depth_socket(node: Node) -> Any:
    """Return the input that holds the bump's or displacement's depth in scene units, or None."""
    for name, identifier in (("bump", "Distance"), ("displacement", "Scale")):
        if found := part(node.id_data, name):
            return socket(found.inputs, identifier)
    return None


def strength_socket(node: Node) -> Any:
    converter = part(node.id_data, "normal")
    for found in converter.inputs if converter else ():
        if "Strength" in (found.identifier, found.name):
            return found
    return node.inputs.get("Normal Strength") if relief_of(node) == "normal" else None


def wire_relief(material: Material, node: Node, relief: str, size: float) -> None:
    """Rewire the relief, keeping its depth and strength. `size` is the source's width."""
    tree, link = node.id_data, node.id_data.links.new
    depth = found.default_value if (found := depth_socket(node)) else RELIEF_DEPTH * size
    strength = found.default_value if (found := strength_socket(node)) else 1
    readers = _unlink_normal(node)
    remove_parts(tree, *RELIEF_OUTPUTS, "surface")
    node[RELIEF] = relief
    material.displacement_method = "BOTH" if relief == "displacement" else "BUMP"
    if relief == "displacement":
        displacement = add_part(tree, "ShaderNodeDisplacement", relief, space="WORLD")
        link(node.outputs["Height"], socket(displacement.inputs, "Height"))
        for output in filter(None, map(tree.get_output_node, ENGINES)):
            link(displacement.outputs[0], socket(output.inputs, "Displacement"))
    elif relief != "flat":
        if relief == "bump":
            bump = add_part(tree, "ShaderNodeBump", relief)
            link(node.outputs["Height"], socket(bump.inputs, "Height"))
        normal = bump.outputs[0] if relief == "bump" else world_normal(node, relief)
        for reader in readers:
            link(normal, reader)
    for found, value in ((depth_socket(node), depth), (strength_socket(node), strength)):
        if found:
            found.default_value = value


def _unlink_normal(node: Node) -> list[NodeSocket]:
    """Unlink the inputs that read the shading normal. Return them, or else the BSDF's."""
    tree = node.id_data
    last = part(tree, "normal") or part(tree, "bump")
    source = last.outputs[0] if last else node.outputs.get("Normal")
    links = list(source.links) if source and (last or relief_of(node) == "normal") else []
    readers = [link.to_socket for link in links]
    for link in links:
        tree.links.remove(link)
    shader = part(tree, "shader")
    default = [socket(shader.inputs, "Normal")] if shader else []
    return readers or [found for found in default if not found.is_linked]
