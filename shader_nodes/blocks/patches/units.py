"""The outputs that tell the bricks, tiles, boards or windows of the endless texture apart."""

from typing import Annotated, cast

from ...graph.block import Socket, block
from ...graph.expressions import Color, Float, Vector, floor, named, vector, white_noise
from ...graph.texture import Texture
from ..maps import Channels, Seed

CELLS = 64  # The format snaps the centers of units to this many cells a side.
REACH = 1.25  # The format's range for red and green of the image, in periods, centered on 0.


def unit_outputs(place: Vector, offset: Vector, units: Texture, unit: Vector | None) -> Channels:
    """Return `unit`, a name that no other unit has, and `joint_mask`.

    Red and green of the image lead from a texel to its unit's center. Blue has the joints.
    """
    to_center = units.sample(place)
    if unit is None:
        cells_per_period = named("cells_per_period", vector(CELLS, CELLS))
        cells_per_step = named("cells_per_step", cells_per_period * REACH)
        least_step = named("least_step", cells_per_step * -0.5)
        # The lookup is the nearest texel's, so the step starts up to half a texel away.
        center = to_center * cells_per_step + (place * cells_per_period + least_step)
        # With the offset, a unit that two patches show has a name in each.
        unit = floor(center) + offset * vector(1, 1, 0)
    return {"unit": cast(Color, unit), "joint_mask": to_center.z}


@block("Random for Each Unit", output="random")
def unit_random(
    unit: Annotated[Vector, Socket("Which unit", hide_value=True)], seed: Seed
) -> Float:
    """Give a number from 0 to 1 that is the same all over one unit."""
    return white_noise(unit + vector(0.25, 0.25, seed + 0.25))
