"""A converted material's export fallback is a copy of the user's nodes, on the original images.

FBX takes the first Principled BSDF that leads straight to an output, so a reroute hides the user's.
USD takes the first in any case, and the first image that it finds behind each input, muted or not.
So muted Mix nodes offer it the original images.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, ShaderNodeTree

from ..convert.records import records_of
from ..material.stored import texture_nodes, user_trees
from ..nodes import (
    add_part,
    address,
    connect,
    nodes_with,
    part,
    part_name,
    parts,
    relink,
    socket,
    tree_of,
)
from ..properties import FALLBACK_SHADER, FALLBACK_SURFACE, ORIGINAL_LINKS, ORIGINAL_TARGET, SET_ID
from . import outputs
from .outputs import CONVERTED_OUTPUT, COPY_PREFIX, ENGINES, live_source, surface
from .shader_copy import ShaderCopy, measure_meshes, replaced_outputs

# These part names are stored in .blend files.
_PREFIX, _EEVEE_OUTPUT, _BYPASS = "twin ", "twin eevee", "twin bypass"


@contextmanager
def fallbacks_removed(trees: Iterable[NodeTree]) -> Iterator[None]:
    """Remove the fallback of each material that uses one of the trees, and rebuild it on exit."""
    edited = set(trees)
    editable = (m for m in bpy.data.materials if not (m.library or m.override_library))
    affected = [material for material in editable if not edited.isdisjoint(user_trees(material))]
    for material in affected:
        _remove(tree_of(material))
    try:
        yield
    finally:
        for material in affected:
            _add(material)


def follow_edits(material: Material) -> None:
    """Bring a converted material's fallback up to date, and change nothing if it already is."""
    tree = tree_of(material)
    if not ((output := part(tree, CONVERTED_OUTPUT)) and (real := _real_output(tree))):
        return
    outputs.forward_preview(output)
    _wire_engines(tree)
    # If the user has deleted a set's originals, the fallback is all that is left of them.
    if all(records_of(node) for node in texture_nodes(material) if SET_ID in node):
        ShaderCopy(material, output).update(real, _usd_inputs(tree))
    _remember_shader(output)


def _remember_shader(output: Node) -> None:
    source = live_source(surface(output))
    output[FALLBACK_SHADER] = json.dumps(source and address(source))


def _real_output(tree: ShaderNodeTree) -> Node | None:
    marked = nodes_with(tree, ORIGINAL_TARGET)
    was_active = (node for node in marked if json.loads(node[ORIGINAL_TARGET])[1])
    found = next(was_active, None) or tree.get_output_node("CYCLES")
    return found if found and part_name(found) != CONVERTED_OUTPUT else None


def _add(material: Material) -> None:
    tree, replaced = tree_of(material), replaced_outputs(material)
    ends: list[Any] = [node for node in tree.nodes if node.bl_idname == "ShaderNodeOutputMaterial"]
    if part(tree, outputs.NEW_SHADER) or not (replaced and ends):
        return
    real = max(ends, key=lambda node: node.is_active_output)
    _give_each_engine_an_output(tree, real)
    output = outputs.add_fallback_output(tree, CONVERTED_OUTPUT)
    output[FALLBACK_SURFACE] = measure_meshes(material)
    exporter_inputs = _take_exporter_inputs(tree)
    top_level = [source for source in replaced if source.id_data == tree]
    for source in (found for found in top_level if found.is_linked):
        _insert_usd_mix(source)
    copy = ShaderCopy(material, output)
    copy.update(real, _usd_inputs(tree) | exporter_inputs)
    if copy.color_node and not top_level:
        tree.nodes.active = copy.color_node  # Solid shading shows the active image
    _remember_shader(output)


def _give_each_engine_an_output(tree: ShaderNodeTree, active: Any) -> None:
    rendered: dict[str, Any] = {engine: tree.get_output_node(engine) for engine in ENGINES}
    for node in {active, *filter(None, rendered.values())}:
        node[ORIGINAL_TARGET] = json.dumps([node.target, node == active])
    for engine, node in rendered.items():
        if node and node.target == "ALL":
            node.target = engine
        elif node and node.target != engine:
            other = add_part(tree, node.bl_idname, _EEVEE_OUTPUT, target=engine, hide=True)
            other.label, other.parent = "The Same for EEVEE", node.parent
            other.location = (node.location.x, node.location.y + 50)
    _wire_engines(tree)


def _wire_engines(tree: ShaderNodeTree) -> None:
    """Put a reroute before each of the user's outputs, and link EEVEE's added one as Cycles' is."""
    for node in nodes_with(tree, ORIGINAL_TARGET):
        if (source := live_source(surface(node))) and source.node.bl_idname != "NodeReroute":
            reroute = add_part(tree, "NodeReroute", _BYPASS, source, parent=node.parent)
            reroute.location = (node.location.x - 25, node.location.y - 60)
            connect(reroute.outputs[0], surface(node))
    if (eevee := part(tree, _EEVEE_OUTPUT)) and (cycles := tree.get_output_node("CYCLES")):
        for original, target in zip(cycles.inputs, eevee.inputs, strict=True):
            connect(live_source(original), target)
    for node in parts(tree, _BYPASS):
        if node.bl_idname == "NodeReroute" and not node.outputs[0].is_linked:
            tree.nodes.remove(node)


def _insert_usd_mix(source: Any) -> None:
    """Put a muted Mix node beside an output, between it and all that it feeds."""
    node, settings = source.node, {"data_type": "RGBA", "mute": True, "hide": True, "width": 90}
    mix = add_part(source.id_data, "ShaderNodeMix", _BYPASS, label="For USD", **settings)
    visible = [found for found in node.outputs if found.enabled and not found.hide]
    row = visible.index(source) if source in visible else 0
    mix.parent = node.parent
    mix.location = (node.location.x + node.width + 10, node.location.y - 20 - 35 * row)
    relink(source.links, socket(mix.outputs, "Result_Color"))
    connect(source, socket(mix.inputs, "A_Color"))
    socket(mix.inputs, "Factor_Float").hide = True


def _usd_inputs(tree: NodeTree) -> dict[NodeSocket, NodeSocket]:
    """Map each muted Mix node's input for the original image to its input for the bake."""
    mixes = (node for node in parts(tree, _BYPASS) if node.bl_idname == "ShaderNodeMix")
    return {socket(mix.inputs, "B_Color"): socket(mix.inputs, "A_Color") for mix in mixes}


def _take_exporter_inputs(tree: NodeTree) -> dict[NodeSocket, NodeSocket]:
    """Record the links into groups with no outputs, such as glTF's, which the fallback feeds."""
    inputs: dict[NodeSocket, NodeSocket] = {}
    for node in tree.nodes:
        if node.bl_idname == "ShaderNodeGroup" and not node.outputs:
            sources = {target: source for target in node.inputs if (source := live_source(target))}
            node[ORIGINAL_LINKS] = json.dumps({k.identifier: address(sources[k]) for k in sources})
            inputs |= {target: target for target in sources}
    return inputs


def _remove(tree: NodeTree) -> None:
    for node in nodes_with(tree, ORIGINAL_LINKS):
        _restore_exporter_inputs(node)
    for node in parts(tree, _PREFIX):
        if part_name(node) == _BYPASS:
            is_mix = node.bl_idname == "ShaderNodeMix"
            if source := live_source(socket(node.inputs, "A_Color") if is_mix else node.inputs[0]):
                relink([link for output in node.outputs for link in output.links], source)
        tree.nodes.remove(node)
    for node in nodes_with(tree, ORIGINAL_TARGET):
        node.target, was_active = json.loads(node.pop(ORIGINAL_TARGET))
        if was_active:
            node.is_active_output = True


def _restore_exporter_inputs(node: Any) -> None:
    addresses = json.loads(node.pop(ORIGINAL_LINKS))
    for target in node.inputs:
        if (current := live_source(target)) and part_name(current.node).startswith(COPY_PREFIX):
            for source in (found for other in node.id_data.nodes for found in other.outputs):
                if address(source) == addresses.get(target.identifier):
                    connect(source, target)
