"""The courses of a source, and the stones in each. Lengths are in reduced texels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur_line, peaks
from ..imaging.cuts import solidity
from .finding import Finding
from .thumbnail import Analysis

#: Stones longer than this many times their height are planks.
_PLANK_ASPECT = 5
#: With this many ends in a course, planks need not be cut anywhere else.
_ENOUGH_ENDS = 1.5
#: This share of a course, at its top and at its bottom, still belongs to the joints.
_RIM = 0.15
#: A cross joint is at least this deep beside those between courses, and so for this share of its
#: length. A knot or a stain is as dark as a joint, but does not reach right across.
_CROSS_DEPTH, _CROSS_REACH = 0.5, 0.85
#: In heights of the course: the shortest stone, and how far a cross joint may lean or spread.
_SHORTEST, _LEAN, _SPREAD = 1 / 4, 1 / 16, 1 / 8
#: A cut starts to count as clean at this share of a joint's depth, and is quite clean at this.
_CLEAN = (0.55, 0.9)
#: Courses hold the same kind of stone if their lengths agree within this, as a logarithm.
_SAME_LENGTH = 0.2
#: A bond has stones whose lengths stray by less than this, or cross joints that agree this well.
_EVEN_LENGTHS, _IN_STEP = 0.05, 0.45


@dataclass(frozen=True, eq=False)
class Masonry:
    """`analysis` is turned so that the courses run along x.

    `borders` are the joints between them, the first repeated a period later. `flips` are the turns
    that suit the source, in the same frame.
    """

    analysis: Analysis
    borders: Array
    flips: tuple[int, ...] = (0,)
    #: Cut within stones where their grain matches, even if they are not as long as planks.
    cut_anywhere: bool = False

    @property
    def count(self) -> int:
        return len(self.borders) - 1

    @property
    def heights(self) -> Array:
        return np.diff(self.borders)

    @cached_property
    def edges(self) -> Array:
        """The borders in whole texels at full size."""
        edges = np.round(self.borders * self.analysis.step[0]).astype(int)
        edges[-1] = edges[0] + self.analysis.full_shape[0]
        return edges

    @cached_property
    def depth(self) -> float:
        """Of the usual joint between courses."""
        return float(
            np.median(self.analysis.joints.mean(1).take(self.borders.astype(int), mode="wrap"))
        )

    @cached_property
    def slack(self) -> int:
        """A power of two of texels that is small beside the width of the joints.

        Contents that move by multiples of it keep their first mip levels in step with the texture.
        """
        in_joints = np.sum(self.analysis.joints.mean(1) > self.depth / 2)
        width = 0 if self.analysis.stepped else in_joints * self.analysis.step[0] / self.count
        return 1 << int(np.log2(max(width / 2, 1)))

    @cached_property
    def solid(self) -> Array:
        return solidity(self.analysis.joints)

    def faces(self, plane: Array) -> list[Array]:
        """Each course's part of a plane, less its rims."""
        return [
            plane.take(
                np.arange(int(low + _RIM * height), int(low + (1 - _RIM) * height) + 1),
                -2,
                mode="wrap",
            )
            for low, height in zip(self.borders, self.heights, strict=False)
        ]

    @cached_property
    def cross_joints(self) -> list[Array]:
        """For each course, the columns where one stone ends and the next begins."""
        found, least = [], _CROSS_DEPTH * self.depth
        for face, height in zip(self.faces(self.analysis.cross_joints), self.heights, strict=True):
            depths = blur_line(np.minimum(face, 3 * least).mean(0), 1)
            columns = peaks(depths, _SHORTEST * height, least)
            reach = int(_LEAN * height) + 1
            near = face.take(columns[:, None] + np.arange(-reach, reach + 1), 1, mode="wrap")
            found.append(columns[(near.max(-1) > least).mean(0) > _CROSS_REACH])
        return found

    @cached_property
    def openings(self) -> Array:
        """How clean a straight cut across each course is at each column, from 0 to 1."""
        profiles = np.stack([face.mean(0) for face in self.faces(self.analysis.cross_joints)])
        result = np.zeros_like(profiles)
        depths = [profile[at] for profile, at in zip(profiles, self.cross_joints, strict=True)]
        # A step has no width to cut in, so a faint one is as good as a strong one at its very peak.
        typical = (
            np.median(np.concatenate(depths)) if self.stones and not self.analysis.stepped else 0
        )
        for course, columns in enumerate(self.cross_joints):
            reach = int(_SPREAD * self.heights[course]) + 1
            near = (columns[:, None] + np.arange(-reach, reach + 1)) % profiles.shape[1]
            deepest = np.maximum(profiles[course, columns, None], max(_CLEAN[1] * typical, 1e-6))
            result[course, near] = np.interp(profiles[course, near] / deepest, _CLEAN, (0, 1))
        return result

    @property
    def stones(self) -> int:
        return sum(map(len, self.cross_joints))

    @property
    def is_long(self) -> bool:
        length = self.analysis.full_shape[1] * self.count / max(self.stones, 1e-9)
        return bool(length / (self.heights.mean() * self.analysis.step[0]) > _PLANK_ASPECT)

    @property
    def planks(self) -> bool:
        return self.cut_anywhere or self.is_long

    @property
    def cuts_grain(self) -> bool:
        """Whether boards have too few ends for contents to meet at those alone."""
        return self.cut_anywhere or (self.is_long and self.stones < _ENOUGH_ENDS * self.count)

    @cached_property
    def _lengths(self) -> tuple[Array, float]:
        """The logarithm of each course's usual stone length, and how far stones stray from it."""
        width = self.analysis.shape[1]
        lengths = [
            np.log(np.diff(at, append=at[0] + width)) if len(at) else np.log([width])
            for at in self.cross_joints
        ]
        strays = np.concatenate([np.abs(course - np.median(course)) for course in lengths])
        return np.array([np.median(course) for course in lengths]), float(np.median(strays))

    @cached_property
    def alike(self) -> Array:
        """Which courses have stones of one kind, so that headers never stand in for stretchers."""
        typical, scatter = self._lengths
        return self.planks | (np.abs(typical[:, None] - typical) < _SAME_LENGTH + 2 * scatter)

    @cached_property
    def _marks(self) -> Array:
        width = self.analysis.shape[1]
        marks = np.zeros((self.count, width))
        for course, columns in enumerate(self.cross_joints):
            marks[course, columns] = 1
            marks[course] = blur_line(marks[course], _LEAN * width / max(len(columns), 1))
        marks -= marks.mean(1, keepdims=True)
        return marks / np.maximum(np.linalg.norm(marks, axis=1, keepdims=True), 1e-9)

    def bond(self, course: int, other: int, mirrored: bool = False) -> Array:
        """How well the other's cross joints agree with a course's, read each shift further on."""
        own, theirs = np.fft.rfft(
            [self._marks[course], self._marks[other, :: -1 if mirrored else 1]]
        )
        return np.fft.irfft(own.conj() * theirs, self.analysis.shape[1])

    @cached_property
    def bonded(self) -> bool:
        """Whether cross joints keep a rhythm, which neighboring courses then have to stay in."""
        # A rhythm shows only where a course has several stones, or all courses agree.
        if self.planks or (self.stones < 2 * self.count and not self.alike.all()):
            return False
        agreements = [
            self.bond(course, other)[self.cross_joints[other] - columns[0]]
            for course, columns in enumerate(self.cross_joints)
            for other in np.flatnonzero(self.alike[course])
            if len(columns)
        ]
        return self._lengths[1] < _EVEN_LENGTHS or bool(
            np.median(np.concatenate(agreements)) > _IN_STEP
        )

    def finding(self) -> Finding:
        kind = (
            "planks"
            if self.is_long
            else "courses of " + ("a regular bond" if self.bonded else "uneven stones")
        )
        lines = tuple((self.borders[:-1] / self.analysis.shape[0] % 1).round(4).tolist())
        rows, columns = ((), lines) if self.analysis.turned else (lines, ())
        return Finding("rows", f"{self.count} {kind}", rows, columns)
