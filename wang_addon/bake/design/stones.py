"""Tells the stones of a source apart, where they lie in no courses: flagstones, rubble, shingle."""

from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array
from ...imaging.analysis import Analysis
from ...imaging.arrays import blur, standardized
from ...imaging.matching import local_minima

_SIDES = [(axis, shift) for axis in (0, 1) for shift in (1, -1)]


@dataclass(frozen=True, eq=False)
class Stones:
    """In reduced texels. `to_middle` leads from each texel to the middle (y, x) of its stone."""

    analysis: Analysis
    to_middle: Array
    in_joint: Array
    count: int

    @property
    def radius(self) -> float:
        """How far nearly all stones reach from their middles, along either axis."""
        return float(np.quantile(np.abs(self.to_middle).max(-1), 0.97))

    @property
    def joint_width(self) -> float:
        return _mean_run(self.in_joint)


def _mean_run(flags: Array) -> float:
    starts = sum(int((flags & ~np.roll(flags, 1, axis)).sum()) for axis in (0, 1))
    return 2 * int(flags.sum()) / max(starts, 1)


def find_stones(analysis: Analysis) -> Stones | None:
    """None unless the source has distinct joints, and stones large enough to be seen halved."""
    joints = standardized(blur(analysis.joints, 0.7))
    in_joint = joints > 0.5
    size = _mean_run(~in_joint)
    # Sarle's coefficient: 1/3 for noise, and 1 where every texel is plainly stone or joint.
    two_kinds = (np.mean(joints**3) ** 2 + 1) / max(float(np.mean(joints**4)), 1)
    if not joints.any() or two_kinds < 0.4 or size < max(4, analysis.side / 22):
        return None
    seeds = local_minima(
        blur(np.maximum(joints, 0), size / 6) + 0.1 * blur(joints, size / 6), max(1, int(size / 6))
    )
    labels = _merged(_flooded(seeds[:2000], 0.1 + np.clip(joints + 0.5, 0, 2) ** 2), joints)
    count = len(np.unique(labels))
    deep = joints > 0.7 * np.median(joints[in_joint])
    return Stones(analysis, _to_middle(labels), deep, count) if count >= 12 else None


def _flooded(seeds: Array, cost: Array) -> Array:
    """Each texel goes to the seed that reaches it most cheaply."""
    distance = np.full(cost.shape, np.inf, np.float32)
    labels = np.zeros(cost.shape, np.int16)
    distance[tuple(seeds.T)], labels[tuple(seeds.T)] = 0, np.arange(len(seeds))
    while not np.isfinite(distance).all() or _relax(distance, labels, cost) > cost.size / 500:
        _relax(distance, labels, cost)
    return labels


def _relax(distance: Array, labels: Array, cost: Array) -> int:
    changed = 0
    for axis, shift in _SIDES:
        through = np.roll(distance, shift, axis) + cost
        better = through < distance
        np.copyto(distance, through, where=better)
        np.copyto(labels, np.roll(labels, shift, axis), where=better)
        changed += int(better.sum())
    return changed


def _merged(labels: Array, joints: Array) -> Array:
    """Joins neighbours that have no joint between them, the plainest cases first."""
    count = int(labels.max()) + 1
    pairs, depths = [], []
    for axis in (0, 1):
        other = np.roll(labels, 1, axis)
        border = other != labels
        ends = np.sort([labels[border], other[border]], axis=0).astype(int)
        pairs.append(ends[0] * count + ends[1])
        depths.append(np.maximum(joints, np.roll(joints, 1, axis))[border])
    codes, which, lengths = np.unique(
        np.concatenate(pairs), return_inverse=True, return_counts=True
    )
    depth = np.bincount(which, np.concatenate(depths)) / lengths
    owner = np.arange(count)
    for index in np.argsort(depth, kind="stable"):
        if depth[index] < 0.3 and lengths[index] > 3:
            first, second = owner[list(divmod(codes[index], count))]
            owner[owner == second] = first
    return owner[labels]


def _to_middle(labels: Array) -> Array:
    """By circular means, since a stone may lie across the source's edge."""
    lanes = []
    for position, size in zip(np.indices(labels.shape), labels.shape, strict=True):
        angle = position * (2 * np.pi / size)
        sums = [np.bincount(labels.ravel(), wave(angle).ravel()) for wave in (np.sin, np.cos)]
        middle = np.arctan2(*sums)[labels] * (size / (2 * np.pi))
        middle = np.round(middle)
        lanes.append((middle - position + size // 2) % size - size // 2)
    return np.dstack(lanes).astype(int)
