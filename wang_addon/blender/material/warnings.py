"""Warn of scene settings and preferences that would spoil an infinite material."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Material, NodeTree, Scene

from ...bake.kinds import kind_of
from ...core.limits import MAX_MAC_SAMPLERS, MAX_SAMPLERS
from ...store.bakes import Bake
from ..fallback.mapping import LABEL
from ..properties import FINGERPRINT
from .capacity import samplers_of
from .osl_group import why_no_osl_on
from .stored import described_bake, image_nodes, texture_nodes

#: This image is read as Closest like a table, but shrinking it only makes it coarser.
_UNIT_LABELS = "units"


def material_warnings(material: Material | None, scene: Any) -> list[str]:
    """Return warnings with their remedies, worst first. This is fast enough for every redraw."""
    if not (material and (nodes := texture_nodes(material))):
        return []
    found = [*_sampler_warnings(material), *_osl_warnings(nodes, scene)]
    found += [*_size_warnings(nodes, scene), *_output_warnings(material)]
    return list(dict.fromkeys(found))


def _sampler_warnings(material: Material) -> Iterator[str]:
    count = samplers_of(material)
    if count > MAX_SAMPLERS:
        yield (
            f"It reads {count} images and EEVEE allows {MAX_SAMPLERS}, so it is magenta there. "
            "Unplug some maps, or use Cycles."
        )
    elif count > MAX_MAC_SAMPLERS and bpy.app.build_platform == b"Darwin":
        yield f"It reads {count} images. Past {MAX_MAC_SAMPLERS}, EEVEE is magenta on some Macs."


def _output_warnings(material: Material) -> Iterator[str]:
    """Warn if the export fallback is not the active output, which is the one that glTF reads."""
    output: Any = material.node_tree and material.node_tree.get_output_node("ALL")
    if output and output.label == LABEL and not output.is_active_output:
        yield f"Before you export to glTF, click the output {LABEL} in the Shader Editor."


def _osl_warnings(nodes: list[Any], scene: Any) -> Iterator[str]:
    inner = (found for node in nodes if node.node_tree for found in node.node_tree.nodes)
    if not any(found.bl_idname == "ShaderNodeScript" for found in inner):
        return
    if scene.render.engine != "CYCLES":
        yield "Only Cycles shows OSL. Use it, or go Back to Ordinary Nodes."
    elif reason := why_no_osl_on(scene):
        yield f"{reason}."
    elif not scene.cycles.shading_system:
        yield "It needs OSL. Turn on Open Shading Language in the Render properties."


def _size_warnings(nodes: list[Any], scene: Scene) -> Iterator[str]:
    if not ((limits := _size_limits(scene)) or _lowers_resolution(scene)):
        return
    for node in nodes:
        bake = described_bake(node)
        side, remedy = _longest_table(node.node_tree, bake), kind_of(bake).table_remedy(bake)
        if side and _lowers_resolution(scene):
            yield (
                "Simplify's Texture Resolution shrinks the lookup tables, which breaks the "
                "texture up. Set it to 1, and use Texture Size Limit."
            )
        for setting, limit in limits.items():
            if side > limit:
                yield (
                    f"{setting} shrinks a table of {bake.name}, which breaks it up. "
                    f"Raise the limit to {1 << (side - 1).bit_length()}"
                    f"{remedy and ', or '}{remedy}."
                )


def _simplifies(scene: Scene) -> bool:
    return scene.render.engine == "CYCLES" and scene.render.use_simplify


def _size_limits(scene: Any) -> dict[str, int]:
    preferences: Any = bpy.context.preferences
    settings = [("The preference Limit Size", preferences.system.gl_texture_limit)]
    if _simplifies(scene):
        both = scene.cycles.texture_limit, scene.cycles.texture_limit_render
        is_renamed = hasattr(scene.cycles, "texture_resolution")  # in Blender 5.2
        label = "Texture Size Limit" if is_renamed else "Texture Limit"
        settings += [(f"Simplify's {label}", value) for value in both]
    active = ((name, value) for name, value in settings if "OFF" not in value)
    limits = ((name, int(value.removeprefix("CLAMP_"))) for name, value in active)
    return dict(sorted(limits, key=lambda pair: -pair[1]))


def _lowers_resolution(scene: Scene) -> bool:
    """Tell whether Texture Resolution, a setting of Cycles 5.2 and later, shrinks images."""
    names = ("texture_resolution", "texture_resolution_render")
    return _simplifies(scene) and any(getattr(scene.cycles, name, 1) < 1 for name in names)


def _longest_table(group: NodeTree, bake: Bake) -> int:
    """Return the longest side of any lookup table, or 0, without loading an image."""
    lookups = image_nodes(group)
    tables = {n.image for n in lookups if n.interpolation == "Closest"}
    # Pixel art is read both ways, and is not a table.
    tables -= {n.image for n in lookups if n.interpolation == "Linear" and n.outputs[0].is_linked}
    files = {image.get(FINGERPRINT) for image in tables}
    files |= {bake.images[name].file for name in kind_of(bake).fragile_images(bake)}
    images = (bake.images[name] for name in bake.images.keys() - {_UNIT_LABELS, *bake.map_images})
    return max((max(i.width, i.height) for i in images if i.file in files), default=0)
