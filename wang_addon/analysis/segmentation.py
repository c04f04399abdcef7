"""Tells the stones of a source apart, where they lie in no courses: flagstones, rubble, shingle."""

from dataclasses import dataclass, replace

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, standardized
from ..imaging.turns import from_source, turned
from .matching import local_minima
from .thumbnail import Analysis

#: In deviations of the joint map: where a joint begins, and the mean depth of distinct ones.
_IN_JOINT, _DISTINCT = 0.5, 1.3
#: Stones are at least this share of the source across, and this many. Smaller ones are gravel.
_SMALLEST, _FEWEST = 1 / 22, 8
_MOST_SEEDS, _MERGES = 2000, 6
#: A real joint is at least this deep beside the usual one. A border gets these texels of doubt.
_REAL, _BENEFIT = 0.5, 2
_SIDES = [(axis, shift) for axis in (0, 1) for shift in (1, -1)]


@dataclass(frozen=True, eq=False)
class Stones:
    """In reduced texels. `to_middle` leads from each texel to the middle (y, x) of its stone."""

    analysis: Analysis
    to_middle: Array
    in_joint: Array
    count: int

    def turned(self, turn: int) -> "Stones":
        to_middle = np.moveaxis(turned(np.moveaxis(self.to_middle, -1, 0), turn), 0, -1)
        return replace(
            self,
            to_middle=from_source(to_middle, np.array(turn)),
            in_joint=turned(self.in_joint, turn),
        )

    @property
    def radius(self) -> float:
        """How far nearly all stones reach from their middles, along either axis."""
        return float(np.quantile(np.abs(self.to_middle).max(-1), 0.97))

    @property
    def joint_width(self) -> float:
        return mean_run(self.in_joint)


def mean_run(flags: Array) -> float:
    starts = sum(int((flags & ~np.roll(flags, 1, axis)).sum()) for axis in (0, 1))
    return 2 * int(flags.sum()) / max(starts, 1)


def segment(joints: Array, size: float) -> tuple[Array, float]:
    """A number for each stone of about this size or more, and the mean depth of their joints."""
    quiet = blur(np.maximum(joints, 0), size / 6) + 0.1 * blur(joints, size / 6)
    seeds = local_minima(quiet, max(1, int(size / 6)))[:_MOST_SEEDS]
    return _merged(_flooded(seeds, 0.1 + np.clip(joints + 0.5, 0, 2) ** 2), joints)


def smooth_joints(analysis: Analysis) -> tuple[Array, float]:
    """The joints without their grain, and the usual run between two of them."""
    joints = standardized(blur(analysis.joints, 0.7))
    return joints, mean_run(joints <= _IN_JOINT)


def find_stones(analysis: Analysis, insist: bool = False) -> Stones | None:
    """None unless the source has distinct joints, and stones large enough to be seen halved."""
    joints, size = smooth_joints(analysis)
    if not np.any(joints > _IN_JOINT) or size < max(4, 0 if insist else _SMALLEST * analysis.side):
        return None
    labels, depth = segment(joints, size)
    count = len(np.unique(labels))
    if count < (2 if insist else _FEWEST) or not (insist or depth > _DISTINCT):
        return None
    deep = joints > 0.7 * np.median(joints[joints > _IN_JOINT])
    return Stones(analysis, to_middle(labels), deep, count)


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


def _borders(labels: Array, joints: Array) -> tuple[Array, Array, Array]:
    """Each pair of neighbors, the length of their border, and the joint's mean depth along it."""
    count, pairs, depths = int(labels.max()) + 1, [], []
    for axis in (0, 1):
        other = np.roll(labels, 1, axis)
        border = other != labels
        pairs.append((count, 1) @ np.sort([labels[border], other[border]], axis=0).astype(int))
        depths.append(np.maximum(joints, np.roll(joints, 1, axis))[border])
    codes, which, lengths = np.unique(
        np.concatenate(pairs), return_inverse=True, return_counts=True
    )
    return (
        np.stack(np.divmod(codes, count), -1),
        lengths,
        np.bincount(which, np.concatenate(depths)) / lengths,
    )


def _merged(labels: Array, joints: Array) -> tuple[Array, float]:
    """Joins neighbors that have no real joint between them, the plainest cases first."""
    for _ in range(_MERGES):
        pairs, lengths, depths = _borders(labels, joints)
        if not len(pairs):
            return labels, 0.0
        usual = float(np.quantile(np.repeat(depths, lengths), 0.7))
        # A short border proves little, so it is judged as if some real joint were part of it.
        depths = (depths * lengths + usual * _BENEFIT) / (lengths + _BENEFIT)
        owner, busy = np.arange(int(labels.max()) + 1), set()
        weak = np.flatnonzero(depths < _REAL * usual)
        for first, second in pairs[weak[np.argsort(depths[weak], kind="stable")]].tolist():
            if second in busy:
                first, second = second, first
            if second not in busy:
                owner[second] = owner[first]
                busy |= {first, second}
        if not busy:
            break
        labels = owner[labels]
    return labels, float(np.average(depths, weights=lengths))


def to_middle(labels: Array) -> Array:
    """By circular means, since a stone may lie across the source's edge."""
    lanes = []
    for position, size in zip(np.indices(labels.shape), labels.shape, strict=True):
        angle = position * (2 * np.pi / size)
        sums = [np.bincount(labels.ravel(), wave(angle).ravel()) for wave in (np.sin, np.cos)]
        middle = np.arctan2(*sums)[labels] * (size / (2 * np.pi))
        middle = np.round(middle)
        lanes.append((middle - position + size // 2) % size - size // 2)
    return np.dstack(lanes).astype(int)
