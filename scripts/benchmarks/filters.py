"""Compares the texture filters on a receding plane, in GLSL: error, time and memory.

    python scripts/benchmarks/filters.py [SOURCE ...] [--pictures DIR]

Each SOURCE is a texture set or a photo. Without any, the demo's cobbles are used.
"""

import argparse
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from wang_textures.shader_nodes.graph.rewrite import with_steps
from wang_textures.shader_nodes.images.raster import Array, Raster, linear_to_srgb
from wang_textures.shader_nodes.targets.text.opengl import GlslProgram
from wang_textures.wang_addon.bake.job import bake_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.render import flat
from wang_textures.wang_addon.render.filtering import MIPS, Filtering, filtered_shader
from wang_textures.wang_addon.sources.example import cobbles
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.sources.texture_set import TextureSet
from wang_textures.wang_addon.store.bakes import Bake

WIDTH, HEIGHT = 320, 160
ANGLES = (0, 45)
#: A row's filtering, and the anisotropy that the driver's sampler is set to.
Row = tuple[Filtering, int]

_COMMON: dict[str, Row] = {
    "none": (Filtering("none"), 1),
    "mipmap": (Filtering("mipmap"), 1),
    "ripmap": (Filtering("ripmap"), 1),
    "double": (Filtering("double"), 1),
    "dipmap": (Filtering("dipmap"), 1),
    "anisotropic": (Filtering("anisotropic"), 1),
    "mipmap, driver's 16×": (Filtering("mipmap"), 16),
}
_LEGAL = {f"mipmap, mips {mips}": (Filtering("mipmap", mips), 1) for mips in MIPS[1:]}
_EXACT = {name: (Filtering(name), 1) for name in ("exact", "exact-anisotropic")}
_BASIC = {name: _COMMON[name] for name in ("mipmap", "anisotropic")}
SUBJECTS: dict[str, tuple[dict[str, Any], dict[str, Row]]] = {
    "Plain image": ({"method": "wang", "pack": True, "colors": (1, 1)}, _COMMON),
    "Wang tiles": ({"method": "wang"}, _COMMON | _LEGAL),
    "Patches": ({"method": "patches"}, _BASIC),
    "Patch atlas": ({"method": "patches", "filter": "atlas"}, _BASIC | _EXACT),
}


def receding(texel: float, degrees: float, size: tuple[int, int] = (WIDTH, HEIGHT)) -> Array:
    """The matrix from pixels to a plane whose texture is turned by `degrees`.

    A pixel in the middle covers 1 × 1.4 texels at the bottom, and 8 × 90 at the top.
    """
    width, height = size
    horizon = height * 8 / 7
    perspective = np.array([[1, 0, -width / 2], [0, 1.4, 0], [0, -1 / horizon, 1]])
    cosine, sine = (turn(math.radians(degrees)) * texel for turn in (math.cos, math.sin))
    return np.array([[cosine, -sine, 0.37], [sine, cosine, 0.21], [0, 0, 1]]) @ perspective


def program_for(bake: Bake, filtering: Filtering, anisotropy: int = 1) -> GlslProgram:
    return GlslProgram(*filtered_shader(bake, filtering, own_mips=True), "color", anisotropy)


def supersampled(
    bake: Bake, matrix: Array, size: tuple[int, int], samples: tuple[int, int] = (8, 64)
) -> Array:
    """The mean of unfiltered lookups on a grid in each pixel, so many across and so many up."""
    total = np.zeros((size[1], size[0], 3))
    across, up = samples
    with program_for(bake, Filtering("none")) as program:
        for x, y in product(range(across), range(up)):
            shift = [[1, 0, (x + 0.5) / across - 0.5], [0, 1, (y + 0.5) / up - 0.5], [0, 0, 1]]
            total += program.draw(*size, matrix @ shift)
    return (total / (across * up)).astype(np.float32)


def psnr(picture: Array, reference: Array) -> float:
    error = linear_to_srgb(picture) - linear_to_srgb(reference)
    return -10 * math.log10(max(float(np.mean(error**2)), 1e-14))


def measure(bake: Bake, rows: dict[str, Row]) -> Iterator[tuple[str, list[float]]]:
    """For each row: PSNR at each angle, then time and memory as multiples of the mipmap's."""
    matrices = [receding(1 / bake.source_size[0], degrees) for degrees in ANGLES]
    references = [supersampled(bake, matrix, (WIDTH, HEIGHT)) for matrix in matrices]
    with ExitStack() as stack:
        programs = {name: stack.enter_context(program_for(bake, *rows[name])) for name in rows}
        seconds: dict[str, list[float]] = defaultdict(list)
        for _, matrix, name in product(range(2), matrices, rows):
            seconds[name] += programs[name].time_draws(WIDTH, HEIGHT, matrix, 2, time.process_time)
        for name, program in programs.items():
            pictures = [program.draw(WIDTH, HEIGHT, matrix) for matrix in matrices]
            slower = median(seconds[name]) / median(seconds["mipmap"])
            larger = program.memory / programs["mipmap"].memory
            yield name, [*map(psnr, pictures, references), slower, larger]


def _baked(textures: TextureSet, folder: Path, **settings: Any) -> Bake:
    return finish(bake_set(textures, folder, BakeSettings(**settings)))


def _sheet(pictures: list[Array], columns: int, path: Path) -> None:
    framed = [np.pad(p, ((2, 2), (2, 2), (0, 0)), constant_values=1) for p in pictures]
    rows = [np.hstack(framed[at : at + columns]) for at in range(0, len(framed), columns)]
    flat.save_picture(Raster(np.vstack(rows[::-1]), is_color=True), path)


def draw_filters(scratch: Path, path: Path) -> None:
    """A checkerboard turned 45 degrees: the reference, then each filter."""
    squares = (np.indices((256, 256)) // 16).sum(0) % 2 * 220 + 20
    pixels = squares.astype(np.uint8)[..., None].repeat(3, axis=2)
    board = TextureSet("Checkerboard", {"color": Raster(pixels, is_color=True)})
    bake, matrix = _baked(board, scratch, **SUBJECTS["Plain image"][0]), receding(1 / 256, 45)
    pictures = [supersampled(bake, matrix, (WIDTH, HEIGHT))]
    for row in _COMMON.values():
        with program_for(bake, *row) as program:
            pictures.append(program.draw(WIDTH, HEIGHT, matrix))
    _sheet(pictures, 4, path)


def draw_legal_mips(textures: TextureSet, scratch: Path, path: Path) -> None:
    """Figure 12-6 of Wei 2005: one coarse level, magnified, as it is and made legal both ways."""
    bake = _baked(textures, scratch, method="wang")
    tile = min(bake.layout["tile_size"]) / bake.source_size[0]
    pixel, footprint = tile / 80, tile / 4
    steps = {"step_x": (footprint, 0, 0), "step_y": (0, footprint, 0)}
    pictures = []
    for mips in ("plain", "edges", "corners"):
        function, images = filtered_shader(bake, Filtering("mipmap", mips), own_mips=True)
        with GlslProgram(with_steps(function), images, "color") as program:
            pictures.append(program.draw(400, 400, np.diag([pixel, pixel, 1]), **steps))
    # So coarse a level is nearly flat, so stretch its contrast, alike in all three.
    mean, spread = pictures[0].mean((0, 1)), pictures[0].std((0, 1)).max()
    _sheet([mean + (each - mean) * mean.max() / (3 * spread) for each in pictures], 3, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, nargs="*", metavar="SOURCE")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="draw the docs' pictures only")
    arguments = parser.parse_args()
    loaded = (finish(load_set([source], SourceOptions())) for source in arguments.sources)
    sets = [TextureSet(each.name, {"color": each.maps["color"]}) for each in loaded] or [cobbles()]
    with tempfile.TemporaryDirectory() as folder:
        if arguments.pictures:
            draw_filters(Path(folder), arguments.pictures / "filters.png")
            draw_legal_mips(sets[0], Path(folder), arguments.pictures / "legal-mips.png")
            return
        print("| Texture | Filter | Straight | Turned 45° | Time | Memory |\n" + "|---" * 6 + "|")
        for subject, (settings, rows) in SUBJECTS.items():
            results = defaultdict(list)
            for textures in sets:
                for name, figures in measure(_baked(textures, Path(folder), **settings), rows):
                    results[name].append(figures)
            for name, all_figures in results.items():
                cells = "{:.1f} dB | {:.1f} dB | {:.1f} | {:.2f}".format(*np.median(all_figures, 0))
                print(f"| {subject} | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
