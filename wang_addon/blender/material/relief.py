"""How a material shows depth. Normal and height describe the same slopes, so one is used."""

from typing import Any

from ....shader_nodes.blocks.maps import RELIEF_DEPTH
from ..fallback.generated import ENGINES
from ..nodes import add_part, part, remove_parts, socket
from ..placing.coordinates import world_normal

#: For each relief, the output of the texture that it needs.
NEEDS = {"normal": "Normal", "bump": "Height", "displacement": "Height", "flat": None}
_RELIEF = "wang_textures_relief"


def reliefs_for(node: Any) -> list[str]:
    """The first is the default. It never moves vertices, which most meshes have too few of."""
    return [relief for relief, need in NEEDS.items() if need is None or need in node.outputs]


def relief_of(node: Any) -> str:
    return node.get(_RELIEF, "flat")


def depth_socket(node: Any) -> Any:
    """The input with the depth of the bump or displacement, in the scene's units, or None."""
    for name, identifier in (("bump", "Distance"), ("displacement", "Scale")):
        if found := part(node.id_data, name):
            return socket(found.inputs, identifier)
    return None


def strength_socket(node: Any) -> Any:
    """The input with the strength of the normal map, or None."""
    converter = part(node.id_data, "normal")
    found = (
        (s for s in converter.inputs if "Strength" in (s.identifier, s.name)) if converter else ()
    )
    if own := next(iter(found), None):
        return own
    return node.inputs.get("Normal Strength") if relief_of(node) == "normal" else None


def wire_relief(material: Any, node: Any, relief: str, size: float) -> None:
    """`size` is the width of the source on the object. A depth or strength that was set is kept."""
    tree, link = node.id_data, node.id_data.links.new
    depth = found.default_value if (found := depth_socket(node)) else RELIEF_DEPTH * size
    strength = found.default_value if (found := strength_socket(node)) else 1
    readers = _unplug(node)
    remove_parts(tree, *NEEDS, "surface")
    node[_RELIEF] = relief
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


def _unplug(node: Any) -> list[Any]:
    """Free the inputs that take the shading normal now, and return them, or else the BSDF's."""
    tree = node.id_data
    last = part(tree, "normal") or part(tree, "bump")
    source = last.outputs[0] if last else node.outputs.get("Normal")
    links = list(source.links) if source and (last or relief_of(node) == "normal") else []
    readers = [link.to_socket for link in links]
    for link in links:
        tree.links.remove(link)
    shader = part(tree, "shader")
    spare = [socket(shader.inputs, "Normal")] if shader else []
    return readers or [found for found in spare if not found.is_linked]
