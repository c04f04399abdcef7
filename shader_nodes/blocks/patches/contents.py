"""Reading a patch's content: a place in the source, perhaps mirrored or turned.

A table's entry is the offset in red and green. Where contents turn, the whole part of each is the
sign of that axis, blue lies between 1 and 2, and an alpha of 1 swaps the axes first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    as_color,
    averaging,
    color,
    constant,
    ddx,
    ddy,
    dot,
    floor,
    fract,
    less,
    mix,
    vector,
    white_noise,
)
from ...graph.texture import Texture, alpha
from ..maps import Channels, Map, Point, Seed, read_maps
from .units import unit_outputs

Swap = Annotated[Float, Socket("1 swaps X and Y", low=0, high=1)]


@dataclass(frozen=True)
class Contents:
    """`units` is the image that tells the source's bricks or tiles apart, if it has any.

    `lean` is the normal map's mean red and green. Turning that too would light contents unevenly.
    """

    maps: tuple[Map, ...]
    turns: Literal["none", "flips", "all"] = "none"
    units: Texture | None = None
    lean: tuple[float, float] = (0.5, 0.5)

    def entry(self, texel: Color, uv: Vector) -> "Entry":
        return Entry(uv, texel, alpha(texel) if self.turns == "all" else constant(0))


class Entry(NamedTuple):
    """A content as a table has it, and the coordinates that it is laid on."""

    uv: Vector
    offset: Color
    swap: Float

    def mixed(self, other: "Entry", factor: Float) -> "Entry":
        return Entry(
            mix(self.uv, other.uv, factor),
            mix(self.offset, other.offset, factor),
            mix(self.swap, other.swap, factor),
        )


@block("Swap Axes", output="swapped")
def swap_axes(pair: Vector, swap: Swap) -> Vector:
    """X and Y in each other's place, or as they are."""
    return vector(1, -1) * (dot(pair, vector(-1, 1)) * swap) + pair


@block("Nudge", output="nudged")
def nudged(position: Vector, width: Vector) -> Vector:
    """A random place nearby. Cycles averages its samples, so a hard border comes out blended."""
    chance = fract(vector(1, 97) * white_noise(position))
    return chance * width + (position + width * -0.5)


def _swapped(contents: Contents, entry: Entry, pair: Vector) -> Vector:
    return swap_axes(pair, entry.swap) if contents.turns == "all" else pair


def _signs(contents: Contents, entry: Entry) -> Vector:
    return vector(1, 1, 1) if contents.turns == "none" else floor(entry.offset)


def _place(contents: Contents, entry: Entry) -> Vector:
    return _swapped(contents, entry, entry.uv) * _signs(contents, entry) + entry.offset


def _read(contents: Contents, entry: Entry, image: Texture, unbroken: Vector) -> Color:
    signs = _signs(contents, entry)
    step_x, step_y = (
        _swapped(contents, entry, step) * signs for step in (ddx(unbroken), ddy(unbroken))
    )
    texel = image.sample_footprint(_place(contents, entry), step_x, step_y)
    if contents.turns == "none" or Map("normal", image) not in contents.maps:
        return texel
    # A slope turns the other way round from the place that it is read at.
    lean = vector(*contents.lean, 0.5)
    return as_color(_swapped(contents, entry, (texel - lean) * signs) + lean)


class Shares(NamedTuple):
    """Of three contents, how much the second and the third each cover of those before."""

    second: Float
    third: Float

    @staticmethod
    def of(weights: Vector) -> "Shares":
        return Shares(weights.y / (weights.x + weights.y), weights.z)


def exchanged(
    contents: Contents,
    unbroken: Vector,
    entries: Sequence[Entry],
    shares: Shares,
    chosen: Entry | None = None,
    height_shares: Shares | None = None,
    unit: Vector | None = None,
) -> Channels:
    """The blend of three contents. `unbroken` is their coordinates without any jumps.

    Cycles reads only the `chosen` one, but for height: bump and displacement need it smooth.
    `unit` names the unit under the point, where the image of units cannot.
    """
    heights = {map_.texture for map_ in contents.maps if map_.role == "height"}
    # Sharing the first lookup keeps the one for Cycles out of EEVEE's shader.
    first = entries[0].mixed(chosen, averaging()) if chosen else entries[0]

    def read(image: Texture) -> Color:
        alone = chosen is not None and image not in heights
        own = (first if alone else entries[0], *entries[1:])
        a, b, c = (_read(contents, entry, image, unbroken) for entry in own)
        second, third = height_shares if height_shares and image in heights else shares
        blend = mix(mix(a, b, second, varying=True), c, third, varying=True)
        return mix(blend, a, averaging()) if alone else blend

    top = (
        entries[0]
        .mixed(entries[1], less(0.5, shares.second))
        .mixed(entries[2], less(0.5, shares.third))
    )
    return read_maps(contents.maps, read) | _units(
        contents, top.mixed(chosen, averaging()) if chosen else top, unit
    )


def _units(contents: Contents, entry: Entry, unit: Vector | None) -> Channels:
    if contents.units is None:
        return {}
    return unit_outputs(_place(contents, entry), entry.offset, contents.units, unit)


def units_in_place(contents: Contents, uv: Vector) -> Channels:
    """Those of the plainly tiled source."""
    return unit_outputs(uv, color(0, 0, 0), contents.units, None) if contents.units else {}


@block("Plain Tiles")
def tiled(point: Point, seed: Seed, period: tuple[float, float], contents: Contents) -> Channels:
    """The source over and over, with no patches."""
    uv = point * vector(1 / period[0], 1 / period[1])
    return read_maps(contents.maps, lambda image: image.sample(uv)) | units_in_place(contents, uv)
