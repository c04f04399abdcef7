"""Cells are read by parity, so that EEVEE draws no line where a coordinate jumps."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

from ..graph.block import Socket, block
from ..graph.capabilities import Capability, target_has
from ..graph.expressions import Float, Vector, floor, maximum, mix, vector, wrap
from .maps import Channels

XY_MASK = vector(1, 1, 0)
Cells = Annotated[Vector, Socket("Position, in cells", hide_value=True)]
PARITIES = tuple(vector(x, y) for y in (0, 1) for x in (0, 1))
Parity = Annotated[Vector, Socket("0 or 1 in X and in Y: use one node for each of the four")]


class Neighbor(NamedTuple):
    cell: Vector
    position: Vector
    inside: Float


@block("Neighbor Tile Map")
def neighbor_tile_map(cells: Cells, parity: Parity) -> Neighbor:
    """Find the nearest cell of one parity, and the position relative to it, from -0.5 to 1.5.

    It jumps half a cell away from that cell. So a sprite can overflow that far, and EEVEE sees no
    jump at a tile's border.
    """
    cell = (floor(cells * 0.5 + (0.25 - parity * 0.5)) * 2 + parity) * XY_MASK
    apart = abs(wrap(floor(cells), 2) - parity)
    return Neighbor(cell, cells - cell, 1 - maximum(apart.x, apart.y))


def staggered(cells: Vector, read: Callable[[Vector, Vector], Channels]) -> Channels:
    """Call `read(cell, position)` for the cell under a point: four times in EEVEE, else once."""
    eevee = target_has(Capability.IMPLICIT_DERIVATIVES)
    first, *others = (neighbor_tile_map(cells, parity) for parity in PARITIES)
    cell = mix(floor(cells), first.cell, eevee)
    channels = read(cell, cells - cell)
    for other in others:
        channels = mix_channels(channels, read(other.cell, other.position), other.inside * eevee)
    return channels


def mix_channels(start: Channels, end: Channels, factor: Float) -> Channels:
    return {role: mix(start[role], end[role], factor) for role in start}  # type: ignore[type-var]
