"""A pixel's footprint is worked out from the camera, since nodes have no screen derivatives."""

from functools import partial
from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import Float, Vector, cross, dot, vector

_direction = partial(Socket, hide_value=True)


class Steps(NamedTuple):
    step_x: Vector
    step_y: Vector


@block("Pixel Footprint")
def pixel_footprint(
    incoming: Annotated[Vector, _direction("From the surface toward the camera")],
    normal: Annotated[Vector, _direction("The surface's true normal")],
    tangent: Annotated[Vector, _direction("The direction in which U grows")],
    right: Annotated[Vector, _direction("The camera's X axis")],
    up: Annotated[Vector, _direction("The camera's Y axis")],
    pixel_width: Annotated[Float, Socket("Width of a pixel at the surface's depth", low=0)],
    uv_density: Annotated[Vector, Socket("How much U and V grow over a length of 1", default=1.0)],
) -> Steps:
    """Find how the texture coordinates change from pixel to pixel, on a surface taken as flat."""
    bitangent = cross(normal, tangent)
    facing = dot(normal, incoming)

    def step(axis: Vector) -> Vector:
        # Move one pixel across the view, then along the line of sight back onto the surface.
        on_surface = axis - incoming * (dot(normal, axis) / facing)
        along = vector(dot(on_surface, tangent), dot(on_surface, bitangent))
        return along * uv_density * pixel_width

    return Steps(step(right), step(up))
