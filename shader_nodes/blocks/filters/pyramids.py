"""A pyramid holds an image's levels in one atlas, for filters that choose levels themselves.

A level is a pair: how often the image is halved across, and how often up. Each level has a border
of one texel, so that a bilinear lookup never reads its neighbor.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

from ...graph.block import Socket, block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    clamp,
    constant,
    floor,
    fract,
    maximum,
    minimum,
    mix,
    vector,
)
from ...graph.texture import Texture, alpha

UV = Annotated[Vector, Socket("Position in the image, from 0 to 1", hide_value=True)]
Kind = Literal["mipmap", "dipmap", "ripmap"]

_LEVEL_GAP = 3  # texels: two borders, and the texel of a level that cannot be halved any more


class Texel(NamedTuple):
    color: Color
    alpha: Float


def texel(lookup: Color) -> Texel:
    return Texel(lookup, alpha(lookup))


def halved_size(size: Vector, level: Vector) -> Vector:
    """Return a level's size. The half keeps it exact on GPUs, whose powers of two are inexact."""
    shrink = vector(constant(2) ** -level.x, constant(2) ** -level.y)
    return maximum(floor((size + 0.5) * shrink), vector(1, 1))


@dataclass(frozen=True)
class Pyramid:
    """A Pyramid is a mipmap (Williams 1983), Du and Wan's Dipmap, or Heckbert's Ripmap."""

    kind: Kind
    image: Texture

    @property
    def size(self) -> Vector:
        return vector(self.image.width, self.image.height)

    @property
    def last_level(self) -> tuple[int, int]:
        across, up = self.image.width.bit_length() - 1, self.image.height.bit_length() - 1
        return (max(across, up),) * 2 if self.kind == "mipmap" else (across, up)

    @property
    def levels(self) -> list[tuple[int, int]]:
        across, up = self.last_level
        if self.kind == "mipmap":
            return [(index, index) for index in range(across + 1)]
        pairs = [(x, y) for x in range(across + 1) for y in range(up + 1)]
        return [pair for pair in pairs if self.kind == "ripmap" or 0 in pair]

    def origin(self, level: Vector) -> Vector:
        """Return where a level's border begins, in texels of the atlas."""
        width, height = self.image.width, self.image.height

        def in_a_row(level: Vector) -> Vector:
            return (self.size - halved_size(self.size, level)) * 2 + level * _LEVEL_GAP

        start = in_a_row(level)
        if self.kind == "ripmap":
            return start
        if self.kind == "mipmap":  # the reduced levels stand in a column, right of the first
            return vector(width + _LEVEL_GAP, start.y - in_a_row(vector(0, 1)).y) * minimum(
                level.y, 1
            )
        # The column pyramid, and above it the row pyramid's first level with the others beside it.
        beside = vector(width + _LEVEL_GAP, start.y - in_a_row(vector(0, 2)).y) * clamp(level.y - 1)
        return vector(start.x, minimum(level.y, 1) * (height + _LEVEL_GAP)) + beside

    def place(self, level: tuple[int, int]) -> tuple[int, int, int, int]:
        """Return a level's left, bottom, width and height, by folding the shader's own formulas."""
        at = vector(*level)
        left, bottom, _ = map(int, self.origin(at).data)
        width, height, _ = map(int, halved_size(self.size, at).data)
        return left + 1, bottom + 1, width, height

    @property
    def atlas(self) -> Texture:
        places = [self.place(level) for level in self.levels]
        width, height = (max(p[axis] + p[axis + 2] for p in places) + 1 for axis in (0, 1))
        return Texture(f"{self.image.name}_{self.kind}", width, height, "bilinear")


def mix_texels(first: Texel, second: Texel, factor: Float | float) -> Texel:
    return Texel(mix(first.color, second.color, factor), mix(first.alpha, second.alpha, factor))


def bilerp(read: Callable[[Vector], Texel], weight: Vector) -> Texel:
    a, b, c, d = (read(vector(x, y)) for y in (0, 1) for x in (0, 1))
    return mix_texels(mix_texels(a, b, weight.x), mix_texels(c, d, weight.x), weight.y)


@block("Bilinear Lookup")
def bilinear_lookup(uv: UV, image: Texture) -> Texel:
    """Read the image at full size. EEVEE would choose a mip level, so it blends four texels."""
    exact = replace(image, interpolation="closest")
    texels = uv * vector(image.width, image.height) - vector(0.5, 0.5)
    corner, weight = floor(texels), fract(texels)
    by_hand = bilerp(lambda offset: texel(exact.fetch(corner + offset)), weight)
    direct = texel(replace(image, interpolation="bilinear").sample(uv))
    return mix_texels(direct, by_hand, target_has(Capability.IMPLICIT_DERIVATIVES))


@block("Pyramid Level")
def pyramid_level(
    uv: UV,
    level: Annotated[Vector, Socket("Whole numbers of halvings, across and up")],
    pyramid: Pyramid,
) -> Texel:
    """Make a bilinear lookup in one level of a pyramid."""
    atlas = pyramid.atlas
    stored = minimum(level, vector(*pyramid.last_level))
    inside = fract(uv) if pyramid.image.extension == "repeat" else clamp(uv)
    corner, level_size = pyramid.origin(stored) + vector(1, 1), halved_size(pyramid.size, stored)
    texels = corner + inside * level_size
    return bilinear_lookup(texels * vector(1 / atlas.width, 1 / atlas.height), atlas)
