"""Times shading over hex tiling's, on a real set of each layout, in interleaved runs of one scene.

    python3 scripts/run.py script benchmarks/shading.py [--rows cycles house variation ...]

It prints the shading table of docs/performance.md. The sets come from ../shared.
"""

import argparse
import os
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

# Or the driver would compile each shader once ever, and EEVEE's compile time would be zero.
os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"

import bpy
import numpy as np
from hex_tiling import hex_tiling
from quality import SHARED, video_memory

from wang_textures.shader_nodes.blocks.material import material_function
from wang_textures.shader_nodes.graph.block import Function, Parameter, block
from wang_textures.shader_nodes.graph.expressions import Vector
from wang_textures.shader_nodes.graph.expressions import vector as lanes
from wang_textures.shader_nodes.targets.blender.groups import node_group
from wang_textures.shader_nodes.targets.text.opengl import GlslProgram
from wang_textures.wang_addon.bake.job import bake_set
from wang_textures.wang_addon.bake.kind import maps_of
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.blender.material.groups import bake_image
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import part, swap_group
from wang_textures.wang_addon.blender.placing.coordinates import projected
from wang_textures.wang_addon.blender.render.demo import plain_surface
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.resample import resized
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.store.bakes import Bake

#: For each column: its set, how that is baked, and the layout that it must get.
COLUMNS: dict[str, tuple[str, dict[str, Any], str]] = {
    "Free": ("textures/clean_pebbles", {}, "free"),
    "Pattern": ("corpus/floor_tiles_06", {}, "pattern"),
    "Band": ("corpus/Road001", {}, "along-y"),
    "Motif": ("corpus/Tiles131", {}, "fixed"),
    "Rows": ("textures/cobblestone_floor_04", {}, "rows"),
    "Stones": ("corpus/Bricks075A", {}, "stones"),
    "Wang tiles": ("textures/clean_pebbles", {"method": "wang"}, "free"),
}
#: For each engine: the picture's side, the samples added, and the rounds. Short rounds are steadier
#: on a shared machine, but EEVEE spends a second on every render before it shades anything.
_EFFORT = {"cycles": (64, 96, 7), "eevee": (256, 16, 3)}
#: Compiling is timed with images of this width, since a first render also loads them.
_SMALL = 256
Timer = Callable[[], float]


@dataclass
class Case:
    """`texture` is the function of the material's group. A house gets it by the `projection`."""

    bake: Bake
    texture: Function
    projection: str = "uv"
    variation: float = 0

    def material(self, lit: bool) -> Any:
        material = create_material(self.bake, self.projection)
        node, function = texture_node(material), projected(self.bake, self.projection, self.texture)
        images = {image.name: bake_image(self.bake, image.name) for image in function.textures}
        swap_group(node, node_group(function, images))
        if self.variation:
            node.inputs["Variation"].default_value = self.variation
        if not lit:
            output = next(n for n in material.node_tree.nodes if n.type == "OUTPUT_MATERIAL")
            emit_unlit(material, output, node.outputs["Color"])
        return material


@dataclass
class Column:
    ours: Case
    hexes: Case

    def on_a_house(self) -> "Column":
        return Column(
            replace(self.ours, projection="building"), replace(self.hexes, projection="object")
        )

    def varied(self) -> "Column":
        return Column(replace(self.ours, variation=1), self.hexes)


def make_columns(folder: Path, width: int | None) -> dict[str, Column]:
    """Plain tiling comes first, on the first set."""
    columns: dict[str, Column] = {}
    sources: dict[str, Bake] = {}
    for title, (name, settings, layout) in COLUMNS.items():
        textures = finish(load_set([SHARED / name], SourceOptions()))
        if width:
            size = width, width * textures.size[1] // textures.size[0]
            textures.maps = {role: resized(image, *size) for role, image in textures.maps.items()}
        bake = finish(bake_set(textures, folder / title, BakeSettings(**settings)))
        if not width and bake.layout["design"]["layout"] != layout:
            sys.exit(f"{name} no longer gets the layout {layout}. Choose another set.")
        source = sources.setdefault(name, bake)  # a patch bake's images are the source's own
        aspect = source.layout["period"][0] / source.layout["period"][1]
        hexes = hex_tiling.function(aspect=aspect, maps=maps_of(source))
        peer = Case(source, material_function(hexes))
        if not columns:
            columns["Plain"] = Column(Case(source, material_function(plain_surface(source))), peer)
        columns[title] = Column(Case(bake, shader(bake)), peer)
    return columns


def house(stage: Stage, material: Any) -> None:
    """Walls and a hip roof, seen from a corner so that they fill the picture."""
    outline = [(-3, -2), (3, -2), (3, 2), (-3, 2)]
    points = [(x, y, z) for z in (0, 3) for x, y in outline] + [(-1, 0, 5), (1, 0, 5)]
    walls = [(k, (k + 1) % 4, (k + 1) % 4 + 4, k + 4) for k in range(4)]
    mesh: Any = bpy.data.meshes.new("House")
    mesh.from_pydata(points, [], [*walls, (4, 5, 9, 8), (5, 6, 9), (6, 7, 8, 9), (7, 4, 8)])
    mesh.shade_flat()
    mesh.materials.append(material)
    stage.add("House", mesh)
    stage.camera.data.lens, stage.camera.location = 130, (9, -11, 4.5)
    stage.camera.rotation_euler = np.radians((82, 0, 38))


def staged(case: Case, lit: bool, side: int = 32) -> Stage:
    stage = Stage("Benchmark", side, side)
    if case.projection == "uv":
        stage.plane(case.material(lit), (-50, -5, 50, 50))
        stage.look_across((0, 0, 1), 50)
    else:
        house(stage, case.material(lit))
    render = stage.scene.render
    render.use_persistent_data, render.threads_mode, render.threads = True, "FIXED", 1
    if lit:
        stage.light()
    return stage


def seconds(work: Callable[[], object], engine: str) -> float:
    """EEVEE's renders now and then cost the kernel half a second, whatever their shader, so only
    their user time counts. That clock is too coarse for Cycles' short ones.
    """
    clock = (lambda: os.times().user) if engine == "eevee" else time.process_time
    start = clock()
    work()
    return clock() - start


def ratio(ours: Timer, hexes: Timer, rounds: int) -> float:
    """A shared machine changes its pace, so each round is a ratio by itself."""
    return float(np.median([ours() / hexes() for _ in range(rounds)]))


def render_ratio(column: Column, engine: str, lit: bool) -> float:
    """Of what further samples add to a render, which leaves out loading images and compiling."""
    side, added, rounds = _EFFORT[engine]

    def timer(case: Case) -> Timer:
        render = partial(staged(case, lit, side).render, engine)
        render(2)
        long, short = partial(render, 2 + added), partial(render, 2)
        return lambda: seconds(long, engine) - seconds(short, engine)

    with scratch_data():
        return ratio(timer(column.ours), timer(column.hexes), rounds)


def compile_ratio(column: Column) -> float:
    """Of a material's first render less its second."""

    def compiling(case: Case) -> float:
        with scratch_data():
            stage = staged(case, lit=True)
            # Blender keeps compiled shaders, so each must differ from all before it.
            tree = next(
                o for o in stage.scene.objects if o.type == "MESH"
            ).active_material.node_tree
            principled, mark = part(tree, "shader"), tree.nodes.new("ShaderNodeAttribute")
            mark.attribute_name = uuid.uuid4().hex
            tree.links.new(mark.outputs["Fac"], principled.inputs["Diffuse Roughness"])
            render = partial(stage.render, "eevee")
            return seconds(render, "eevee") - seconds(render, "eevee")

    return ratio(partial(compiling, column.ours), partial(compiling, column.hexes), 5)


def glsl_ratio(column: Column) -> float:
    """With the defaults as constants, as the export's function of `uv` alone has them."""
    to_plane = np.diag([1 / 700, 1 / 700, 1])

    def timer(case: Case) -> Timer:
        program = GlslProgram(with_defaults(case.texture), case.bake.raster, "color")
        stack.enter_context(program)
        return lambda: program.time_draws(1024, 1024, to_plane, 1, time.process_time)[0]

    with ExitStack() as stack:
        return ratio(timer(column.ours), timer(column.hexes), 16)


@block("With Defaults")
def _defaulted(vector: Vector, texture: Function) -> dict[str, Any]:
    defaults = {p.name: default_of(p) for p in texture.parameters[1:]}
    return texture(vector=vector, **defaults)


def default_of(parameter: Parameter) -> Any:
    value = parameter.socket.default
    return lanes(*np.broadcast_to(value, 3)) if parameter.kind is Vector else value


def with_defaults(texture: Function) -> Function:
    return _defaulted.function(texture=texture)


def memory_ratio(column: Column) -> float:
    ours, hexes = (
        video_memory(case.bake, {image.name for image in case.texture.textures})
        for case in (column.ours, column.hexes)
    )
    return ours / hexes


#: Under each flag, the title and the measure of its rows.
ROWS: dict[str, dict[str, Callable[[Column], float]]] = {
    "cycles": {
        "Cycles, emission": partial(render_ratio, engine="cycles", lit=False),
        "Cycles, full PBR": partial(render_ratio, engine="cycles", lit=True),
    },
    "variation": {
        "Cycles, full PBR, Variation on": lambda c: render_ratio(c.varied(), "cycles", True)
    },
    "house": {"Cycles, full PBR, a house": lambda c: render_ratio(c.on_a_house(), "cycles", True)},
    "glsl": {"GLSL, color": glsl_ratio},
    "eevee": {
        "EEVEE, emission": partial(render_ratio, engine="eevee", lit=False),
        "EEVEE, full PBR": partial(render_ratio, engine="eevee", lit=True),
    },
    "compile": {"EEVEE, compiling": compile_ratio},
    "memory": {"Video memory": memory_ratio},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--columns", nargs="+", choices=["Plain", *COLUMNS])
    arguments = parser.parse_args()
    if not SHARED.is_dir():
        sys.exit(f"Skipped: the sample sets are not in {SHARED}.")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    titles = arguments.columns or ["Plain", *COLUMNS]
    print(f"| | {' | '.join(titles)} |", "|---" * (len(titles) + 1) + "|", sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        at_width = cache(lambda width: make_columns(Path(folder, str(width)), width))
        for flag in arguments.rows:
            columns = at_width(_SMALL if flag == "compile" else None)
            for title, measure in ROWS[flag].items():
                cells = (
                    ""
                    if (flag, name) == ("variation", "Plain")
                    else f"{measure(columns[name]):.2f}"
                    for name in titles
                )
                print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
