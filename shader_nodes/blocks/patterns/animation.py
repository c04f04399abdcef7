"""These blocks animate patterns (Lefebvre and Neyret 2003, section 3.4).

Time, phase and rest are whole numbers of steps, as in the paper, so every target gets one frame.
"""

from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import Float, clamp, constant, floor, less, maximum, mix, pick, wrap
from ..maps import Seed
from .choice import ANIMATION_STREAM, Cell, virtual_random_map

_PHASE_STEPS = 1 << 16  # Phases spread over a fixed range, or a change of the rest would pop.
_ENDLESS_REST = 1 << 22  # in steps; no render lasts this long, and floats still count it exactly
_EPSILON = 1e-3  # It keeps a product that should be whole from rounding down on only some targets.

Time = Annotated[Float, Socket("In steps of the sequence")]
Frames = Annotated[Float, Socket("The sequence's length; frame 0 is at rest", default=4, low=1)]
Phase = Annotated[Float, Socket("Steps by which the sequence is ahead")]
Rest = Annotated[Float, Socket("Steps of rest before each cycle", low=0)]


class Timing(NamedTuple):
    frame: Float
    phase: Float
    rest: Float


@block("Animation Sequence", output="frame")
def animation_sequence(time: Time, frames: Frames, phase: Phase, rest: Rest) -> Float:
    """Give the frame of a sequence that cycles: max(0, (t + phase) mod (n + rest) - rest)."""
    resting = floor(rest + _EPSILON)
    step = floor(time + _EPSILON) + floor(phase + _EPSILON)
    return maximum(wrap(step, frames + resting) - resting, 0)


@block("Driven Sequence", output="frame")
def driven_sequence(
    value: Annotated[Float, Socket("Any value, such as the distance to an object")],
    start: Annotated[Float, Socket("The value at which the first frame shows", default=1)],
    end: Annotated[Float, Socket("The value at which the last frame shows")],
    frames: Frames,
) -> Float:
    """Give the frame of an Animation Sequence that follows a value instead of time."""
    return pick(clamp((value - start) / (end - start)), frames)


@block("Animation Map")
def animation_map(
    cell: Cell,
    seed: Seed,
    time: Time,
    frames: Frames,
    rest: Annotated[Float, Socket("The mean rest between cycles at Density 1", default=8, low=0)],
    density: Annotated[Float, Socket("Higher rests less; 0 never starts", default=1, low=0)],
) -> Timing:
    """Give each cell's sequence a random phase and rest. The paper's `a` is 1 / Density."""
    random = virtual_random_map(cell, seed, constant(ANIMATION_STREAM))
    phase = pick(random.value, _PHASE_STEPS) + _PHASE_STEPS
    scaled = clamp((random.vector.x + 0.5) * rest / density, 0, _ENDLESS_REST)
    own_rest = mix(constant(_ENDLESS_REST), floor(scaled), less(0, density))
    return Timing(animation_sequence(time, frames, phase, own_rest), phase, own_rest)


@block("Temporal Transition", output="frame")
def temporal_transition(
    time: Time,
    change_time: Annotated[Float, Socket("When the old rest gives way to the new one")],
    frames: Frames,
    phase: Phase,
    old_rest: Rest,
    new_rest: Rest,
) -> Float:
    """Change a sequence's rest without popping: finish the old cycle, then await a whole new one.

    It takes at most twice the sequence's length.
    """

    def end_of_cycle(start: Float, rest: Float) -> Float:
        frame = animation_sequence(start, frames, phase, rest)
        return start + less(0.5, frame) * (frames - frame)

    step = floor(time + _EPSILON)
    old_ends = end_of_cycle(floor(change_time + _EPSILON), old_rest)
    new_starts = end_of_cycle(old_ends, new_rest)
    old = animation_sequence(time, frames, phase, old_rest) * less(step + 0.5, old_ends)
    return old + animation_sequence(time, frames, phase, new_rest) * less(new_starts, step + 0.5)
