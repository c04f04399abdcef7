"""A terrain blends whole materials by weight and height (Lefebvre and Neyret 2003, section 3.3).

Here the weights come from one map of families. In layers.py, each material has a mask of its own.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import add

from ...graph.block import Function, block
from ...graph.expressions import Float, Vector, after, clamp, maximum, mix, vector
from ...graph.texture import Texture, alpha
from ..maps import PLAIN, ROLES, Channels, Point, Seed
from ..parity import XY_MASK, mix_channels
from . import controls
from .choice import MIDDLE, smooth_random_map, virtual_areas_map
from .controls import call, call_nested
from .order import Maps, after_maps, first_component

_BORDER_FREQUENCY = 5  # of the noise's first octave, per source width; chosen by eye
_BLEND_RANGE = 0.1  # Families blend within this fraction of the best score; chosen by eye.
_OCCLUSION_BIAS = 0.3  # Occlusion less this stands in for a missing height; chosen by eye.
_MAX_HELD_FAMILIES = 3  # Cycles' stack holds the maps of this many while heights are compared.


def blend_surfaces(count: int, shade: Callable[[int, Maps], tuple[Maps, Float]]) -> Channels:
    """Mix each surface over those before it. A map that a surface lacks has its plain value.

    `shade` takes a surface's index and the maps so far, and returns its own maps and its opacity.
    """
    maps, _ = shade(0, {})
    for index in range(1, count):
        top, opacity = shade(index, maps)
        under = {role: (PLAIN | maps)[role] for role in maps | top}
        maps = mix_channels(under, PLAIN | top, opacity)
    return {role: maps[role] for role in ROLES if role in maps}


def area_noise(point: Vector, seed: Float, size: Float) -> Float:
    return virtual_areas_map(point - MIDDLE, seed, XY_MASK * size + vector(0, 0, 1))


def two_octaves(point: Vector, seed: Float, frequency: float, ratio: float, gain: float) -> Float:
    """Return a noise from 0 to 1, whose finer octave has the weight `gain`."""
    coarse, fine = (point * XY_MASK * scale for scale in (frequency, frequency * ratio))
    return mix(smooth_random_map(coarse, seed), smooth_random_map(fine, seed), gain)


def family_outputs(weights: Iterable[Float]) -> Maps:
    return {f"family_{index}": weight for index, weight in enumerate(weights)}


@block("Ragged Border", output="point")
def ragged_border(point: Point, seed: Seed) -> Vector:
    """Displace a point by a noise, so that borders do not look drawn with a ruler."""
    x, y = (two_octaves(point, seed + n, _BORDER_FREQUENCY, ratio=4.3, gain=0.3) for n in (16, 32))
    return (vector(x, y) - MIDDLE) * (controls.RAGGEDNESS * 2) + point


@block("Painted Shares")
def painted_weights(
    point: Point, seed: Seed, images: tuple[Texture, ...], span: float, families: int
) -> Maps:
    """Read the families' weights from a splat map. The first family has what the others leave."""
    uv = point * vector(1 / span, images[0].width / (images[0].height * span))
    texels = [image.sample(uv) for image in images]
    weights = [channel for t in texels for channel in (t.x, t.y, t.z, alpha(t))][: families - 1]
    return family_outputs([maximum(1 - reduce(add, weights), 0), *weights])


@block("Noise Families")
def noise_weights(point: Point, seed: Seed, families: int) -> Maps:
    """Weight the families in bands along an endless noise."""
    level = clamp(area_noise(point, seed, controls.AREA_SIZE) * families - 0.5, 0, families - 1)
    return family_outputs(clamp(1.5 - abs(level - family) * 2) for family in range(families))


@block("Terrain")
def terrain(
    point: Point, seed: Seed, families: tuple[Function, ...], weights_of: Function
) -> Channels:
    """Join materials pixel by pixel. Near a border, whichever is higher shows."""
    moved = call(controls.traced(ragged_border), point=point, seed=seed)["point"]
    weights = call(weights_of, point=moved, seed=seed).values()
    surfaces = [call_nested(families[0], point, seed)]
    for family in families[1:]:
        # Waiting for height, where there is one, spares displacement the colors.
        last = surfaces[-1].get("height", next(iter(surfaces[-1].values())))
        surfaces.append(call_nested(family, after(point, first_component(last)), seed))
    heights = [maps.get("height", (PLAIN | maps)["ao"] - _OCCLUSION_BIAS) for maps in surfaces]
    scores = [
        weight * ((clamp(height) * 2 - 1) * controls.INTERLOCK * 0.9 + 1)
        for weight, height in zip(weights, heights, strict=True)
    ]
    threshold = reduce(maximum, scores) * (1 - _BLEND_RANGE)
    excess = [maximum(score - threshold, 0) for score in scores]

    def shade(index: int, under: Maps) -> tuple[Maps, Float]:
        maps = surfaces[index]
        if len(families) > _MAX_HELD_FAMILIES:  # Read all but height again, instead of holding it.
            here = after_maps(point, under or {"alpha": threshold}, for_height=False)
            height = {"height": maps["height"]} if "height" in maps else {}
            maps = call_nested(families[index], here, seed) | height
        return maps, excess[index] / reduce(add, excess[: index + 1])

    return blend_surfaces(len(families), shade)
