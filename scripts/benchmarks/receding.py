"""Measures EEVEE's filtering: a bake on a receding plane, against the same texture stored whole.

    python3 scripts/run.py script benchmarks/receding.py [--widths 512 1024] [--only NAME...]

It does so over the corpus in ../shared, and also compares the stored texture with itself, moved by
a few texels within its image. That changes nothing but where its mip levels' texels fall.
"""

import argparse
import math
import statistics
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from corpus import corpus_sets

from wang_textures.shader_nodes.images.raster import Array, linear_to_srgb
from wang_textures.wang_addon.bake.job import bake_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.blender.material.groups import bake_group
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.resample import resized
from wang_textures.wang_addon.render import flat
from wang_textures.wang_addon.render.glsl import draw_glsl
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.store.bakes import Bake

#: Sources each way. The stored copy wraps at its edges and the bake does not, so some is left out.
_SPAN, _SHOWN = 4, (0.03, 0.97)
#: The texels by which the stored texture is moved: out of step with each of its first four levels.
_OUT_OF_STEP = 5


class Receding:
    """A pixel covers from under one texel in front to about 50 at the back."""

    def __init__(self, bake: Bake, draw: Any = flat.draw_numpy) -> None:
        self.bake = bake
        self.view = flat.make_view(bake, "color", _SPAN, _SPAN * bake.source_size[0])
        encoded = linear_to_srgb(draw(bake, self.view))
        self.whole = np.dstack([encoded, np.ones_like(encoded[..., 0])])

    def _seen(self, material: Any, uv_size: tuple[float, float], shift: Any = (0, 0)) -> Array:
        (width, height), side = self.view.extent, self.view.width // _SPAN
        stage = Stage("Receding", side, side * 3 // 4)
        bounds, uv = np.outer(_SHOWN, (width, height)), np.outer(_SHOWN, uv_size) + shift
        stage.plane(material, bounds.ravel().tolist(), uv.ravel().tolist())
        stage.look_across((width / 2, -0.1 * height, 0.22 * height), 28)
        return stage.render("eevee")

    def ours(self) -> Array:
        with scratch_data():
            group = bake_group(self.bake)
            material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=group)
            return self._seen(material, self.view.extent)

    def stored(self, moved: int = 0) -> Array:
        size = self.view.width, self.view.height
        with scratch_data():
            image: Any = bpy.data.images.new("Whole", *size)
            image.pixels.foreach_set(np.roll(self.whole, moved, (0, 1)).ravel())
            material, _ = unlit_material("ShaderNodeTexImage", "Color", image=image)
            return self._seen(material, (1, 1), np.divide(moved, size))


def decibels(picture: Array, reference: Array) -> float:
    """Of the sRGB color at one sample, over the pixels that see the plane."""
    on_plane = reference.any(-1)
    error = linear_to_srgb(picture[on_plane]) - linear_to_srgb(reference[on_plane])
    return -10 * math.log10(float((error**2).mean()) + 1e-12)


def receding_psnr(bake: Bake) -> float:
    plane = Receding(bake)
    return decibels(plane.ours(), plane.stored())


def measure(folder: Path, width: int) -> tuple[float, float]:
    """Ours, and the stored texture out of step."""
    textures = finish(load_set([folder], SourceOptions()))
    size = width, width * textures.size[1] // textures.size[0]
    textures.maps = {role: resized(image, *size) for role, image in textures.maps.items()}
    with tempfile.TemporaryDirectory() as scratch:
        bake = finish(bake_set(textures, Path(scratch, "bake"), BakeSettings()))
        plane = Receding(bake, draw_glsl)
        reference = plane.stored()
        found = decibels(plane.ours(), reference), decibels(plane.stored(_OUT_OF_STEP), reference)
    print(folder.name, width, bake.layout["kind"], *(f"{x:.1f}" for x in found), flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--widths", nargs="+", type=int, default=[512, 1024])
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the sets' names")
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    for width in arguments.widths:
        found = [measure(folder, width) for folder in corpus_sets(arguments.only)]
        for title, values in zip(("Ours", "Out of step"), zip(*found, strict=True), strict=True):
            print(
                f"{title} at {width}: median {statistics.median(values):.1f} dB, least "
                f"{min(values):.1f}, {sum(value >= 40 for value in values)} of {len(values)} at 40"
            )


if __name__ == "__main__":
    main()
