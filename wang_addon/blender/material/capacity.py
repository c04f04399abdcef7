"""Whether the engines can render a material: EEVEE's samplers, and the stack of Cycles."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.limits import MAX_SAMPLERS
from ..nodes import socket
from ..render.stage import Stage
from ..scratch import scratch_data

TOO_MANY_IMAGES = f"would read more than the {MAX_SAMPLERS} images that EEVEE allows"
TOO_DEEP = "would outgrow the stack of this version of Cycles, and render black"
#: Nodes whose tables EEVEE keeps together in one more image.
_RAMPS = (
    *("ShaderNodeValToRGB", "ShaderNodeRGBCurve", "ShaderNodeVectorCurve"),
    *("ShaderNodeFloatCurve", "ShaderNodeBlackbody", "ShaderNodeWavelength"),
)


def samplers_of(material: Any) -> int:
    """One for each way in which an image is read on the way to EEVEE's output."""
    tree = material.node_tree
    output = tree and tree.get_output_node("EEVEE")
    samplers: set[Any] = set()
    for node in _Reach().nodes(output.inputs) if output else ():
        if image := getattr(node, "image", None):
            samplers.add((image, node.interpolation, getattr(node, "extension", None)))
            samplers |= {(image, "tile numbers")} if image.source == "TILED" else set()
        elif node.bl_idname in _RAMPS:
            samplers.add("ramps")
    return len(samplers)


class _Reach:
    """Follows links upstream. Each output of a group is followed once, however often it is used."""

    def __init__(self) -> None:
        self._sources: dict[Any, dict[Any, Any]] = {}
        self._within: dict[tuple[Any, str], set[str]] = {}
        self._nodes: set[Any] = set()

    def nodes(self, targets: Any) -> set[Any]:
        self._follow(list(targets))
        return self._nodes

    def _source(self, target: Any) -> Any:
        tree = target.id_data
        if tree not in self._sources:
            live = (link for link in tree.links if link.is_valid and not link.is_muted)
            self._sources[tree] = {link.to_socket: link.from_socket for link in live}
        return self._sources[tree].get(target)

    def _follow(self, targets: list[Any]) -> set[str]:
        """Returns the identifiers of the tree's own inputs that were reached."""
        seen, reached = set(), set()
        for target in targets:
            if (source := self._source(target)) is None or source in seen:
                continue
            seen.add(source)
            node = source.node
            if node.mute:
                targets += [k.from_socket for k in node.internal_links if k.to_socket == source]
            elif node.bl_idname == "NodeGroupInput":
                reached.add(source.identifier)
            elif group := getattr(node, "node_tree", None):
                needed = self._inputs_for(group, source.identifier)
                targets += [found for found in node.inputs if found.identifier in needed]
            else:
                self._nodes.add(node)
                targets += [found for found in node.inputs if found.enabled]
        return reached

    def _inputs_for(self, group: Any, output: str) -> set[str]:
        if (group, output) not in self._within:
            ends = (node for node in group.nodes if getattr(node, "is_active_output", False))
            given = [found for end in ends for found in end.inputs if found.identifier == output]
            self._within[group, output] = self._follow(given)
        return self._within[group, output]


def fits_cycles(material: Any) -> bool:
    """Only Cycles can tell. It drops a shader that does not fit, and with it a glow added to it.

    This renders, which loads the material's images, with the open scene's texture cache.
    """
    preferences: Any = bpy.context.preferences
    tree = material.node_tree
    if "cycles" not in preferences.addons or not (output := tree.get_output_node("CYCLES")):
        return True
    # Not on a copy, whose groups Blender 4.2 would count as used ever after.
    with _glowing(tree, socket(output.inputs, "Surface")), scratch_data():
        stage = Stage("Probe", 4, 4)
        scene: Any = bpy.context.scene
        for name in ("use_texture_cache", "use_auto_generate_texture_cache"):
            if hasattr(scene.render, name):
                setattr(stage.scene.render, name, getattr(scene.render, name))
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


def check_capacity(material: Any, remedy: str) -> None:
    """Refuse a material that either engine could not render."""
    if (count := samplers_of(material)) > MAX_SAMPLERS:
        raise InputError(f"{material.name} {TOO_MANY_IMAGES}: it has {count}. {remedy}")
    check_stack(material, remedy)


def check_stack(material: Any, remedy: str) -> None:
    if not fits_cycles(material):
        raise InputError(f"{material.name} {TOO_DEEP}. {remedy}")
