"""Patch exchange filtered exactly, at any mip level: Equation 2 of Lutz et al. 2019.

The patch pyramid in bake/patches/exact/ makes the tables, and describes them.
"""

from dataclasses import dataclass
from typing import Annotated, Any, cast

from ...graph.block import Function, Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    dot,
    floor,
    fract,
    less,
    minimum,
    vector,
)
from ...graph.texture import Texture
from ..maps import Channels, Map, Seed, read_maps
from .contents import Contents, content_reader
from .grid import Grid

Level = Annotated[Float, Socket("A whole mip level: 0 is full size", low=0)]
Tap = Annotated[Float, Socket("Which of the eight texels", low=0, high=7)]
Member = Annotated[Float, Socket("Which of the patches that reach the texel", low=0, high=1023)]


@dataclass(frozen=True)
class FullSize:
    """Level 0 needs no storing: it is the source, read by each content's move, times a weight."""

    source: Contents
    moves: Texture
    weights: Texture


@dataclass(frozen=True)
class Levels:
    """Levels are the tables of every mip level. `entry_of` is as for `atlas_exchange`.

    `maps` hold level 0 too, unless there is a `full_size`.
    """

    grid: Grid
    entry_of: Function
    count: int
    patch_map: Texture
    members: Texture
    origins: Texture
    maps: tuple[Map, ...]
    full_size: FullSize | None

    @property
    def size(self) -> tuple[int, int]:
        """Return the patch map's period, in texels."""
        return self.patch_map.width // 2, self.patch_map.height


@block("Weighted Content")
def weighted_content(
    member: Member,
    first: Float,
    period: Vector,
    texel: Vector,
    level: Level,
    seed: Seed,
    levels: Levels,
    full_size: FullSize | None,
) -> Channels:
    """Give one term of the sum: what a patch's chosen content adds to a texel of the period."""
    grid, patch = levels.grid, _member(levels, first + member)
    column = patch.x + period.component(grid.transposed) * (2 * grid.per_row)
    row = patch.y + period.component(not grid.transposed) * grid.rows
    contents = levels.origins.width // levels.count
    content = levels.entry_of(column=column, row=row, seed=seed)["entry"].z
    origin = levels.origins.fetch(vector(level * contents + content, patch.z))
    if not full_size:
        return read_maps(levels.maps, lambda atlas: atlas.fetch(texel + origin) * origin.z)
    source, image = full_size.source, full_size.source.maps[0].texture
    move = source.entry(full_size.moves.fetch(vector(content, patch.z)))
    texel_size = vector(1 / image.width, 1 / image.height)
    texels = content_reader(source)(uv=(texel + 0.5) * texel_size, **move._asdict())
    weight = full_size.weights.fetch(texel + origin).x
    return read_maps(source.maps, lambda image: texels[source.images[image]] * weight)


def _member(levels: Levels, index: Float) -> Vector:
    return levels.members.fetch(vector(index, floor(index / levels.members.width)))


def _reduction(level: Float) -> Float:
    """Return 2 to the level exactly, whatever the hardware's power function rounds to."""
    return floor(constant(2) ** level + 0.5)


@block("Patch Texel")
def patch_texel(texel: Vector, level: Level, seed: Seed, levels: Levels) -> Channels:
    """Sum the patches that reach one texel of a mip level of the endless texture."""
    size = floor(vector(*levels.size) / _reduction(level) + 0.5)
    period = floor((texel + 0.5) / size)
    within = texel - period * size
    digits = levels.patch_map.fetch(within + vector(2 * (levels.size[0] - size.x), 0))
    head = dot(floor(digits * 255 + 0.5), vector(1, 1 << 8, 1 << 16))
    count = _member(levels, head).x

    def summed(terms: Float, full_size: FullSize | None) -> Channels:
        return weighted_content.function(levels=levels, full_size=full_size).total(
            member=terms, first=head + 1, period=period, texel=within, level=level, seed=seed
        )

    if not levels.full_size:
        return summed(count, None)
    at_full_size = count * less(level, 0.5)
    full, reduced = summed(at_full_size, levels.full_size), summed(count - at_full_size, None)
    return {role: cast(Any, full[role]) + reduced[role] for role in full}


@block("Weighted Texel")
def weighted_texel(tap: Tap, texels: Vector, level: Float, seed: Seed, levels: Levels) -> Channels:
    """Give one term of a trilinear lookup. The bits of the tap say right, up and coarser."""
    bits = fract(floor(vector(1, 0.5, 0.25) * tap) * 0.5) * 2
    stored = minimum(floor(level) + bits.z, levels.count - 1)
    position = texels / _reduction(stored) - vector(0.5, 0.5)
    weights = 1 - abs(bits - fract(vector(position.x, position.y, level)))
    texel = patch_texel(floor(position) + bits * vector(1, 1), stored, seed, levels)
    return {role: value * (weights.x * weights.y * weights.z) for role, value in texel.items()}


@block("Between Patch Levels")
def between_levels(texels: Vector, level: Float, seed: Seed, levels: Levels) -> Channels:
    """Make a trilinear lookup at a position in texels of level 0.

    It is a loop because drivers inline every call, and eight copies take long to compile.
    """
    taps = less(0, fract(level)) * 4 + 4
    terms = weighted_texel.function(levels=levels)
    return terms.total(tap=taps, texels=texels, level=level, seed=seed)
