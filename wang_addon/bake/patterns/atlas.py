"""Packs patterns into reference textures whose mip levels keep them apart."""

import math
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.images.raster import Raster
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...sources.sprites.stack import ALPHA, Stack, spread
from ...store.result import share_images

MAX_SIDE = 16384


def build_atlas(
    stack: Stack, sprites: bool, with_alpha: bool
) -> Steps[tuple[dict[str, Raster], dict[str, Any]]]:
    """The images, and the layout that `shading` reads.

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
    maps = {
        role: Raster(
            np.empty((*size, part.stop - part.start), stack.depths[role]), role in COLOR_ROLES
        )
        for role, part in channels.items()
    }
    for index in range(columns * rows):
        yield Progress(index / (columns * rows), "Packing patterns")
        pattern = spread(stack.pixels[index % len(stack)])  # spare slots keep the overall mean
        row, column = rows - 1 - index // columns, index % columns
        slot = np.s_[
            row * slot_height : (row + 1) * slot_height,
            column * slot_width : (column + 1) * slot_width,
        ]
        for role, raster in maps.items():
            mode: Any = "constant" if sprites and channels[role].start == ALPHA else "symmetric"
            stored = raster.encode(pattern[..., channels[role]])
            raster.pixels[slot] = np.pad(stored, (*gutter, (0, 0)), mode)
    images, places = share_images(maps)
    return images, {
        "maps": places,
        "grid": [columns, rows],
        "fill": [stack.width / slot_width, stack.height / slot_height],
        "margin": [left / slot_width, below / slot_height],
        "sharp": stack.sharp,
    }
