"""Reading and blending contents: places in the source, each perhaps mirrored or turned.

A table's entry holds the offset in red and green. Where contents turn, the whole part of each is
the sign of that axis, blue is between 1 and 2, and an alpha of 1 swaps the axes first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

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
    maximum,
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
_ZERO = vector(0, 0)


@dataclass(frozen=True)
class Contents:
    """Contents are read from `maps`. The image `units` tells bricks or tiles apart.

    Normals turn about `mean_normal`, the map's mean red and green. Turning the mean too would
    light the contents unevenly.
    """

    maps: tuple[Map, ...]
    turns: Literal["none", "flips", "all"] = "none"
    units: Texture | None = None
    mean_normal: tuple[float, float] = (0.5, 0.5)

    def entry(self, texel: Color, origin: Vector = _ZERO) -> "Entry":
        swap = alpha(texel) if self.turns == "all" else constant(0)
        return Entry(unvarying(texel), swap, origin)

    @property
    def is_sharp(self) -> bool:
        """Tell whether this is pixel art, whose colors must never be blended."""
        return all(map_.texture.interpolation == "closest" for map_ in self.maps)

    @property
    def images(self) -> dict[Texture, str]:
        """Return the images, each with a name made of the maps that it holds."""
        return {
            image: "_".join(map_.role for map_ in self.maps if map_.texture == image)
            for image in (map_.texture for map_ in self.maps)
        }


class Entry(NamedTuple):
    """An Entry is one content, as a table gives it."""

    offset: Vector
    swap: Float
    origin: Vector

    def mixed(self, other: "Entry", factor: Float) -> "Entry":
        return Entry(
            mix(self.offset, other.offset, factor),
            mix(self.swap, other.swap, factor),
            mix(self.origin, other.origin, factor),
        )

    def selected(self, other: "Entry", flag: Float) -> "Entry":
        """Pick one exactly. Cycles' Mix rounds, which can take a whole offset below its sign."""
        pairs: Any = zip(self, other, strict=True)
        return Entry(*(a if a is b else a * (1 - flag) + b * flag for a, b in pairs))


def per_period(period: tuple[float, float]) -> Vector:
    """Return the periods in a source width. Z is 1, so that a square source needs no node."""
    return named("periods_per_width", vector(1 / period[0], 1 / period[1], 1))


def jittered(point: Vector, scale: Vector, shift: Vector, width: Vector) -> Vector:
    """Return a random position near `point * scale + shift`.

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
    """Read the source as one patch shows it: shifted, and perhaps mirrored or turned."""
    entry = Entry(offset, swap, origin if has_origin else _ZERO)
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
        mean_normal = named("mean_normal", vector(*contents.mean_normal, 0.5))
        tilt = (texels["normal"] - mean_normal) * signs
        texels["normal"] = as_color(_swapped(contents, entry, tilt) + mean_normal)
    return dict(texels)


@lru_cache(maxsize=64)
def content_reader(contents: Contents, has_origin: bool = False) -> Function:
    return read_content.function(contents=contents, has_origin=has_origin).without_unused_inputs()


def completed_weights(second: Float, third: Float) -> Vector:
    """Return the weights of three contents, where the first makes their sum 1."""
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
    """Blend three contents.

    A target that averages samples reads only the `chosen` one, but for height, which bump and
    displacement need smooth. `unit` names the unit under the point, where the image cannot.
    """
    if contents.is_sharp:
        stage("Read the Content That Shows Most")
        strongest = _strongest(entries, weights)
        read = content_reader(replace(contents, units=None), entries[0].origin is not _ZERO)
        texels = read(uv=uv, **strongest._asdict())
        channels = read_maps(contents.maps, lambda image: texels[contents.images[image]])
        return channels | _units_under(contents, strongest, uv, unit)
    averages = target_has(Capability.SAMPLE_AVERAGING)
    heights = {map_.texture for map_ in contents.maps if map_.role == "height" and chosen}
    # Sharing the first lookup keeps the one for Cycles out of EEVEE's shader.
    first = entries[0].mixed(chosen, averages) if chosen else entries[0]
    blended: dict[Texture, Color] = {}
    for is_height in (False, True):
        maps = tuple(map_ for map_ in contents.maps if (map_.texture in heights) == is_height)
        if not maps:
            continue
        stage("Blend the Heights" if is_height else "Blend the Contents That Show")
        part = replace(contents, maps=maps, units=None)
        read = content_reader(part, entries[0].origin is not _ZERO)
        own = (entries[0] if is_height else first, *entries[1:])
        shown_contents = [read(uv=uv, **entry._asdict()) for entry in own]
        class_weights = height_weights if is_height and height_weights is not None else weights
        for image, name in part.images.items():
            blended[image] = blend(class_weights, [content[name] for content in shown_contents])
            if chosen and not is_height:
                blended[image] = mix(blended[image], shown_contents[0][name], averages)
    stage("Tell the Units Apart")
    top = _strongest(entries, weights)
    top = top.mixed(chosen, averages) if chosen else top
    return read_maps(contents.maps, blended.__getitem__) | _units_under(contents, top, uv, unit)


def _strongest(entries: Sequence[Entry], weights: Vector) -> Entry:
    second_leads = less(weights.x, weights.y)
    third_leads = less(maximum(weights.x, weights.y), weights.z)
    return entries[0].selected(entries[1], second_leads).selected(entries[2], third_leads)


def _units_under(contents: Contents, entry: Entry, uv: Vector, unit: Vector | None) -> Channels:
    if contents.units is None:
        return {}
    in_source = _place(contents, entry, uv)
    return unit_outputs(in_source, entry.offset, contents.units, unit)


def units_in_place(contents: Contents, uv: Vector) -> Channels:
    """Return the unit outputs of the plainly tiled source."""
    return unit_outputs(uv, color(0, 0, 0), contents.units, None) if contents.units else {}


@block("Plain Tiles")
def tiled(point: Point, seed: Seed, period: tuple[float, float], contents: Contents) -> Channels:
    """Repeat the source with no patches."""
    uv = point * per_period(period)
    return read_maps(contents.maps, lambda image: image.sample(uv)) | units_in_place(contents, uv)
