"""Finds bed joints as the peaks of the joint map's mean along each row.

Whether shuffling the courses pays is for the evaluation of the plan to say. All that is decided
here is whether the strips between the lines are of one kind, as those of a trim sheet are not.
"""

from dataclasses import replace

import numpy as np

from ...shader_nodes.images.raster import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..imaging.arrays import blur_line, peaks
from ..imaging.turns import FLIP_X, FLIP_Y, SWAP
from .courses import Courses, JointMaps
from .joints import step_map
from .regularity import Regularity
from .thumbnail import Thumbnail, thumbnail_of

_SIDE = 512  # In texels. Joints are thin, so they are sought in a larger thumbnail. Tuned.
MIN_COURSES = 3  # Fewer cannot be shuffled.
MAX_COURSES = 64  # Two periods of them fill the 128 rows of a shader's table.
_UPRIGHT_MARGIN = 1.2  # Upright lines must be this many times as strong as level ones. Tuned.
_MIN_DEPTH_FRACTION = 0.35  # A bed joint's depth, over that of the deeper ones. Tuned.
_MIN_SPACING = 0.4  # In typical course heights. A wide joint can show as its two rims. Tuned.
_MIN_COURSE_HEIGHT = 1.5  # In texels. A lower course could round to none.
_MAX_BROKEN_FRACTION = 0.3  # Of a bed joint. Half of a herringbone's line is in wood. Tuned.
_STEP_MARGIN = 1.5  # Steps of color replace joints only if this many times as clear. Tuned.
_MAX_DISSIMILARITY = 5.2  # The ratio of heights, or of grain, within one kind of course. Tuned.
_MIN_MAJORITY = 0.7  # The fraction of courses that must have head joints, or dark gaps. Tuned.


class TooManyCourses(InputError):
    def __init__(self, count: int, most: int) -> None:
        super().__init__(
            f"The source has {count} courses, and rows take at most {most} at its size. "
            "Use the layout pattern with these counts, or crop the source."
        )


def find_courses(
    thumbnail: Thumbnail,
    regularity: Regularity,
    turns: tuple[int, ...],
    insist: bool,
    counts: tuple[int, int] | None,
) -> Steps[Courses | None]:
    """Find courses along the axis with the clearer lines. Where both have some, `counts` decide.

    `insist` accepts any strips, of one kind or not. `counts` are the user's rows and columns.
    """
    yield Progress(0, "Finding courses")
    fine = thumbnail_of(thumbnail.maps, _SIDE)
    strengths = [regularity.line_fraction(axis) for axis in (0, 1)]
    if (
        counts
        and counts[0] != counts[1]
        and (min(counts) == 1 or bool(strengths[0]) == bool(strengths[1]))
    ):
        strengths = [counts[1], counts[0]]
    elif not any(strengths):
        strengths = [thumbnail.joints.mean(axis).var() for axis in (0, 1)]
    upright = bool(strengths[0] > _UPRIGHT_MARGIN * strengths[1])
    mirrors = tuple(turn for turn in turns if not turn & SWAP)
    if upright:
        fine = fine.transposed()
        mirrors = tuple(FLIP_Y * bool(m & FLIP_X) + FLIP_X * bool(m & FLIP_Y) for m in mirrors)
    yield Progress(0.3, "Finding courses")
    joints = JointMaps(fine.joints, fine.joints, are_steps=False)
    yield Progress(0.6, "Finding courses")
    planes = np.concatenate(fine.appearance)
    steps = step_map(planes, 0, fine.side)
    if _clarity(steps) > _STEP_MARGIN * _clarity(joints.bed):
        joints = JointMaps(steps, step_map(planes, 1, fine.side), are_steps=True)
    yield Progress(0.9, "Finding courses")
    height = fine.shape[0]
    borders = _even_borders(joints.bed, counts[upright]) if counts else _borders(joints.bed)
    count, most = counts[upright] if counts else len(borders), min(MAX_COURSES, height // 3)
    if count > most and insist:
        raise TooManyCourses(count, most)
    if not (2 if insist else MIN_COURSES) <= len(borders) <= most:
        return None
    courses = Courses(fine, joints, np.append(borders, borders[0] + height), mirrors)
    if not (insist or are_of_one_kind(courses)):
        return None
    if courses.are_planks or courses.is_regular_bond:
        return courses
    # Uneven courses get shuffled, and odd heights would misalign the mip levels of all above them.
    grid = courses.snap / fine.step[0]
    borders = np.unique(np.round(borders / grid) * grid)
    borders = borders[borders < borders[0] + height - grid / 2]  # The last may meet the first.
    return replace(courses, borders=np.append(borders, borders[0] + height))


def _profile(joints: Array) -> Array:
    return blur_line(joints.mean(1), 0.7)


def _clarity(joints: Array) -> float:
    """Return the variance of a joint map that is in whole rows, without their slow drift."""
    profile = _profile(joints)
    return float(np.var(profile - blur_line(profile, len(profile) / 16)))


def _borders(joints: Array) -> Array:
    """Pick peaks three times: for their typical depth, then their spacing, and then by both."""
    profile, height = _profile(joints), len(joints)
    profile = profile - np.median(profile)
    rows = peaks(profile, height / (2 * MAX_COURSES), _MIN_DEPTH_FRACTION * profile.max())
    if not len(rows):
        return rows
    least = _MIN_DEPTH_FRACTION * np.percentile(profile[rows], 75)
    rows = peaks(profile, height / (2 * MAX_COURSES), least)
    pitch = np.percentile(np.diff(rows, append=rows[0] + height), 60)
    rows = peaks(profile, _MIN_SPACING * pitch, least)
    rows = rows[[_is_unbroken(joints, row, pitch, profile[row]) for row in rows]]
    centers = np.sort([_peak_center(profile, row) % height for row in rows])
    # Two peaks of one broad joint have the same center.
    return centers[np.diff(centers, append=centers[:1] + height) >= _MIN_COURSE_HEIGHT]


def _even_borders(joints: Array, count: int) -> Array:
    """Fit a comb of `count` teeth to the profile, and move each to the deepest row near it."""
    profile, pitch = _profile(joints), len(joints) / count
    combs = (np.arange(int(pitch) + 1)[:, None] + np.arange(count) * pitch).astype(int)
    rows = combs[profile.take(combs, mode="wrap").sum(1).argmax()]
    near = rows[:, None] + np.arange(-int(pitch / 8), int(pitch / 8) + 1)
    rows = near[np.arange(count), profile.take(near, mode="wrap").argmax(1)]
    return np.unique(rows % len(profile)) + 0.5


def _is_unbroken(joints: Array, row: int, pitch: float, depth: float) -> bool:
    reach = int(pitch / 6) + 1
    deepest = joints.take(np.arange(row - reach, row + reach + 1), 0, mode="wrap").max(0)
    return bool(np.mean(deepest < _MIN_DEPTH_FRACTION * depth) < _MAX_BROKEN_FRACTION)


def _peak_center(profile: Array, row: int) -> float:
    """Return the centroid of the upper half of the peak at this row."""
    reach = len(profile) // MAX_COURSES + 2
    near = np.arange(row - reach, row + reach + 1)
    excess = np.maximum(profile.take(near, mode="wrap") - profile[row] / 2, 0)
    lobe = np.cumsum(excess == 0)
    return float(np.average(near, weights=excess * (lobe == lobe[reach])) + 0.5)


def are_of_one_kind(courses: Courses) -> bool:
    """Tell masonry and boards from the lanes of a road or the strips of a trim sheet."""
    thumbnail = courses.thumbnail
    detail = np.abs(thumbnail.descriptors - thumbnail.low_pass).sum(0)
    grains = [np.median(face) + 0.05 for face in courses.faces(detail)]
    ratio = max(np.divide(*np.quantile(each, (0.95, 0.05))) for each in (courses.heights, grains))
    if ratio > _MAX_DISSIMILARITY:
        return False
    if np.mean([len(joints) > 0 for joints in courses.head_joints]) >= _MIN_MAJORITY:
        return True
    # Boards have dark or deep gaps between them. Bright lines are paint, and steps are stripes.
    tone = thumbnail.appearance.tone[0].mean(1)
    gaps = courses.borders[:-1, None].astype(int) + np.arange(-2, 3)
    faces = tone.take((courses.borders[:-1] + courses.heights / 2).astype(int), mode="wrap")
    is_dark = tone.take(gaps, mode="wrap").min(1) < np.minimum(faces, np.roll(faces, 1))
    is_deep = thumbnail.hollows.mean(1).take(gaps, mode="wrap").max(1) > 1
    return bool(np.mean(is_dark | is_deep) >= _MIN_MAJORITY)
