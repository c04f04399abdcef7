"""These blocks join material families (Lefebvre and Neyret 2003, section 3.3)."""

from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import Float, Vector, floor, less, maximum, minimum, mix, vector, wrap
from ...graph.texture import Texture
from ..parity import XY_MASK
from .choice import MIDDLE, read_index

PIXEL_BLOCK = 16  # texels along a pixel map's block, of which equal ones are stored once
CORNERS = ((0, 0), (1, 0), (0, 1), (1, 1))  # in the order of a case's digits, lowest first
BORDER_CASES = 2 ** len(CORNERS)

Corner = Annotated[Float, Socket("The family at this corner of the cell", low=0)]
Families = Annotated[Float, Socket("How many families there are", default=2, low=1)]


class Transition(NamedTuple):
    material: Float
    case: Float
    needed: Float


@block("Pixel Map", output="family")
def pixel_map(
    pixels: Annotated[Vector, Socket("Position, in pixels of the map", hide_value=True)],
    size: Annotated[Vector, Socket("The map's width and height", default=(16, 16, 1))],
    pack_size: Annotated[Vector, Socket("The size of the image of blocks", default=(16, 16, 1))],
    directory: Texture,
    pack: Texture,
) -> Float:
    """Read the family at one pixel of a large mask, of which only the boundaries are stored."""
    pixel = wrap(floor(pixels), size) * XY_MASK
    square = floor(pixel / PIXEL_BLOCK)
    squares = floor((size + (PIXEL_BLOCK - 1)) / PIXEL_BLOCK)
    slot = floor(directory.sample((square + MIDDLE) / squares) * 255 + 0.5)
    return read_index(pack, (slot - square) * XY_MASK * PIXEL_BLOCK + pixel, pack_size)


@block("Transition Tiles")
def transition_tiles(
    south_west: Corner,
    south_east: Corner,
    north_west: Corner,
    north_east: Corner,
    families: Families,
) -> Transition:
    """Choose one of the m^4 transition tiles for a cell, by the families at its corners.

    Material is the family where all four agree, and otherwise Families + Case.
    """
    case = ((north_east * families + north_west) * families + south_east) * families + south_west
    lowest = minimum(minimum(south_west, south_east), minimum(north_west, north_east))
    highest = maximum(maximum(south_west, south_east), maximum(north_west, north_east))
    needed = less(lowest + 0.5, highest)
    return Transition(mix(south_west, families + case, needed), case, needed)


@block("Border Tiles")
def border_tiles(
    south_west: Corner,
    south_east: Corner,
    north_west: Corner,
    north_east: Corner,
    family: Annotated[Float, Socket("The family to draw over those below it", default=1, low=1)],
    families: Families,
) -> Transition:
    """Choose the one of 16 transparent borders that draws a family over all the lower ones.

    Material is the family where it covers the cell, else Families + 16 × (Family - 1) + Case.
    """
    a, b, c, d = (
        less(family - 0.5, corner) for corner in (south_west, south_east, north_west, north_east)
    )
    case = ((d * 2 + c) * 2 + b) * 2 + a
    needed = less(case, BORDER_CASES - 1.5)
    border = (family - 1) * BORDER_CASES + families + case
    return Transition(mix(family, border, needed), case, needed)


def corner_cells(cell: Vector) -> list[Vector]:
    return [cell + vector(x, y) for x, y in CORNERS]
