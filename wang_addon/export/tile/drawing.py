"""Draws a tile's maps, with a margin all round in which their sides are then joined."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.images.raster import Raster
from ....shader_nodes.targets.numpy.program import Program
from ...bake.kinds import kind_of
from ...core.limits import require_memory
from ...core.steps import Progress, Steps, stage
from ...imaging.cuts import blend_width
from ...render.filtering import Filtering, filtered_shader
from ...render.flat import batch_starts
from ...store.bakes import Bake
from .extent import Extent
from .joining import Source, joined

_BATCH = 256  # Pixels a side that are drawn at once, so that the arrays stay in the cache.
#: Past this many texels in a pixel, an atlas's own mip levels mix contents that do not belong.
_ATLAS_REDUCTION = 4
_DEPTHS: dict[int, Any] = {8: np.uint8, 16: np.uint16, 32: np.float32}
_COPIES = 3  # In memory: the maps with their margins, the joined ones, and the strips between.


def draw_tile(
    bake: Bake,
    roles: Iterable[str],
    extent: Extent,
    size: tuple[int, int],
    inputs: Mapping[str, Any],
) -> Steps[dict[str, Raster]]:
    """Draw maps that wrap, each as deep as the bake's own. `inputs` are the node group's."""
    margins = [
        min(math.ceil(count * overlap / length / 2), count // 2)
        for count, length, overlap in zip(size, *extent, strict=True)
    ]
    u, v = (
        ((np.arange(-margin, count + margin) + 0.5) * length / count).astype(np.float32)
        for count, length, margin in zip(size, extent.size, margins, strict=True)
    )
    maps = _empty_maps(bake, roles, len(u), len(v))
    density = size[0] / extent.size[0]
    filtering = Filtering("auto" if bake.source_size[0] / density >= _ATLAS_REDUCTION else "mipmap")
    kind = kind_of(bake)
    across, up = (round(length / step) for length, step in zip(*extent, strict=True))
    function, images = filtered_shader(kind.looped(bake, (across, up)), filtering, own_mips=True)
    program = Program(function, images, list(maps))
    corners = list(product(batch_starts(len(v), _BATCH), batch_starts(len(u), _BATCH)))
    for index, (bottom, left) in enumerate(corners):
        yield Progress(0.85 * index / len(corners), "Drawing the tile")
        rows, columns = slice(bottom, bottom + _BATCH), slice(left, left + _BATCH)
        drawn = program(vector=(u[None, columns], v[rows, None], 0), **inputs)
        for role, raster in maps.items():
            values = drawn[role] if raster.channels == 3 else drawn[role][..., None]
            raster.pixels[rows, columns] = raster.encode(values)
    zoom = density / bake.source_size[0]
    side = zoom * math.sqrt(math.prod(bake.source_size))
    source = Source(side, max(2, zoom * blend_width(bake.source_size)))
    for axis, (start, end) in ((1, (0.85, 0.93)), (0, (0.93, 1))):
        joining = joined(maps, axis, margins[1 - axis], source, kind.tile_join(axis))
        maps = yield from stage(joining, start, end)
    return maps


def _empty_maps(bake: Bake, roles: Iterable[str], width: int, height: int) -> dict[str, Raster]:
    stored = {role: bake.images[bake.maps[role][0]] for role in roles}
    channels = {role: len(ROLES[role].plain) for role in stored}
    texel_bytes = sum(channels[role] * image.bits // 8 for role, image in stored.items())
    needed = _COPIES * texel_bytes * width * height
    require_memory(needed, f"This tile of {bake.name}", "Use a smaller size.")
    return {
        role: Raster(np.empty((height, width, channels[role]), _DEPTHS[image.bits]), image.is_color)
        for role, image in stored.items()
    }
