"""Whether the engines can still render a material, now that its sets have grown into bakes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..nodes import socket, trees_of
from ..scratch import scratch_data
from ..stage import Stage
from ..stored import texture_nodes
from .uses import image_uses

#: EEVEE has 32 samplers and uses two itself. Past them, a material is magenta.
MOST_SAMPLERS = 30
#: The same on some Macs, going by Blender's source.
FEW_SAMPLERS = 14


def samplers_of(material: Any) -> int:
    """One for each way in which an image is read."""
    nodes = [use.node for use in image_uses(material)]
    for tree in {tree for node in texture_nodes(material) for tree in trees_of(node.node_tree)}:
        images = (node for node in tree.nodes if node.bl_idname == "ShaderNodeTexImage")
        nodes += [node for node in images if any(output.is_linked for output in node.outputs)]
    return len({(node.image, node.interpolation, node.extension) for node in nodes})


def why_too_large(material: Any, samplers_before: int) -> str | None:
    if samplers_before <= MOST_SAMPLERS < samplers_of(material):
        return f"the material would read more than the {MOST_SAMPLERS} images that EEVEE allows"
    # A bake is read three times where sides blend. One that is read once always fits.
    copies = sum(3 if "Blend" in node.inputs else 1 for node in texture_nodes(material))
    if copies > 1 and not _fits_cycles(material):
        return "the material would outgrow the stack of this version of Cycles, and render black"
    return None


def _fits_cycles(material: Any) -> bool:
    """Only Cycles can tell. It drops a shader that does not fit, and with it a glow added to it."""
    preferences: Any = bpy.context.preferences
    tree = material.node_tree
    if "cycles" not in preferences.addons or not (output := tree.get_output_node("CYCLES")):
        return True
    # Not on a copy, whose groups Blender 4.2 would count as used ever after.
    with _glowing(tree, socket(output.inputs, "Surface")), scratch_data():
        stage = Stage("Probe", 4, 4)
        stage.plane(material, (0, 0, 1, 1))
        stage.look_down((0, 0, 1, 1))
        return bool(stage.render("cycles").any())


@contextmanager
def _glowing(tree: Any, surface: Any) -> Iterator[None]:
    sources = [(link.from_socket, link.is_muted) for link in surface.links]
    both, glow = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("AddShader", "Emission"))
    try:
        for source, _ in sources:
            tree.links.new(source, both.inputs[0])
        tree.links.new(glow.outputs[0], both.inputs[1])
        tree.links.new(both.outputs[0], surface)
        yield
    finally:
        tree.nodes.remove(both)
        tree.nodes.remove(glow)
        for source, muted in sources:
            tree.links.new(source, surface).is_muted = muted
