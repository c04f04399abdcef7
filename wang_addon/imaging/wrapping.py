"""Makes a source wrap, by overlapping its opposite edges and cutting between them."""

from collections.abc import Sequence

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_unit
from ..core.steps import Progress, Steps
from .analysis import analyze
from .arrays import Stencil, shrink
from .channels import white
from .cuts import beyond_cut, blend_width, cheapest_cut, seam_cost

#: Below this many texels there is no room for an overlap.
_SMALLEST = 16
#: A step is like others if it is at most this many times as large.
_LIKE = 1.45
#: A line of the design is this many times the usual step, and may be this share off its beat.
_STANDS_OUT, _OFF_BEAT = 2.5, 0.08
#: A step that anyone would see, in a range of 1.
_PLAIN_STEP = 0.02


def wraps(maps: dict[str, Raster], axis: int) -> bool:
    """Whether the step across the edge is like the steps between other rows (0) or columns (1)."""
    ratios = [_edge_ratios(np.moveaxis(raster.pixels, axis, 0)) for raster in maps.values()]
    telling = [ratio for ratio in ratios if ratio is not None]
    return not telling or bool(np.mean(telling, 0).max() < _LIKE) or _is_design_edge(maps, axis)


def _lines(maps: dict[str, Raster], axis: int) -> Array:
    """The maps as rows (axis 0) or columns, each reduced to a few samples."""
    first = next(iter(maps.values())).pixels
    count, length = min(first.shape[axis], 512), min(first.shape[1 - axis], 64)
    stride = max(1, first.shape[1 - axis] // 256)
    planes = []
    for role in maps.keys() & {"color", "normal", "height"} or maps:
        pixels = np.moveaxis(maps[role].pixels, axis, 0)[:, ::stride]
        planes.append(shrink(pixels, count, length) / white(pixels))
    return np.dstack(planes)


def is_band(maps: dict[str, Raster], wrapping: Sequence[bool]) -> bool:
    """Whether it wraps one way only, with lines along that way: a road, a kerb or a trim sheet."""
    if sum(wrapping) != 1:
        return False
    section = _lines(maps, list(wrapping).index(False)).mean(1)
    steps = np.linalg.norm(section[3:] - section[:-3], axis=1)
    return len(steps) > _SMALLEST and bool(
        steps.max() > 2 * _STANDS_OUT * np.median(steps) + _PLAIN_STEP
    )


def _is_design_edge(maps: dict[str, Raster], axis: int) -> bool:
    """Whether the step across the edge is one more of the source's own lines, and on their beat."""
    lines = _lines(maps, axis)
    count = len(lines)
    if count < 2 * _SMALLEST:
        return False
    # Over a few lines, since an edge inside is soft and the one at the border is not.
    sizes = np.sqrt(((np.roll(lines, -1, 0) - np.roll(lines, 2, 0)) ** 2).mean((1, 2)))
    across, inner = sizes[0], sizes[3:-2]
    if across > _LIKE * inner.max():
        return False
    least = max(across / 2, _STANDS_OUT * float(np.median(inner)))
    # The first run and the last are the border's own line, which may lie more to one side of it.
    is_line = np.concatenate([[False], [True] * 3, inner > least, [True] * 2, [False]])
    starts, ends = np.flatnonzero(np.diff(is_line)).reshape(-1, 2).T
    border = (starts[-1] - count + ends[0] - 1) / 2
    gaps = np.diff([border, *(starts + ends - 1)[1:-1] / 2, border + count])
    if len(gaps) <= 2:  # one line, as on a wall of two tones, has no beat to miss
        return len(gaps) == 2 and bool(inner.max() < _LIKE * across)
    others = gaps[1:-1]
    return all(np.any(np.abs(others - gap) <= 1 + _OFF_BEAT * gap) for gap in gaps[[0, -1]])


def _edge_ratios(lines: Array) -> tuple[float, float] | None:
    """The edge's step over a usual one: of the whole line's level, and of the detail along it."""
    if len(lines) < 4:
        return None
    # A set that was enlarged without wrapping has a step at its edge, but no seam.
    stride = max(n for n in range(1, max(1, len(lines) // 1024) + 1) if len(lines) % n == 0)
    lines = lines[stride // 2 :: stride, :: max(1, lines.shape[1] // 1024)]
    inner = np.linspace(0, len(lines) - 2, min(256, len(lines) - 1)).round().astype(int)
    before = np.append(inner, -1)
    steps = to_unit(lines[before + 1]) - to_unit(lines[before])
    # Averaging along the line removes grain, which differs from texel to texel in any case.
    steps = shrink(steps, len(steps), min(lines.shape[1], max(32, lines.shape[1] // 16)))
    if np.abs(steps).max() < 1e-4:
        return None
    level = steps.mean(1, keepdims=True)
    ratios = []
    for sizes, percentile in ((np.abs(steps), 99), (np.abs(steps - level), 80)):
        *others, across = sizes.mean((1, 2))
        # The edge may fall in a joint, where the steps next to it are large too.
        ratios.append(
            across / (max(others[0], others[-1], np.percentile(others, percentile)) + 0.002)
        )
    return ratios[0], ratios[1]


def is_seamless(maps: dict[str, Raster]) -> bool:
    return wraps(maps, 0) and wraps(maps, 1)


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
