"""This finds the Image Texture nodes that a material renders, and what it does with each."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
from bpy.types import Material, Node, ShaderNodeTree

from ..fallback.outputs import ENGINES, fallback_output
from ..links import GroupPath, Links, Port
from ..properties import PART, SWAP_RECORD

MASK = "mask"  # the role of an image that chooses between other things, or distorts coordinates
# These are the roles of shader inputs. Those that say most about an image come first.
_INPUT_ROLES = {
    "Normal": "normal",
    "Base Color": "color",
    "Color": "color",
    "Emission Color": "emission",
    "Roughness": "roughness",
    "Metallic": "metallic",
    "Displacement": "height",
    "Alpha": "alpha",
    "Specular IOR Level": "specular",
    "Specular": "specular",
}
_ORDER = (*dict.fromkeys(_INPUT_ROLES.values()), MASK)
_CONVERTERS = {
    ("ShaderNodeNormalMap", "Color"): "normal",
    ("ShaderNodeNormalMap", "Strength"): MASK,
    ("ShaderNodeBump", "Height"): "height",
    ("ShaderNodeBump", "Strength"): MASK,
    ("ShaderNodeDisplacement", "Height"): "height",
    ("ShaderNodeVectorDisplacement", "Vector"): "height",
    ("ShaderNodeTexImage", "Vector"): MASK,
}
_MIXERS = ("ShaderNodeMixShader", "ShaderNodeMix", "ShaderNodeMixRGB")
_SEPARATORS = ("ShaderNodeSeparateColor", "ShaderNodeSeparateXYZ", "ShaderNodeSeparateRGB")


class Usage(NamedTuple):
    """A Usage is the roles that a value ends up in, and each (factor, side) of a Mix on its way."""

    roles: frozenset[str] = frozenset()
    sides: frozenset[tuple[Hashable, int]] = frozenset()

    @staticmethod
    def union(usages: Iterable["Usage"]) -> "Usage":
        return Usage(*(frozenset().union(*sets) for sets in zip(*usages, strict=True)))

    @property
    def ranked(self) -> list[str]:
        return [role for role in _ORDER if role in self.roles]


@dataclass(eq=False)
class Use:
    """A Use is one Image Texture node, and what the material does with it."""

    node: Any
    paths: list[GroupPath] = field(default_factory=list)  # one for each instance of its tree
    channels: dict[str, Usage] = field(default_factory=dict)  # "" is its color, a letter a channel
    as_number: bool = True  # its color is only ever read as a scalar

    @property
    def usage(self) -> Usage:
        return Usage.union(self.channels.values())


def image_uses(material: Material | None) -> list[Use]:
    """Return the uses of the user's images, without those that have been converted already."""
    if not (material and material.node_tree):
        return []
    if bpy.app.version < (5, 0) and not material.use_nodes:
        return []
    flow = _DataFlow(material.node_tree)
    uses: dict[Node, Use] = {}
    for output, readers in flow.readers.items():
        node = output.node
        if node.bl_idname != "ShaderNodeTexImage" or PART in node or SWAP_RECORD in node:
            continue
        use = uses.setdefault(node, Use(node))
        use.paths += [output.path] * (output.path not in use.paths)
        is_alpha = output.socket.identifier == "Alpha"
        use.as_number &= is_alpha or all(reader.socket.type == "VALUE" for reader in readers)
        channels = [("A", flow.usage(output))] if is_alpha else flow.color_channels(output)
        for channel, usage in channels:
            use.channels[channel] = Usage.union([usage, use.channels.get(channel, Usage())])
    return list(uses.values())


class _DataFlow:
    """The DataFlow holds every output that reaches a real output node, with its readers."""

    def __init__(self, tree: ShaderNodeTree) -> None:
        ends: list[Node] = [tree.get_output_node(target) for target in ("ALL", *ENGINES)]
        ends = [end for end in ends if end and end != fallback_output(tree)]
        ends += [node for node in tree.nodes if node.bl_idname == "ShaderNodeOutputAOV"]
        self.links = Links()
        self.readers = self.links.readers(Port(found) for end in ends for found in end.inputs)
        self._usages: dict[Port, Usage] = {}

    def color_channels(self, output: Port) -> list[tuple[str, Usage]]:
        readers, whole = self.readers[output], self.usage(output)
        if "normal" in whole.roles or not all(_is_separator(r.node) for r in readers):
            return [("", whole)]
        return [
            (channel, self.usage(port))
            for reader in readers
            for channel, found in zip("RGB", reader.node.outputs, strict=False)
            if (port := Port(found, reader.path)) in self.readers
        ]

    def usage(self, output: Port) -> Usage:
        if output not in self._usages:
            self._usages[output] = Usage.union(map(self._through, self.readers.get(output, ())))
        return self._usages[output]

    def _through(self, reader: Port) -> Usage:
        node = reader.node
        downstream = Usage.union(self.usage(Port(output, reader.path)) for output in node.outputs)
        if node.bl_idname in _MIXERS:
            return self._through_mix(reader, downstream)
        role = _CONVERTERS.get((node.bl_idname, reader.socket.identifier))
        if reader.socket.type != "SHADER" and all(o.type == "SHADER" for o in node.outputs):
            role = _INPUT_ROLES.get(reader.socket.identifier)
            role = "emission" if (role, node.bl_idname) == ("color", "ShaderNodeEmission") else role
            return Usage(frozenset(filter(None, [role])), downstream.sides)
        return Usage(frozenset([role]), downstream.sides) if role else downstream

    def _through_mix(self, reader: Port, downstream: Usage) -> Usage:
        factor, *sides = reader.inputs()
        if reader == factor:
            origins = [self.links.origin(side) for side in sides]
            mixed = [origin.node.bl_idname for origin in origins if origin.socket.is_output]
            if "ShaderNodeBsdfTransparent" in mixed:
                return Usage(frozenset(["alpha"]))
            # Between two plain colors, the factor is itself the texture.
            return Usage(frozenset([MASK])) if mixed else downstream
        if getattr(reader.node, "blend_type", "MIX") != "MIX":
            return downstream
        # The factor's origin is the same for all the mixes that one mask drives.
        side = self.links.origin(factor), sides.index(reader)
        return Usage(downstream.roles, downstream.sides | {side})


def _is_separator(node: Node) -> bool:
    return node.bl_idname in _SEPARATORS and getattr(node, "mode", "RGB") == "RGB"
