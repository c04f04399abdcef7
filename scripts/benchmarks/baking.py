"""Times bakes beside their floor: decoding the inputs and encoding the outputs, and nothing else.

    python3 scripts/run.py script benchmarks/baking.py [--sizes 1 4 8]

It prints the baking table of docs/performance.md. Each bake has a process of its own, so that its
peak memory is its own, and is timed after start-up. Linux and macOS only.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bpy  # noqa: F401  (loading it is start-up, not baking)
import numpy as np
from PIL import Image

import wang_textures
from wang_textures.wang_addon.imaging.encode import encode
from wang_textures.wang_addon.sources.example import cobbles
from wang_textures.wang_addon.sources.files.decode import decode_image

_WORDS = {
    "color": "Color",
    "normal": "NormalGL",
    "roughness": "Roughness",
    "height": "Displacement",
    "ao": "AmbientOcclusion",
}


def write_source(folder: Path, thousands: int) -> None:
    """JPEGs as libraries ship them: the demo's cobbles enlarged, with grain at the new size."""
    folder.mkdir()
    maps = cobbles().maps
    maps |= {"ao": maps["height"]} if thousands > 1 else {}
    random, side = np.random.default_rng(0), 1024 * thousands
    for role, raster in maps.items():
        pixels = (raster.pixels >> 8 * (raster.pixels.itemsize - 1)).astype(np.uint8).squeeze()
        large = np.asarray(
            Image.fromarray(pixels[::-1]).resize((side, side), Image.Resampling.BILINEAR)
        )
        grainy = np.clip(large, 4, 251) - 4 + random.integers(0, 9, large.shape, np.uint8)
        Image.fromarray(grainy).save(folder / f"Cobbles_{_WORDS[role]}.jpg", quality=92)


def measure(source: Path, method: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as output:
        start = time.perf_counter()
        bake = wang_textures.bake(source, output, method=method)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )

        start = time.perf_counter()
        for path in source.iterdir():
            decode_image(
                path,
                is_color=False,
                channels=3 if "Color" in path.name or "Normal" in path.name else 1,
            )
        floor = time.perf_counter() - start
        for name, image in bake.images.items():
            if not image.file.endswith(".jpg"):  # those were copied
                pixels = bake.raster(name).pixels
                start = time.perf_counter()
                sum(map(len, encode(pixels)))
                floor += time.perf_counter() - start
    return {"seconds": seconds, "floor": floor, "peak": peak / 2**30}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1, 4, 8], help="in 1024 pixels")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(Path(arguments.measure[0]), arguments.measure[1])))
        return
    print("| Source | Method | Time | Floor | Ratio | Peak memory |", "| --- " * 6 + "|", sep="\n")
    for thousands in arguments.sizes:
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch, "Cobbles")
            write_source(source, thousands)
            for method in ("patches", "wang"):
                command = [sys.executable, __file__, "--measure", str(source), method]
                found = json.loads(subprocess.check_output(command).splitlines()[-1])
                cells = [
                    f"{thousands}K, {len(list(source.iterdir()))} maps",
                    method,
                    *(f"{found[name]:.1f} s" for name in ("seconds", "floor")),
                    f"{found['seconds'] / found['floor']:.1f}",
                    f"{found['peak']:.1f} GB",
                ]
                print(f"| {' | '.join(cells)} |", flush=True)
    start = time.perf_counter()
    subprocess.check_output([Path(sys.executable).with_name("wang-textures"), "--help"])
    print(f"\n--help takes {time.perf_counter() - start:.2f} s.")


if __name__ == "__main__":
    main()
