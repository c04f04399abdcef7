"""The bricks, tiles, boards or stones of a source, and the joints between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .courses import Courses
from .segmentation import segment, unit_spacing
from .thumbnail import Thumbnail

_MIN_SPACING = 4  # In texels. Anything finer is grain, and cannot be segmented. Tuned.
_MAX_SEED_SPACING = 30  # In reference texels. Small units among large ones need seeds too. Tuned.
_MAX_REACH = 0.47  # In source sides from its center. A larger region is background. Tuned.
_MIN_JOINT_STRENGTH = 0.7  # In deviations of the joint map. Shallower borders have no joint. Tuned.
_MASK_RAMP = (0.2, 1.1)  # In deviations of the joint map: where the mask is 0, and 1. Tuned.
_JOINT_REACH = 2.5  # In reference texels from the border between two units. Tuned.


@dataclass(frozen=True, eq=False)
class Units:
    """Units are numbered from 0 by `labels`, at each texel of a thumbnail that is not transposed.

    `to_center` is the step (y, x) from each texel to its unit's center. `rectangles` has each
    unit's bottom, left, height and width at full size, up to the middle of its joints; it may run
    past the source's edges. `contrast` is the borders' mean strength, in standard deviations.
    """

    thumbnail: Thumbnail
    labels: Array
    to_center: Array
    rectangles: Array
    contrast: float
    is_background: Array

    @property
    def count(self) -> int:
        return len(self.rectangles)

    @cached_property
    def joint_mask(self) -> Array:
        """Return a mask that is 1 in the joints and on the background, and 0 on the units."""
        joints, labels = self.thumbnail.joints, self.labels
        neighbors = [np.roll(labels, step, axis) for step in (1, -1) for axis in (0, 1)]
        border = np.any(labels != np.array(neighbors), 0)
        mask = np.zeros(labels.shape)
        if border.any() and joints[border].mean() > _MIN_JOINT_STRENGTH:
            reach = _JOINT_REACH * self.thumbnail.scale
            near_border = np.minimum(blur(border, reach) * reach * 8, 1)
            mask = np.interp(joints, _MASK_RAMP, (0, 1)) * near_border
        return np.maximum(mask, self.is_background)


def segment_units(thumbnail: Thumbnail, boundaries: Array) -> Units | None:
    """Return the regions between the boundaries, or None if these are too close together."""
    if (spacing := unit_spacing(boundaries)) < _MIN_SPACING:
        return None
    labels, contrast = segment(boundaries, min(spacing, _MAX_SEED_SPACING * thumbnail.scale))
    centers = _centroids(labels)
    texels, shape = np.moveaxis(np.indices(labels.shape), 0, -1), np.array(labels.shape)
    to_center = (centers[labels] - texels + shape // 2) % shape - shape // 2
    reaches = np.zeros(len(centers))
    np.maximum.at(reaches, labels, np.abs(to_center / shape).max(-1))
    # Each rectangle has its region's mean and variance, so spurs into the joints hardly count.
    areas, steps = np.bincount(labels.ravel()), to_center.reshape(-1, 2).T
    mean, square = (
        np.column_stack([np.bincount(labels.ravel(), step**power) / areas for step in steps])
        for power in (1, 2)
    )
    sizes = np.sqrt(12 * (square - mean**2) + 1)
    corners = (centers - mean + 0.5 - sizes / 2) % shape
    rectangles = np.hstack([corners, sizes]) * np.tile(thumbnail.step, 2)
    return Units(thumbnail, labels, to_center, rectangles, contrast, reaches[labels] > _MAX_REACH)


def _centroids(labels: Array) -> Array:
    """Return each region's circular mean (y, x), since it may straddle the source's edge."""
    means = []
    for position, size in zip(np.indices(labels.shape), labels.shape, strict=True):
        angle = position * (2 * np.pi / size)
        sums = [np.bincount(labels.ravel(), wave(angle).ravel()) for wave in (np.sin, np.cos)]
        means.append(np.arctan2(*sums) * (size / (2 * np.pi)))
    return np.round(np.column_stack(means)).astype(int)


def units_of_courses(courses: Courses) -> Units:
    """Cut each course at its head joints. A course that has none is one unit."""
    thumbnail, borders = courses.thumbnail, courses.borders
    height, width = thumbnail.shape
    y, x = (np.arange(height) + 0.5 - borders[0]) % height + borders[0], np.arange(width) + 0.5
    rectangles: list[tuple[float, ...]] = []
    labels, across = np.zeros((courses.count, width), int), np.zeros((courses.count, width))
    for course, head_joints in enumerate(courses.head_joints):
        starts = (head_joints if len(head_joints) else np.zeros(1)) + 0.5
        ends = np.concatenate([starts[-1:] - width, starts, starts[:1] + width])
        index = np.searchsorted(ends, x, "right")
        across[course] = (ends[index - 1] + ends[index]) / 2 - x
        labels[course] = len(rectangles) + (index - 2) % len(starts)
        spans = zip(starts, np.diff(ends[1:]), strict=True)
        rectangles += [(borders[course], at, courses.heights[course], size) for at, size in spans]
    row_courses = np.minimum(np.searchsorted(borders, y, "right"), courses.count) - 1
    up = (borders[:-1] + courses.heights / 2)[row_courses] - y
    labels = labels[row_courses]
    to_center = np.dstack(np.broadcast_arrays(up[:, None], across[row_courses]))
    at_full_size = np.array(rectangles) * np.tile(thumbnail.step, 2)
    if thumbnail.is_transposed:
        labels, to_center = labels.T, to_center.swapaxes(0, 1)[..., ::-1]
        thumbnail, at_full_size = thumbnail.transposed(), at_full_size[:, [1, 0, 3, 2]]
    no_background = np.zeros(labels.shape, bool)
    return Units(thumbnail, labels, to_center, at_full_size, courses.joint_strength, no_background)
