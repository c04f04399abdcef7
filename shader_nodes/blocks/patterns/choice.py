"""These blocks choose a cell's pattern (Lefebvre and Neyret 2003, section 3.2).

A group cannot ask an image for its size, so every block that reads a table has a Size input. That
lets a user put another image in its place.
"""

from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    dot,
    floor,
    fract,
    mix,
    pick,
    smoothstep,
    vector,
    white_noise,
    wrap,
)
from ...graph.texture import Texture
from ..maps import Point, Seed
from ..parity import XY_MASK, Cells

Cell = Annotated[Vector, Socket("Whole coordinates of a cell", hide_value=True)]
Count = Annotated[Vector, Socket("Cells in one unit, across and up", default=(8, 8, 0))]
TableSize = Annotated[Vector, Socket("Width and height of the image inside", default=(1, 1, 1))]
Random = Annotated[Float, Socket("An evenly spread number from 0 to 1", low=0, high=1)]
AreaSize = Annotated[Vector, Socket("Cells that one area covers", default=(8, 8, 1))]
Stream = Annotated[Float, Socket("Each whole number gives unrelated values", low=0, high=7)]

MIDDLE = vector(0.5, 0.5)
#: Blocks keep the streams above the user's for themselves, so that their choices are independent.
_INDIRECTION_STREAM, _DITHER_STREAM, ANIMATION_STREAM, _NOISE_STREAM = range(8, 12)
_STREAM_STEP = 1 / 16  # A stream moves the hashed point by this many cells, which is exact.


class TileMap(NamedTuple):
    cell: Vector
    position: Vector
    cells: Vector


class RandomValues(NamedTuple):
    value: Float
    vector: Vector


def read_index(table: Texture, texel: Vector, size: Vector) -> Float:
    """Return red + 256 × (green - blue) from an image that wraps. Gray thus gives 0 to 255."""
    stored = table.sample((wrap(texel, size) + MIDDLE) / size)
    return dot(floor(stored * 255 + 0.5), vector(1, 256, -256))


def _hash(cell: Vector, seed: Float, stream: Float | float, component: int = 0) -> Float:
    # The seed is added separately, or Cycles would hold an offset for each stream throughout.
    offset = vector((component + 0.5) * _STREAM_STEP, (stream + 0.5) * _STREAM_STEP)
    return white_noise(cell + vector(0, 0, seed + 0.5) + offset, many=True)


@block("Virtual Tile Map")
def virtual_tile_map(point: Point, count: Count) -> TileMap:
    """Find the cell of an endless grid that holds a point, and the point's position within it."""
    cells = point * count * XY_MASK
    cell = floor(cells)
    return TileMap(cell, cells - cell, cells)


@block("Explicit Indirection Map", output="index")
def explicit_indirection_map(cell: Cell, size: TableSize, table: Texture) -> Float:
    """Read the index that an image holds for a cell. The image repeats."""
    return read_index(table, cell, size)


@block("Virtual Indirection Map", output="index")
def virtual_indirection_map(
    cell: Cell,
    seed: Seed,
    patterns: Annotated[Float, Socket("How many there are to choose from", default=4, low=1)],
) -> Float:
    """Draw a random index for a cell, each as likely as any other, with no period."""
    return pick(_hash(cell, seed, _INDIRECTION_STREAM), patterns)


@block("Virtual Random Map")
def virtual_random_map(cell: Cell, seed: Seed, stream: Stream) -> RandomValues:
    """Draw four independent numbers from 0 to 1 for a cell. Vector is three bytes of one hash."""
    value, three_bytes = (_hash(cell, seed, stream, component) for component in (0, 1))
    return RandomValues(value, fract(vector(1, 1 << 8, 1 << 16) * three_bytes))


@block("Probability Map", output="pattern")
def probability_map(random: Random, size: TableSize, table: Texture) -> Float:
    """Draw a pattern from a row of pixels in which each appears in proportion to its weight."""
    return read_index(table, vector(pick(random, size.x), 0), size)


@block("Materials Map", output="pattern")
def materials_map(
    material: Annotated[Float, Socket("The image's row, from 0 at the bottom", low=0)],
    random: Random,
    size: TableSize,
    table: Texture,
) -> Float:
    """Draw a pattern from one of several probability maps, which are the rows of an image."""
    return read_index(table, vector(pick(random, size.x), material), size)


@block("Areas Map", output="material")
def areas_map(cell: Cell, area_size: AreaSize, size: TableSize, table: Texture) -> Float:
    """Read the material painted for a cell, in an image whose pixels each cover several cells."""
    area = floor((cell + MIDDLE) / area_size + 1e-4)  # a center on a border goes one way everywhere
    return read_index(table, area, size)


@block("Dithered Areas Map", output="material")
def dithered_areas_map(
    cell: Cell, seed: Seed, area_size: AreaSize, size: TableSize, table: Texture
) -> Float:
    """Draw the material of one of the four nearest areas, by their bilinear weights."""
    random = virtual_random_map(cell, seed, constant(_DITHER_STREAM)).vector
    between_centers = (cell + MIDDLE) / area_size - MIDDLE
    area = floor(between_centers + random * XY_MASK)
    return read_index(table, area, size)


@block("Smooth Random Map", output="value")
def smooth_random_map(position: Cells, seed: Seed) -> Float:
    """Give value noise: the random values of the four nearest lattice points, blended."""
    corner, within = floor(position), fract(position)
    ease = within * within * (within * -2 + 3)
    a, b, c, d = (_hash(corner + vector(x, y), seed, _NOISE_STREAM) for y in (0, 1) for x in (0, 1))
    return mix(mix(a, b, ease.x), mix(c, d, ease.x), ease.y)


@block("Virtual Areas Map", output="value")
def virtual_areas_map(cell: Cell, seed: Seed, area_size: AreaSize) -> Float:
    """Give an endless noise from 0 to 1, spread about evenly, to stand in for a painted map."""
    areas = (cell + MIDDLE) / area_size * XY_MASK
    # Each octave is rotated, so that no border runs along the grid.
    coarse = vector(dot(areas, vector(0.8, 0.6)), dot(areas, vector(-0.6, 0.8)))
    fine = vector(dot(areas, vector(2.2, -0.9)), dot(areas, vector(0.9, 2.2)))
    noise = mix(smooth_random_map(coarse, seed), smooth_random_map(fine + 17 * XY_MASK, seed), 0.3)
    return smoothstep(0.14, 0.86, noise)
