"""Life that the source lacks: blotches many sources wide, and a tone of its own for each unit."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ..graph.block import Function, Socket, block
from ..graph.expressions import (
    Float,
    Vector,
    clamp,
    dot,
    fract,
    maximum,
    mix,
    named,
    sin,
    vector,
)
from ..graph.naming import stage
from .maps import Channels, Point, Seed
from .patches.units import unit_random

Variation = Annotated[
    Float,
    Socket(
        "Strength of broad blotches, in the source's own range of colors",
        low=0,
        high=1,
        subtype="FACTOR",
    ),
]
VariationSize = Annotated[
    Float, Socket("Width of the blotches, in source widths", default=4.0, low=0.01)
]
UnitVariation = Annotated[
    Float,
    Socket("How much each brick, tile or board differs in tone", low=0, high=1, subtype="FACTOR"),
]
Once = Annotated[
    Float, Socket("Unused: the blotches are worked out once, or not at all", low=0, high=0)
]

#: Each octave is three waves that are this much shorter and weaker than the last, and bent by it.
_OCTAVES, _SHORTER, _WEAKER, _BEND = 4, 2.13, 0.68, 1.5
#: No two waves are parallel or of a length in any whole ratio, so their sum never repeats.
_GOLDEN_ANGLE, _DETUNE = math.pi * (3 - math.sqrt(5)), (1.0, 1.19, 0.83)
#: At full strength a unit is up to this much lighter or darker, and this much of that rougher.
_UNIT_TONE, _UNIT_ROUGHNESS = 0.55, 0.15


@dataclass(frozen=True)
class Ranges:
    """The two ways in which the source's color varies most, each as a standard deviation relative
    to its mean, and how its roughness goes with each.
    """

    colors: tuple[tuple[float, float, float], ...]
    roughness: tuple[float, float]


class Blotches(NamedTuple):
    first: Float
    second: Float


@block("Blotches")
def blotches(once: Once, point: Point, seed: Seed, size: VariationSize) -> Blotches:
    """Two endless fields with no mean and a deviation of 1, from waves that bend one another."""
    place = point * (named("half_turn", math.pi) / size)
    bend: Vector = (
        fract(vector(0.375, 0.625, 0.125) * seed + vector(0.1, 0.5, 0.8)) * 6.0 + seed * 0.25
    )
    scale = (1.5 * sum(_WEAKER ** (2 * octave) for octave in range(_OCTAVES))) ** -0.5
    # In all three lanes, so that each step below is one node for the three waves of an octave.
    xs, ys = (vector(lane, lane, lane) for lane in (place.x, place.y))
    even = odd = vector(0, 0, 0)
    for octave in range(-1, _OCTAVES):
        stage(f"Octave {octave + 1}" if octave >= 0 else "Bend")
        angles = [(3 * octave + lane + 0.2) * _GOLDEN_ANGLE for lane in range(3)]
        across, up = (
            vector(
                *(
                    _SHORTER**octave * length * way(angle)
                    for length, angle in zip(_DETUNE, angles, strict=True)
                )
            )
            for way in (math.cos, math.sin)
        )
        phases = across * xs + (up * ys + bend)
        waves = sin(phases)
        bend = waves * _BEND + bend
        if octave >= 0:  # the longest waves only bend the rest
            strength = scale * _WEAKER**octave
            even, odd = (
                (even, waves * strength + odd) if octave % 2 else (waves * strength + even, odd)
            )
    stage("Two Unrelated Sums")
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
    ranges: Ranges,
) -> Channels:
    """A surface whose color and roughness vary around their means. At 0, Cycles skips it all."""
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
        own = (random * 2 + -1) * (1 - joint)
        gain = own * named("unit_tone", _UNIT_TONE) + 1
        rougher = own * named("unit_roughness", -_UNIT_ROUGHNESS)
        changes.append((unit_variation, gain, rougher))
        channels |= {"unit_random": random, "joint_mask": joint}
    stage("Vary Color and Roughness")
    for amount, factor, change in changes:
        if "color" in channels:
            channels["color"] = mix(channels["color"], channels["color"] * factor, amount)
        if "roughness" in channels:
            channels["roughness"] = mix(
                channels["roughness"], clamp(channels["roughness"] + change), amount
            )
    return channels


def varied_function(surface: Function, ranges: Ranges) -> Function:
    """With only those inputs that have an effect."""
    return varied.function(surface=surface, ranges=ranges).without_unused_inputs()
