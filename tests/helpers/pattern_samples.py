"""Small generated sheets, and a bake of every kind of pattern set-up made from them."""

from functools import cache
from pathlib import Path

import numpy as np
from samples import bricks, flagstones, gravel, noise
from support import baked, color_set, write_image

from wang_textures.shader_nodes.images.raster import Raster, from_normalized, linear_to_srgb
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.job import bake_pattern
from wang_textures.wang_addon.bake.kinds import shader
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


def full_set(textures, seed=0):
    """With the five maps of a library's ground, each unlike the others."""
    size = textures.size[::-1]
    top = 0.5 + 0.12 * noise(*size, 2, seed)[..., None]
    tilt = 0.2 * np.dstack([noise(*size, 2, seed + n) for n in (1, 2)]).clip(-3, 3)
    normal = np.dstack([tilt, np.sqrt(1 - (tilt**2).sum(-1))])
    textures.maps.setdefault("height", Raster(from_normalized(top, np.uint16)))
    textures.maps["normal"] = Raster(from_normalized(normal / 2 + 0.5, np.uint8))
    for n, role in enumerate(("roughness", "ao")):
        gray = 0.6 + 0.1 * noise(*size, 2, seed + 3 + n)[..., None]
        textures.maps[role] = Raster(from_normalized(gray, np.uint8))
    return textures


@cache
def ground_bakes(folder):
    """One of each kind, by the name of its layout."""
    recipes = {
        "free": (gravel(128, 128), {"layout": "free"}),
        "rows": (bricks(128, 4, 4), {"layout": "rows"}),
        "stones": (flagstones(128), {"layout": "stones"}),
        "wang": (gravel(64, 64, 1), {"method": "wang", "corners": True}),
    }
    return {
        name: baked(full_set(textures), folder / f"ground-{name}", **settings)
        for name, (textures, settings) in recipes.items()
    }


def sampled(bake, span, size, role="color", **inputs):
    """One sample a pixel, bottom row first, with the origin in the middle."""
    along = (np.arange(size) + 0.5) * span / size - span / 2
    program = Program(shader(bake), bake.raster, [role])
    return program(vector=(along[None], along[:, None], 0), **inputs)[role]


def which(picture):
    """The number of each pixel's color, or -1."""
    apart = np.abs(linear_to_srgb(picture)[..., None, :] * 255 - COLORS).max(-1)
    return np.where(apart.min(-1) < 2, apart.argmin(-1), -1)


def flat_bake(number, folder):
    """Of one of COLORS, with bumps that only its height map shows."""
    textures = color_set(flat_tiles(32)[number, ..., :3], ("Red", "Green", "Blue", "Sand")[number])
    top = 0.5 + 0.15 * noise(32, 32, 1.5, number)[..., None]
    textures.maps["height"] = Raster(from_normalized(top, np.uint16))
    return baked(textures, folder / textures.name, method="wang", pack=True, colors=(1, 1))
