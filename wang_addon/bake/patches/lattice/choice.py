"""Chooses the contents of patches, each to fit its neighbors' borders (Vanhoey et al. 2013)."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .....shader_nodes.images.raster import Array
from ....analysis.structure import Structure
from ....analysis.thumbnail import Thumbnail
from ....imaging.arrays import blur
from ....imaging.turns import SWAP, in_source, signs
from .outlines import Outlines

_MOVES_TRIED = 768  # For each patch. Tuned.
_BORDER_POINTS = 96  # Each move is judged at so many points of the patch's border. Tuned.
_KEPT_FRACTION = (0.05, 0.3)  # Of the moves, at a Variety of 0 and of 1. Tuned.
_MIN_KEPT = 48  # Moves for each patch, at the default Variety. Tuned.
_STRATA = 5  # The best are kept in each of so many strata a side, so all the source is used. Tuned.
_MAX_RESIDUAL_RATIO = 2.5  # Over the median. A content with more is out of phase. Tuned.
_DRAWS = 12  # In each sweep, a patch takes the best of so many random contents. Tuned.
_SWEEPS = 2  # The first sees only the neighbors that came earlier, and the second all of them.
_SHARED_POINTS = 32  # Two contents are compared at up to so many points of their border. Tuned.
_BEST_MATCHES = 0.05  # This fraction of pairs are equally good, or no patch would ever move. Tuned.
_MISMATCH_WEIGHT = 1.0  # A typical border's mismatch, against a neighbor that is a copy. Tuned.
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
        costs = residual[_source_texels(thumbnail, points, moves)].mean(1)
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


def _border_mismatches(
    structure: Structure, pools: list[Pool], outlines: Outlines
) -> list[dict[int, Array]]:
    """Return, for each patch and each of its neighbors, how much their contents differ there.

    Each matrix is indexed by the neighbor's content, then by the patch's own. A typical border
    has a mean of 1. Neighbors in other blocks are left out, as their variants are not known.
    """
    thumbnail = structure.thumbnail
    color = thumbnail.descriptors[thumbnail.channels_of(next(iter(thumbnail.planes)))]
    # No turn changes these, unlike the normals.
    planes = [*blur(color, thumbnail.scale), blur(color[0], 4 * thumbnail.scale)]
    texels = np.dstack([*planes, 0.4 * blur(thumbnail.joints, thumbnail.scale)])
    rows, numbers = outlines.owners(outlines.shape)
    patches = rows % outlines.rows * outlines.per_row + numbers % outlines.per_row
    blocks = rows // outlines.rows * 4 + numbers // outlines.per_row
    origin = [pitch.origin for pitch in outlines.pitches]
    points, codes = [], []
    for axis in (0, 1):
        other = np.roll(patches, 1, axis)
        is_shared = (other != patches) & (np.roll(blocks, 1, axis) == blocks)
        points.append(np.argwhere(is_shared) + origin + 0.5)
        codes.append(
            (len(pools), 1) @ np.sort([patches[is_shared], other[is_shared]], 0).astype(int)
        )
    places, pairs = np.vstack(points), np.hstack(codes)
    found = {}
    for code in np.unique(pairs):
        border, pair = places[pairs == code], divmod(int(code), len(pools))
        sample = border[:: -(-len(border) // _SHARED_POINTS)]
        first, second = (
            texels[_source_texels(thumbnail, sample, pools[k].moves)].reshape(
                len(pools[k].moves), -1
            )
            for k in pair
        )
        squares = (first**2).sum(1)[:, None] + (second**2).sum(1) - 2 * first @ second.T
        found[pair] = (
            np.maximum(squares, np.quantile(squares, _BEST_MATCHES)) * len(border) / len(sample)
        )
    typical = np.mean([matrix.mean() for matrix in found.values()] or [0]) + 1e-6
    mismatches: list[dict[int, Array]] = [{} for _ in pools]
    for (first_patch, second_patch), matrix in found.items():
        mismatches[second_patch][first_patch] = matrix / typical
        mismatches[first_patch][second_patch] = matrix.T / typical
    return mismatches


def _source_texels(thumbnail: Thumbnail, points: Array, moves: Array) -> tuple[Array, Array]:
    """Return the rows and columns that the moves show at the points, as (moves, points)."""
    # This is `in_source` with the axes apart, since numpy is slow along a last axis of two.
    y, x = points.T[:, None] + np.round(moves[:, 1:] / thumbnail.step).T[..., None]
    swaps = moves[:, :1] & SWAP > 0
    turned = np.where(swaps, x, y), np.where(swaps, y, x)
    rows, columns = (
        np.floor(places * sign[:, None]).astype(np.int32) % np.int32(size)
        for places, sign, size in zip(turned, signs(moves[:, 0]).T, thumbnail.shape, strict=True)
    )
    return rows, columns


def choose_variants(
    structure: Structure,
    pools: list[Pool],
    outlines: Outlines,
    count: int,
    random: np.random.Generator,
) -> Array:
    """Return moves of shape (variants, patches, 3).

    Each patch should match its neighbors along its border, and yet show another part of the source.
    """
    period, mismatches = structure.thumbnail.shape, _border_mismatches(structure, pools, outlines)
    row, number = np.divmod(np.arange(len(pools)), outlines.per_row)
    places = np.column_stack([row, 2 * number + row % 2]) * outlines.pitch / period
    extent = np.minimum(np.multiply(outlines.pitch, (1, 2)) / period, 0.5).astype(np.float32)
    chosen, centers = (
        np.zeros((len(pools), count), int),
        np.zeros((2, len(pools), count), np.float32),
    )
    for sweep, (patch, pool) in product(range(_SWEEPS), enumerate(pools)):
        is_set = np.arange(len(pools)) != patch if sweep else np.arange(len(pools)) < patch
        distances = np.hypot(*((places - places[patch]) / extent).T)
        near = np.flatnonzero(is_set & (distances < _NEIGHBORHOOD))
        draws = random.integers(len(pool.moves), size=(count, _DRAWS))
        if sweep:
            draws[:, 0] = chosen[patch]
        drawn = pool.centers.T.astype(np.float32).take(draws, 1)
        apart = drawn[:, None] - centers.take(near, 1)[..., None]
        up, across = np.maximum(1 - np.abs(apart - np.round(apart)) / extent.reshape(2, 1, 1, 1), 0)
        costs = np.tensordot(1 / distances[near] ** 2, up * across, 1)
        for neighbor, matrix in mismatches[patch].items():
            if is_set[neighbor]:
                costs += _MISMATCH_WEIGHT * matrix[chosen[neighbor, :, None], draws]
        chosen[patch] = draws[np.arange(count), costs.argmin(1)]
        centers[:, patch] = pool.centers[chosen[patch]].T
    return np.stack([pool.moves[own] for pool, own in zip(pools, chosen, strict=True)], 1)
