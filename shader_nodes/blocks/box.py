"""An infinite texture can be projected as an Image Texture node's Box projection is."""

from typing import Annotated

from ..graph.block import Function, Socket, block, factor_socket
from ..graph.expressions import Float, Vector, clamp, dot, less, maximum, minimum, mix, vector
from .maps import Channels, Seed
from .projection import (
    ONES,
    blend_views,
    call_wrapped,
    read_views,
    with_inputs_of,
    with_stack_safe_hashes,
)

Position = Annotated[Vector, Socket("The coordinates that the images had", hide_value=True)]
Normal = Annotated[Vector, Socket("The normal, in the object's space", hide_value=True)]
Blend = Annotated[Float, factor_socket("Width of the fade between sides")]

_SIDE_SEEDS = vector(1009, 2018, 0)  # arbitrary offsets, or a cube's faces would all look the same


def _views(point: Vector, normal: Vector, aspect: float) -> list[Vector]:
    """Project as Blender does: the top view is rotated 90 degrees, and each spans 0 to 1."""

    def flipped(value: Float, where: Float) -> Float:
        return (1 - value * 2) * where + value

    return [
        vector(flipped(point.y, less(normal.x, 0)), point.z * aspect),
        vector(flipped(point.x, less(0, normal.y)), point.z * aspect),
        vector(flipped(point.y, less(0, normal.z)), point.x * aspect),
    ]


@block("Box Weights", output="weights")
def box_weights(surface_normal: Normal, blend: Blend) -> Vector:
    """Weigh the views. Between two sides a weight runs from 0 to 1 over the width `blend`."""
    facing = abs(surface_normal) + 1e-6
    after, before = vector(facing.y, facing.z, facing.x), vector(facing.z, facing.x, facing.y)
    lead = minimum(facing / (facing + after), facing / (facing + before))
    weights = clamp((lead - 0.5) / maximum(blend, 1e-4) + 0.5)
    return weights / dot(weights, ONES)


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
    """Let an infinite texture stand in for Image Texture nodes with Box projection."""
    views = _views(vector, surface_normal, aspect)
    if not faded:
        facing = abs(surface_normal)
        top = less(maximum(facing.x, facing.y), facing.z)
        front = less(facing.x, facing.y) * (1 - top)
        view = views[0] * (1 - top - front) + views[1] * front + views[2] * top
        side_seed = mix(_SIDE_SEEDS.x, _SIDE_SEEDS.y, front) * (1 - top)
        return call_wrapped(texture, vector=view, seed=seed + side_seed)
    weights = box_weights(surface_normal, blend)
    samples = read_views(texture, views, _SIDE_SEEDS + seed)
    return {role: blend_views(samples, role, weights) for role in texture.outputs}


def box_function(texture: Function, size: tuple[int, int], faded: bool) -> Function:
    """Wrap a material's function. Unless its sides are `faded`, it is read only once."""
    texture = with_stack_safe_hashes(texture) if faded else texture
    function = box.function(texture=texture, aspect=size[1] / size[0], faded=faded)
    return with_inputs_of(function, texture)
