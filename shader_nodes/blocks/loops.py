"""A texture that never repeats can be closed around a tower or a pipe."""

import math
from typing import Annotated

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
from .projection import call_wrapped, estimated_height, with_inputs_of, with_stack_safe_hashes

# These constants are chosen by eye.
TAPER_STEP = 1.3  # a cone or a dome begins a new ring where its girth has changed by this factor
_MAX_STRETCH = 0.06  # of the girth, to fit a whole number of a design's periods
_SEAM_ZONE = 0.25  # source widths in which the end gives way to the start
_BORDER_SHIFT_BY_HEIGHT = 0.3  # of the seam zone
_BORDER_SHIFT_BY_WAVE = 0.12  # of the seam zone
_BORDER_WIDTH = 0.04  # of the seam zone
_WAVE_FREQUENCY = 23  # radians per source width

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
    """Join an infinite texture's end to its start, along a border that follows its relief."""
    stage("Measure the Circumference")
    closed = expressions.vector(less(0, girth.x), less(0, girth.y))
    lap = fract(vector / (girth * (1 + flare)))
    ring = floor(log2(maximum(1 + flare, 0.01)) / math.log2(TAPER_STEP) + 0.5)
    circumference = girth * closed * expressions.constant(TAPER_STEP) ** ring
    if repeat:
        step = expressions.vector(*repeat) / scale
        misfit = floor(circumference / step + 0.5) * step - circumference
        slack = circumference * _MAX_STRETCH - abs(misfit)
        circumference += misfit * expressions.vector(less(0, slack.x), less(0, slack.y))
    ending = vector + (lap * circumference - vector) * closed + expressions.vector(girth.z, 0)
    if sharp:
        return call_wrapped(texture, vector=ending)

    stage("Read the End and the Start")
    # EEVEE draws a line where a lookup jumps, so each jumps only where the other is shown.
    zone = minimum(expressions.vector(_SEAM_ZONE, _SEAM_ZONE) / abs(circumference * scale), 0.25)
    progress = fract(lap - zone * 0.1 + 0.5) - 0.5
    crossing = (progress / zone + 1.2) * closed
    inside = expressions.vector(*(_between(crossing.component(k), 0.01, 1.2) for k in (0, 1)))
    behind = expressions.vector(*(less(0.5, lap.component(k)) for k in (0, 1)))
    starting = ending - circumference * inside * behind
    end, start = (call_wrapped(texture, vector=point) for point in (ending, starting))

    stage("Join Them")
    reach = crossing * inside
    waves = sin(ending * scale * _WAVE_FREQUENCY)
    shift = _BORDER_SHIFT_BY_WAVE
    lead = maximum(reach.x + waves.y * shift, reach.y + waves.x * shift) - 0.6
    lead += (estimated_height(start) - estimated_height(end)) * _BORDER_SHIFT_BY_HEIGHT
    weight, softer = (clamp(lead / width + 0.5) for width in (_BORDER_WIDTH, 4 * _BORDER_WIDTH))
    return {r: mix(end[r], start[r], softer if r == "height" else weight) for r in texture.outputs}


def _between(value: Float, low: float, high: float) -> Float:
    return less(low, value) * less(value, high)


def closed_function(texture: Function, repeat: tuple[float, float] | None, sharp: bool) -> Function:
    """Wrap a material's function. `repeat` is a shift that leaves its design in place, if any.

    `sharp` only wraps the coordinates, and leaves a cut, for half of the work.
    """
    inner = texture if sharp else with_stack_safe_hashes(texture)
    function = closed_texture.function(texture=inner, repeat=repeat, sharp=sharp)
    return with_inputs_of(function, texture)
