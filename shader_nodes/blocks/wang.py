"""Wang tiles chosen on the fly (Wei 2004 and 2005).

A pair of edge colors travels as one Vector, x for the vertical edge and y for the horizontal one,
so that both axes of Equation 7 are worked out at once.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple, cast

from ..graph.block import Socket, block
from ..graph.expressions import (
    Color,
    Float,
    Vector,
    clamp,
    floor,
    fract,
    length,
    less,
    maximum,
    mix,
    named,
    pick,
    smoothstep,
    vector,
    white_noise,
    wrap,
)
from ..graph.naming import stage
from ..graph.texture import Texture
from .maps import Channels, Map, Point, Seed, read_maps
from .parity import staggered

Cell = Annotated[Vector, Socket("Whole coordinates of a tile", hide_value=True)]
Step = Annotated[Vector, Socket("From that tile to the one that is meant")]

_HERE = vector(0, 0)
_RIGHT = vector(1, 0)
_UP = vector(0, 1)
_SEED_SLIDE = vector(37, 101)  # Tiles by which each Seed slides a periodic mapping; any primes do.


@dataclass(frozen=True)
class Mapping:
    """A Mapping assigns tiles to cells. Horizontal colors (K_h) are of south and north edges.

    With a `loop`, the hash repeats after that many tiles across and up.
    """

    kind: Literal["hash", "permutation", "index"]
    horizontal_colors: int
    vertical_colors: int
    table: Texture | None = None
    corner_table: Texture | None = None
    loop: tuple[int, int] | None = None

    @property
    def colors(self) -> Vector:
        return vector(self.vertical_colors, self.horizontal_colors, 1)


@dataclass(frozen=True)
class Tiling:
    """`tile_size` is in source widths. `corner_radius` is in tiles, and 0 without corner packs."""

    mapping: Mapping
    tile_size: tuple[float, float]
    corner_radius: float = 0.0


def corner_pack_name(pack_name: str) -> str:
    return f"{pack_name}_corners"


class Edges(NamedTuple):
    west: Float
    south: Float


@block("Hashed Edge Colors")
def hashed_edges(cell: Cell, step: Step, seed: Seed, colors: Vector) -> Edges:
    """Color a tile's west and south edges from two halves of one unbounded hash."""
    # All but the cell is constant, and is added up before any pixel is shaded.
    random = white_noise(cell + (step + vector(0.5, 0.5, seed + 0.5)))
    return Edges(floor(fract(random * 1024) * colors.x), pick(random, colors.y))


@block("Permuted Edge Colors")
def permuted_edges(cell: Cell, step: Step, seed: Seed, colors: Vector, table: Texture) -> Edges:
    """Color a tile's west and south edges by Equation 2 of Wei 2004."""

    def permute(index: Float) -> Float:
        return table.fetch(vector(index, 0)).x

    tile = wrap(cell + (step + floor(_SEED_SLIDE * seed)), table.width)
    west = permute(tile.x + permute(tile.y * 2))
    south = permute(permute(tile.x) + tile.y)
    return Edges(wrap(west, colors.x), wrap(south, colors.y))


@block("Pack Position", output="position")
def pack_position(first: Vector, second: Vector) -> Vector:
    """Find where two edge colors follow each other in the pack (Wei 2004, Equations 6 and 7).

    The five cases reduce to two, and clamping a whole number stands in for a comparison.
    """
    larger = maximum(first, second)
    rises_or_ends = clamp(maximum(second - first, 1 - second))
    otherwise = second * 2 + -1
    return larger * larger + (rises_or_ends * (first * 2 - otherwise) + otherwise)


@block("Pack Position for Two Colors", output="position")
def binary_position(first: Vector, second: Vector) -> Vector:
    """Work out Equation 6 for two colors: the pairs 00, 01, 11 and 10 are at 0, 1, 2 and 3."""
    return abs(first * -3 + second)


@block("Indexed Pack Position", output="position")
def indexed_position(cell: Cell, seed: Seed, table: Texture) -> Vector:
    """Read a position in the pack from a precomputed index texture (Wei 2005)."""
    tile = cell + floor(_SEED_SLIDE * seed)
    return floor(table.fetch(tile) * 255 + 0.5)


def _edges(cell: Vector, step: Vector, seed: Float, mapping: Mapping) -> Edges:
    if mapping.loop:
        cell, step = wrap(cell + step, vector(*mapping.loop, 1)), _HERE
    if mapping.table is None:
        return hashed_edges(cell, step, seed, mapping.colors)
    return permuted_edges(cell, step, seed, mapping.colors, mapping.table)


def _position(first: Vector, second: Vector, mapping: Mapping) -> Vector:
    binary = max(mapping.horizontal_colors, mapping.vertical_colors) <= 2
    return binary_position(first, second) if binary else pack_position(first, second)


@block("Wang Tile", output="position")
def tile_position(cell: Cell, seed: Seed, mapping: Mapping) -> Vector:
    """Find the position in the pack of a cell's tile."""
    if mapping.kind == "index" and mapping.table:
        return indexed_position(cell, seed, mapping.table)
    own = _edges(cell, _HERE, seed, mapping)
    east = _edges(cell, _RIGHT, seed, mapping).west
    north = _edges(cell, _UP, seed, mapping).south
    return _position(vector(*own), vector(east, north), mapping)


@block("Wang Corner", output="position")
def corner_position(cell: Cell, seed: Seed, mapping: Mapping) -> Vector:
    """Find the tile of the corner pack whose north-east corner is this cell's south-west one.

    These are Equations 10 and 12 of Wei 2004.
    """
    if mapping.kind == "index" and mapping.corner_table:
        return indexed_position(cell, seed, mapping.corner_table)
    left = _edges(cell, -_RIGHT, seed, mapping).south
    bottom = _edges(cell, -_UP, seed, mapping).west
    top, right = _edges(cell, _HERE, seed, mapping)
    return _position(vector(left, bottom), vector(right, top), mapping)


@block("Wang Tiles")
def wang_tiles(point: Point, seed: Seed, tiling: Tiling, maps: tuple[Map, ...]) -> Channels:
    """Read an endless Wang tiling from a pack of the complete tile set (Wei 2004)."""
    mapping = tiling.mapping
    stage("Find the Cells")
    tiles = point * named("tiles_per_width", vector(1, 1) / vector(*tiling.tile_size))
    if mapping.horizontal_colors == mapping.vertical_colors == 1:  # one tile is a plain image
        return read_maps(maps, lambda image: image.sample(tiles))
    per_pack = named(
        "tile_size", vector(mapping.vertical_colors**-2, mapping.horizontal_colors**-2)
    )
    packs = {map_.texture.name: map_.texture for map_ in maps}

    def read_tile(cell: Vector, within: Vector) -> Channels:
        stage("Choose Their Tiles")
        uv = (tile_position(cell, seed, mapping) + within) * per_pack
        stage("Read the Pack")
        return {
            name: pack.sample(uv, gradients_of=tiles * per_pack) for name, pack in packs.items()
        }

    shown = staggered(tiles, read_tile)

    def read(pack: Texture) -> Color:
        tile = cast(Color, shown[pack.name])
        return _blend_corner(tile, pack, tiles, seed, tiling) if tiling.corner_radius else tile

    return read_maps(maps, read)


@block("Corner Weight", output="weight")
def corner_weight(from_corner: Vector, radius: Float) -> Float:
    """Give 1 near a tile's corner, falling smoothly to 0 at the radius."""
    return smoothstep(radius, radius * 0.5, length(from_corner))


def _blend_corner(tile: Color, pack: Texture, tiles: Vector, seed: Float, tiling: Tiling) -> Color:
    """Blend in the corner pack (Wei 2004, Appendix B). Its lookup jumps where it has no weight."""
    stage("Blend the Corners")
    across, up = tiling.mapping.horizontal_colors**2, tiling.mapping.vertical_colors**2
    corner_pack = replace(
        pack,
        name=corner_pack_name(pack.name),
        width=pack.width // up * across,
        height=pack.height // across * up,
    )
    per_pack = named("corner_tile_size", vector(1 / across, 1 / up))
    corner = floor(tiles + 0.5)
    from_corner = tiles - corner
    corner_uv = (corner_position(corner, seed, tiling.mapping) + from_corner + 1) * per_pack
    unbroken_corner_uv = tiles * per_pack
    weight = corner_weight(from_corner, named("corner_radius", tiling.corner_radius))
    if pack.interpolation == "closest":  # Pixel art must keep its own colors.
        weight = less(0.5, weight)
    return mix(tile, corner_pack.sample(corner_uv, gradients_of=unbroken_corner_uv), weight)
