"""Times shading beside a plain lookup and hex tiling, in interleaved runs of one scene.

    python3 scripts/run.py script benchmarks/shading.py [--engines cycles eevee glsl compile]

It prints the shading table of docs/performance.md. Times are CPU time, the least of the rounds.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

# Or the driver would compile each shader once ever, and EEVEE's compile time would be zero.
os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"

import bpy
import numpy as np
from hex_tiling import hex_tiling
from quality import video_memory

from wang_textures.shader_nodes.blocks.material import material_function
from wang_textures.shader_nodes.graph.block import Function
from wang_textures.shader_nodes.images.raster import Raster, from_unit
from wang_textures.shader_nodes.targets.opengl import GlslProgram
from wang_textures.wang_addon.bake.job import bake_set
from wang_textures.wang_addon.bake.kind import maps_of
from wang_textures.wang_addon.bake.kinds import checked_kind
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.blender.demo import material_with, plain_surface
from wang_textures.wang_addon.blender.nodes import part, trees_of
from wang_textures.wang_addon.blender.stage import Stage, glowing
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.arrays import blur, standardized
from wang_textures.wang_addon.sources.example import cobbles
from wang_textures.wang_addon.sources.texture_set import TextureSet
from wang_textures.wang_addon.store.bakes import Bake

#: For each engine: the picture's side, the samples added, and the rounds. Short rounds are steadier
#: on a shared machine, but EEVEE spends a second on every render before it shades anything.
_EFFORT = {"cycles": (192, 16, 16), "eevee": (384, 24, 4)}
Timer = Callable[[], float]


@dataclass
class Case:
    bake: Bake
    surface: Function

    def material(self, lit: bool) -> Any:
        material = material_with(self.bake, self.surface)
        if not lit:
            output = next(n for n in material.node_tree.nodes if n.type == "OUTPUT_MATERIAL")
            glowing(material, output, part(material.node_tree, "texture").outputs["Color"])
        return material


def without_courses(textures: TextureSet) -> TextureSet:
    """Noise with the same maps, sizes and depths, which gets free-form patches."""
    random = np.random.default_rng(0)
    maps = {}
    for role, raster in textures.maps.items():
        planes = standardized(blur(random.standard_normal(raster.pixels.shape[::-1]), 2)).T
        mean = raster.pixels.mean((0, 1)) / np.iinfo(raster.pixels.dtype).max
        maps[role] = Raster(
            np.ascontiguousarray(from_unit(mean + 0.05 * planes, raster.pixels.dtype)),
            raster.is_color,
        )
    return TextureSet("Noise", maps)


def make_cases(folder: Path, side: int) -> dict[str, Case]:
    street = cobbles(side)
    recipes = {
        "Patches, free-form": (without_courses(street), BakeSettings()),
        "Patches, courses": (street, BakeSettings()),
        "Wang tiles, hash": (street, BakeSettings("wang")),
        "Wang tiles, index": (street, BakeSettings("wang", mapping="index")),
    }
    bakes = {
        name: finish(bake_set(textures, folder / name, settings))
        for name, (textures, settings) in recipes.items()
    }
    source = bakes["Patches, courses"]
    return {
        "Plain": Case(source, plain_surface(source)),
        "Hex tiling": Case(source, hex_tiling.function(aspect=1, maps=maps_of(source))),
        **{name: Case(bake, checked_kind(bake).surface(bake)) for name, bake in bakes.items()},
    }


def staged(material: Any, lit: bool, side: int = 32) -> Stage:
    stage = Stage("Benchmark", side, side)
    stage.plane(material, (-50, -5, 50, 50))
    stage.look_across((0, 0, 1), 50)
    stage.scene.render.use_persistent_data = True
    if lit:
        stage.light()
    return stage


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def usual(timers: dict[str, Timer], rounds: int) -> dict[str, float]:
    """A shared machine changes its pace, so each time counts as a share of its own round's."""
    times = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
    totals = times.sum(1, keepdims=True)
    return dict(zip(timers, np.median(times / totals, 0) * np.median(totals), strict=True))


def render_times(cases: dict[str, Case], engine: str, lit: bool) -> dict[str, float]:
    """What further samples add to a render, which leaves out loading images and compiling."""
    side, added, rounds = _EFFORT[engine]
    stages = {name: staged(case.material(lit), lit, side) for name, case in cases.items()}
    more = 2 + added
    timers: dict[str, Timer] = {}
    for name, stage in stages.items():
        stage.render(engine, 2)
        for samples in (2, more):
            timers[f"{name}/{samples}"] = partial(seconds, partial(stage.render, engine, samples))
    times = usual(timers, rounds)
    return {name: times[f"{name}/{more}"] - times[f"{name}/2"] for name in cases}


def compile_times(cases: dict[str, Case]) -> dict[str, float]:
    """A material's first render less its second. It must run before anything else in EEVEE."""
    warm_up = staged(bpy.data.materials.new("Warm Up"), lit=True)
    warm_up.render("eevee")
    times = {}
    for name, case in cases.items():
        render = partial(staged(case.material(lit=True), lit=True).render, "eevee")
        times[name] = seconds(render) - seconds(render)
    return times


def glsl_times(cases: dict[str, Case]) -> dict[str, float]:
    to_plane = np.diag([1 / 700, 1 / 700, 1])

    def draw(program: GlslProgram) -> float:
        return min(program.time_draws(1024, 1024, to_plane, 1, time.process_time))

    with ExitStack() as stack:
        timers: dict[str, Timer] = {}
        for name, case in cases.items():
            program = GlslProgram(material_function(case.surface), case.bake.raster, "color")
            timers[name] = partial(draw, stack.enter_context(program))
        return usual(timers, rounds=16)


def count_nodes(tree: Any, kinds: Callable[[Any], bool]) -> int:
    return sum(
        count_nodes(node.node_tree, kinds) if node.type == "GROUP" else kinds(node)
        for node in tree.nodes
    )


def costs(case: Case) -> dict[str, str]:
    """As EEVEE has them. Cycles drops three in four of the Wang tiles' lookups."""
    group = part(case.material(lit=True).node_tree, "texture").node_tree
    images = {n.image for tree in trees_of(group) for n in tree.nodes if n.type == "TEX_IMAGE"}
    used = [texture.name for texture in case.surface.textures]
    return {
        "Lookups": str(count_nodes(group, lambda node: node.type == "TEX_IMAGE")),
        "Nodes": str(count_nodes(group, lambda node: not node.type.startswith("GROUP"))),
        "Images": str(len(images)),
        "Memory, MB": f"{video_memory(case.bake, used) / 2**20:.0f}",
    }


def main() -> None:
    engines = ["compile", "cycles", "eevee", "glsl"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engines", nargs="+", choices=engines, default=engines)
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)

    def show(title: str, cells: list[str]) -> None:
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    def show_ratios(title: str, times: dict[str, float]) -> None:
        hexes = times["Hex tiling"]
        show(
            title,
            [
                f"{t / hexes:.2f}" + f" ({hexes:.3g} s)" * (n == "Hex tiling")
                for n, t in times.items()
            ],
        )

    with tempfile.TemporaryDirectory() as folder:
        cases = make_cases(Path(folder, "full"), 1024)
        show("", list(cases))
        show("---", ["---"] * len(cases))
        if "compile" in arguments.engines:
            # With small images, since the first render also loads them.
            small = make_cases(Path(folder, "small"), 256)
            show_ratios("EEVEE compile, full PBR", compile_times(small))
        for engine, title in (("cycles", "Cycles"), ("eevee", "EEVEE")):
            for lit in (False, True) if engine in arguments.engines else ():
                times = render_times(cases, engine, lit)
                show_ratios(f"{title}, {'full PBR' if lit else 'emission'}", times)
        if "glsl" in arguments.engines:
            show_ratios("GLSL, color", glsl_times(cases))
        counted = [costs(case) for case in cases.values()]
        for title in counted[0]:
            show(title, [column[title] for column in counted])


if __name__ == "__main__":
    main()
