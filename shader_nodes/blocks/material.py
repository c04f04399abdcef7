"""The group that users see, which is a surface with its placement."""

from dataclasses import replace
from typing import Annotated, cast

from ..graph.block import Function, Socket, block
from ..graph.expressions import Color, Float, Vector, cos, cross, floor, sin, vector
from .maps import Channels, Seed

Coordinates = Annotated[
    Vector, Socket("Texture coordinates; one unit is one source width at Scale 1", hide_value=True)
]
Scale = Annotated[Float, Socket("Source widths in one unit of Vector", default=1.0)]
Rotation = Annotated[Float, Socket("Turn the texture counterclockwise", subtype="ANGLE")]
Offset = Annotated[Vector, Socket("Slide the texture, in source widths")]

_UP = vector(0, 0, 1)
#: Off center, since a cut may pass exactly through that, and each engine would round its own way.
_IN_TEXEL = vector(0.45, 0.47)


@block("Place Texture", output="point")
def place(vector: Coordinates, scale: Scale, rotation: Rotation, offset: Offset) -> Vector:
    """Map texture coordinates to a position on the infinite texture."""
    # Written as two scalings, so that Cycles folds it all away while the rotation is zero.
    turned = vector * cos(rotation) - cross(_UP, vector) * sin(rotation)
    return turned * scale - offset


@block("Turn Normal Map", output="normal")
def turn_normal(normal: Color, rotation: Rotation) -> Color:
    """Turn an encoded tangent-space normal along with its texture."""
    tilt = (normal - 0.5) * vector(1, 1, 0)
    return normal + tilt * (cos(rotation) - 1) + cross(_UP, tilt) * sin(rotation)


@block("Infinite Texture")
def infinite_texture(
    vector: Coordinates,
    scale: Scale,
    seed: Seed,
    rotation: Rotation,
    offset: Offset,
    surface: Function,
    snap_to: int,
) -> Channels:
    """A texture that never repeats. Its outputs stand in for Image Texture nodes."""
    sockets = {parameter.name: parameter.expression for parameter in surface.parameters}
    point = place(vector, scale, rotation, offset)
    if snap_to:
        point = (floor(point * snap_to) + _IN_TEXEL) * (1 / snap_to)
    channels = surface(**{**sockets, "point": point, "seed": seed})
    if "normal" in channels:
        channels["normal"] = turn_normal(cast(Color, channels["normal"]), rotation)
    return channels


def material_function(surface: Function, snap_to: int = 0) -> Function:
    """Wrap a function of `point` and `seed`. Any other input of it becomes the group's too.

    For pixel art, `snap_to` is the texels in a source width. Borders then run between texels.
    """
    function = infinite_texture.function(surface=surface, snap_to=snap_to)
    others = tuple(p for p in surface.parameters if p.name not in ("point", "seed"))
    return replace(function, parameters=function.parameters + others)
