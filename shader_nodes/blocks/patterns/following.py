"""These sprites move with objects (Lefebvre and Neyret 2003, Figure 21d).

The paper writes each move into its positioning map, which takes a program. Here each sprite's place
is an input, so plain drivers can move it, and the shader tries every sprite in turn.
"""

import math
from typing import Annotated, Any, cast

from ...graph.block import Function, Parameter, Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    cross,
    dot,
    length,
    less,
    mix,
    normalize,
    vector,
)
from ..maps import Channels, Point, Seed
from ..parity import XY_MASK
from . import controls
from .choice import MIDDLE
from .filtering import Atlas, Pattern
from .order import Maps, after_maps, in_two_passes
from .scatter import Ground, on_ground, over, premultiplied

_UP = vector(0, 0, 1)
#: Without a scene, as in a flat picture, all places are in source widths on the texture itself.
_SCENE = (
    Parameter("in_scene", Float, Socket("1 if places are in the scene", 0, 0, 1, hide_value=True)),
    Parameter("scene_position", Vector, Socket("Geometry's Position", hide_value=True)),
    Parameter("scene_normal", Vector, Socket("Geometry's Normal", (0, 0, 1), hide_value=True)),
    Parameter("scene_tangent", Vector, Socket("Of the UV map", (1, 0, 0), hide_value=True)),
)
Direction = Annotated[Vector, Socket("A direction of length 1", hide_value=True)]
#: A Spot is a sprite's x, y, width, rotation and pattern.
Spot = tuple[float, float, float, float, Any]


def _sprite_inputs(number: int, spot: Spot) -> tuple[Parameter, Parameter]:
    x, y, width, rotation, _ = spot
    axis = width * math.cos(rotation), width * math.sin(rotation), 0
    return (
        Parameter(f"sprite_{number}_place", Vector, Socket("Its middle", (x, y, 0))),
        Parameter(f"sprite_{number}_axis", Vector, Socket("From its left edge to its right", axis)),
    )


@block("Cast Sprite")
def cast_sprite(
    offset: Annotated[Vector, Socket("From the sprite's middle to the surface", hide_value=True)],
    axis: Annotated[Vector, Socket("From the sprite's left edge to its right")],
    direction: Direction,
    tangent: Direction,
    depth: Float,
    pattern: Pattern,
    atlas: Atlas,
) -> Maps:
    """Project a sprite onto the surface along a direction. The maps are multiplied by Alpha."""
    # The tangent stands in for an axis that points at the surface.
    up = normalize(cross(direction, axis + tangent * (length(axis) * 1e-4)))
    across = cross(up, direction)
    local = vector(dot(offset, across), dot(offset, up)) / length(axis)
    reached = less(length(local), 0.5) * less(abs(dot(offset, direction)), depth)
    maps: Maps = atlas.read(pattern, local + MIDDLE, local)
    if "normal" in maps:
        heading = normalize(vector(dot(across, tangent), -dot(up, tangent)))
        tilt = (maps["normal"] - 0.5) * XY_MASK
        maps["normal"] += tilt * (heading.x - 1) + cross(_UP, tilt) * heading.y
    # A sprite whose object is deleted or scaled to nothing has no width.
    return premultiplied(maps, maps["alpha"] * reached * less(0, length(axis)))


@block("Following Sprites")
def following_sprites(
    point: Point, seed: Seed, atlas: Atlas, ground: Ground, spots: tuple[Spot, ...]
) -> Channels:
    """Draw sprites whose places are inputs, as decals that move and need no geometry."""
    inputs: list[Any] = [parameter.expression for parameter in _SCENE]
    in_scene, position, normal, tangent = inputs
    position = mix(point * XY_MASK, position, in_scene)
    has_direction = less(0, length(controls.DIRECTION)) * in_scene
    direction = normalize(mix(normal, controls.DIRECTION, has_direction))

    def maps_of(for_height: bool) -> Channels:
        sprites: Maps = {}
        for number, spot in enumerate(spots, 1):
            center, axis = (cast(Vector, p.expression) for p in _sprite_inputs(number, spot))
            offset = after_maps(position, sprites, for_height) - center
            along = after_maps(direction, sprites, for_height)
            top = cast_sprite(
                offset, axis, along, tangent, controls.DEPTH, constant(spot[4]), atlas
            )
            sprites = over(sprites, top)
        return on_ground(sprites, point, seed, ground, for_height)

    return in_two_passes(maps_of)


def following_function(atlas: Atlas, ground: Ground, spots: tuple[Spot, ...]) -> Function:
    inputs = (p for number, spot in enumerate(spots, 1) for p in _sprite_inputs(number, spot))
    fixed = {"atlas": atlas, "ground": ground, "spots": spots}
    return controls.traced(following_sprites, *_SCENE, *inputs, **fixed)
