"""Variation adds what the source lacks: blotches many sources wide, and a tone for each unit."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ..graph.block import Function, Socket, block, factor_socket
from ..graph.expressions import Float, Vector, clamp, dot, fract, maximum, mix, named, sin, vector
from ..graph.naming import stage
from .maps import Channels, Point, Seed
from .patches.units import unit_random

Variation = Annotated[
    Float, factor_socket("Strength of broad blotches, in the source's own range of colors")
]
VariationSize = Annotated[
    Float, Socket("Width of the blotches, in source widths", default=4.0, low=0.01)
]
UnitVariation = Annotated[
    Float, factor_socket("How much each brick, tile or board differs in tone")
]
Once = Annotated[
    Float, Socket("Unused: the blotches are worked out once, or not at all", low=0, high=0)
]

# An octave is three sine waves, whose phases the octaves before it warp. All are chosen by eye.
_OCTAVES = 4
_LACUNARITY = 2.13  # an octave's frequency over the one before
_GAIN = 0.68  # an octave's amplitude over the one before
_WARP = 1.5  # radians
_WAVE_FREQUENCIES = (1.0, 1.19, 0.83)  # in no whole ratio, so that their sum never repeats
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # between waves, so that no two are parallel
_MAX_UNIT_TONE = 0.55  # of its color, by which a unit is lighter or darker at full strength
_MAX_UNIT_ROUGHNESS = 0.15  # by which a darker unit is rougher at full strength


@dataclass(frozen=True)
class VariationRanges:
    """Ranges holds the two principal components of the source's color, and the roughness that goes
    with each. A component is one standard deviation long, relative to the mean color.
    """

    colors: tuple[tuple[float, float, float], ...]
    roughness: tuple[float, float]


class Blotches(NamedTuple):
    first: Float
    second: Float


@block("Blotches")
def blotches(once: Once, point: Point, seed: Seed, size: VariationSize) -> Blotches:
    """Make two endless fields with a mean of 0 and a deviation of 1, from domain-warped waves."""
    place = point * (named("pi", math.pi) / size)
    seed_phases = fract(vector(0.375, 0.625, 0.125) * seed + vector(0.1, 0.5, 0.8)) * 6.0
    warp: Vector = seed_phases + seed * 0.25
    scale = (1.5 * sum(_GAIN ** (2 * octave) for octave in range(_OCTAVES))) ** -0.5
    # With one wave in each component, each step below is one node for a whole octave.
    xs, ys = (vector(axis, axis, axis) for axis in (place.x, place.y))
    even = odd = vector(0, 0, 0)
    for octave in range(-1, _OCTAVES):
        stage(f"Octave {octave + 1}" if octave >= 0 else "Warp")
        angles = [(3 * octave + wave + 0.2) * _GOLDEN_ANGLE for wave in range(3)]
        frequencies = vector(*_WAVE_FREQUENCIES) * _LACUNARITY**octave
        across, up = (frequencies * vector(*map(axis, angles)) for axis in (math.cos, math.sin))
        phases = across * xs + (up * ys + warp)
        waves = sin(phases)
        warp = waves * _WARP + warp
        amplitude = scale * _GAIN**octave * (octave >= 0)  # the longest waves only warp the rest
        if octave % 2:
            odd = waves * amplitude + odd
        else:
            even = waves * amplitude + even
    stage("Two Uncorrelated Sums")
    first = dot(even + odd, vector(1, 1, 1))
    second = dot(even - odd, vector(1, -0.5, -0.5) * math.sqrt(2))
    return Blotches(first, second)


@block("Varied Surface")
def varied(
    point: Point,
    seed: Seed,
    variation: Variation,
    variation_size: VariationSize,
    unit_variation: UnitVariation,
    surface: Function,
    ranges: VariationRanges,
) -> Channels:
    """Vary a surface's color and roughness around their means. At 0, Cycles skips it all."""
    channels = surface(point=point, seed=seed)
    stage("Blotches")
    fields = blotches.function().total(once=variation, point=point, seed=seed, size=variation_size)
    first, second = fields["first"], fields["second"]
    tint = second * named("second_color", vector(*ranges.colors[1])) + 1
    tint = maximum(first * named("first_color", vector(*ranges.colors[0])) + tint, 0)
    roughening = first * named("first_roughness", ranges.roughness[0])
    roughening += second * named("second_roughness", ranges.roughness[1])
    changes: list[tuple[Float, Vector | Float, Float]] = [(variation, tint, roughening)]
    if "unit" in channels:
        stage("A Tone for Each Unit")
        random, joint = unit_random(channels.pop("unit"), seed), channels.pop("joint_mask")
        tone = (random * 2 + -1) * (1 - joint)
        gain = tone * named("unit_tone", _MAX_UNIT_TONE) + 1
        rougher = tone * named("unit_roughness", -_MAX_UNIT_ROUGHNESS)
        changes.append((unit_variation, gain, rougher))
        channels |= {"unit_random": random, "joint_mask": joint}
    stage("Vary Color and Roughness")
    for amount, factor, change in changes:
        if "color" in channels:
            color = channels["color"]
            channels["color"] = mix(color, color * factor, amount)
        if "roughness" in channels:
            roughness = channels["roughness"]
            channels["roughness"] = mix(roughness, clamp(roughness + change), amount)
    return channels


def varied_function(surface: Function, ranges: VariationRanges) -> Function:
    return varied.function(surface=surface, ranges=ranges).without_unused_inputs()
