"""Draws a landscape and a street from eye level, by plain tiling, hex tiling and Wang Textures.

    python3 scripts/run.py script figures/horizons.py docs/images

The sets come from ../shared.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image

import wang_textures
from wang_textures.shader_nodes.images.raster import Array, from_normalized, linear_to_srgb
from wang_textures.wang_addon.bake.kind import maps_of
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.render.demo import caption, material_with, plain_surface
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.store.bakes import Bake

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from hex_tiling import hex_tiling

SHARED = Path(__file__).resolve().parents[3] / "shared"
Materials = Callable[[str], Any]


def material_of(bake: Bake, method: str) -> Any:
    if method == "Plain tiling":
        return material_with(bake, plain_surface(bake))
    if method == "Hex tiling":
        width, height = bake.layout["period"]
        return material_with(bake, hex_tiling.function(aspect=width / height, maps=maps_of(bake)))
    material = wang_textures.create_material(bake)
    for name in ("Variation", "Unit Variation"):
        if found := texture_node(material).inputs.get(name):
            found.default_value = 0.5
    return material


def landscape(stage: Stage, material: Materials) -> None:
    """A valley whose far side faces the camera, with a source every 9 m."""
    count = 160
    x, y = np.meshgrid(np.linspace(-150, 150, count), np.linspace(0, 1, count) ** 2 * 220)
    hills = 18 + 7 * np.sin(x / 31 + 1) + 5 * np.sin(x / 13 + y / 23)
    z = hills * np.sin(np.clip(y / 190, 0, 1) * np.pi / 2) ** 2 + 0.3 * np.sin(x / 3) * np.sin(
        y / 4
    )
    corners = np.arange(count**2).reshape(count, count)[:-1, :-1].reshape(-1, 1)
    faces = corners + np.array([0, 1, count + 1, count])
    points = np.stack([x, y, z], -1).reshape(-1, 3)
    mesh: Any = bpy.data.meshes.new("Valley")
    mesh.from_pydata(points.tolist(), [], faces.tolist())
    mesh.uv_layers.new().data.foreach_set("uv", points[faces, :2].ravel() / 9)
    mesh.shade_smooth()
    mesh.materials.append(material("corpus/aerial_ground_rock"))
    stage.add("Valley", mesh)
    stage.look_across((0, 0, 1.8), 8)


def street(stage: Stage, material: Materials) -> None:
    far = 300
    stage.plane(material("corpus/Road001"), (-8, 0, -1, far), (0, 0, 1, far / 7))
    stage.plane(material("textures/cobblestone_floor_04"), (-1, 0, 2, far), (0, 0, 2, far / 1.5))
    stage.plane(material("textures/leafy_grass"), (-far, 0, -8, far), (0, 0, far / 2, far / 2))
    wall = stage.plane(material("textures/Bricks104"), (-far, 0, 0, 3), (0, 0, far / 1.5, 2))
    wall.location.x, wall.rotation_euler = 2, (math.pi / 2, 0, -math.pi / 2)
    stage.look_across((-0.6, 0, 1.7), 8)


def view(build: Callable[[Stage, Materials], None], method: str, bakes: Path) -> Array:
    def material(name: str) -> Any:
        if not (bakes / name).exists():
            wang_textures.bake(SHARED / name, bakes / name)
        return material_of(wang_textures.load_bake(bakes / name), method)

    with scratch_data():
        stage = Stage("Horizon", 600, 440)
        build(stage, material)
        stage.light(sun_elevation=35)
        stage.scene.cycles.max_bounces = 0
        caption(stage, method, 0, size=1.5)
        return np.pad(stage.render("cycles", samples=24), [(2, 2), (2, 2), (0, 0)])


def main() -> None:
    if not (SHARED / "corpus").is_dir():
        sys.exit(f"Skipped: the corpus is not in {SHARED}.")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    methods = "Plain tiling", "Hex tiling", "Wang Textures"
    with tempfile.TemporaryDirectory() as bakes:
        rows = [
            np.hstack([view(build, method, Path(bakes)) for method in methods])[::-1]
            for build in (street, landscape)
        ]
    picture = Image.fromarray(from_normalized(linear_to_srgb(np.vstack(rows)), np.uint8))
    picture.save(Path(sys.argv[1], "horizons.jpg"), quality=86)


if __name__ == "__main__":
    main()
