"""The Image Texture nodes that a material shows, and what it does with each."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy

from ..links import End, Wires
from ..nodes import PART
from .records import RECORD

#: The role of an image that chooses between other things, or steers their coordinates.
MASK = "mask"
#: What the inputs of shaders are called, those that say most about an image first.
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


class Reach(NamedTuple):
    """The roles that a value ends up playing, and each (factor, side) of a mix on its way."""

    roles: frozenset[str] = frozenset()
    sides: frozenset[tuple[Hashable, int]] = frozenset()

    def joined(self, other: "Reach") -> "Reach":
        return Reach(self.roles | other.roles, self.sides | other.sides)

    @property
    def ranked(self) -> list[str]:
        return [role for role in _ORDER if role in self.roles]


@dataclass(eq=False)
class Use:
    """One node. `paths` are the ways into its tree: several, if a group is used several times.

    `parts` has each part of the image that is read: "" for its color, a letter for one channel.
    `as_number` says that its color is only ever read as a number.
    """

    node: Any
    paths: list[tuple[Any, ...]] = field(default_factory=list)
    parts: dict[str, Reach] = field(default_factory=dict)
    as_number: bool = True

    @property
    def reach(self) -> Reach:
        whole = Reach()
        for reach in self.parts.values():
            whole = whole.joined(reach)
        return whole


def image_uses(material: Any) -> list[Use]:
    """Without the nodes that are ours, or that have been swapped out already."""
    if not (material and material.node_tree):
        return []
    if bpy.app.version < (5, 0) and not material.use_nodes:
        return []
    flow = _Flow(material.node_tree)
    uses: dict[Any, Use] = {}
    for output, readers in flow.readers.items():
        node = output.socket.node
        if node.bl_idname != "ShaderNodeTexImage" or PART in node or RECORD in node:
            continue
        use = uses.setdefault(node, Use(node))
        use.paths += [output.path] * (output.path not in use.paths)
        is_alpha = output.socket.identifier == "Alpha"
        use.as_number &= is_alpha or all(reader.socket.type == "VALUE" for reader in readers)
        parts = [("A", flow.reach(output))] if is_alpha else flow.color_parts(output)
        for part, reach in parts:
            use.parts[part] = reach.joined(use.parts.get(part, Reach()))
    return list(uses.values())


class _Flow:
    """The part of a material that reaches an output, with the inputs that read each value."""

    def __init__(self, tree: Any) -> None:
        self.wires = Wires()
        self.readers: dict[End, list[End]] = defaultdict(list)
        self._reaches: dict[End, Reach] = {}
        ends = [tree.get_output_node(target) for target in ("ALL", "CYCLES", "EEVEE")]
        ends = [end for end in ends if end and end.get(PART) != "twin output"]
        ends += [node for node in tree.nodes if node.bl_idname == "ShaderNodeOutputAOV"]
        targets = [End(found) for end in dict.fromkeys(ends) for found in end.inputs]
        visited = set()
        for target in targets:
            origin = self.wires.origin(target)
            if origin.socket.is_output:
                self.readers[origin].append(target)
                if (origin.socket.node, origin.path) not in visited:
                    visited.add((origin.socket.node, origin.path))
                    targets += origin.inputs()
        self.readers = dict(self.readers)

    def color_parts(self, output: End) -> list[tuple[str, Reach]]:
        readers, whole = self.readers[output], self.reach(output)
        if "normal" in whole.roles or not all(_separates(r.socket.node) for r in readers):
            return [("", whole)]
        lanes = (
            (channel, End(found, reader.path))
            for reader in readers
            for channel, found in zip("RGB", reader.socket.node.outputs, strict=False)
        )
        return [(channel, self.reach(lane)) for channel, lane in lanes if lane in self.readers]

    def reach(self, output: End) -> Reach:
        if output not in self._reaches:
            whole = Reach()
            for reader in self.readers.get(output, ()):
                whole = whole.joined(self._through(reader))
            self._reaches[output] = whole
        return self._reaches[output]

    def _through(self, reader: End) -> Reach:
        node, onward = reader.socket.node, Reach()
        for output in node.outputs:
            onward = onward.joined(self.reach(End(output, reader.path)))
        if node.bl_idname in _MIXERS:
            return self._through_mix(reader, onward)
        role = _CONVERTERS.get((node.bl_idname, reader.socket.identifier))
        if reader.socket.type != "SHADER" and all(o.type == "SHADER" for o in node.outputs):
            role = _INPUT_ROLES.get(reader.socket.identifier)
            role = "emission" if (role, node.bl_idname) == ("color", "ShaderNodeEmission") else role
            return Reach(frozenset(filter(None, [role])), onward.sides)
        return Reach(frozenset([role]), onward.sides) if role else onward

    def _through_mix(self, reader: End, onward: Reach) -> Reach:
        factor, *sides = reader.inputs()
        if reader == factor:
            origins = [self.wires.origin(side).socket for side in sides]
            mixed = [origin.node.bl_idname for origin in origins if origin.is_output]
            if "ShaderNodeBsdfTransparent" in mixed:
                return Reach(frozenset(["alpha"]))
            # Between two plain colors, the factor is itself the texture.
            return Reach(frozenset([MASK])) if mixed else onward
        if getattr(reader.socket.node, "blend_type", "MIX") != "MIX":
            return onward
        # The factor's origin is the same for all the mixes that one mask drives.
        side = self.wires.origin(factor), sides.index(reader)
        return Reach(onward.roles, onward.sides | {side})


def _separates(node: Any) -> bool:
    return node.bl_idname in _SEPARATORS and getattr(node, "mode", "RGB") == "RGB"
