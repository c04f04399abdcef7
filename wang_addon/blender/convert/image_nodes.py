"""Works out which of a material's Image Texture nodes form a set, and what map each one is."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ...core.errors import InputError
from ...sources.naming.names import Reading, read_name
from ..nodes import plain_value, source_of, trees_of
from ..stored import group_of

#: What the inputs of shaders, and of groups that stand in for one, are called.
_INPUT_ROLES = {
    "normal": "normal",
    "base color": "color",
    "color": "color",
    "albedo": "color",
    "diffuse": "color",
    "emission color": "emission",
    "emission": "emission",
    "roughness": "roughness",
    "metallic": "metallic",
    "height": "height",
    "displacement": "height",
    "alpha": "alpha",
    "specular ior level": "specular",
    "specular": "specular",
    "occlusion": "ao",
}
_CONVERTERS = {
    ("ShaderNodeNormalMap", "Color"): "normal",
    ("ShaderNodeBump", "Height"): "height",
    ("ShaderNodeDisplacement", "Height"): "height",
    ("ShaderNodeMixShader", "Fac"): "alpha",
}
_SEPARATORS = ("ShaderNodeSeparateColor", "ShaderNodeSeparateXYZ", "ShaderNodeSeparateRGB")
#: Outputs that can carry any other gray map, those that affect a bake least first.
_SPARE = ("ao", "specular", "metallic", "roughness", "height")

#: For each role that an image fills, its channel: "R", "G", "B", "A", or "" for all of it.
Roles = dict[str, str]


@dataclass
class ImageSet:
    """`roles` has an entry for each node to swap. `left` are the others that feed the material."""

    roles: dict[Any, Roles] = field(default_factory=dict)
    left: list[Any] = field(default_factory=list)


def feeding_nodes(material: Any) -> list[Any]:
    """The material's own Image Textures, or if it has none, those of the first group with any."""
    for tree in trees_of(material and material.node_tree):
        ends = ("ShaderNodeOutputMaterial", "NodeGroupOutput")
        used = [node for node in tree.nodes if node.bl_idname in ends]
        links = [(link.to_node, link.from_node) for link in tree.links if not link.is_muted]
        for node in used:
            sources = dict.fromkeys(source for reader, source in links if reader == node)
            used += [source for source in sources if source not in used]
        images = [n for n in used if n.bl_idname == "ShaderNodeTexImage" and not n.mute]
        if images or any(map(group_of, used)):
            return images
    return []


def find_set(material: Any) -> ImageSet:
    nodes = feeding_nodes(material)
    if not nodes:
        raise InputError(
            f"No Image Texture feeds {material.name}. Plug one in, or make a material from files."
        )
    if library := nodes[0].id_data.library:
        raise InputError(f"{material.name}'s images are linked from {library.name}. Make it local.")
    placed: dict[Hashable, list[Any]] = {}
    for node in nodes:
        if node.projection in ("FLAT", "BOX"):
            place = node.projection, node.extension == "CLIP", _signature(node.inputs[0])
            placed.setdefault(place, []).append(node)
    if not placed:
        raise InputError(f"{material.name} wraps its images around a shape. Use Flat or Box.")
    # Images that are placed differently, such as a decal or a dirt layer, are not of one set.
    chosen = max(placed.values(), key=lambda s: (s[0].extension != "CLIP", len(s), _has_color(s)))
    for node in chosen:
        check_image(node, material)
    roles = _assign(chosen)
    found = ImageSet({node: roles[node.image] for node in chosen if roles.get(node.image)})
    found.left = [node for node in nodes if node not in found.roles]
    return found


def check_image(node: Any, material: Any) -> None:
    if node.image is None:
        raise InputError(
            f"The node {node.label or node.name!r} of {material.name} has no image. "
            "Open an image in it, or unplug it."
        )


def name_reading(image: Any) -> Reading | None:
    return read_name(Path(image.filepath).name or image.name)


def _signature(target: Any) -> Hashable:
    """Equal for inputs that get equal values: importers give each image its own Mapping node."""
    source = source_of(target)
    if source is None:
        is_image = target.node.bl_idname == "ShaderNodeTexImage"
        return "UV" if is_image else plain_value(target.default_value)
    node = source.node
    if node.bl_idname == "ShaderNodeMapping":
        return node.vector_type, *(_signature(found) for found in node.inputs)
    if node.bl_idname == "ShaderNodeUVMap":
        return ("UV", node.uv_map) if node.uv_map else "UV"
    if node.bl_idname == "ShaderNodeTexCoord":
        return "UV" if source.identifier == "UV" else (source.identifier, node.object)
    return source


def _readers(output: Any) -> Iterator[Any]:
    for link in output.links:
        if link.to_node.bl_idname == "NodeReroute":
            yield from _readers(link.to_node.outputs[0])
        else:
            yield link.to_socket


def _reached(outputs: list[Any]) -> list[str]:
    """The roles that these outputs end up playing, in the order of _INPUT_ROLES."""
    roles, outputs = set(), list(outputs)
    for output in outputs:
        for reader in _readers(output):
            node = reader.node
            role = _CONVERTERS.get((node.bl_idname, reader.identifier))
            if any(o.type == "SHADER" for o in node.outputs) or not node.outputs:
                role = role or _INPUT_ROLES.get(reader.name.lower())
            if role:
                roles.add(role)
            else:
                outputs += [o for o in node.outputs if o.type != "SHADER" and o not in outputs]
    return [role for role in dict.fromkeys(_INPUT_ROLES.values()) if role in roles]


def _has_color(nodes: list[Any]) -> bool:
    return "color" in _reached([node.outputs[0] for node in nodes])


def _assign(nodes: list[Any]) -> dict[Any, Roles]:
    """Give each image, or each channel that is read alone, an output of the bake to carry it."""
    wishes = []
    for image in dict.fromkeys(node.image for node in nodes):
        alike = [node for node in nodes if node.image == image]
        wishes += [(image, channel, roles) for channel, roles in _wishes(image, alike)]
    # Where two images reach Base Color, the one that is named or tagged as color is the color.
    wishes.sort(key=lambda wish: (not _named_roles(wish[0]), wish[0].colorspace_settings.is_data))
    taken: dict[str, tuple[Any, str]] = {}
    for first_choice in (True, False):
        for image, channel, roles in wishes:
            free = [role for role in (roles[:1] if first_choice else roles) if role not in taken]
            if free and (image, channel) not in taken.values():
                taken[free[0]] = image, channel
    wanting = {image for image, channel, _ in wishes if (image, channel) not in taken.values()}
    assigned: dict[Any, Roles] = {}
    for role, (image, channel) in taken.items():
        if image not in wanting:
            assigned.setdefault(image, {})[role] = channel
    return assigned


def _named_roles(image: Any) -> list[str]:
    reading = name_reading(image)
    return list(reading.roles) if reading else []


def _wishes(image: Any, nodes: list[Any]) -> Iterator[tuple[str, list[str]]]:
    """Each part of the image that is read, with the roles that could carry it, best first."""
    colors, alphas = ([node.outputs[index] for node in nodes] for index in (0, 1))
    readers = [reader.node for output in colors for reader in _readers(output)]
    reached, named = _reached(colors), _named_roles(image)
    separated = all(
        n.bl_idname in _SEPARATORS and getattr(n, "mode", "RGB") == "RGB" for n in readers
    )
    if readers and separated and "normal" not in reached:
        for index, channel in enumerate("RGB"):
            if lanes := [n.outputs[index] for n in readers if n.outputs[index].is_linked]:
                yield channel, _gray_roles(_reached(lanes))
    elif readers:
        is_data = image.colorspace_settings.is_data
        named_gray = len(named) == 1 and named[0] not in THREE_CHANNEL_ROLES
        roles = reached or named or (["roughness"] if is_data else ["color"])
        if roles[0] == "normal":
            yield "", ["normal"]
        elif roles[0] not in THREE_CHANNEL_ROLES or named_gray:
            yield "", _gray_roles(named + roles if roles[0] in THREE_CHANNEL_ROLES else roles)
        else:
            yield "", [roles[0], *(_SPARE if is_data else ("color", "emission"))]
    if any(output.is_linked for output in alphas) and _has_alpha(image):
        yield "A", _gray_roles(_reached(alphas))


def _gray_roles(reached: list[str]) -> list[str]:
    return [*(role for role in reached if role not in THREE_CHANNEL_ROLES), *_SPARE]


def _has_alpha(image: Any) -> bool:
    bits = image.depth // (4 if image.is_float else 1)
    return bits in (16, 32) and image.alpha_mode != "NONE"
