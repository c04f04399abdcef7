"""Chooses the contents of patches: each with a quiet border, and no two near ones alike."""

from typing import NamedTuple

import numpy as np

from .....shader_nodes.images.raster import Array
from ....analysis.symmetry import Design
from ....imaging.turns import in_source
from .outlines import Outlines

#: Moves that are tried for a patch, and the points on its border at which each is judged.
_TRIED, _POINTS = 768, 96
#: The share of them that is kept with no variety and with all, and the fewest worth keeping.
_KEPT, _FEWEST = (0.05, 0.3), 48
#: The best are kept within each of so many parts of the source a side, so that all of it is used.
_PARTS = 5
#: A content whose border is this many times as odd as the usual one is out of step with it.
_OUT_OF_STEP = 2.5
#: Each patch of a variant takes the best of so many draws.
_DRAWS = 8


class Pool(NamedTuple):
    """A patch's moves, and the middle of each one's content as a share (y, x) of the source."""

    moves: Array
    middles: Array


def gather_pools(
    design: Design, oddness: Array, outlines: Outlines, variety: float, random: np.random.Generator
) -> list[Pool]:
    """One for each patch, row by row."""
    analysis = design.analysis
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
        middle = np.multiply((row, 2 * number + row % 2), outlines.pitch) + origin
        border = places[owners == patch]
        points = random.choice(border, _POINTS) if len(border) else middle[None]
        moves = design.sample(_TRIED, random)
        shifts = moves[:, 1:] / analysis.step
        costs = np.zeros(len(moves))
        for turn in np.unique(moves[:, 0]):
            same = moves[:, 0] == turn
            start, moved = (
                np.floor(in_source(p, np.array(turn))).astype(np.int32)
                for p in (points, np.round(shifts[same]))
            )
            y, x = (
                (start[:, axis] + moved[:, axis, None]) % analysis.shape[axis] for axis in (0, 1)
            )
            costs[same] = oddness.take(y * analysis.shape[1] + x).mean(1)
        middles = in_source(middle + shifts, moves[:, 0]) / analysis.shape % 1
        kept = _best_of_each_part(costs, middles, variety)
        pools.append(Pool(moves[kept], middles[kept]))
    return pools


def _best_of_each_part(costs: Array, middles: Array, variety: float) -> Array:
    share = max(float(np.interp(variety, (0, 1), _KEPT)), _FEWEST * (0.5 + variety) / len(costs))
    parts = (middles * _PARTS).astype(int) @ (_PARTS, 1)
    order = np.lexsort((costs, parts))
    ranks = np.arange(len(order)) - np.searchsorted(parts[order], parts[order])
    kept = order[ranks < share * np.bincount(parts)[parts[order]]]
    return kept[costs[kept] <= _OUT_OF_STEP * np.median(costs) + 1e-6]


def choose_variants(
    pools: list[Pool],
    outlines: Outlines,
    period: tuple[int, int],
    count: int,
    random: np.random.Generator,
) -> Array:
    """Moves of shape (variants, patches, 3). Each patch shuns what those near it already show."""
    row, number = np.divmod(np.arange(len(pools)), outlines.per_row)
    places = np.column_stack([row, 2 * number + row % 2]) * outlines.pitch / period
    extent = np.minimum(np.multiply(outlines.pitch, (1, 2)) / period, 0.5)
    moves, middles = np.zeros((count, len(pools), 3), int), np.zeros((count, len(pools), 2))
    for patch, pool in enumerate(pools):
        apart = np.hypot(*((places[:patch] - places[patch]) / extent).T)
        near = np.flatnonzero(apart < 3)
        draws = random.integers(len(pool.moves), size=(count, _DRAWS))
        between = np.abs((pool.middles[draws][:, :, None] - middles[:, None, near] + 0.5) % 1 - 0.5)
        shared = np.maximum(1 - between / extent, 0).prod(-1) @ (1 / apart[near] ** 2)
        chosen = draws[np.arange(count), shared.argmin(1)]
        moves[:, patch], middles[:, patch] = pool.moves[chosen], pool.middles[chosen]
    return moves
