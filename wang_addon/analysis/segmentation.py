"""A seeded watershed on a map of boundaries, followed by the merging of weakly parted regions."""

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .matching import local_minima

BOUNDARY_LEVEL = 0.5  # In standard deviations. A texel above this is in a boundary. Tuned.
_MAX_SEEDS = 2000  # The shallowest beyond these are dropped, which bounds the time.
_MERGE_ROUNDS = 6  # In each, a region that has merged cannot be absorbed. Tuned.
_MIN_BORDER_FRACTION = 0.5  # A real border's strength, over that of a typical one. Tuned.
_PRIOR_LENGTH = 2  # In texels of typical border, added to each since short ones prove little.
_SETTLED = 0.002  # The sweeps end once no more than this fraction of labels change. Tuned.
_UNREACHED = 1e9  # A distance that no path has.


def mean_run(mask: Array) -> float:
    """Return the mean length of the runs of True along rows and columns."""
    starts = sum(int((mask & ~np.roll(mask, 1, axis)).sum()) for axis in (0, 1))
    return 2 * int(mask.sum()) / max(starts, 1)


def unit_spacing(boundaries: Array) -> float:
    """Return the mean distance from one boundary to the next, or 0 if there are none."""
    return mean_run(boundaries <= BOUNDARY_LEVEL) if np.any(boundaries > BOUNDARY_LEVEL) else 0


def segment(boundaries: Array, size: float) -> tuple[Array, float]:
    """Label the regions of about this size or more. Also return their borders' mean strength."""
    sigma = size / 6
    basins = blur(np.maximum(boundaries, 0), sigma) + 0.1 * blur(boundaries, sigma)
    seeds = local_minima(basins, max(1, int(sigma)))[:_MAX_SEEDS]
    labels = _watershed(seeds, cost=0.1 + np.clip(boundaries + 0.5, 0, 2) ** 2)
    labels, strength = _merge_weak_borders(labels, boundaries)
    return np.unique(labels, return_inverse=True)[1].reshape(labels.shape), strength


def _watershed(seeds: Array, cost: Array) -> Array:
    """Give each texel to the seed with the cheapest path to it, by fast sweeping."""
    distance = np.full(cost.shape, _UNREACHED)
    labels = np.zeros(cost.shape, np.int16)
    distance[tuple(seeds.T)], labels[tuple(seeds.T)] = 0, np.arange(len(seeds))
    half, rounds, changed = np.array(cost.shape) // 2, 0, cost.size
    while rounds % 2 or changed > cost.size * _SETTLED:
        before = labels
        # A sweep stops at the image's edges, so these move to the middle for every other round.
        for _ in range(4):
            distance, labels = _sweep(distance, labels, cost)
            distance, labels, cost = (np.rot90(plane) for plane in (distance, labels, cost))
        changed, shift = np.count_nonzero(labels != before), -half if rounds % 2 else half
        distance, labels, cost = (np.roll(p, shift, (0, 1)) for p in (distance, labels, cost))
        rounds += 1
    return labels


def _sweep(distance: Array, labels: Array, cost: Array) -> tuple[Array, Array]:
    """Relax every path that runs to the right along a row."""
    passed = np.cumsum(cost, 1, dtype=float)
    at_start = distance - passed
    best = np.minimum.accumulate(at_start, 1)
    origins = np.maximum.accumulate(np.arange(cost.shape[1]) * (at_start <= best), 1)
    return best + passed, np.take_along_axis(labels, origins, 1)


def _adjacency(labels: Array, boundaries: Array) -> tuple[Array, Array, Array]:
    """Return each pair of adjacent regions, and the length and mean strength of their border."""
    count, codes, strengths = int(labels.max()) + 1, [], []
    for axis in (0, 1):
        other = np.roll(labels, 1, axis)
        border = other != labels
        codes.append((count, 1) @ np.sort([labels[border], other[border]], axis=0).astype(int))
        strengths.append(np.maximum(boundaries, np.roll(boundaries, 1, axis))[border])
    pairs, which, lengths = np.unique(np.hstack(codes), return_inverse=True, return_counts=True)
    means = np.bincount(which, np.hstack(strengths)) / lengths
    return np.stack(np.divmod(pairs, count), -1), lengths, means


def _merge_weak_borders(labels: Array, boundaries: Array) -> tuple[Array, float]:
    for _ in range(_MERGE_ROUNDS):
        pairs, lengths, strengths = _adjacency(labels, boundaries)
        if not len(pairs):
            return labels, 0.0
        typical = float(np.quantile(np.repeat(strengths, lengths), 0.7))
        strengths = (strengths * lengths + typical * _PRIOR_LENGTH) / (lengths + _PRIOR_LENGTH)
        parent, merged = np.arange(int(labels.max()) + 1), set()
        weak = np.flatnonzero(strengths < _MIN_BORDER_FRACTION * typical)
        for first, second in pairs[weak[np.argsort(strengths[weak], kind="stable")]].tolist():
            if second in merged:
                first, second = second, first
            if second not in merged:
                parent[second] = parent[first]
                merged |= {first, second}
        if not merged:
            break
        labels = parent[labels]
    return labels, float(np.average(strengths, weights=lengths))
