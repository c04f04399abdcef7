"""Reading a patch's content: a place in the source, perhaps mirrored or turned.

A table's entry is the offset in red and green. Where contents turn, the whole part of each is the
sign of that axis, blue lies between 1 and 2, and an alpha of 1 swaps the axes first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

from ...graph.block import Function, Socket, block
from ...graph.capabilities import Capability, per_sample_random, target_has
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    as_color,
    blend,
    color,
    constant,
    ddx,
    ddy,
    floor,
    less,
    mix,
    named,
    swap_xy,
    unvarying,
    vector,
)
from ...graph.naming import stage
from ...graph.texture import Texture, alpha
from ..maps import Channels, Map, Point, Seed, read_maps
from .units import unit_outputs

Uv = Annotated[Vector, Socket("Position, in periods of the source", hide_value=True)]
Origin = Annotated[Vector, Socket("The position that the offset leads from", hide_value=True)]
Offset = Annotated[Vector, Socket("Where the content is; the whole part has each axis's sign")]
Swap = Annotated[Float, Socket("1 swaps X and Y", low=0, high=1)]
_NOWHERE = vector(0, 0)


@dataclass(frozen=True)
class Contents:
    """`units` is the image that tells the source's bricks or tiles apart, if it has any.

    `lean` is the normal map's mean red and green. Turning that too would light contents unevenly.
    """

    maps: tuple[Map, ...]
    turns: Literal["none", "flips", "all"] = "none"
    units: Texture | None = None
    lean: tuple[float, float] = (0.5, 0.5)

    def entry(self, texel: Color, origin: Vector = _NOWHERE) -> "Entry":
        swap = alpha(texel) if self.turns == "all" else constant(0)
        return Entry(unvarying(texel), swap, origin)

    @property
    def images(self) -> dict[Texture, str]:
        """Each with a name made of the maps that it holds."""
        return {
            image: "_".join(map_.role for map_ in self.maps if map_.texture == image)
            for image in (map_.texture for map_ in self.maps)
        }


class Entry(NamedTuple):
    """A content as a table has it."""

    offset: Vector
    swap: Float
    origin: Vector

    def mixed(self, other: "Entry", factor: Float) -> "Entry":
        return Entry(
            mix(self.offset, other.offset, factor),
            mix(self.swap, other.swap, factor),
            mix(self.origin, other.origin, factor),
        )


def per_period(period: tuple[float, float]) -> Vector:
    """From source widths to periods. Z is kept, so that a square source needs no node."""
    return named("periods_per_unit", vector(1 / period[0], 1 / period[1], 1))


def nudged(point: Vector, scale: Vector, shift: Vector, width: Vector) -> Vector:
    """A random place near `point * scale + shift`.

    Cycles averages its samples, so a hard border comes out blended over `width`.
    """
    return per_sample_random(point) * width + (point * scale + (shift + width * -0.5))


def _swapped(contents: Contents, entry: Entry, pair: Vector) -> Vector:
    return mix(pair, swap_xy(pair), entry.swap, varying=True) if contents.turns == "all" else pair


def _signs(contents: Contents, entry: Entry) -> Vector:
    return vector(1, 1, 1) if contents.turns == "none" else floor(entry.offset)


def _place(contents: Contents, entry: Entry, uv: Vector) -> Vector:
    return _swapped(contents, entry, uv - entry.origin) * _signs(contents, entry) + entry.offset


@block("Read a Content")
def read_content(
    uv: Uv, offset: Offset, swap: Swap, origin: Origin, contents: Contents, has_origin: bool
) -> dict[str, Vector]:
    """The source as one patch shows it: shifted, and perhaps mirrored or turned."""
    entry = Entry(offset, swap, origin if has_origin else _NOWHERE)
    stage("Find the Place in the Source")
    signs, place = _signs(contents, entry), _place(contents, entry, uv)
    across, up = (_swapped(contents, entry, step) * signs for step in (ddx(uv), ddy(uv)))
    stage("Read Each Image Once")
    texels = {
        name: image.sample_footprint(place, across, up) for image, name in contents.images.items()
    }
    if "normal" in texels and contents.turns != "none":
        stage("Turn the Normal Back")
        # A slope turns the other way round from the place that it is read at.
        lean = named("mean_normal", vector(*contents.lean, 0.5))
        tilt = (texels["normal"] - lean) * signs
        texels["normal"] = as_color(_swapped(contents, entry, tilt) + lean)
    return dict(texels)


@lru_cache(maxsize=64)
def content_reader(contents: Contents, has_origin: bool = False) -> Function:
    return read_content.function(contents=contents, has_origin=has_origin).without_unused_inputs()


def shared_out(second: Float, third: Float) -> Vector:
    """The weights of three contents, of which the first has what the others leave."""
    return vector(1 - second - third, second, third)


def exchanged(
    contents: Contents,
    uv: Vector,
    entries: Sequence[Entry],
    weights: Vector,
    chosen: Entry | None = None,
    height_weights: Vector | None = None,
    unit: Vector | None = None,
) -> Channels:
    """The blend of three contents.

    Cycles reads only the `chosen` one, but for height: bump and displacement need it smooth.
    `unit` names the unit under the point, where the image of units cannot.
    """
    heights = {map_.texture for map_ in contents.maps if map_.role == "height" and chosen}
    # Sharing the first lookup keeps the one for Cycles out of EEVEE's shader.
    first = (
        entries[0].mixed(chosen, target_has(Capability.SAMPLE_AVERAGING)) if chosen else entries[0]
    )
    blended: dict[Texture, Color] = {}
    for is_height in (False, True):
        maps = tuple(map_ for map_ in contents.maps if (map_.texture in heights) == is_height)
        if not maps:
            continue
        stage("Blend the Heights" if is_height else "Blend the Contents That Show")
        part = replace(contents, maps=maps, units=None)
        read = content_reader(part, entries[0].origin is not _NOWHERE)
        own = (entries[0] if is_height else first, *entries[1:])
        shown_contents = [read(uv=uv, **entry._asdict()) for entry in own]
        shares = height_weights if is_height and height_weights is not None else weights
        for image, name in part.images.items():
            blended[image] = blend(shares, [content[name] for content in shown_contents])
            if chosen and not is_height:
                blended[image] = mix(
                    blended[image], shown_contents[0][name], target_has(Capability.SAMPLE_AVERAGING)
                )
    channels = read_maps(contents.maps, blended.__getitem__)
    if contents.units is None:
        return channels
    stage("Tell the Units Apart")
    second_leads, third_leads = less(weights.x, weights.y), less(0.5, weights.z)
    top = entries[0].mixed(entries[1], second_leads).mixed(entries[2], third_leads)
    top = top.mixed(chosen, target_has(Capability.SAMPLE_AVERAGING)) if chosen else top
    in_source = _place(contents, top, uv)
    return channels | unit_outputs(in_source, top.offset, contents.units, unit)


def units_in_place(contents: Contents, uv: Vector) -> Channels:
    """Those of the plainly tiled source."""
    return unit_outputs(uv, color(0, 0, 0), contents.units, None) if contents.units else {}


@block("Plain Tiles")
def tiled(point: Point, seed: Seed, period: tuple[float, float], contents: Contents) -> Channels:
    """The source over and over, with no patches."""
    uv = point * per_period(period)
    return read_maps(contents.maps, lambda image: image.sample(uv)) | units_in_place(contents, uv)
