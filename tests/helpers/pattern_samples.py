"""Small generated sheets, and a bake of every kind of pattern set-up made from them."""

from pathlib import Path

import numpy as np
from support import baked, write_image

from wang_textures.wang_addon.bake.job import bake_pattern
from wang_textures.wang_addon.bake.patterns.settings import PatternSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.example import cobbles

COLORS = np.uint8([(170, 70, 60), (70, 150, 80), (70, 90, 170), (190, 170, 80)])


def pattern_bake(setup, sheets, folder, **settings):
    paths = [Path(sheet) for sheet in (sheets if isinstance(sheets, list) else [sheets])]
    return finish(bake_pattern(paths, Path(folder), PatternSettings(setup, **settings)))


def sheet_of(tiles, columns, spacing=0):
    """Tiles in reading order as one image, bottom row first like each of them."""
    tiles = np.pad(np.asarray(tiles), ((0, 0), (0, spacing), (0, spacing), (0, 0)))
    rows = [np.hstack(tiles[start : start + columns]) for start in range(0, len(tiles), columns)]
    whole = np.vstack(rows[::-1])
    return whole[: len(whole) - spacing, : whole.shape[1] - spacing]


def flat_tiles(side=16, colors=COLORS):
    return np.array([np.full((side, side, 4), (*color, 255), np.uint8) for color in colors])


def shaded_tiles(side=32):
    """Each has its own color, and a slope that shows which way up it is."""
    y, x = np.indices((side, side)) / side
    light = 0.75 + 0.1 * x + 0.15 * np.sin(np.pi * y)
    tiles = flat_tiles(side)
    tiles[..., :3] = tiles[..., :3] * light[..., None]
    return tiles


def leaves(side=48):
    """Soft-edged ellipses that lie along x."""
    y, x = (np.indices((side, side)) + 0.5) * 2 / side - 1
    tiles = shaded_tiles(side)
    tiles[..., 3] = np.clip((1 - np.hypot(x / 0.9, y / 0.55)) * 5, 0, 1) * 255
    return tiles


def leaf_set(folder):
    """The leaves as a PBR set whose normals all lean along the leaf."""
    sheet = sheet_of(leaves(), 2)
    write_image(folder / "Leaf_Color", sheet[..., :3])
    write_image(folder / "Leaf_Opacity", sheet[..., 3:])
    write_image(folder / "Leaf_NormalGL", np.full_like(sheet[..., :3], (204, 128, 230)))
    write_image(folder / "Leaf_Roughness", sheet[..., 1:2])
    return folder


def _recipes(folder):
    tiles = write_image(folder / "tiles", sheet_of(shaded_tiles(), 2))
    grid = {"grid": (2, 2), "sharp": "off"}
    y, x = np.indices((8, 8))
    painted = write_image(
        folder / "painted", np.uint8((np.hypot(x - 3, y - 4) < 3) * 255)[..., None]
    )
    areas = {"areas": painted, "map_span": 2}
    sprites = leaf_set(folder / "Leaf")

    def stones():
        return baked(cobbles(128), folder / "stones", method="wang").folder

    spots = [(0.1, 0.1, 0.2, 0.5, 0), (0.15, 0.1, 0.15, 2, 1), (0.1, 0, 0.2, 4, 2), (-0.1, -0.1)]
    return {
        "tiles": lambda: ("tiles", tiles, {**grid, "families": ["0:3,1", "2,3"], **areas}),
        "pixel-art": lambda: ("tiles", tiles, {"grid": (2, 2), "sharp": "on"}),
        "scatter": lambda: ("scatter", sprites, {"base": stones(), "count": 2}),
        "slices": lambda: (
            "scatter",
            sprites,
            {"slices": 2, "density_map": painted, "map_span": 1, "transparent": True},
        ),
        "placed": lambda: ("scatter", sprites, {"positions": spots}),
        "terrain": lambda: (
            "terrain",
            tiles,
            {**grid, "families": ["0", "1", "2,3"], "transitions": "tiles"},
        ),
        "borders": lambda: ("terrain", tiles, {**grid, "families": ["0,1", "2,3"], **areas}),
        "pixel-map": lambda: (
            "terrain",
            tiles,
            {**grid, "families": ["0,1", stones()], "count": 4, **areas},
        ),
        "animate": lambda: ("animate", tiles, {**grid, "inputs": {"rest": 1}}),
        "board": lambda: ("animate", [], {"text": "Hi", "count": 9}),
        "near": lambda: ("animate", sprites, {"near": [], "inputs": {"target": (0.3, 0.4, 0)}}),
    }


SAMPLES = (
    *("tiles", "pixel-art", "scatter", "slices", "placed", "terrain"),
    *("borders", "pixel-map", "animate", "board", "near"),
)


def sample_bake(name, folder):
    """One of SAMPLES, with its sources, in a folder of its own."""
    setup, sheets, settings = _recipes(Path(folder))[name]()
    return pattern_bake(setup, sheets, Path(folder) / "bake", **settings)
