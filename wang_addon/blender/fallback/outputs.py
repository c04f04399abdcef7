"""A material with an export fallback has an output for each engine, and an active one for export.

Exporters cannot read our groups, and glTF's takes minutes to find that out. It reads the active
output, so that one leads to the fallback.
"""

import json
from typing import Any, Final

from bpy.types import Node, NodeSocket, ShaderNodeTree

from ..nodes import add_part, address, connect, custom, nodes_with, part, part_name, socket
from ..properties import FALLBACK_SHADER, ORIGINAL_TARGET
from .mapping import LABEL

ENGINES: Final = ("CYCLES", "EEVEE")
# These part names are stored in .blend files. A new material's fallback is a Principled BSDF, and
# a converted material's is a copy of the user's nodes.
NEW_OUTPUT = "output"
NEW_SHADER = "fallback shader"
CONVERTED_OUTPUT = "twin output"
COPY_PREFIX = "twin of"


def add_fallback_output(tree: ShaderNodeTree, name: str) -> Node:
    return add_part(tree, "ShaderNodeOutputMaterial", name, label=LABEL, is_active_output=True)


def fallback_output(tree: ShaderNodeTree) -> Node | None:
    """Return None for a material of format 1, and for one whose user has deleted the output."""
    shared: Any = part(tree, NEW_SHADER) and tree.get_output_node("ALL")
    if shared and part_name(shared) == NEW_OUTPUT and shared.target == "ALL":
        return shared
    return part(tree, CONVERTED_OUTPUT)


def surface(output: Node) -> NodeSocket:
    return socket(output.inputs, "Surface")


def live_source(target: NodeSocket) -> Any:
    return next((link.from_socket for link in target.links if not link.is_muted), None)


def forward_preview(output: Node) -> None:
    """Give the engines what was plugged into the fallback's output, as previewing a node does."""
    tree, source = output.id_data, live_source(surface(output))
    if not source or part_name(source.node).startswith((NEW_SHADER, COPY_PREFIX)):
        return
    # A copy shares the nodes that no set feeds, so one of the user's may be its own shader.
    if json.dumps(address(source)) != custom(output).get(FALLBACK_SHADER):
        real = {*map(tree.get_output_node, ENGINES), *nodes_with(tree, ORIGINAL_TARGET)}
        for node in real - {None, output}:
            connect(source, surface(node))
