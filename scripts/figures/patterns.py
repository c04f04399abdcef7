"""Draws the pictures of docs/patterns.md, most after the figures of Lefebvre and Neyret 2003."""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector, noise

from wang_textures.shader_nodes.images.raster import Array, from_normalized, linear_to_srgb
from wang_textures.wang_addon import api
from wang_textures.wang_addon.bake.job import bake_pattern
from wang_textures.wang_addon.bake.patterns.settings import PatternSettings
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.patterns.wiring import STACK_HEIGHT
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.encode import encode
from wang_textures.wang_addon.store.bakes import Bake

ROOT = Path(__file__).resolve().parents[2]
SIDE = 384
SLICES = 24
#: A rough painted map, top row first: the paper's are 8 × 8 too.
AREAS = (
    "00011222",
    "00011222",
    "00111122",
    "01111112",
    "11122111",
    "11222210",
    "11222100",
    "01110000",
)


class Gallery:
    def __init__(self, samples: Path, scratch: Path) -> None:
        self.sprites, self.textures = samples / "sprites", samples / "textures"
        self.corpus = samples / "corpus"
        self.scratch, self.count = scratch, 0
        self.town = self.sprites / "kenney_tiny_town" / "tilemap.png"
        self.flowers = self.sprites / "quaternius" / "Flowers.png"
        self.grass = self.textures / "leafy_grass"
        levels = np.array([list(map(int, row)) for row in AREAS[::-1]])
        self.areas = self.image("areas", levels[..., None] / 2)

    def image(self, name: str, values: Array) -> Path:
        path = self.scratch / f"{name}.png"
        path.write_bytes(b"".join(encode(from_normalized(values, np.uint8))))
        return path

    def bake(self, setup: str, *sheets: Path, **settings: Any) -> Bake:
        self.count += 1
        folder = self.scratch / f"bake{self.count}"
        return finish(bake_pattern(sheets, folder, PatternSettings(setup, **settings)))

    def tiles(self) -> list[Array]:
        areas = {"families": ["0:3,1", "1,2:2", "43"], "areas": self.areas, "map_span": 3}
        choices: list[dict[str, Any]] = [
            {"patterns": "0,1,2,43"},
            {"patterns": "0:10,1:6,2:2,43:1"},
            {**areas, "dither": False},
            areas,
        ]
        return [flat(self.bake("tiles", self.town, **choice), 3) for choice in choices]

    def scatter(self) -> list[Array]:
        leaves, mixed = self.sprites / "LeafSet024", self.sprites / "quaternius" / "Leaves.png"
        even = {"clumping": 0, "density": 1}
        return [
            flat(self.bake("scatter", leaves, base=self.textures / "clean_pebbles"), 1.5),
            flat(self.bake("scatter", mixed, patterns="0:4,1:4,3:3,4:2,5,6,7,10", inputs=even), 2),
            flat(
                self.bake("scatter", self.flowers, density_map=self.areas, map_span=2, count=12), 2
            ),
            self.forest(),
        ]

    def forest(self) -> Array:
        sheet = self.image("trees", tree_slices())
        inputs = {"sprite_size": 1.25, "size_variation": 0.45, "background": (0.09, 0.085, 0.03)}
        bake = self.bake("scatter", sheet, grid=(SLICES, 2), slices=SLICES, count=7, inputs=inputs)

        def build(stage: Stage) -> None:
            ground = stage.plane(unlit(create_material(bake)), (-3, -1, 3, 6))
            shells = ground.modifiers.new("Slices", "ARRAY")
            shells.count, shells.use_relative_offset, shells.use_constant_offset = (
                SLICES,
                False,
                True,
            )
            shells.constant_offset_displace = (0, 0, STACK_HEIGHT / SLICES)
            stage.scene.cycles.transparent_max_bounces = 2 * SLICES
            stage.look_across((0, -0.2, 0.85), 48)

        return lit(build, SIDE, SIDE, 2)

    def terrain(self) -> list[Array]:
        desert = self.sprites / "kenney_desert" / "tilemap.png"
        painted = self.bake("terrain", self.town, areas=self.areas, map_span=3)
        made = self.bake(
            "terrain", self.town, families=["25", "0:3,1:3,2", "109"], transitions="borders"
        )
        return [
            flat(painted, 3),
            flat(self.bake("terrain", desert), 3, area_size=1),
            flat(made, 3, area_size=1),
            flat(self.bake("terrain", self.sprites / "quaternius" / "Leaves.png"), 7),
        ]

    def layers(self) -> list[Array]:
        sets = (
            self.grass,
            self.textures / "forest_leaves_02",
            self.textures / "cobblestone_floor_04",
            self.corpus / "rock_face_03",
            self.corpus / "Snow004",
        )
        inputs = {"snow004_min_height": 3.3, "snow004_height_falloff": 1, "rock_face_03_size": 2}
        ways = ("noise", "paint", "slope", "height")
        bake = self.bake("terrain", *sets, placed_by=ways, inputs=inputs)

        def build(stage: Stage) -> None:
            api.apply_material(bake, hill(stage), projection="triplanar", size=2)
            stage.look_across((0.5, -14.5, 7.5), 19)

        return [lit(build, 1024, 512, 6)]

    def animation(self) -> list[Array]:
        inputs = {"reach": 0.55, "density": 1, "background": (0.02, 0.07, 0.015)}
        opening = self.bake("animate", self.flowers, near=["Ball", "Other"], count=9, inputs=inputs)

        def build(stage: Stage) -> None:
            for name, place in (("Ball", (-0.3, 0.85, 0.07)), ("Other", (0.35, 1.45, 0.07))):
                stage.add(name, ball(0.06)).location = place
            stage.plane(create_material(opening), (-4, -1, 4, 6))
            stage.look_across((0, 0, 1.4), 52)

        spots = [
            (0.5 + radius * np.cos(turn), 0.5 + radius * np.sin(turn), 0.06 + radius * 0.3, turn)
            for turn, radius in zip(
                np.arange(26) ** 0.75 * 1.1, np.linspace(0.02, 0.4, 26), strict=True
            )
        ]
        return [
            lit(build, SIDE, SIDE, 8),
            flat(self.bake("animate", self.flowers), 1.5, time=20),
            flat(self.bake("animate", text="Never\ntwice", count=18), 2, time=0),
            flat(self.bake("scatter", self.flowers, positions=spots), 1),
        ]


def flat(bake: Bake, span: float, **inputs: Any) -> Array:
    return api.render(bake, span=span, size=SIDE, **inputs)[::-1]


def lit(build: Callable[[Stage], None], width: int, height: int, samples: int) -> Array:
    with scratch_data():
        stage = Stage("Gallery", width, height)
        build(stage)
        stage.light(40)
        stage.scene.cycles.diffuse_bounces = stage.scene.cycles.glossy_bounces = 0
        return stage.render("cycles", samples)


def unlit(material: Any) -> Any:
    """The slices are shaded already, and shadow rays would have to cross them all."""
    tree, maps = material.node_tree, texture_node(material).outputs
    shader, glow, clear = (
        tree.nodes.new(f"ShaderNode{kind}") for kind in ("MixShader", "Emission", "BsdfTransparent")
    )
    tree.links.new(maps["Color"], glow.inputs[0])
    for source, target in zip(
        (maps["Alpha"], *clear.outputs, *glow.outputs), shader.inputs, strict=True
    ):
        tree.links.new(source, target)
    tree.links.new(shader.outputs[0], tree.get_output_node("CYCLES").inputs[0])
    material.cycles.emission_sampling = "NONE"
    return material


def hill(stage: Stage) -> Any:
    """With a path painted past its foot."""
    along = np.linspace(-16, 16, 161)
    x, y = (lane.ravel() for lane in np.meshgrid(along, along))
    bumps = np.array(
        [noise.fractal(Vector((a, b, 0)) / 3, 1, 2, 3) for a, b in zip(x, y, strict=True)]
    )
    z = 4.2 * np.exp(-((x - 2.5) ** 2 + (y - 4) ** 2) / 20) * (1 + 0.35 * bumps) + 0.12 * bumps
    corners = np.arange(x.size).reshape(len(along), -1)[:-1, :-1].reshape(-1, 1)
    mesh: Any = bpy.data.meshes.new("Hill")
    faces = np.add(corners, (0, 1, len(along) + 1, len(along)))
    mesh.from_pydata(np.stack([x, y, z], -1).tolist(), [], faces.tolist())
    mesh.shade_smooth()
    path = np.clip(1.4 - np.abs(y + 3.6 + 1.3 * np.sin(x / 2.6) + 0.25 * x), 0, 1)
    paint = mesh.color_attributes.new("Cobblestone Floor 04 Mask", "FLOAT_COLOR", "POINT")
    paint.data.foreach_set("color", path.repeat(4))
    return stage.add("Hill", mesh)


def ball(radius: float) -> Any:
    import bmesh  # exists only once bpy is imported

    sphere: Any = bmesh.new()
    bmesh.ops.create_uvsphere(sphere, u_segments=32, v_segments=16, radius=radius)
    mesh: Any = bpy.data.meshes.new("Ball")
    sphere.to_mesh(mesh)
    sphere.free()
    mesh.shade_smooth()
    return mesh


def tree_slices(side: int = 96) -> Array:
    """A fir and a round tree, each a row of slices from the ground up."""
    random = np.random.default_rng(0)
    y, x = (np.indices((side, side)) + 0.5) * 2 / side - 1
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    heights = (np.arange(SLICES) + 0.5) / SLICES
    fir = 0.9 * (1 - heights) * (1 - 0.35 * (heights * 5 % 1)) * (heights > 0.15) + 0.03
    oak = 0.85 * np.sqrt(np.maximum(1 - ((heights - 0.55) / 0.33) ** 2, 0))
    rows = []
    for crowns, green in ((fir, (0.16, 0.42, 0.22)), (oak, (0.45, 0.6, 0.16))):
        slices = []
        for height, crown in zip(heights, crowns, strict=True):
            lobes = 0.9 + 0.1 * np.sin(9 * angle + random.uniform(0, 7))
            grain = random.random((side // 4, side // 4)).repeat(4, 0).repeat(4, 1)
            leaves = (radius < crown * lobes) & (grain > 0.15)
            trunk = (radius < 0.11) & (height < 0.4)
            color = np.where(
                trunk[..., None], (0.36, 0.24, 0.14), (0.75 + 0.4 * grain[..., None]) * green
            )
            light = 0.45 + 0.6 * height + 0.3 * radius - 0.25 * x
            slices.append(np.dstack([color * light[..., None], leaves | trunk]))
        rows.append(np.hstack(slices))
    return np.vstack(rows)


def save_row(pictures: Sequence[Array], path: Path) -> None:
    spaced = [np.pad(p, ((0, 0), (0, 4), (0, 0)), constant_values=1) for p in pictures]
    pixels = np.clip(linear_to_srgb(np.hstack(spaced)[:, :-4]), 0, 1)
    images: Any = bpy.data.images
    image = images.new(path.stem, pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(np.dstack([pixels, np.ones_like(pixels[..., 0])]).ravel())
    image.file_format = "JPEG"
    image.save(filepath=str(path), quality=75)
    images.remove(image)


def main() -> None:
    names = ("tiles", "scatter", "terrain", "layers", "animation")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="a folder with sprites/, textures/ and corpus/")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs" / "images")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        gallery = Gallery(arguments.samples, Path(scratch))
        for name in arguments.only:
            path = arguments.output.absolute() / f"pattern-{name}.jpg"
            save_row(getattr(gallery, name)(), path)
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
