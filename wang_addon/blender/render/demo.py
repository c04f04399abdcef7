"""Build the demo's street, tiled plainly on the left and by Wang Textures on the right."""

from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.blocks.material import material_function
from ....shader_nodes.blocks.plain import plain_tiling
from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.raster import Raster
from ...bake.kind import maps_of
from ...bake.kinds import kind_of
from ...render.flat import save_picture
from ...store.bakes import Bake
from ..material.groups import bake_group
from ..material.principled import create_material
from ..material.stored import texture_node
from ..nodes import empty_material, swap_group
from ..scratch import scratch_data
from ..share.blend_files import write_blend
from .stage import Stage, emit_unlit

_DISTANCE = 60  # source widths to the ground's far edge, chosen by eye like the rest of the scene


def material_with(bake: Bake, surface: Function, relief: str | None = None) -> Any:
    """Return the bake's usual material, with another surface function that reads its images."""
    material = create_material(bake, relief=relief)
    swap_group(texture_node(material), bake_group(bake, material_function(surface), surface.title))
    material.name = surface.title
    return material


def plain_surface(bake: Bake) -> Function:
    """Return plain tiling of a bake whose images hold the source's own texels."""
    width, height = kind_of(bake).period_size(bake)
    return plain_tiling.function(aspect=width / height, maps=maps_of(bake))


def caption(stage: Stage, words: str, x: float, size: float = 1) -> None:
    """Add white text near the top of the frame. `x` runs from -0.5 to 0.5 across the frame."""
    material, output = empty_material("Caption")
    white = material.node_tree.nodes.new("ShaderNodeValue").outputs[0]
    white.default_value = 1
    emit_unlit(material, output, white)
    text: Any = bpy.data.curves.new(words, "FONT")
    text.body, text.align_x, text.size, text.offset = words, "CENTER", 0.007 * size, 0.00008 * size
    text.materials.append(material)
    label = stage.add(words, text)
    render = stage.scene.render
    top = 0.1 * render.resolution_y / render.resolution_x
    label.parent, label.location = stage.camera, (0.2 * x, top - 0.007 * size, -0.2)
    label.visible_shadow = False


def write_demo(bake: Bake, blend: Path, picture: Path, width: int) -> None:
    with scratch_data():
        stage = Stage("Demo", width, width // 2)
        stage.plane(material_with(bake, plain_surface(bake)), (-_DISTANCE, -2, -0.02, _DISTANCE))
        stage.plane(create_material(bake), (0.02, -2, _DISTANCE, _DISTANCE))
        stage.look_across((0, 0, 4.6), 36)
        stage.light(sun_elevation=24)
        caption(stage, "Plain tiling", -0.25)
        caption(stage, "Wang Textures", 0.25)
        stage.scene.view_settings.view_transform = "Standard"
        write_blend(blend, {stage.scene})
        stage.scene.cycles.max_bounces = 0
        save_picture(Raster(stage.render("cycles", samples=8), is_color=True), picture)
