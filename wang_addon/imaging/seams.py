"""Detects whether a source tiles, and whether one that does not is a band such as a road.

A line is a row of the source for axis 0, and a column for axis 1. The border is where the last line
meets the first. A profile is the mean of each line, and a step is the difference between two lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from .arrays import blur_line, shrink
from .channels import white

# All thresholds are tuned on the corpus. Tones are normalized, and lengths are in source sides.
_MIN_LINES = 32  # with fewer, only the size of the border's step is tested
_MAX_STEP_RATIO = 1.45  # between two steps that count as equally large
_MIN_JOINT_RATIO = 2.5  # a joint's step over the median step
_PERIOD_TOLERANCE = 0.08  # fraction by which the border may miss the period of the joints
_VISIBLE_STEP = 0.02  # tone
_CORRELATION_LENGTH = 1 / 8  # lines that are farther apart count as unrelated
_MIN_CORRELATION_GAIN = 0.2  # of the border's two lines, over nearly all unrelated pairs
_MAX_DISTANCE_RATIO = 0.45  # of the border's two lines, over the closest unrelated pairs
_SEGMENTS = 8  # parts of a line that are compared separately
_BEST_SEGMENTS = 3  # how many of them are averaged
_MIN_GROOVE_RATIO = 5.0  # the step at a groove's side, over the median step
_GROOVE_RADIUS = 1 / 64  # length from a groove's middle to its sides
_MAX_GROOVE_FRACTION = 0.3  # of all lines; with more, the border may be in a groove by accident
_MIN_TONE_CHANGE = 0.1  # from one end of a band's profile to the other
_MAX_LENGTHWISE_CHANGE = 1 / 6  # a wall's range of tones along it, over its range up it


def wraps(maps: dict[str, Raster], axis: int) -> bool:
    """Return whether the maps tile along y (axis 0) or x (axis 1) without a visible seam.

    They do if the step at the border is no larger than the steps inside, if it is one of the
    source's own joints or grooves, or if the detail continues across it.
    """
    per_map = (_border_ratios(np.moveaxis(raster.pixels, axis, 0)) for raster in maps.values())
    ratios = [ratio for ratio in per_map if ratio is not None]
    if not ratios or np.mean(ratios, 0).max() < _MAX_STEP_RATIO:
        return True
    lines = _lines(maps, axis)
    if len(lines) < _MIN_LINES:
        return False
    if _border_is_joint(lines):
        return True
    profile = lines.mean(1)
    if _has_gradient(profile):
        return False
    return _border_is_groove(profile) or _detail_continues(_lines(maps, axis, 512))


def is_seamless(maps: dict[str, Raster]) -> bool:
    return wraps(maps, 0) and wraps(maps, 1)


class Band(NamedTuple):
    """A Band is a source that repeats along one axis only: a road, a curb, a wall with a plinth."""

    across: int  # the axis along which it does not repeat
    only_lines: bool  # sharp lines are the only evidence, and they may be the joints of courses


def find_band(maps: dict[str, Raster], wrapping: Sequence[bool]) -> Band | None:
    """Return the band that a source shows, if any, given whether it tiles along y and x."""
    if all(wrapping):
        return None
    lines = [_lines(maps, axis) for axis in (0, 1)]
    profiles = [one.mean(1) for one in lines]
    if min(map(len, profiles)) < _MIN_LINES:
        return None
    two_toned = [axis for axis in (0, 1) if _has_two_tones(lines[axis])]
    if len(two_toned) == 1:
        return Band(two_toned[0], only_lines=False)
    if not any(wrapping):
        return None
    across = list(wrapping).index(False)
    # Damp and dirt change a wall's tone upward, and not along it. Any other gradient is lighting.
    up, along = (np.linalg.norm(np.ptp(_moving_mean(profile)[0], axis=0)) for profile in profiles)
    if across == 0 and _has_gradient(profiles[0]) and along < _MAX_LENGTHWISE_CHANGE * up:
        return Band(across, only_lines=False)
    steps = np.linalg.norm(profiles[across][3:] - profiles[across][:-3], axis=1)
    has_lines = steps.max() > 2 * _MIN_JOINT_RATIO * np.median(steps) + _VISIBLE_STEP
    return Band(across, only_lines=True) if has_lines else None


def _lines(maps: dict[str, Raster], axis: int, samples: int = 64) -> Array:
    """Return the normalized maps, downsampled, as one array of (lines, samples, channels)."""
    first = next(iter(maps.values())).pixels
    count, length = min(first.shape[axis], 512), min(first.shape[1 - axis], samples)
    stride = max(1, first.shape[1 - axis] // (4 * samples))
    planes = []
    for role in maps.keys() & {"color", "normal", "height"} or maps:
        pixels = np.moveaxis(maps[role].pixels, axis, 0)[:, ::stride]
        planes.append(shrink(pixels, count, length) / white(pixels))
    return np.dstack(planes)


def _moving_mean(profile: Array) -> tuple[Array, int]:
    """Return the means over a window that is wider than any joint, and that window's width."""
    width = max(1, round(len(profile) * _CORRELATION_LENGTH))
    return sliding_window_view(profile, width, 0).mean(-1), width


def _has_gradient(profile: Array) -> bool:
    """Return whether the two ends differ in tone more than any two adjacent windows do."""
    tones, width = _moving_mean(profile)
    inner = np.linalg.norm(tones[width:] - tones[:-width], axis=1).max()
    outer = np.linalg.norm(tones[0] - tones[-1])
    return bool(outer > max(_MAX_STEP_RATIO * inner, _MIN_TONE_CHANGE))


def _has_two_tones(lines: Array) -> bool:
    """Return whether a sharp line divides two tones from end to end, as no shadow would."""
    profile = lines.mean(1)
    tones, width = _moving_mean(profile)
    split = width + int(np.linalg.norm(tones[width:] - tones[:-width], axis=1).argmax())
    step = np.median(profile[split:], 0) - np.median(profile[:split], 0)
    size, radius = np.linalg.norm(step), max(1, round(len(profile) * _GROOVE_RADIUS))
    if size < _MIN_TONE_CHANGE:
        return False
    is_sharp = np.linalg.norm(profile[split + radius - 1] - profile[split - radius]) > size / 2
    projected = shrink(lines @ step / size, len(lines), min(_SEGMENTS, lines.shape[1]))
    below, above = (_moving_mean(side)[0] for side in (projected[:split], projected[split:]))
    return bool(is_sharp and np.quantile(above, 0.1) - np.quantile(below, 0.9) > size / 3)


def _border_is_groove(profile: Array) -> bool:
    """Return whether the border is between two steep steps, as in the joint around a panel."""
    steps = np.linalg.norm(np.diff(profile, axis=0), axis=1)
    is_steep = steps > _MIN_GROOVE_RATIO * np.median(steps) + _VISIBLE_STEP / 4
    radius = max(1, round(len(profile) * _GROOVE_RADIUS))
    near_steep = np.convolve(is_steep, np.ones(radius), "valid") > 0
    return bool(near_steep[0] and near_steep[-1] and near_steep.mean() < _MAX_GROOVE_FRACTION)


def _cosine_similarities(lines: Array) -> Array:
    flat = lines.reshape(len(lines), -1)
    flat = flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)
    return flat @ flat.T


def _detail_continues(lines: Array) -> bool:
    """Return whether the last line matches the first far better than unrelated lines match."""
    indices = np.linspace(0, len(lines) - 1, 64).round().astype(int)
    picked = np.moveaxis(lines[indices], 1, 2)
    offsets = (indices[:, None] - indices) / len(lines) % 1
    unrelated = np.abs(offsets - 0.5) < 0.5 - _CORRELATION_LENGTH
    detail = np.array_split(picked - blur_line(picked, 4), min(_SEGMENTS, picked.shape[2]), 2)
    # Where half of a border is the edge of a board, the other half still shows that it wraps.
    correlation = np.sort(list(map(_cosine_similarities, detail)), 0)[-_BEST_SEGMENTS:].mean(0)
    coarse = shrink(lines[indices], len(indices), min(64, lines.shape[1])).astype(float)
    coarse = coarse.reshape(len(indices), -1)
    squared_distance = (coarse**2).sum(1)[:, None] + (coarse**2).sum(1) - 2 * coarse @ coarse.T
    closest = np.quantile(squared_distance[unrelated], 0.1)
    return bool(
        correlation[0, -1] > np.quantile(correlation[unrelated], 0.99) + _MIN_CORRELATION_GAIN
        or squared_distance[0, -1] < _MAX_DISTANCE_RATIO**2 * closest
    )


def _border_is_joint(lines: Array) -> bool:
    """Return whether the border is as strong as the joints inside, and keeps their period."""
    count = len(lines)
    # Steps span three lines, since a joint inside is soft and the one at the border is not.
    steps = np.sqrt(((np.roll(lines, -1, 0) - np.roll(lines, 2, 0)) ** 2).mean((1, 2)))
    border_step, inner = steps[0], steps[3:-2]
    if border_step > _MAX_STEP_RATIO * inner.max():
        return False
    threshold = max(border_step / 2, _MIN_JOINT_RATIO * float(np.median(inner)))
    # The first run and the last are the border's own joint, which may be off center.
    is_joint = np.concatenate([[False], [True] * 3, inner > threshold, [True] * 2, [False]])
    starts, ends = np.flatnonzero(np.diff(is_joint)).reshape(-1, 2).T
    border = (starts[-1] - count + ends[0] - 1) / 2
    gaps = np.diff([border, *(starts + ends - 1)[1:-1] / 2, border + count])
    if len(gaps) <= 2:  # a single joint inside, as on a wall of two tones, sets no period
        return len(gaps) == 2 and bool(inner.max() < _MAX_STEP_RATIO * border_step)
    periods, outer = gaps[1:-1], gaps[[0, -1]]
    return all(np.any(np.abs(periods - gap) <= 1 + _PERIOD_TOLERANCE * gap) for gap in outer)


def _border_ratios(lines: Array) -> list[float] | None:
    """Return the border's step over a large inner one, with and without its mean. None if flat."""
    if len(lines) < 4:
        return None
    # A set that was enlarged without wrapping has a step at its border, but no seam.
    stride = max(n for n in range(1, max(1, len(lines) // 1024) + 1) if len(lines) % n == 0)
    lines = lines[stride // 2 :: stride, :: max(1, lines.shape[1] // 1024)]
    indices = np.linspace(0, len(lines) - 2, min(256, len(lines) - 1)).round().astype(int)
    before = np.append(indices, -1)
    steps = to_normalized(lines[before + 1]) - to_normalized(lines[before])
    # Averaging along the line removes noise, which differs from texel to texel in any case.
    steps = shrink(steps, len(steps), min(lines.shape[1], max(32, lines.shape[1] // 16)))
    if np.abs(steps).max() < 1e-4:
        return None
    ratios = []
    for part, percentile in ((steps, 99), (steps - steps.mean(1, keepdims=True), 80)):
        *inner, border = np.abs(part).mean((1, 2))
        # The border may fall in a joint, where the steps next to it are large too.
        ratios.append(border / (max(inner[0], inner[-1], np.percentile(inner, percentile)) + 0.002))
    return ratios
