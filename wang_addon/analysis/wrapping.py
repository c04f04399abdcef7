"""Makes a source wrap, by overlapping its opposite edges and cutting between them."""

from collections.abc import Sequence

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ..core.steps import Progress, Steps
from ..imaging.arrays import Stencil
from ..imaging.cuts import beyond_cut, blend_width, cheapest_cut, seam_cost
from .thumbnail import analyze

#: Below this many texels there is no room for an overlap.
_SMALLEST = 16


def make_wrap(maps: dict[str, Raster], cut: Sequence[bool]) -> Steps[dict[str, Raster]]:
    """Smaller maps, a whole number of periods in size along the axes that are to be cut."""
    wrapping = [not wanted for wanted in cut]
    for axis in (1, 0):
        if not wrapping[axis] and next(iter(maps.values())).pixels.shape[axis] >= _SMALLEST:
            yield Progress(0.5 - axis / 2, "Making the source wrap")
            maps = _join_sides(maps, axis, closed=wrapping[1 - axis])
            wrapping[axis] = True
    return maps


def _join_sides(maps: dict[str, Raster], axis: int, closed: bool) -> dict[str, Raster]:
    analysis = analyze(maps, 384) if axis == 1 else analyze(maps, 384).transposed()
    height, width = analysis.full_shape
    lines = analysis.probe(*np.ogrid[: height : max(1, height // 128), :width])
    period = _best_period(lines, analysis.joints.mean(0))
    overlap = width - period
    shift = round(period / analysis.step[1])
    depth = analysis.shape[1] - shift
    features, joints = analysis.features, analysis.joints
    cost = seam_cost(
        features[..., :depth], features[..., shift:], joints[:, :depth], joints[:, shift:]
    )
    softness = blend_width((height, width))
    margin = min(int(softness / analysis.step[1]) + 1, (depth - 1) // 2)
    path = cheapest_cut(cost[:, margin : depth - margin], closed) + margin
    weight = 1 - beyond_cut(path, analysis.step, (height, overlap), softness)
    stencil = Stencil(weight if axis == 1 else np.ascontiguousarray(weight.T))
    joined = {}
    for role, raster in maps.items():
        kept, beyond = np.split(raster.pixels, [period], axis)
        pixels = kept.copy()
        stencil.paste(raster, np.split(pixels, [overlap], axis)[0], beyond)
        joined[role] = raster.with_pixels(pixels)
    return joined


def _self_likeness(lines: Array) -> Array:
    """For each shift along the last axis, how well (channels, lines, texels) match themselves."""
    width = lines.shape[-1]
    lines = lines - lines.mean((1, 2), keepdims=True)
    size = 2 << (width - 1).bit_length()
    products = np.fft.irfft((np.abs(np.fft.rfft(lines, size)) ** 2).sum((0, 1)))
    energy = np.concatenate([[0], np.cumsum((lines**2).sum((0, 1), dtype=np.float64))])
    both = energy[:0:-1] + energy[-1] - energy[:-1]
    return 2 * products[:width] / np.maximum(both, 1e-9)


def _in_rhythm(joints: Array, shifts: Array) -> Array:
    """How well each shift, as a share of the side, is a whole number of evenly spaced joints.

    The two ends alone cannot tell, where they overlap between two joints.
    """
    likeness = _self_likeness(np.maximum(joints - np.median(joints), 0)[None, None])
    lags = np.arange(len(joints)) / len(joints)
    combs = [
        np.interp(np.outer(np.arange(1, count) / count, shifts), lags, likeness).mean(0)
        for count in range(2, 25)
    ]
    return np.max(combs, 0).clip(0) ** 2 * min(float(joints.var()) / 0.03, 1)


def _best_period(lines: Array, joints: Array) -> int:
    """The shift at which the two ends look most alike, with a slight wish to keep texels."""
    width = lines.shape[-1]
    shifts = np.arange(width * 5 // 9, width - max(4, width // 10) + 1)
    likeness = _self_likeness(lines)[shifts] + _in_rhythm(joints, shifts / width)
    # Sizes that halve many times keep every mip level exact.
    return int(shifts[np.argmax(likeness + 0.5 * shifts / width + 0.04 * (shifts % 32 == 0))])
