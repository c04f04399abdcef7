"""Makes a source wrap, by overlapping its opposite edges and cutting between them."""

import math
from collections.abc import Sequence

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ..core.steps import Progress, Steps
from ..imaging.arrays import Stencil
from ..imaging.cuts import beyond_cut, blend_width, cheapest_cut, overlap_cost
from .thumbnail import thumbnail_of

_MIN_SIZE = 16  # In texels. A smaller source has no room for an overlap.
_SIDE = 384  # In texels: the thumbnail in which the cut is found. Tuned.
_KEPT_RANGE = (5 / 9, 9 / 10)  # The fraction of a side that remains. The rest overlaps. Tuned.
_SIZE_BONUS = 0.5  # In correlation, for keeping the whole side. Tuned.
_MIP_BONUS = 0.04  # In correlation, for a multiple of 32, whose mip levels are exact. Tuned.
_FULL_JOINT_VARIANCE = 0.03  # Of the joints' profile. Fainter joints count in proportion. Tuned.


def make_wrap(
    maps: dict[str, Raster], cut: Sequence[bool], shape: Sequence[int] = (0, 0)
) -> Steps[dict[str, Raster]]:
    """Return smaller maps that wrap along each of y and x that `cut` flags, if there is room.

    They get the `shape` that is given, and else the one at which their ends match best.
    """
    wrapping = [not wanted for wanted in cut]
    for axis in (1, 0):
        if not wrapping[axis] and next(iter(maps.values())).pixels.shape[axis] >= _MIN_SIZE:
            yield Progress(0.5 - axis / 2, "Making the source wrap")
            maps = _join_sides(maps, axis, shape[axis], closed=wrapping[1 - axis])
            wrapping[axis] = True
    return maps


def _join_sides(
    maps: dict[str, Raster], axis: int, kept_width: int, closed: bool
) -> dict[str, Raster]:
    """Overlap the two ends along an axis, and join them by a cut that may be `closed` on itself."""
    thumbnail = thumbnail_of(maps, _SIDE) if axis == 1 else thumbnail_of(maps, _SIDE).transposed()
    height, width = thumbnail.full_shape
    lines = thumbnail.probe(*np.ogrid[: height : max(1, height // 128), :width])
    kept_width = kept_width or _best_width(lines, thumbnail.joints.mean(0))
    overlap = width - kept_width
    shift = round(kept_width / thumbnail.step[1])
    overlap_columns = thumbnail.shape[1] - shift
    descriptors, joints = thumbnail.descriptors, thumbnail.joints
    cost = overlap_cost(
        descriptors[..., :overlap_columns],
        descriptors[..., shift:],
        joints[:, :overlap_columns],
        joints[:, shift:],
    )
    softness = blend_width((height, width))
    margin = min(int(softness / thumbnail.step[1]) + 1, (overlap_columns - 1) // 2)
    path = cheapest_cut(cost[:, margin : overlap_columns - margin], closed) + margin
    weight = 1 - beyond_cut(path, thumbnail.step, (height, overlap), softness)
    stencil = Stencil(weight if axis == 1 else np.ascontiguousarray(weight.T))
    joined = {}
    for role, raster in maps.items():
        kept, beyond = np.split(raster.pixels, [kept_width], axis)
        pixels = kept.copy()
        stencil.paste(raster, np.split(pixels, [overlap], axis)[0], beyond)
        joined[role] = raster.with_pixels(pixels)
    return joined


def _autocorrelation(lines: Array) -> Array:
    """Correlate (channels, lines, texels) with itself along the last axis, without wrapping."""
    width = lines.shape[-1]
    lines = lines - lines.mean((1, 2), keepdims=True)
    size = 2 << (width - 1).bit_length()
    products = np.fft.irfft((np.abs(np.fft.rfft(lines, size)) ** 2).sum((0, 1)))
    energy = np.concatenate([[0], np.cumsum((lines**2).sum((0, 1), dtype=np.float64))])
    both = energy[:0:-1] + energy[-1] - energy[:-1]
    return 2 * products[:width] / np.maximum(both, 1e-9)


def _comb_score(joints: Array, shifts: Array) -> Array:
    """Score each shift, a fraction of the side, for being a whole number of even joint spacings.

    The two ends alone cannot tell, where they overlap between two joints.
    """
    correlation = _autocorrelation(np.maximum(joints - np.median(joints), 0)[None, None])
    lags = np.arange(len(joints)) / len(joints)
    combs = [
        np.interp(np.outer(np.arange(1, count) / count, shifts), lags, correlation).mean(0)
        for count in range(2, 25)
    ]
    return np.max(combs, 0).clip(0) ** 2 * min(float(joints.var()) / _FULL_JOINT_VARIANCE, 1)


def _best_width(lines: Array, joints: Array) -> int:
    """Return the shift at which the two ends match best, with a slight wish to keep texels."""
    width = lines.shape[-1]
    least, most = (width * fraction for fraction in _KEPT_RANGE)
    shifts = np.arange(int(least + 1e-6), min(width - 4, math.ceil(most - 1e-6)) + 1)
    correlation = _autocorrelation(lines)[shifts] + _comb_score(joints, shifts / width)
    score = correlation + _SIZE_BONUS * shifts / width + _MIP_BONUS * (shifts % 32 == 0)
    return int(shifts[score.argmax()])
