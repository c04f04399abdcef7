"""Redoes Plate 1 of Wei 2004: a drawn pack with dots at some corners, filtered across them.

python3 scripts/run.py script figures/corners.py docs/images/corners.png
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import wang_textures
from wang_textures.shader_nodes.images.raster import Array, Raster
from wang_textures.wang_addon.bake.wang.pack import tour
from wang_textures.wang_addon.render.flat import save_picture

TILE, ZOOM = 24, 5


def dotted_pack() -> Array:
    """A quarter of a dot in each corner of a tile where two edges of color 1 meet."""
    colors = np.array(tour(2))
    position = np.arange(4 * TILE) + 0.5
    nearest = np.round(position / TILE).astype(int)
    row, column = np.ix_(colors[nearest], colors[nearest])
    apart = position - nearest * TILE
    dots = (np.hypot(apart[:, None], apart) < 1.7) & (row == 1) & (column == 1)
    return np.where(dots[..., None], (0.8, 0.02, 0.02), 0.8).astype(np.float32)


def main(output: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        pack, whole = Path(scratch, "pack.png"), Path(scratch, "whole.png")
        save_picture(Raster(dotted_pack(), is_color=True), pack)
        bakes = [
            wang_textures.bake(pack, Path(scratch, str(corners)), pack=True, corners=corners)
            for corners in (False, True)
        ]
        wang_textures.render(bakes[0], whole, span=2, size=8 * TILE)
        stored = wang_textures.bake(whole, Path(scratch, "stored"), pack=True, colors=(1, 1))
        panels = [
            wang_textures.render(
                bake, span=span, size=4 * TILE * ZOOM, offset=(-span / 8, -span / 8, 0)
            )
            for bake, span in zip((*bakes, stored), (1, 1, 0.5), strict=True)
        ]
    framed = [np.pad(panel[::-1], [(2, 2), (2, 2), (0, 0)]) for panel in panels]
    save_picture(Raster(np.hstack(framed), is_color=True), output)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
