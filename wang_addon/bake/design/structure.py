"""Finds courses: rows of bricks, tiles, cobbles or planks between joints that run right across."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....shader_nodes.images.raster import Array
from ...core.steps import Progress, Steps
from ...imaging.analysis import Analysis, analyze
from ...imaging.arrays import blur_line
from ...imaging.cuts import solidity

#: More courses than this are a weave or a grain, which free-form patches serve well.
_MOST_COURSES = 40
#: Stones longer than this many times their height are planks.
_PLANK_ASPECT = 5


@dataclass(frozen=True, eq=False)
class Structure:
    """Courses, in an analysis that is turned so that they run along x.

    `borders` are the joints between them in reduced texels, the first repeated a period later.
    """

    analysis: Analysis
    borders: Array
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
    def slack(self) -> int:
        """A power of two of texels that is small beside the width of the joints.

        Contents that move by multiples of it keep their first mip levels in step with the texture.
        """
        profile = self.analysis.joints.mean(1)
        depth = np.median(profile.take(self.borders.astype(int), mode="wrap"))
        width = np.sum(profile > depth / 2) * self.analysis.step[0] / self.count
        return 1 << int(np.log2(max(width / 2, 1)))

    @cached_property
    def solid(self) -> Array:
        return solidity(self.analysis.joints)

    def _faces(self) -> list[Array]:
        """The joint map of each course, less its rims."""
        return [
            self.analysis.joints.take(
                np.arange(int(low + 0.15 * height), int(low + 0.85 * height) + 1), 0, mode="wrap"
            )
            for low, height in zip(self.borders, self.heights, strict=False)
        ]

    @cached_property
    def cross_joints(self) -> list[Array]:
        """For each course, the columns where one stone ends and the next begins."""
        profile = self.analysis.joints.mean(1)
        strength = float(np.median(profile.take(self.borders.astype(int), mode="wrap")))
        found = []
        for face, height in zip(self._faces(), self.heights, strict=True):
            depths = blur_line(np.minimum(face, 1.5 * strength).mean(0), 1)
            columns = peaks(depths, height / 4, 0.5 * strength)
            # A knot or a stain is as dark as a joint, but does not reach right across.
            reach = int(height / 16) + 1
            near = face.take(columns[:, None] + np.arange(-reach, reach + 1), 1, mode="wrap")
            found.append(columns[(near.max(-1) > 0.5 * strength).mean(0) > 0.85])
        return found

    @cached_property
    def openings(self) -> Array:
        """How clean a straight cut across each course is at each column, from 0 to 1."""
        profiles = np.stack([face.mean(0) for face in self._faces()])
        result = np.zeros_like(profiles)
        depths = [profile[at] for profile, at in zip(profiles, self.cross_joints, strict=True)]
        typical = np.median(np.concatenate(depths)) if self.stones else 1
        for course, columns in enumerate(self.cross_joints):
            reach = int(self.heights[course] / 8) + 1
            near = (columns[:, None] + np.arange(-reach, reach + 1)) % profiles.shape[1]
            deepest = np.maximum(profiles[course, columns, None], 0.9 * typical)
            result[course, near] = np.clip((profiles[course, near] / deepest - 0.55) / 0.35, 0, 1)
        return result

    @property
    def stones(self) -> int:
        return sum(map(len, self.cross_joints))

    @property
    def planks(self) -> bool:
        length = self.analysis.shape[1] * self.count / max(self.stones, 1e-9)
        aspect = length * self.analysis.step[1] / (self.heights.mean() * self.analysis.step[0])
        return self.cut_anywhere or bool(aspect > _PLANK_ASPECT)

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
        return self.planks | (np.abs(typical[:, None] - typical) < 0.2 + 2 * scatter)

    @cached_property
    def bond(self) -> Array:
        """[course, other, shift]: how well the other's cross joints agree, read `shift` on."""
        width = self.analysis.shape[1]
        marks = np.zeros((self.count, width))
        for course, columns in enumerate(self.cross_joints):
            marks[course, columns] = 1
            marks[course] = blur_line(marks[course], width / max(len(columns), 1) / 16)
        marks -= marks.mean(1, keepdims=True)
        spectra = np.fft.rfft(
            marks / np.maximum(np.linalg.norm(marks, axis=1, keepdims=True), 1e-9)
        )
        return np.fft.irfft(spectra[:, None].conj() * spectra, width)

    @cached_property
    def bonded(self) -> bool:
        """Whether cross joints keep a rhythm, which neighbouring courses then have to stay in."""
        # A rhythm shows only where a course has several stones, or all courses agree.
        if self.planks or (self.stones < 2 * self.count and not self.alike.all()):
            return False
        agreements = [
            self.bond[course, other, self.cross_joints[other] - columns[0]]
            for course, columns in enumerate(self.cross_joints)
            for other in np.flatnonzero(self.alike[course])
            if len(columns)
        ]
        return self._lengths[1] < 0.05 or bool(np.median(np.concatenate(agreements)) > 0.45)

    def describe(self) -> str:
        if self.planks:
            return f"{self.count} planks"
        return f"{self.count} courses of {'a regular bond' if self.bonded else 'uneven stones'}"


def peaks(profile: Array, spacing: float, threshold: float) -> Array:
    """Maxima of a profile that wraps, above a threshold, and no two closer than `spacing`."""
    size = len(profile)
    is_top = (profile >= np.roll(profile, 1)) & (profile > np.roll(profile, -1))
    kept: list[int] = []
    for place in sorted(
        np.flatnonzero(is_top & (profile > threshold)), key=lambda at: -profile[at]
    ):
        if all(min((place - other) % size, (other - place) % size) >= spacing for other in kept):
            kept.append(int(place))
    return np.sort(np.array(kept, int))


def find_structure(coarse: Analysis) -> Steps[Structure | None]:
    """The courses along whichever axis has the clearer ones, if either has any."""
    shares = [coarse.joints.mean(axis).var() for axis in (1, 0)]
    if max(shares) < 0.04 or min(coarse.shape) < 32:
        return None
    yield Progress(0, "Finding the structure")
    fine = analyze(coarse.maps, 512)
    yield Progress(0.5, "Finding the structure")
    fine = fine.transposed() if shares[1] > 1.2 * shares[0] else fine
    height = fine.shape[0]
    profile = blur_line(fine.joints.mean(1), 0.7)
    tops = peaks(profile, height / 80, 0.5)
    if not len(tops):
        return None
    strong = float(np.percentile(profile[tops], 75))
    tops = peaks(profile, height / 80, max(0.5, 0.35 * strong))
    # A wide joint can show as its two rims.
    tops = peaks(
        profile,
        0.4 * np.percentile(np.diff(tops, append=tops[0] + height), 60),
        max(0.5, 0.35 * strong),
    )
    if max(shares) < 0.35:
        tops = tops[
            [_is_unbroken(fine.joints, top, height / len(tops), profile[top]) for top in tops]
        ]
    if not 2 <= len(tops) <= _MOST_COURSES:
        return None
    # Grain, as in bark, also makes lines. Joints either make much of the picture, or stand alone.
    usual = 1.5 * np.median(np.abs(profile - np.median(profile)))
    if max(shares) < 0.2 and np.median(profile[tops]) < 3.5 * usual:
        return None
    middles = np.sort([_middle(profile, top) % height for top in tops])
    found = Structure(fine, np.append(middles, middles[0] + height))
    if found.planks or found.bonded:
        return found
    # Uneven courses are shuffled, and would carry odd heights into every offset after them.
    grid = found.slack / fine.step[0]
    middles = np.round(middles / grid) * grid
    return Structure(fine, np.append(middles, middles[0] + height))


def _is_unbroken(joints: Array, row: int, spacing: float, strength: float) -> bool:
    """Whether no stone lies across a line, as every other one does in herringbone."""
    reach = int(spacing / 6) + 1
    deepest = joints.take(np.arange(row - reach, row + reach + 1), 0, mode="wrap").max(0)
    return bool(np.mean(deepest < 0.3 * strength) < 0.2)


def _middle(profile: Array, top: int) -> float:
    """The centroid of the peak's upper half."""
    reach = len(profile) // 40 + 1
    near = np.arange(top - reach, top + reach + 1)
    excess = np.maximum(profile.take(near, mode="wrap") - 0.5 * profile[top], 0)
    lobe = np.cumsum(excess == 0)
    return float(np.average(near, weights=excess * (lobe == lobe[reach])) + 0.5)
