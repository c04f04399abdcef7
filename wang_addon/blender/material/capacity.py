"""Check a material against EEVEE's limit on samplers and the size of Cycles' SVM stack."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, NodeSocket, NodeTree

from ...core.errors import InputError
from ...core.limits import MAX_SAMPLERS
from ..links import nodes_behind
from ..nodes import socket
from ..render.stage import Stage, has_cycles
from ..scratch import scratch_data

TOO_MANY_IMAGES = f"would read more than the {MAX_SAMPLERS} images that EEVEE allows"
OVERFLOWS_STACK = "would outgrow the stack of this version of Cycles, and render black"
#: EEVEE packs the lookup tables of all these nodes into one more texture.
_RAMPS = (
    *("ShaderNodeValToRGB", "ShaderNodeRGBCurve", "ShaderNodeVectorCurve"),
    *("ShaderNodeFloatCurve", "ShaderNodeBlackbody", "ShaderNodeWavelength"),
)


def samplers_of(material: Material) -> int:
    """Count the distinct samplers that feed EEVEE's output."""
    output = material.node_tree and material.node_tree.get_output_node("EEVEE")
    samplers: set[object] = set()
    for node in nodes_behind(output.inputs) if output else ():
        if image := getattr(node, "image", None):
            samplers.add((image, node.interpolation, getattr(node, "extension", None)))
            samplers |= {(image, "tile numbers")} if image.source == "TILED" else set()
        elif node.bl_idname in _RAMPS:
            samplers.add("ramps")
    return len(samplers)


def fits_cycles(material: Material) -> bool:
    """Add an emission and render a probe, which is black if Cycles drops the shader.

    Rendering loads the material's images, with the open scene's texture cache.
    """
    tree = material.node_tree
    if not (has_cycles() and tree and (output := tree.get_output_node("CYCLES"))):
        return True
    # Probing a copy would leave its groups with a spurious user in Blender 4.2.
    with _with_emission(tree, socket(output.inputs, "Surface")), scratch_data():
        stage = Stage("Probe", 4, 4)
        scene: Any = bpy.context.scene
        for name in ("use_texture_cache", "use_auto_generate_texture_cache"):
            if hasattr(scene.render, name):
                setattr(stage.scene.render, name, getattr(scene.render, name))
        stage.plane(material, (0, 0, 1, 1))
        stage.look_down((0, 0, 1, 1))
        return bool(stage.render("cycles").any())


@contextmanager
def _with_emission(tree: NodeTree, surface: NodeSocket) -> Iterator[None]:
    sources = [(link.from_socket, link.is_muted) for link in surface.links]
    both, emission = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("AddShader", "Emission"))
    try:
        for source, _ in sources:
            tree.links.new(source, both.inputs[0])
        tree.links.new(emission.outputs[0], both.inputs[1])
        tree.links.new(both.outputs[0], surface)
        yield
    finally:
        tree.nodes.remove(both)
        tree.nodes.remove(emission)
        for source, muted in sources:
            tree.links.new(source, surface).is_muted = muted


def check_capacity(material: Material, remedy: str) -> None:
    """Refuse a material that either engine could not render."""
    if (count := samplers_of(material)) > MAX_SAMPLERS:
        raise InputError(f"{material.name} {TOO_MANY_IMAGES}: it has {count}. {remedy}")
    check_stack(material, remedy)


def check_stack(material: Material, remedy: str) -> None:
    if not fits_cycles(material):
        raise InputError(f"{material.name} {OVERFLOWS_STACK}. {remedy}")
