"""Minimum-error cuts (Efros and Freeman 2001), many at once.

A cut crosses a band of shape (length, depth) from its first row to its last. It may also run
sideways within a row, which lets it follow a joint around a stone.
"""

import numpy as np

from ...shader_nodes.images.raster import Array
from .arrays import blur_line, standardized

FORBIDDEN = 1e4  # This cost keeps a cut out of a texel, as real costs are about 1.
ALONG_GRAIN = 4  # A cut across a plank has no joint, so it blends this many times as wide. By eye.
_BEND_SIGMAS = (1 / 200, 1 / 80, 1 / 30)  # In source sides: the octaves of a crooked line. By eye.
_SIDEWAYS_COST = 0.7  # A step along a row, over one to the next. Tuned on the corpus.


def overlap_cost(descriptors: Array, other: Array, joints: Array, other_joints: Array) -> Array:
    """Return the cost of a cut between two samples: their difference, and the stone it crosses."""
    difference = np.sqrt(((descriptors - other) ** 2).sum(0))
    solid, other_solid = solidity(joints), solidity(other_joints)
    return difference + np.maximum(solid, other_solid) + 0.5 * np.minimum(solid, other_solid)


def solidity(joints: Array) -> Array:
    """Turn a joint map into one that is 0 deep in a joint, and 1 on the face of a stone."""
    return np.clip(0.75 - joints / 2, 0, 1)


def crooked_lines(shape: tuple[int, ...], side: float, random: np.random.Generator) -> Array:
    """Return standardized noise to draw cuts toward, since the eye finds a straight one at once."""
    white = random.standard_normal(shape)
    bends = [standardized(blur_line(white, side * size)) * size**0.4 for size in _BEND_SIGMAS]
    return standardized(np.sum(bends, 0))


def cheapest_cut(cost: Array, closed: bool = False) -> Array:
    """Return the cut's column in each row, for costs of shape (..., length, depth).

    A closed cut ends where it starts, so that it can run around an image that wraps.
    """
    if not closed:
        return _open_cut(cost)
    # Far from its ends a cut no longer depends on them, so pin both where a free one passes.
    half = cost.shape[-2] // 2
    through = _open_cut(np.roll(cost, half, axis=-2))[..., half, None]
    pinned = cost.copy()
    pinned[..., [0, -1], :] += FORBIDDEN * (np.arange(cost.shape[-1]) != through)[..., None, :]
    return _open_cut(pinned)


def _open_cut(cost: Array) -> Array:
    length, depth = cost.shape[-2:]
    rows = np.moveaxis(cost.reshape(-1, length, depth), 1, 0).astype(np.float64)
    along = np.cumsum(rows, axis=-1) - rows / 2
    totals = np.empty_like(rows)
    totals[0] = rows[0]
    for row in range(1, length):
        before, sideways = totals[row - 1], along[row] * _SIDEWAYS_COST
        from_left = np.minimum.accumulate(before - sideways, axis=-1) + sideways
        from_right = (
            np.minimum.accumulate((before + sideways)[:, ::-1], axis=-1)[:, ::-1] - sideways
        )
        totals[row] = np.minimum(from_left, from_right) + rows[row]
    cuts = np.arange(rows.shape[1])
    path = np.empty(rows.shape[:2], np.int64)
    path[-1] = totals[-1].argmin(-1)
    for row in range(length - 1, 0, -1):
        sideways = _SIDEWAYS_COST * np.abs(along[row] - along[row, cuts, path[row], None])
        path[row - 1] = (totals[row - 1] + sideways).argmin(-1)
    return path.T.reshape(cost.shape[:-1])


def beyond_cut(path: Array, step: Array, shape: tuple[int, ...], softness: float) -> Array:
    """Return a weight that rises from 0 to 1 across a cut, over `softness` texels, at full size.

    `step` is the number of texels in one of the path's, along it and across it.
    """
    length, depth = shape
    reach = max(1, round(softness / 2))
    positions = (np.arange(-reach, length + reach) + 0.5) / step[0] - 0.5
    border = (np.interp(positions, np.arange(len(path)), path) + 0.5) * step[1]
    across = np.arange(depth, dtype=np.float32) + 0.5 - border[:, None].astype(np.float32)
    ramp = np.clip(across / np.float32(softness) + 0.5, 0, 1)
    # Averaging along the cut softens it where it runs sideways too.
    # In whole numbers, so that 0 and 1 come out exactly.
    totals = np.cumsum(np.round(np.pad(ramp, [(1, 0), (0, 0)]) * 4096), 0, np.int32)
    return (totals[-length:] - totals[:length]).astype(np.float32) / (4096 * (2 * reach + 1))


def blend_width(shape: tuple[int, int]) -> float:
    """Return the texels over which two samples meet: too few to ghost, yet no step in height."""
    return max(2.0, (shape[0] * shape[1]) ** 0.5 / 256)
