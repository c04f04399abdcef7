"""Closing a texture that never repeats round a tower or a pipe."""

import math
from typing import Annotated, cast

from ..graph import expressions
from ..graph.block import Function, Socket, block
from ..graph.expressions import (
    Float,
    Vector,
    clamp,
    floor,
    fract,
    less,
    log2,
    maximum,
    minimum,
    mix,
    sin,
)
from ..graph.naming import stage
from .maps import Channels
from .material import Coordinates, Scale
from .projection import frugal, passed_on, prominence, with_inputs_of

#: On a cone or a dome, a new ring begins wherever the way round has changed by this factor.
TAPER_STEP = 1.3
#: The way round may be stretched by this share, to take a whole number of a design's repeats.
_MOST_STRETCH = 0.06
#: The width of the zone in which the end gives way to the start, in source widths.
_ZONE = 0.25
#: As shares of that zone: how far height and a wave move the border, and how soft it is.
_BY_HEIGHT, _BY_WAVE, _SOFTNESS = 0.3, 0.12, 0.04

Girth = Annotated[
    Vector, Socket("The way round along X and Y, or 0; and a shift along X", hide_value=True)
]
Flare = Annotated[Float, Socket("How much longer the way round is here", hide_value=True)]


@block("Closed Texture")
def closed_texture(
    vector: Coordinates,
    scale: Scale,
    girth: Girth,
    flare: Flare,
    texture: Function,
    repeat: tuple[float, float] | None,
    sharp: bool,
) -> Channels:
    """An infinite texture whose end runs into its start, along a border that follows its relief."""
    stage("Measure the Way Round")
    closed = expressions.vector(less(0, girth.x), less(0, girth.y))
    turn = fract(vector / (girth * (1 + flare)))
    ring = floor(log2(maximum(1 + flare, 0.01)) / math.log2(TAPER_STEP) + 0.5)
    way_round = girth * closed * expressions.constant(TAPER_STEP) ** ring
    if repeat:
        step = expressions.vector(*repeat) / scale
        misfit = floor(way_round / step + 0.5) * step - way_round
        slack = way_round * _MOST_STRETCH - abs(misfit)
        way_round += misfit * expressions.vector(less(0, slack.x), less(0, slack.y))
    ending = vector + (turn * way_round - vector) * closed + expressions.vector(girth.z, 0)
    if sharp:
        return passed_on(texture, vector=ending)

    stage("Read the End and the Start")
    # EEVEE draws a line where a lookup jumps, so each jumps only where the other is shown.
    zone = minimum(expressions.vector(_ZONE, _ZONE) / abs(way_round * scale), 0.25)
    progress = fract(turn - zone * 0.1 + 0.5) - 0.5
    crossing = (progress / zone + 1.2) * closed
    inside = expressions.vector(*(_between(crossing.component(k), 0.01, 1.2) for k in (0, 1)))
    behind = expressions.vector(*(less(0.5, turn.component(k)) for k in (0, 1)))
    starting = ending - way_round * inside * behind
    end, start = (passed_on(texture, vector=point) for point in (ending, starting))

    stage("Join Them")
    reach = crossing * inside
    waves = sin(ending * scale * 23)
    lead = maximum(reach.x + waves.y * _BY_WAVE, reach.y + waves.x * _BY_WAVE) - 0.6
    lead += (prominence(start) - prominence(end)) * _BY_HEIGHT
    share, height_share = (clamp(lead / width + 0.5) for width in (_SOFTNESS, 4 * _SOFTNESS))
    shares = {role: height_share if role == "height" else share for role in texture.outputs}
    return cast(Channels, {role: mix(end[role], start[role], s) for role, s in shares.items()})


def _between(value: Float, low: float, high: float) -> Float:
    return less(low, value) * less(value, high)


def closed_function(texture: Function, repeat: tuple[float, float] | None, sharp: bool) -> Function:
    """Wrap a material's function. `repeat` is a shift that leaves its design in place, if any.

    `sharp` only wraps the coordinates, and leaves a cut, for half of the work.
    """
    seen = texture if sharp else frugal(texture)
    return with_inputs_of(
        closed_texture.function(texture=seen, repeat=repeat, sharp=sharp), texture
    )
