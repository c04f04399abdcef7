"""Chooses the contents of patches: each with a quiet border, and no two near ones alike."""

from typing import NamedTuple

import numpy as np

from .....shader_nodes.images.raster import Array
from ....analysis.structure import Structure
from ....imaging.turns import in_source
from .outlines import Outlines

_MOVES_TRIED = 768  # For each patch. Tuned.
_BORDER_POINTS = 96  # Each move is judged at so many points of the patch's border. Tuned.
_KEPT_FRACTION = (0.05, 0.3)  # Of the moves, at a Variety of 0 and of 1. Tuned.
_MIN_KEPT = 48  # Moves for each patch, at the default Variety. Tuned.
_STRATA = 5  # The best are kept in each of so many strata a side, so all the source is used. Tuned.
_MAX_RESIDUAL_RATIO = 2.5  # Over the median. A content with more is out of phase. Tuned.
_DRAWS = 8  # Each patch of a variant takes the best of so many random contents. Tuned.
_NEIGHBORHOOD = 3  # In patches. Nearer ones should show different strata of the source. Tuned.


class Pool(NamedTuple):
    """A Pool has a patch's moves, and each content's center as a fraction (y, x) of the source."""

    moves: Array
    centers: Array


def gather_pools(
    structure: Structure,
    residual: Array,
    outlines: Outlines,
    variety: float,
    random: np.random.Generator,
) -> list[Pool]:
    """Return, for each patch row by row, the moves with the least residual along its border."""
    thumbnail = structure.thumbnail
    rows, numbers = outlines.owners(outlines.shape)
    patches = rows % outlines.rows * outlines.per_row + numbers % outlines.per_row
    on_border = np.any(
        [patches != np.roll(patches, step, axis) for step in (1, -1) for axis in (0, 1)], 0
    )
    origin = [pitch.origin for pitch in outlines.pitches]
    places, owners = np.argwhere(on_border) + origin + 0.5, patches[on_border]
    pools = []
    for patch in range(outlines.rows * outlines.per_row):
        row, number = divmod(patch, outlines.per_row)
        center = np.multiply((row, 2 * number + row % 2), outlines.pitch) + origin
        border = places[owners == patch]
        points = random.choice(border, _BORDER_POINTS) if len(border) else center[None]
        moves = structure.sample_moves(_MOVES_TRIED, random)
        shifts = moves[:, 1:] / thumbnail.step
        costs = np.zeros(len(moves))
        for turn in np.unique(moves[:, 0]):
            same = moves[:, 0] == turn
            start, moved = (
                np.floor(in_source(p, np.array(turn))).astype(np.int32)
                for p in (points, np.round(shifts[same]))
            )
            y, x = (
                (start[:, axis] + moved[:, axis, None]) % thumbnail.shape[axis] for axis in (0, 1)
            )
            costs[same] = residual.take(y * thumbnail.shape[1] + x).mean(1)
        centers = in_source(center + shifts, moves[:, 0]) / thumbnail.shape % 1
        kept = _best_of_each_stratum(costs, centers, variety)
        pools.append(Pool(moves[kept], centers[kept]))
    return pools


def _best_of_each_stratum(costs: Array, centers: Array, variety: float) -> Array:
    fraction = max(
        float(np.interp(variety, (0, 1), _KEPT_FRACTION)), _MIN_KEPT * (0.5 + variety) / len(costs)
    )
    strata = (centers * _STRATA).astype(int) @ (_STRATA, 1)
    order = np.lexsort((costs, strata))
    ranks = np.arange(len(order)) - np.searchsorted(strata[order], strata[order])
    kept = order[ranks < fraction * np.bincount(strata)[strata[order]]]
    return kept[costs[kept] <= _MAX_RESIDUAL_RATIO * np.median(costs) + 1e-6]


def choose_variants(
    pools: list[Pool],
    outlines: Outlines,
    period: tuple[int, int],
    count: int,
    random: np.random.Generator,
) -> Array:
    """Return moves of shape (variants, patches, 3), in which near patches overlap least."""
    row, number = np.divmod(np.arange(len(pools)), outlines.per_row)
    places = np.column_stack([row, 2 * number + row % 2]) * outlines.pitch / period
    extent = np.minimum(np.multiply(outlines.pitch, (1, 2)) / period, 0.5)
    moves, centers = np.zeros((count, len(pools), 3), int), np.zeros((count, len(pools), 2))
    for patch, pool in enumerate(pools):
        distances = np.hypot(*((places[:patch] - places[patch]) / extent).T)
        near = np.flatnonzero(distances < _NEIGHBORHOOD)
        draws = random.integers(len(pool.moves), size=(count, _DRAWS))
        separations = np.abs(
            (pool.centers[draws][:, :, None] - centers[:, None, near] + 0.5) % 1 - 0.5
        )
        overlap = np.maximum(1 - separations / extent, 0).prod(-1) @ (1 / distances[near] ** 2)
        chosen = draws[np.arange(count), overlap.argmin(1)]
        moves[:, patch], centers[:, patch] = pool.moves[chosen], pool.centers[chosen]
    return moves
