"""How much of the endless texture a tile shows, so that its layout closes on itself."""

from typing import NamedTuple

from ...bake.kinds import kind_of
from ...store.bakes import Bake

Pair = tuple[float, float]


class Extent(NamedTuple):
    """An Extent is a tile's `size` and the `overlap` of its opposite sides, in source widths."""

    size: Pair
    overlap: Pair


def extent_of(bake: Bake, span: float) -> Extent:
    """Return the whole number of periods that is nearest to `span` sources each way."""
    width, height = bake.source_size
    wanted, period = (span, span * height / width), kind_of(bake).tile_step(bake)
    if period is None:
        return Extent(wanted, (min(wanted[0], 1), min(wanted[1], height / width)))
    across, up = (max(1, round(a / b)) * b for a, b in zip(wanted, period, strict=True))
    return Extent((across, up), period)
