"""What a block may ask about the target that runs it."""

from enum import Enum

from .expressions import Float, Vector


class Capability(Enum):
    #: A lookup takes its mip level from the screen derivatives of its own coordinate, as in EEVEE.
    IMPLICIT_DERIVATIVES = "implicit_gradients"
    #: A pixel is the mean of many samples, as in Cycles, so a random choice comes out as a blend.
    SAMPLE_AVERAGING = "averaging"


def target_has(capability: Capability) -> Float:
    """Return 1 where the target has the capability, and 0 elsewhere."""
    return Float(capability.value)


def per_sample_random(point: Vector) -> Vector:
    """Return three random numbers from 0 to 1 under sample averaging, and their mean elsewhere."""
    return Vector("chance", point)
