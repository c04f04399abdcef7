"""The library offers every pattern block by itself, as a function with its images.

A block that reads an image comes with a small example, unless it is given the user's own data.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.material import turn_normal
from ....shader_nodes.blocks.parity import neighbor_tile_map
from ....shader_nodes.blocks.patterns import animation, choice, filtering, placing, transitions
from ....shader_nodes.blocks.patterns.controls import with_defaults
from ....shader_nodes.graph.block import Block, Function
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...core.steps import finish
from ...imaging.font import lettering
from ...sources.sprites.sheets import read_patterns
from ...sources.sprites.stack import Stack
from . import tables
from .atlas import build_atlas
from .settings import PatternSettings, Spot, parse_indices

#: Each category is a sub-menu.
CATEGORIES: dict[str, tuple[Block[..., Any], ...]] = {
    "Choice": (
        filtering.reference_texture,
        choice.virtual_tile_map,
        choice.explicit_indirection_map,
        choice.virtual_indirection_map,
        choice.virtual_random_map,
        choice.probability_map,
        choice.materials_map,
        choice.areas_map,
        choice.dithered_areas_map,
        choice.virtual_areas_map,
    ),
    "Placing": (
        placing.tile_transform,
        placing.overflowing_tile_transform,
        placing.stack_sprites,
        placing.explicit_positioning,
        turn_normal,
    ),
    "Transitions": (transitions.pixel_map, transitions.transition_tiles, transitions.border_tiles),
    "Animation": (
        animation.animation_sequence,
        animation.driven_sequence,
        animation.animation_map,
        animation.temporal_transition,
    ),
    "Filtering": (neighbor_tile_map, filtering.distance_fade),
}
BLOCKS = {block.title: block for blocks in CATEGORIES.values() for block in blocks}
READS_FILE = ("Reference Texture", "Areas Map", "Dithered Areas Map", "Pixel Map")
#: These blocks are filled from text. Each has a prompt and an example.
READS_TEXT = {
    "Explicit Indirection Map": ("Patterns, with ; between rows", "0,1;2,3"),
    "Probability Map": ("Patterns, each with its weight", "0:8,1:4,2:2,3:1"),
    "Materials Map": ("Patterns with weights, with ; between materials", "0:4,1:1;2:4,3:1"),
    "Explicit Positioning": ("X, Y, size, degrees and pattern; ...", "2,2,1,0,0;2.5,2.2,1,30,1"),
}
_LARGEST_INDEX = 65535  # An index table has 16 bits.


@dataclass
class _Contents:
    """`fixed` are a block's fixed arguments, and `defaults` describe its images' sizes."""

    images: dict[str, Raster] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)


def block_function(
    title: str, data: str = "", families: int = 2
) -> tuple[Function, dict[str, Raster]]:
    """Build a block from `data`, which is a path or text. A painted map has `families`."""
    if not data and title in READS_TEXT:
        data = READS_TEXT[title][1]
    contents = _FILLERS[title](data, families) if title in _FILLERS else _Contents()
    function = with_defaults(BLOCKS[title].function(**contents.fixed), contents.defaults)
    rasters = {filtering.PROBE.texture.name: tables.footprint_probe(), **contents.images}
    return function, {texture.name: rasters[texture.name] for texture in function.textures}


def _table(name: str, raster: Raster) -> Texture:
    return Texture(name, raster.width, raster.height, "closest")


def _one_table(raster: Raster) -> _Contents:
    size = raster.width, raster.height, 1
    return _Contents({"table": raster}, {"table": _table("table", raster)}, {"size": size})


def _rows(text: str) -> list[list[tuple[int, float]]]:
    return [parse_indices(row, _LARGEST_INDEX, "a table") for row in text.strip("; ").split(";")]


def _indirection(text: str, _: int) -> _Contents:
    rows = [[index for index, _ in row] for row in _rows(text)]
    if len(set(map(len, rows))) > 1:
        raise InputError(f"The rows of {text!r} differ in length. Make them equal.")
    return _one_table(tables.index_table(np.array(rows[::-1])))


def _materials(text: str, _: int) -> _Contents:
    for row in (rows := _rows(text)):
        tables.check_weights(row, repr(text))
    return _one_table(tables.materials_table(rows))


def _painting(path: str, families: int) -> Array:
    if path:
        return tables.read_areas(path, families)
    return np.hypot(*(np.indices((8, 8)) - 3.5)) < 2.8


def _areas(path: str, families: int) -> _Contents:
    return _one_table(tables.index_table(_painting(path, families)))


def _pixel_map(path: str, families: int) -> _Contents:
    painting = _painting(path, families)
    directory, pack = tables.pixel_map_tables(painting)
    images = {"directory": directory, "pack": pack}
    sizes = {"size": (*painting.shape[::-1], 1), "pack_size": (pack.width, pack.height, 1)}
    return _Contents(images, {name: _table(name, image) for name, image in images.items()}, sizes)


def _positions(text: str, _: int) -> _Contents:
    spots = []
    for entry in text.strip("; ").split(";"):
        try:
            x, y, size, degrees, pattern = map(float, entry.split(","))
        except ValueError:
            x = y = size = degrees = pattern = np.nan
        fits = all(1.5 <= n <= tables.MAX_POSITIONING_CELLS for n in (x, y)) and 0 < size <= 1
        if not (fits and np.isfinite(degrees) and 0 <= pattern < _LARGEST_INDEX):
            raise InputError(
                f"Cannot place a sprite at {entry!r}. Give X and Y from 1.5 to "
                f"{tables.MAX_POSITIONING_CELLS} cells, a size up to 1, degrees and a pattern."
            )
        spots.append(Spot(x, y, size, np.radians(degrees), int(pattern)))
    table, size_of_map = tables.positioning_table(spots)
    return replace(_one_table(table), defaults={"size": size_of_map})


def _numbered_tiles() -> Stack:
    colors = [(0.5, 0.04, 0.03), (0.04, 0.3, 0.05), (0.03, 0.1, 0.5), (0.6, 0.35, 0.02)]
    digits = [np.pad(lettering(str(n))[:, :7], ((0, 0), (1, 1)))[..., None] for n in range(4)]
    pixels = [np.where(digit, 1, (*color, 1)) for digit, color in zip(digits, colors, strict=True)]
    depths = dict.fromkeys(("color", "alpha"), np.dtype(np.uint8))
    return Stack("Example", np.array(pixels, np.float32), depths, sharp=True)


def _reference(path: str, _: int) -> _Contents:
    stack = _numbered_tiles()
    if path:
        stack = finish(read_patterns([Path(path)], PatternSettings("tiles")))
    images, atlas = finish(build_atlas(stack, sprites=not stack.opaque.any(), with_alpha=True))
    maps = atlas.bound_maps(lambda name: Texture(name, images[name].width, images[name].height))
    defaults = {"grid": (*atlas.grid, 1), "fill": (*atlas.fill, 1), "margin": (*atlas.margin, 1)}
    return _Contents(images, {"maps": maps, "sharp": stack.sharp}, defaults)


_FILLERS: dict[str, Callable[[str, int], _Contents]] = {
    "Reference Texture": _reference,
    "Explicit Indirection Map": _indirection,
    "Probability Map": _materials,
    "Materials Map": _materials,
    "Areas Map": _areas,
    "Dithered Areas Map": _areas,
    "Pixel Map": _pixel_map,
    "Explicit Positioning": _positions,
}
