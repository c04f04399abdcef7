"""Measures EEVEE's filtering: a bake on a receding plane, against the same texture stored whole."""

import math
import tempfile
from pathlib import Path
from typing import Any

import bpy

from wang_textures.shader_nodes.images.raster import Raster, linear_to_srgb
from wang_textures.wang_addon.blender.groups import bake_group
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.blender.stage import Stage, unlit_material
from wang_textures.wang_addon.render import flat
from wang_textures.wang_addon.store.bakes import Bake


def receding_psnr(bake: Bake, span: int = 4) -> float:
    """In dB, of the sRGB colour at one sample, over the pixels that see the plane.

    A pixel covers from under one texel in front to about 50 at the back.
    """
    view = flat.make_view(bake, "color", span, span * bake.source_size[0])
    width, height = view.extent
    resolution = view.width // 4
    with scratch_data(), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "whole.png")
        flat.save_picture(Raster(flat.draw_numpy(bake, view), is_color=True), path)
        images: Any = bpy.data.images
        ours, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
        stored, _ = unlit_material("ShaderNodeTexImage", "Color", image=images.load(str(path)))
        pictures = []
        for material, (right, top) in ((ours, view.extent), (stored, (1, 1))):
            stage = Stage("Receding", resolution, resolution * 3 // 4)
            # The stored copy wraps at its edges and the bake does not, so stay clear of them.
            bounds, uv = (
                (0.03 * x, 0.03 * y, 0.97 * x, 0.97 * y) for x, y in (view.extent, (right, top))
            )
            stage.plane(material, bounds, uv)
            stage.look_across((width / 2, -0.1 * height, 0.22 * height), 28)
            pictures.append(stage.render("eevee"))
    on_plane = pictures[1].any(-1)
    error = linear_to_srgb(pictures[0][on_plane]) - linear_to_srgb(pictures[1][on_plane])
    return -10 * math.log10(float((error**2).mean()))
