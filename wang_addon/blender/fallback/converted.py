"""Gives a converted material a plain twin for exporters, and takes it away again.

The artist's nodes stay the real ones, and feed an output for each engine. glTF reads the active
output, which is the twin's. FBX takes the first Principled BSDF that leads straight to an output,
so a reroute hides the artist's. USD takes the first in any case, and the first image that it finds
behind each input, muted or not: so muted Mix nodes offer it the plain ones.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..convert.records import SET, records_of
from ..convert.swap import address, relink
from ..material.stored import artist_trees, texture_nodes
from ..nodes import PART, add_part, connect, part, socket
from .generated import ENGINES, has_fallback
from .mapping import LABEL
from .shader_copy import COPY, OUTPUT, SURFACE, Mirror, measured, stand_ins

_EEVEE, _BYPASS = "twin eevee", "twin bypass"
#: On an output of the artist's: its target, and whether it was the active one.
_WAS = "wang_textures_output_was"
#: On the twin's output: the socket that we last plugged into it.
_SHOWN = "wang_textures_shown"
#: On a node that only an exporter reads: for each of its inputs, the node and output that fed it.
_FED = "wang_textures_fed_by"


@contextmanager
def twins_set_aside(trees: Iterable[Any]) -> Iterator[None]:
    """While sets are swapped in or out of these trees, for each material that has one of them."""
    wanted = set(trees)
    materials: Any = bpy.data.materials
    editable = (found for found in materials if not (found.library or found.override_library))
    affected = [found for found in editable if not wanted.isdisjoint(artist_trees(found))]
    for material in affected:
        _remove_twin(material.node_tree)
    try:
        yield
    finally:
        for material in affected:
            _add_twin(material)


def follow_edits(material: Any) -> None:
    """Changes nothing where the twin is up to date, or the material has none."""
    tree = material.node_tree
    if not ((output := part(tree, OUTPUT)) and (real := _real_output(tree))):
        return
    surface = socket(output.inputs, "Surface")
    # Previewing a node plugs it into the active output, and is meant for the engines.
    if (source := _live_source(surface)) and address(source) != json.loads(output[_SHOWN]):
        is_the_artists = not source.node.get(PART, "").startswith(COPY)
        for node in (node for node in tree.nodes if _WAS in node and is_the_artists):
            connect(source, socket(node.inputs, "Surface"))
    _wire_engines(tree)
    # Where the artist has deleted a set's originals, the twin is all that is left of them.
    if all(records_of(node) for node in texture_nodes(material) if SET in node):
        Mirror(material, output).update(real, _offered_to_usd(tree))
    _remember_shown(output)


def _remember_shown(output: Any) -> None:
    source = _live_source(socket(output.inputs, "Surface"))
    output[_SHOWN] = json.dumps(source and address(source))


def _real_output(tree: Any) -> Any:
    was_active = (node for node in tree.nodes if _WAS in node and json.loads(node[_WAS])[1])
    found = next(was_active, None) or tree.get_output_node("CYCLES")
    return found if found and found.get(PART) != OUTPUT else None


def _add_twin(material: Any) -> None:
    tree, swapped = material.node_tree, stand_ins(material)
    outputs = [node for node in tree.nodes if node.bl_idname == "ShaderNodeOutputMaterial"]
    real = max(outputs, key=lambda node: node.is_active_output, default=None)
    if has_fallback(tree) or not (swapped and real):
        return
    _give_each_engine_an_output(tree, real)
    output = add_part(tree, "ShaderNodeOutputMaterial", OUTPUT, label=LABEL)
    output[SURFACE] = measured(material)
    exported = _exporters_inputs(tree)
    for stand_in in swapped:
        if stand_in.id_data == tree and stand_in.is_linked:
            settings = {"data_type": "RGBA", "label": "For USD", "mute": True, "hide": True}
            mix = add_part(tree, "ShaderNodeMix", _BYPASS, width=90, **settings)
            _insert(mix, stand_in)
    mirror = Mirror(material, output)
    mirror.update(real, _offered_to_usd(tree), exported)
    if not any(stand_in.id_data == tree for stand_in in swapped) and mirror.color:
        tree.nodes.active = mirror.color  # what Solid shading shows, where no original is at hand
    _remember_shown(output)
    output.is_active_output = True


def _give_each_engine_an_output(tree: Any, active: Any) -> None:
    shown = {engine: tree.get_output_node(engine) for engine in ENGINES}
    for node in {active, *filter(None, shown.values())}:
        node[_WAS] = json.dumps([node.target, node == active])
    for engine, node in shown.items():
        if node and node.target == "ALL":
            node.target = engine
        elif node and node.target != engine:
            label = "The Same for EEVEE"
            other = add_part(tree, node.bl_idname, _EEVEE, target=engine, label=label, hide=True)
            other.parent, other.location = node.parent, (node.location.x, node.location.y + 50)
    _wire_engines(tree)


def _wire_engines(tree: Any) -> None:
    """A reroute before each output of the artist's, and the same links for one that was added."""
    for node in [node for node in tree.nodes if _WAS in node]:
        surface = socket(node.inputs, "Surface")
        if (source := _live_source(surface)) and source.node.bl_idname != "NodeReroute":
            reroute = add_part(tree, "NodeReroute", _BYPASS, parent=node.parent)
            reroute.location = (node.location.x - 25, node.location.y - 60)
            tree.links.new(source, reroute.inputs[0])
            tree.links.new(reroute.outputs[0], surface)
    if (other := part(tree, _EEVEE)) and (cycles := tree.get_output_node("CYCLES")):
        for given, wanted in zip(cycles.inputs, other.inputs, strict=True):
            connect(_live_source(given), wanted)
    for node in [node for node in tree.nodes if node.get(PART) == _BYPASS]:
        if node.bl_idname == "NodeReroute" and not node.outputs[0].is_linked:
            tree.nodes.remove(node)


def _live_source(target: Any) -> Any:
    return next((link.from_socket for link in target.links if not link.is_muted), None)


def _insert(node: Any, source: Any) -> None:
    """Beside the source, and between it and all that it feeds."""
    giver = source.node
    rows = [found for found in giver.outputs if found.enabled and not found.hide]
    place = rows.index(source) if source in rows else 0
    node.parent = giver.parent
    node.location = (giver.location.x + giver.width + 10, giver.location.y - 20 - 35 * place)
    relink(list(source.links), socket(node.outputs, "Result_Color"))
    node.id_data.links.new(source, socket(node.inputs, "A_Color"))
    socket(node.inputs, "Factor_Float").hide = True


def _offered_to_usd(tree: Any) -> dict[Any, Any]:
    """For each input that takes a plain image, the input that has its infinite counterpart."""
    mixes = (n for n in tree.nodes if n.get(PART) == _BYPASS and n.bl_idname == "ShaderNodeMix")
    return {socket(mix.inputs, "B_Color"): socket(mix.inputs, "A_Color") for mix in mixes}


def _exporters_inputs(tree: Any) -> dict[Any, Any]:
    """Those of groups with no outputs, such as glTF's for occlusion, which go over to the twin."""
    ends = (n for n in tree.nodes if n.bl_idname == "ShaderNodeGroup" and not n.outputs)
    inputs: dict[Any, Any] = {}
    for node in ends:
        fed = {found: source for found in node.inputs if (source := _live_source(found))}
        node[_FED] = json.dumps({k.identifier: address(v) for k, v in fed.items()})
        inputs |= {found: found for found in fed}
    return inputs


def _remove_twin(tree: Any) -> None:
    ours = [node for node in tree.nodes if node.get(PART, "").startswith("twin ")]
    for node in [node for node in tree.nodes if _FED in node]:
        _feed_as_before(node)
    artists = [node for node in tree.nodes if _WAS in node]
    for node in ours:
        if node[PART] == _BYPASS:
            is_mix = node.bl_idname == "ShaderNodeMix"
            way_in = socket(node.inputs, "A_Color") if is_mix else node.inputs[0]
            if source := _live_source(way_in):
                relink([link for output in node.outputs for link in output.links], source)
        tree.nodes.remove(node)
    for node in artists:
        node.target, was_active = json.loads(node.pop(_WAS))
        if was_active:
            node.is_active_output = True


def _feed_as_before(node: Any) -> None:
    tree, fed = node.id_data, json.loads(node.pop(_FED))
    for target in node.inputs:
        name, output = fed.get(target.identifier, ("", ""))
        giver, now = tree.nodes.get(name), _live_source(target)
        if giver and now and now.node.get(PART, "").startswith(COPY):
            for source in (found for found in giver.outputs if found.identifier == output):
                tree.links.new(source, target)
