"""The courses of a source, their head joints, and the bond that those form."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur_line, peaks
from ..imaging.cuts import solidity
from .thumbnail import Thumbnail

_MIN_PLANK_ASPECT = 5  # A unit's length over its height. Tuned.
_MIN_ENDS_PER_COURSE = 1.5  # With so many head joints, planks need no other cuts. Tuned.
_RIM = 0.15  # The fraction of a course, at its top and bottom, that belongs to the joints. Tuned.
_MIN_HEAD_DEPTH = 0.5  # A head joint's depth, over that of the bed joints. Tuned.
_MIN_HEAD_SPAN = 0.85  # Of the course's height. A knot is as dark, but does not cross it. Tuned.
_MIN_UNIT_LENGTH = 1 / 4  # In course heights. Tuned.
_MAX_HEAD_SLANT = 1 / 16  # In course heights. Tuned.
_MAX_HEAD_HALF_WIDTH = 1 / 8  # In course heights. Tuned.
_OPENING_RAMP = (0.55, 0.9)  # Of a joint's depth: where a cut is not clean at all, and is. Tuned.
_MAX_LENGTH_RATIO = 0.2  # As a logarithm, between the units of courses of one kind. Tuned.
_MAX_BOND_SCATTER = 0.05  # As a logarithm, among the lengths of a regular bond's units. Tuned.
_MIN_BOND_CORRELATION = 0.45  # Between head joints of different courses in a bond. Tuned.
_JOINT_SIGMA = 1 / 16  # In unit lengths: how far a bond's head joints may stray. Tuned.


class JointMaps(NamedTuple):
    """These are high in bed joints and in head joints. They may be mere steps of color."""

    bed: Array
    head: Array
    are_steps: bool


@dataclass(frozen=True, eq=False)
class Courses:
    """Courses run along x, for which the `thumbnail` is transposed where needed.

    `borders` are the bed joints, with the first repeated a period later. `mirrors` are the turns
    that suit the source and do not swap its axes, in the same frame.
    """

    thumbnail: Thumbnail
    joints: JointMaps
    borders: Array
    mirrors: tuple[int, ...] = (0,)
    #: Units may be cut where their grain matches, even if they are not as long as planks.
    cut_anywhere: bool = False

    @property
    def count(self) -> int:
        return len(self.borders) - 1

    @property
    def heights(self) -> Array:
        return np.diff(self.borders)

    @cached_property
    def full_borders(self) -> Array:
        """Return the borders in whole texels at full size."""
        borders = np.round(self.borders * self.thumbnail.step[0]).astype(int)
        borders[-1] = borders[0] + self.thumbnail.full_shape[0]
        return borders

    @cached_property
    def joint_strength(self) -> float:
        """Return the median of the joint map along the bed joints, in standard deviations."""
        return float(np.median(self.joints.bed.mean(1).take(self.borders.astype(int), mode="wrap")))

    @cached_property
    def snap(self) -> int:
        """Return a power of two of full-size texels that is small beside the joints' width.

        Contents that move by multiples of it keep their first mip levels aligned.
        """
        in_joints = np.sum(self.joints.bed.mean(1) > self.joint_strength / 2)
        width = 0 if self.joints.are_steps else in_joints * self.thumbnail.step[0] / self.count
        return 1 << int(np.log2(max(width / 2, 1)))

    @cached_property
    def solidity(self) -> Array:
        return solidity(self.joints.bed)

    def faces(self, plane: Array) -> list[Array]:
        """Return each course's rows of a plane, without its rims."""
        bottoms = (self.borders[:-1] + _RIM * self.heights).astype(int)
        tops = (self.borders[:-1] + (1 - _RIM) * self.heights).astype(int)
        return [plane.take(rows, -2, mode="wrap") for rows in map(np.arange, bottoms, tops + 1)]

    @cached_property
    def head_joints(self) -> list[Array]:
        """Return, for each course, the columns where one unit ends and the next begins."""
        found, least = [], _MIN_HEAD_DEPTH * self.joint_strength
        for face, height in zip(self.faces(self.joints.head), self.heights, strict=True):
            depths = blur_line(np.minimum(face, 3 * least).mean(0), 1)
            columns = peaks(depths, _MIN_UNIT_LENGTH * height, least)
            reach = int(_MAX_HEAD_SLANT * height) + 1
            near = face.take(columns[:, None] + np.arange(-reach, reach + 1), 1, mode="wrap")
            found.append(columns[(near.max(-1) > least).mean(0) > _MIN_HEAD_SPAN])
        return found

    @property
    def head_joint_count(self) -> int:
        return sum(map(len, self.head_joints))

    @cached_property
    def openings(self) -> Array:
        """Return how clean a straight cut across each course is at each column, from 0 to 1."""
        profiles = np.stack([face.mean(0) for face in self.faces(self.joints.head)])
        openings = np.zeros_like(profiles)
        depths = [profile[at] for profile, at in zip(profiles, self.head_joints, strict=True)]
        # A step has no width to cut in, so a faint one is as good as a strong one at its very peak.
        has_depths = self.head_joint_count and not self.joints.are_steps
        enough = _OPENING_RAMP[1] * np.median(np.concatenate(depths)) if has_depths else 0
        for course, columns in enumerate(self.head_joints):
            reach = int(_MAX_HEAD_HALF_WIDTH * self.heights[course]) + 1
            near = (columns[:, None] + np.arange(-reach, reach + 1)) % profiles.shape[1]
            deepest = np.maximum(profiles[course, columns, None], max(enough, 1e-6))
            openings[course, near] = np.interp(
                profiles[course, near] / deepest, _OPENING_RAMP, (0, 1)
            )
        return openings

    @property
    def has_long_units(self) -> bool:
        length = self.thumbnail.full_shape[1] * self.count / max(self.head_joint_count, 1e-9)
        return bool(length / (self.heights.mean() * self.thumbnail.step[0]) > _MIN_PLANK_ASPECT)

    @property
    def are_planks(self) -> bool:
        """Tell whether to treat the units as planks, which keep no bond."""
        return self.cut_anywhere or self.has_long_units

    @property
    def cuts_grain(self) -> bool:
        """Tell whether contents also meet within units, as in boards that have few ends."""
        has_few_ends = self.head_joint_count < _MIN_ENDS_PER_COURSE * self.count
        return self.cut_anywhere or (self.has_long_units and has_few_ends)

    @cached_property
    def _log_lengths(self) -> tuple[Array, float]:
        """Return each course's median log unit length, and the median deviation from it."""
        width = self.thumbnail.shape[1]
        lengths = [
            np.log(np.diff(at, append=at[0] + width)) if len(at) else np.log([width])
            for at in self.head_joints
        ]
        deviations = np.concatenate([np.abs(course - np.median(course)) for course in lengths])
        return np.array([np.median(course) for course in lengths]), float(np.median(deviations))

    @cached_property
    def interchangeable(self) -> Array:
        """Return which pairs of courses have like units, so that no header replaces a stretcher."""
        typical, scatter = self._log_lengths
        ratios = np.abs(typical[:, None] - typical)
        return self.are_planks | (ratios < _MAX_LENGTH_RATIO + 2 * scatter)

    @cached_property
    def _joint_combs(self) -> Array:
        """Return each course's head joints as a blurred comb, with zero mean and a norm of 1."""
        width = self.thumbnail.shape[1]
        combs = np.zeros((self.count, width))
        for course, columns in enumerate(self.head_joints):
            combs[course, columns] = 1
            combs[course] = blur_line(combs[course], _JOINT_SIGMA * width / max(len(columns), 1))
        combs -= combs.mean(1, keepdims=True)
        return combs / np.maximum(np.linalg.norm(combs, axis=1, keepdims=True), 1e-9)

    def joint_correlation(self, course: int, other: int, mirrored: bool = False) -> Array:
        """Correlate a course's head joints with another's, read at each shift further on."""
        combs = self._joint_combs
        own, theirs = np.fft.rfft([combs[course], combs[other, :: -1 if mirrored else 1]])
        return np.fft.irfft(own.conj() * theirs, self.thumbnail.shape[1])

    @cached_property
    def is_regular_bond(self) -> bool:
        """Tell whether head joints are periodic, so that neighboring courses must stay in phase."""
        # A period shows only where a course has several units, or where all courses agree.
        has_few_units = self.head_joint_count < 2 * self.count
        if self.are_planks or (has_few_units and not self.interchangeable.all()):
            return False
        # Each shift that puts one head joint on another lines up the rest too, in a bond.
        correlations = [
            self.joint_correlation(course, other)[self.head_joints[other] - columns[0]]
            for course, columns in enumerate(self.head_joints)
            for other in np.flatnonzero(self.interchangeable[course])
            if len(columns)
        ]
        return self._log_lengths[1] < _MAX_BOND_SCATTER or bool(
            np.median(np.concatenate(correlations)) > _MIN_BOND_CORRELATION
        )
