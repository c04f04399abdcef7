"""Patch exchange filtered exactly, at any mip level: Equation 2 of Lutz et al. 2019.

wang_addon/bake/patches/pyramid.py makes the tables, and describes them.
"""

from dataclasses import dataclass
from typing import Annotated

from ...graph.block import Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    floor,
    fract,
    minimum,
    mix,
    pick,
    vector,
    white_noise,
)
from ...graph.texture import Texture
from ..maps import Channels, Map, Seed, read_maps
from .grid import Grid

Level = Annotated[Float, Socket("A whole mip level: 0 is full size", low=0)]
Member = Annotated[Float, Socket("Which of the patches that reach the texel", low=0, high=1023)]


@dataclass(frozen=True)
class Levels:
    """`in_runs` says that all the patches of a course's period share one choice of content."""

    grid: Grid
    in_runs: bool
    count: int
    patch_map: Texture
    members: Texture
    origins: Texture
    maps: tuple[Map, ...]

    @property
    def size(self) -> tuple[int, int]:
        """The patch map's period, in texels."""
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
) -> Channels:
    """One term of the sum: what a patch's chosen content adds to a texel of the period."""
    grid, entry = levels.grid, first + member
    patch = levels.members.fetch(vector(entry, floor(entry / levels.members.width)))
    column = patch.x + period.lane(grid.turned) * (2 * grid.per_row)
    row = patch.y + period.lane(not grid.turned) * grid.rows
    if levels.in_runs:
        column = floor((column + 0.5) / (2 * grid.per_row)) + row
    contents = levels.origins.width // levels.count
    content = pick(white_noise(vector(column, row, seed + 0.5)), contents)
    origin = levels.origins.fetch(vector(level * contents + content, patch.z))
    return read_maps(levels.maps, lambda atlas: atlas.fetch(texel + origin))


def _shrink(level: Float) -> Float:
    """2 to the level, exactly, whatever the hardware's power function rounds to."""
    return floor(constant(2) ** level + 0.5)


@block("Patch Texel")
def patch_texel(texel: Vector, level: Level, seed: Seed, levels: Levels) -> Channels:
    """One texel of a mip level of the endless texture: the sum over the patches that reach it."""
    size = floor(vector(*levels.size) / _shrink(level) + 0.5)
    period = floor((texel + 0.5) / size)
    within = texel - period * size
    reaching = levels.patch_map.fetch(within + vector(2 * (levels.size[0] - size.x), 0))
    return weighted_content.function(levels=levels).total(
        member=reaching.y, first=reaching.x, period=period, texel=within, level=level, seed=seed
    )


@block("Patch Level")
def patch_level(texels: Vector, level: Level, seed: Seed, levels: Levels) -> Channels:
    """A bilinear lookup in one mip level. The position is in texels of level 0."""
    stored = minimum(level, levels.count - 1)
    position = texels / _shrink(stored) - vector(0.5, 0.5)
    corner, weight = floor(position), fract(position)
    a, b, c, d = (
        patch_texel(corner + vector(x, y), stored, seed, levels) for y in (0, 1) for x in (0, 1)
    )
    return {
        role: mix(mix(a[role], b[role], weight.x), mix(c[role], d[role], weight.x), weight.y)  # type: ignore[type-var]
        for role in a
    }
