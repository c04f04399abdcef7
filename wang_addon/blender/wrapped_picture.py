"""A small picture of a bake that wraps, for where none of the bake's own images does."""

from collections.abc import Sequence

import numpy as np

from ...shader_nodes.blocks.loops import closed_function
from ...shader_nodes.blocks.maps import COLOR_ROLES, ROLES
from ...shader_nodes.images.raster import Array, from_unit, linear_to_srgb
from ...shader_nodes.targets.numpy import Program
from ..bake.kinds import shader
from ..store.bakes import Bake


def wrapped_maps(
    bake: Bake, roles: Sequence[str], extent: tuple[float, float], side: int
) -> dict[str, Array]:
    """8-bit maps, bottom row first, of `extent` source widths and `side` pixels the longer way."""
    counts = [max(2, round(side * length / max(extent))) for length in extent]
    u, v = (
        ((np.arange(count) + 0.5) * length / count).astype(np.float32)
        for count, length in zip(counts, extent, strict=True)
    )
    program = Program(closed_function(shader(bake), None, sharp=False), bake.raster, list(roles))
    drawn, maps = program(vector=(u[None], v[:, None], 0), girth=(*extent, 0)), {}
    for role in roles:
        lanes = len(ROLES[role].plain)
        values = np.broadcast_to(
            drawn[role] if lanes == 3 else drawn[role][..., None], (*counts[::-1], lanes)
        )
        maps[role] = from_unit(linear_to_srgb(values) if role in COLOR_ROLES else values, np.uint8)
    return maps
