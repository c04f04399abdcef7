"""The eight ways to mirror and turn a square.

A turn is a sum of bits. What it shows at (x, y) is what the source has at that place with its two
coordinates swapped if SWAP is set, and then negated as FLIP_X and FLIP_Y say.
"""

import numpy as np

from ...shader_nodes.images.raster import Array

FLIP_X = 1
FLIP_Y = 2
SWAP = 4
HALF_TURN = FLIP_X | FLIP_Y
#: The subgroups of the dihedral group, the largest first.
GROUPS = (
    tuple(range(8)),
    (0, 1, 2, 3),
    (0, 3, 4, 7),
    (0, 3, 5, 6),
    (0, 1),
    (0, 2),
    (0, 3),
    (0, 4),
    (0, 7),
    (0,),
)


def turned(planes: Array, turn: int, harmonic: int = 0) -> Array:
    """Return planes of shape (..., rows, columns), as the turn shows them.

    With a `harmonic`, the two planes are the cosine and sine of that multiple of a direction, which
    turns too. A normal's tilt is the first harmonic.
    """
    planes = planes[..., :: -1 if turn & FLIP_Y else 1, :: -1 if turn & FLIP_X else 1]
    planes = planes.swapaxes(-1, -2) if turn & SWAP else planes
    if not harmonic or not len(planes):
        return planes
    direction = planes[0] + 1j * planes[1]
    for bit, mirror in ((FLIP_X, -1), (FLIP_Y, 1), (SWAP, 1j)):
        if turn & bit:
            direction = mirror**harmonic * direction.conj()
    return np.stack([direction.real, direction.imag]).astype(planes.dtype)


def signs(turns: Array) -> Array:
    """Return the signs (y, x) of each turn."""
    return 1 - 2 * np.stack([turns & FLIP_Y > 0, turns & FLIP_X > 0], -1).astype(int)


def in_source(places: Array, turns: Array) -> Array:
    """Return where the source has what the turns show at these (y, x)."""
    return np.where((turns & SWAP > 0)[..., None], places[..., ::-1], places) * signs(turns)


def from_source(places: Array, turns: Array) -> Array:
    """Return where the turns show these (y, x) of the source."""
    places = places * signs(turns)
    return np.where((turns & SWAP > 0)[..., None], places[..., ::-1], places)
