"""Draws the pictures of docs/photos.md.

python3 scripts/run.py script figures/photos.py WALL_PHOTO SAND_PHOTO
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import wang_textures
from wang_textures.shader_nodes.images.raster import Array, from_normalized, linear_to_srgb

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
WALL_CROP = [(0, 505), (900, 422), (900, 885), (0, 1050)]
#: Bakes a source as it is, which shows what the crop, the lighting and the mask did.
UNCHANGED = {"method": "wang", "pack": True, "colors": (1, 1)}
SIDE, GAP = 420, 8


def drawn(photo: Path, span: float, size: int, **settings: Any) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        bake = wang_textures.bake(photo, folder, **settings)
        return wang_textures.render(bake, span=span, size=size)


def joined(first: Array, second: Array, axis: int) -> Array:
    gap = np.ones_like(first.take(range(GAP), axis))
    return np.concatenate([first, gap, second], axis)


def save(picture: Array, name: str) -> None:
    Image.fromarray(from_normalized(linear_to_srgb(picture), np.uint8)).save(
        IMAGES / name, quality=76
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wall", type=Path)
    parser.add_argument("sand", type=Path)
    arguments = parser.parse_args()
    repairs = {"crop": WALL_CROP, "mask": IMAGES / "photo-wall-mask.png", "even_lighting": "on"}
    cropped = drawn(arguments.wall, 1, SIDE, crop=WALL_CROP, **UNCHANGED)
    repaired = drawn(arguments.wall, 1, SIDE, **repairs, **UNCHANGED)
    material = drawn(arguments.wall, 3, 2 * SIDE + GAP, **repairs)
    save(joined(joined(cropped, repaired, 1), material, 0), "photo-wall.jpg")
    uneven, even = (drawn(arguments.sand, 2, SIDE, even_lighting=way) for way in ("off", "auto"))
    save(joined(uneven, even, 1), "photo-sand.jpg")


if __name__ == "__main__":
    main()
