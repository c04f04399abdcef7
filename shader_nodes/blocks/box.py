"""An infinite texture laid as an Image Texture node with Box projection lays its image."""

from typing import Annotated, cast

from ..graph.block import Function, Socket, block
from ..graph.expressions import (
    Float,
    Vector,
    clamp,
    dot,
    less,
    maximum,
    minimum,
    mix,
    vector,
)
from .maps import Channels, Seed
from .projection import frugal, passed_on, seen_in_turn, with_inputs_of

Position = Annotated[Vector, Socket("The coordinates that the images had", hide_value=True)]
Normal = Annotated[Vector, Socket("The normal, in the object's space", hide_value=True)]
Blend = Annotated[Float, Socket("Width of the fade between sides", low=0, high=1, subtype="FACTOR")]

_ONES = vector(1, 1, 1)
#: Added to the seed on each side, or the faces of a cube would all look the same.
_SIDE_SEEDS = vector(1009, 2018, 0)


def _views(point: Vector, normal: Vector, aspect: float) -> list[Vector]:
    """Blender turns the top view a quarter, and fits the image to the unit square in each."""

    def flipped(value: Float, where: Float) -> Float:
        return (1 - value * 2) * where + value

    return [
        vector(flipped(point.y, less(normal.x, 0)), point.z * aspect),
        vector(flipped(point.x, less(0, normal.y)), point.z * aspect),
        vector(flipped(point.y, less(0, normal.z)), point.x * aspect),
    ]


@block("Box Weights", output="weights")
def box_weights(surface_normal: Normal, blend: Blend) -> Vector:
    """The share of each view. Between two sides it runs from 0 to 1 over the width `blend`."""
    facing = abs(surface_normal) + 1e-6
    after, before = vector(facing.y, facing.z, facing.x), vector(facing.z, facing.x, facing.y)
    lead = minimum(facing / (facing + after), facing / (facing + before))
    shares = clamp((lead - 0.5) / maximum(blend, 1e-4) + 0.5)
    return shares / dot(shares, _ONES)


@block("Box Projection")
def box(
    vector: Position,
    seed: Seed,
    surface_normal: Normal,
    blend: Blend,
    texture: Function,
    aspect: float,
    faded: bool,
) -> Channels:
    """An infinite texture that stands in for Image Texture nodes with Box projection."""
    views = _views(vector, surface_normal, aspect)
    if not faded:
        facing = abs(surface_normal)
        top = less(maximum(facing.x, facing.y), facing.z)
        front = less(facing.x, facing.y) * (1 - top)
        view = views[0] * (1 - top - front) + views[1] * front + views[2] * top
        side_seed = mix(_SIDE_SEEDS.x, _SIDE_SEEDS.y, front) * (1 - top)
        return passed_on(texture, vector=view, seed=seed + side_seed)
    weights = box_weights(surface_normal, blend)
    x, y, z = seen_in_turn(texture, views, _SIDE_SEEDS + seed)
    second = weights.y / maximum(weights.x + weights.y, 1e-6)
    return cast(Channels, {r: mix(mix(x[r], y[r], second), z[r], weights.z) for r in x})


def box_function(texture: Function, size: tuple[int, int], faded: bool) -> Function:
    """Wrap a material's function. Unless its sides are `faded`, it is read only once."""
    texture = frugal(texture) if faded else texture
    function = box.function(texture=texture, aspect=size[1] / size[0], faded=faded)
    return with_inputs_of(function, texture)
