"""An atlas is a set of reference textures whose mip levels keep the patterns apart."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES, Map
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Raster
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...sources.sprites.stack import ALPHA, Stack, spread
from ...store.result import MapPlaces, share_images
from ...store.rules import Fraction, Positive, Size

MAX_SIDE = 16384  # texels; the largest texture of common graphics hardware


@dataclass(frozen=True)
class StoredAtlas:
    maps: MapPlaces
    grid: Size
    fill: tuple[Positive, Positive]
    margin: tuple[Fraction, Fraction]
    sharp: bool

    def bound_maps(self, texture: Callable[[str], Texture]) -> tuple[Map, ...]:
        return tuple(Map(role, texture(name), at) for role, (name, at) in self.maps.items())


def build_atlas(
    stack: Stack, sprites: bool, with_alpha: bool
) -> Steps[tuple[dict[str, Raster], StoredAtlas]]:
    """Pack each pattern into a slot of at least twice its size.

    A tile's gutter mirrors it, which is near enough to any neighbor that fits. A sprite's is clear.
    """
    slot_height, slot_width = (1 << (2 * side - 1).bit_length() for side in stack.pixels.shape[1:3])
    columns = min(math.ceil(math.sqrt(len(stack) * slot_height / slot_width)), len(stack))
    rows = math.ceil(len(stack) / columns)
    if max(columns * slot_width, rows * slot_height) > MAX_SIDE:
        raise InputError(
            f"The {len(stack)} patterns of {stack.name}, of {stack.width} × {stack.height} pixels, "
            f"do not fit in an image {MAX_SIDE} pixels wide. Use fewer or smaller ones."
        )
    below, left = (slot_height - stack.height) // 2, (slot_width - stack.width) // 2
    gutter = (below, slot_height - stack.height - below), (left, slot_width - stack.width - left)
    channels = stack.channels
    if not with_alpha:
        del channels["alpha"]
    size = rows * slot_height, columns * slot_width
    maps = {}
    for role, part in channels.items():
        pixels = np.empty((*size, part.stop - part.start), stack.depths[role])
        maps[role] = Raster(pixels, role in COLOR_ROLES)
    for index in range(columns * rows):
        yield Progress(index / (columns * rows), "Packing patterns")
        pattern = spread(stack.pixels[index % len(stack)])  # spare slots keep the overall mean
        y, x = (rows - 1 - index // columns) * slot_height, index % columns * slot_width
        slot = np.s_[y : y + slot_height, x : x + slot_width]
        for role, raster in maps.items():
            mode: Any = "constant" if sprites and channels[role].start == ALPHA else "symmetric"
            stored = raster.encode(pattern[..., channels[role]])
            raster.pixels[slot] = np.pad(stored, (*gutter, (0, 0)), mode)
    images, places = share_images(maps)
    fill = stack.width / slot_width, stack.height / slot_height
    margin = left / slot_width, below / slot_height
    return images, StoredAtlas(places, (columns, rows), fill, margin, stack.sharp)
