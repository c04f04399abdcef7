"""These blocks move patterns off the grid (Lefebvre and Neyret 2003, section 3.2)."""

import math
from itertools import combinations
from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    clamp,
    constant,
    cos,
    cross,
    floor,
    length,
    less,
    maximum,
    minimum,
    mix,
    sin,
    vector,
)
from ...graph.texture import Texture
from ..parity import XY_MASK, Cells
from .choice import MIDDLE

POSITION_STEP = 2**-12  # in cells, so that a positioning map's 16 bits span 16 cells
ROTATION_STEP = math.tau / 2**16  # in radians, so that 16 bits span a full circle
MAX_SPRITE_CELLS = 12  # The widest sprite's offsets still fit in those 16 cells.
CENTER_BIAS = MAX_SPRITE_CELLS // 2 + 1  # in cells; it keeps every stored offset positive

InCell = Annotated[Vector, Socket("Relative to the cell", hide_value=True)]
Shift = Annotated[
    Vector, Socket("From 0 to 1 across the room that is left", (0.5, 0.5, 0), low=0, high=1)
]
Size = Annotated[Float, Socket("In cells; limited to what fits", default=0.7, low=0, high=2)]
Rotation = Annotated[Float, Socket("Counterclockwise", subtype="ANGLE")]
Round = Annotated[
    Float, Socket("1 if the pattern lies within its inscribed circle, else 0", low=0, high=1)
]
Alpha = Annotated[Float, Socket("The sprite's Alpha times its Mask", low=0, high=1)]
Order = Annotated[Float, Socket("Higher lies on top; use a random value of the sprite's cell")]


class Transformed(NamedTuple):
    position: Vector
    mask: Float
    center: Vector


class Stack(NamedTuple):
    weight_1: Float
    weight_2: Float
    weight_3: Float
    weight_4: Float
    alpha: Float


class Placed(NamedTuple):
    pattern: Float
    position: Vector
    mask: Float
    rotation: Float


def _from_center(offset: Vector, size: Float, rotation: Float) -> Vector:
    """Return a position within a pattern, relative to its center."""
    return (offset * cos(rotation) - cross(vector(0, 0, 1), offset) * sin(rotation)) / size


def _transform(
    position: Vector, shift: Vector, size: Float, rotation: Float, rounded: Float, reach: int
) -> Transformed:
    """Transform a pattern so that it stays within a square `reach` cells wide."""
    widening = mix(abs(cos(rotation)) + abs(sin(rotation)), constant(1), rounded)
    fitted = clamp(size, 1e-6, reach / widening)
    room = minimum(reach - fitted * widening, 1)
    center = (clamp(shift) - 0.5) * XY_MASK * room + MIDDLE
    local = _from_center((position - center) * XY_MASK, fitted, rotation)
    distance = mix(maximum(abs(local).x, abs(local).y), length(local), rounded)
    return Transformed(local + MIDDLE, less(distance, 0.5), center)


@block("Tile Transform")
def tile_transform(
    position: InCell, shift: Shift, size: Size, rotation: Rotation, rounded: Round
) -> Transformed:
    """Move, scale and rotate a pattern, keeping it inside its cell. Mask is 0 beside it."""
    return _transform(position, shift, size, rotation, rounded, reach=1)


@block("Overflowing Tile Transform")
def overflowing_tile_transform(
    position: InCell, shift: Shift, size: Size, rotation: Rotation, rounded: Round
) -> Transformed:
    """Move, scale and rotate a pattern up to half a cell into its neighbors.

    The paper's four passes become four of these, each fed by a Neighbor Tile Map.
    """
    return _transform(position, shift, size, rotation, rounded, reach=2)


@block("Stack Sprites")
def stack_sprites(
    alpha_1: Alpha,
    order_1: Order,
    alpha_2: Alpha,
    order_2: Order,
    alpha_3: Alpha,
    order_3: Order,
    alpha_4: Alpha,
    order_4: Order,
) -> Stack:
    """Give the visible fraction of each of four overlapping sprites, sorted by Order."""
    alphas, orders = (alpha_1, alpha_2, alpha_3, alpha_4), (order_1, order_2, order_3, order_4)
    shown = list(alphas)
    for one, other in combinations(range(4), 2):
        covered = less(orders[one], orders[other])
        shown[one] *= 1 - covered * alphas[other]
        shown[other] *= 1 - (1 - covered) * alphas[one]
    first, second, third, fourth = shown
    return Stack(first, second, third, fourth, first + second + third + fourth)


@block("Explicit Positioning")
def explicit_positioning(
    cells: Cells,
    layer: Annotated[Float, Socket("Which of a cell's sprites, from 0 at the bottom", low=0)],
    size: Annotated[Vector, Socket("The map's columns, rows and layers", default=(1, 1, 1))],
    table: Texture,
) -> Placed:
    """Find the sprite that a positioning map puts over a point. Use one node for each layer.

    A sprite has the same layer in all the cells that it touches, so its position never jumps.
    Each cell has two texels: center and pattern, then size and rotation. The outer cells are empty.
    """
    cell = clamp(floor(cells), 0, size - 1) * XY_MASK
    texel = cell * vector(2, 1) + vector(0.5, layer * size.y + 0.5)
    per_texel = vector(0.5 / size.x, 1 / (size.y * size.z))
    where, shape = (
        floor(table.sample((texel + vector(step, 0)) * per_texel) * 65535 + 0.5) for step in (0, 1)
    )
    offset = (cells - cell + CENTER_BIAS - where * POSITION_STEP) * XY_MASK
    rotation = shape.y * ROTATION_STEP
    local = _from_center(offset, maximum(shape.x, 1) * POSITION_STEP, rotation)
    mask = less(length(local), 0.5) * less(0.5, where.z)
    return Placed(where.z - 1, local + MIDDLE, mask, rotation)
