"""A block can ask what its target is capable of. Each target declares its own capabilities."""

from enum import Enum, auto

from .block import Function
from .expressions import Float, Vector


class Capability(Enum):
    #: A lookup takes its mip level from the screen derivatives of its own coordinate, as in EEVEE.
    IMPLICIT_DERIVATIVES = auto()
    #: A pixel is the mean of many samples, as in Cycles, so a random choice comes out as a blend.
    SAMPLE_AVERAGING = auto()


def target_has(capability: Capability) -> Float:
    """Return 1 where the target has the capability, and 0 elsewhere."""
    return Float("capability", data=capability)


def per_sample_random(point: Vector) -> Vector:
    """Return three random numbers from 0 to 1. Use them only under sample averaging."""
    return Vector("per_sample_random", point)


def uses_capability(function: Function, capability: Capability) -> bool:
    """Return whether the function, or any that it calls, asks for the capability."""
    return any(target_has(capability) in part.body for part in function.parts)
