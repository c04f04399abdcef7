"""What the scene and the preferences would do to an infinite material, and the remedy for each."""

from collections.abc import Iterator
from typing import Any

import bpy

from ....shader_nodes.targets.blender.groups import FINGERPRINT
from ...bake.kinds import kind_of
from ...core.limits import MAX_MAC_SAMPLERS, MAX_SAMPLERS
from ..fallback.mapping import LABEL
from .capacity import samplers_of
from .osl_group import why_no_osl_on
from .stored import described_bake, image_nodes, texture_nodes

#: Read as Closest, like a table, but a picture of the source: it only grows coarser.
_UNITS = "units"


def material_warnings(material: Any, scene: Any) -> list[str]:
    """Sentences for the artist, the worst first. Quick enough for every redraw of a panel."""
    if not (nodes := texture_nodes(material)):
        return []
    found = [*_of_samplers(material), *_of_osl(nodes, scene), *_of_shrinking(nodes, scene)]
    found += _of_outputs(material.node_tree)
    return list(dict.fromkeys(found))


def _of_samplers(material: Any) -> Iterator[str]:
    count = samplers_of(material)
    if count > MAX_SAMPLERS:
        yield (
            f"It reads {count} images and EEVEE allows {MAX_SAMPLERS}, so it is magenta there. "
            "Unplug some maps, or use Cycles."
        )
    elif count > MAX_MAC_SAMPLERS and bpy.app.build_platform == b"Darwin":
        yield f"It reads {count} images. Past {MAX_MAC_SAMPLERS}, EEVEE is magenta on some Macs."


def _of_outputs(tree: Any) -> Iterator[str]:
    """A click on an output makes it the active one, which is the one that glTF reads."""
    plain = tree.get_output_node("ALL")
    if plain and plain.label == LABEL and not plain.is_active_output:
        yield f"Before you export to glTF, click the output {LABEL} in the Shader Editor."


def _of_osl(nodes: list[Any], scene: Any) -> Iterator[str]:
    inner = (found for node in nodes if node.node_tree for found in node.node_tree.nodes)
    if not any(found.bl_idname == "ShaderNodeScript" for found in inner):
        return
    if scene.render.engine != "CYCLES":
        yield "Only Cycles shows OSL. Use it, or go Back to Ordinary Nodes."
    elif reason := why_no_osl_on(scene):
        yield f"{reason}."
    elif not scene.cycles.shading_system:
        yield "It needs OSL. Turn on Open Shading Language in the Render properties."


def _of_shrinking(nodes: list[Any], scene: Any) -> Iterator[str]:
    if not ((limits := _size_limits(scene)) or _lowers_resolution(scene)):
        return
    for node in nodes:
        side, bake = _longest_table(node), described_bake(node)
        remedy = kind_of(bake).table_remedy(bake)
        if side and _lowers_resolution(scene):
            yield (
                "Simplify's Texture Resolution shrinks the tables that lay the texture, which "
                "breaks it up. Set it to 1, and use Texture Size Limit."
            )
        for setting, limit in limits.items():
            if side > limit:
                yield (
                    f"{setting} shrinks a table of {bake.name}, which breaks it up. "
                    f"Raise the limit to {1 << (side - 1).bit_length()}"
                    f"{remedy and ', or '}{remedy}."
                )


def _simplifies(scene: Any) -> bool:
    return scene.render.engine == "CYCLES" and scene.render.use_simplify


def _size_limits(scene: Any) -> dict[str, int]:
    """The longest side that each setting in force leaves an image."""
    preferences: Any = bpy.context.preferences
    settings = [("The preference Limit Size", preferences.system.gl_texture_limit)]
    if _simplifies(scene):
        both = scene.cycles.texture_limit, scene.cycles.texture_limit_render
        label = (
            "Texture Size Limit" if hasattr(scene.cycles, "texture_resolution") else "Texture Limit"
        )
        settings += [(f"Simplify's {label}", value) for value in both]
    limits = [
        (name, int(value.removeprefix("CLAMP_"))) for name, value in settings if "OFF" not in value
    ]
    return dict(sorted(limits, key=lambda pair: -pair[1]))


def _lowers_resolution(scene: Any) -> bool:
    """From Cycles 5.2 on."""
    names = ("texture_resolution", "texture_resolution_render")
    return _simplifies(scene) and any(getattr(scene.cycles, name, 1) < 1 for name in names)


def _longest_table(node: Any) -> int:
    """The side of the largest image whose texels are numbers, or 0. No image is loaded for this."""
    bake = described_bake(node)
    pictures = {_UNITS, *bake.map_images}
    exact = {
        n.image.get(FINGERPRINT)
        for n in image_nodes(node.node_tree)
        if n.interpolation == "Closest"
    }
    # Pixel art is read both ways.
    exact -= {
        n.image.get(FINGERPRINT)
        for n in image_nodes(node.node_tree)
        if n.interpolation == "Linear" and n.outputs[0].is_linked
    }
    exact |= {bake.images[name].file for name in kind_of(bake).fragile_images(bake)}
    sides = (
        max(stored.width, stored.height)
        for name, stored in bake.images.items()
        if stored.file in exact and name not in pictures
    )
    return max(sides, default=0)
