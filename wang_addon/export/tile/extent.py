"""How much of the endless texture a tile shows, so that its design closes on itself."""

from typing import NamedTuple

from ...bake.kinds import kind_of
from ...store.bakes import Bake

Pair = tuple[float, float]


class Extent(NamedTuple):
    """In source widths: the tile's `size`, and the `overlap` in which its opposite sides meet."""

    size: Pair
    overlap: Pair


def extent_of(bake: Bake, span: float) -> Extent:
    """As near to `span` sources each way as whole periods of the design come."""
    width, height = bake.source_size
    wanted, period = (span, span * height / width), kind_of(bake).tile_step(bake)
    if period is None:
        return Extent(wanted, (min(wanted[0], 1), min(wanted[1], height / width)))
    across, up = (max(1, round(a / b)) * b for a, b in zip(wanted, period, strict=True))
    return Extent((across, up), period)
