"""Scores the methods on the sample sets, and draws the comparison pictures of the docs.

    python3 scripts/run.py script benchmarks/quality.py [--pictures docs/images] [--only NAME...]

The sets and the scorer come from ../shared.
"""

import argparse
import importlib
import statistics
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import bpy
import numpy as np
from hex_tiling import hex_tiling
from PIL import Image
from receding import receding_psnr

import wang_textures
from wang_textures.shader_nodes.graph.block import Function
from wang_textures.shader_nodes.images.raster import Array, from_normalized, linear_to_srgb
from wang_textures.wang_addon.bake.kind import maps_of
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.render.demo import caption, material_with, plain_surface
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.store.bakes import Bake

SHARED = Path(__file__).resolve().parents[3] / "shared"
VARIANTS: dict[str, dict[str, str]] = {
    "patches": {},
    "atlas": {"method": "patches", "filter": "atlas"},
    "wang": {"method": "wang"},
}


def as_bytes(linear: Array) -> Array:
    return from_normalized(linear_to_srgb(linear), np.uint8)


def video_memory(bake: Bake, names: Iterable[str]) -> int:
    """Blender uploads four channels, of 1 byte or else of 4. Mip levels add a third."""
    images = (bake.images[name] for name in names)
    return sum(i.width * i.height * (4 if i.bits == 8 else 16) * 4 // 3 for i in images)


def plain_memory(bake: Bake, reference: Bake) -> int:
    """One image for each map, at the depth of the default bake."""
    width, height = bake.source_size
    depths = (reference.images[image].bits for image, _ in reference.maps.values())
    return sum(width * height * (4 if bits == 8 else 16) * 4 // 3 for bits in depths)


def lit_view(bake: Bake, surface: Function | None, words: str, near: bool) -> Array:
    relief = "displacement" if near and "height" in bake.maps else None
    material = (
        material_with(bake, surface, relief) if surface else create_material(bake, relief=relief)
    )
    stage = Stage("Comparison", 600, 400)
    ground = stage.plane(material, (-1.2, 0, 1.2, 2.4) if near else (-60, -2, 60, 60))
    stage.look_across((0, 0.25, 0.62) if near else (0, 0, 2.6), 48 if near else 38)
    if relief:
        grid = ground.modifiers.new("Grid", "SUBSURF")
        grid.subdivision_type, grid.render_levels = "SIMPLE", 9
    stage.light(sun_elevation=18)
    stage.scene.cycles.max_bounces = 0
    if words:
        caption(stage, words, 0, size=2)
    return stage.render("cycles", samples=6)


def comparison(bake: Bake) -> Image.Image:
    """Plain tiling, hex tiling and ours, from far away above and close up below."""
    width, height = bake.layout["period"]
    hexes = hex_tiling.function(aspect=width / height, maps=maps_of(bake))
    surfaces = {"Plain tiling": plain_surface(bake), "Hex tiling": hexes, "Wang Textures": None}
    columns = []
    for words, surface in surfaces.items():
        with scratch_data():
            views = [
                lit_view(bake, surface, "", near=True),
                lit_view(bake, surface, words, near=False),
            ]
        columns.append(np.vstack([np.pad(view, [(2, 2), (2, 2), (0, 0)]) for view in views]))
    picture = np.hstack(columns)[::-1]
    return Image.fromarray(as_bytes(picture * max(1, 0.2 / picture.mean())))


def table(title: str, rows: dict[str, dict[str, float | None]]) -> str:
    names = list(next(iter(rows.values())))
    present = {n: [value for row in rows.values() if (value := row[n]) is not None] for n in names}
    medians = {name: statistics.median(found) if found else None for name, found in present.items()}
    lines = [[title, *names], ["---"] * (len(names) + 1)]
    for name, row in {**rows, "**median**": medians}.items():
        lines.append(
            [name, *("" if v is None else f"{v:.{0 if n == 'dB' else 2}f}" for n, v in row.items())]
        )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=Path, help="a folder for the comparisons")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the sets' names")
    parser.add_argument(
        "--variants", nargs="*", choices=[*VARIANTS, "hex"], default=[*VARIANTS, "hex"]
    )
    arguments = parser.parse_args()
    if not (SHARED / "textures").is_dir():
        sys.exit(f"Skipped: the sample sets are not in {SHARED}.")
    sys.path.append(str(SHARED / "tools"))
    score, peers = map(importlib.import_module, ("score", "peers"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)

    results: dict[str, dict[str, dict[str, float | None]]] = {v: {} for v in arguments.variants}
    for folder in sorted((SHARED / "textures").iterdir()):
        if not any(part in folder.name for part in arguments.only):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            default = wang_textures.bake(folder, Path(scratch, "patches"))
            source = default.raster("color").pixels[::-1].astype(np.float32)
            if arguments.pictures:
                comparison(default).save(
                    arguments.pictures / f"compare-{folder.name}.jpg", quality=82
                )
            for variant in arguments.variants:
                if variant == "hex":
                    row = score.score(source, peers.hex_tiling(score.fit(source, 512), 8))
                else:
                    bake = wang_textures.bake(folder, Path(scratch, variant), **VARIANTS[variant])
                    row = score.score(
                        source,
                        as_bytes(wang_textures.render(bake, span=8, size=4096)).astype(np.float32),
                    )
                    row["memory"] = video_memory(bake, bake.images) / plain_memory(bake, default)
                    row["dB"] = receding_psnr(bake)
                results[variant][folder.name] = row
                print(variant, folder.name, row, file=sys.stderr, flush=True)
    print(*(table(variant, rows) for variant, rows in results.items()), sep="\n")


if __name__ == "__main__":
    main()
