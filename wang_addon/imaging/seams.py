"""Tells whether a source wraps: whether what meets at its border is a seam, or its own design."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from .arrays import blur_line, shrink
from .channels import white

#: Fewer lines than this tell nothing.
_FEWEST = 32
#: A step is like others if it is at most this many times as large.
_LIKE = 1.45
#: A line of the design is this many times the usual step, and may be this share off its beat.
_STANDS_OUT, _OFF_BEAT = 2.5, 0.08
#: A step that anyone would see, in a range of 1.
_PLAIN_STEP = 0.02
#: Lines that are this share of the source apart have nothing to do with one another.
_UNRELATED = 1 / 8
#: The first line and the last belong together if their detail is this much more alike than that
#: of any unrelated ones, or if they differ by this share of what the closest of those do.
_MORE_ALIKE, _CLOSER = 0.2, 0.45
#: That detail is compared in so many stretches, of which so many count.
_STRETCHES, _BEST_STRETCHES = 8, 3
#: A groove's sides are this many times as steep as usual, and within this share of the source of
#: its middle. Where more than the third share is that steep, a border meets such steps by chance.
_GROOVE, _GROOVE_REACH, _FEW_GROOVES = 5.0, 1 / 64, 0.3
#: A source is graded if the tones of its two ends differ by this much, in a range of 1.
_GRADED = 0.1
#: Along a graded wall, tones vary by at most this share of what they do up it.
_EVEN_ALONG = 1 / 6


def wraps(maps: dict[str, Raster], axis: int) -> bool:
    """Whether the step across the edge is like the steps between other rows (0) or columns (1)."""
    ratios = [_edge_ratios(np.moveaxis(raster.pixels, axis, 0)) for raster in maps.values()]
    telling = [ratio for ratio in ratios if ratio is not None]
    if not telling or np.mean(telling, 0).max() < _LIKE:
        return True
    lines = _lines(maps, axis)
    if len(lines) < _FEWEST:
        return False
    if _is_design_edge(lines):
        return True
    section = lines.mean(1)
    return not _is_graded(section) and (_is_groove(section) or _runs_on(_lines(maps, axis, 512)))


def is_seamless(maps: dict[str, Raster]) -> bool:
    return wraps(maps, 0) and wraps(maps, 1)


class Band(NamedTuple):
    """Its cross-section lies along the axis `across`. If that only has lines, it may be courses."""

    across: int
    only_lines: bool


def find_band(maps: dict[str, Raster], wrapping: Sequence[bool]) -> Band | None:
    """Of a source that does not tile both ways: a road, a kerb, or a wall that has a foot."""
    if all(wrapping):
        return None
    lines = [_lines(maps, axis) for axis in (0, 1)]
    sections = [one.mean(1) for one in lines]
    if min(map(len, sections)) < _FEWEST:
        return None
    toned = [axis for axis in (0, 1) if _has_two_tones(lines[axis])]
    if len(toned) == 1:
        return Band(toned[0], only_lines=False)
    if not any(wrapping):
        return None
    across = list(wrapping).index(False)
    # Damp and dirt grade a wall upward, and alike all along it. Any other gradient is light.
    up, along = (np.linalg.norm(np.ptp(_part_tones(section)[0], axis=0)) for section in sections)
    if across == 0 and _is_graded(sections[0]) and along < _EVEN_ALONG * up:
        return Band(across, only_lines=False)
    steps = np.linalg.norm(sections[across][3:] - sections[across][:-3], axis=1)
    has_lines = steps.max() > 2 * _STANDS_OUT * np.median(steps) + _PLAIN_STEP
    return Band(across, only_lines=True) if has_lines else None


def _lines(maps: dict[str, Raster], axis: int, samples: int = 64) -> Array:
    """The maps as rows (axis 0) or columns, each reduced to a few samples."""
    first = next(iter(maps.values())).pixels
    count, length = min(first.shape[axis], 512), min(first.shape[1 - axis], samples)
    stride = max(1, first.shape[1 - axis] // (4 * samples))
    planes = []
    for role in maps.keys() & {"color", "normal", "height"} or maps:
        pixels = np.moveaxis(maps[role].pixels, axis, 0)[:, ::stride]
        planes.append(shrink(pixels, count, length) / white(pixels))
    return np.dstack(planes)


def _part_tones(section: Array) -> tuple[Array, int]:
    """The mean of each run of lines that is too long to be a joint or a stripe, and its length."""
    span = max(1, round(len(section) * _UNRELATED))
    return sliding_window_view(section, span, 0).mean(-1), span


def _is_graded(section: Array) -> bool:
    """Whether its two ends differ in tone more than any two neighboring parts of it do."""
    parts, span = _part_tones(section)
    inner = np.linalg.norm(parts[span:] - parts[:-span], axis=1).max()
    return bool(np.linalg.norm(parts[0] - parts[-1]) > max(_LIKE * inner, _GRADED))


def _has_two_tones(lines: Array) -> bool:
    """Whether a line parts two unlike fields from end to end. Light and shade change gradually."""
    section = lines.mean(1)
    parts, span = _part_tones(section)
    line = span + int(np.linalg.norm(parts[span:] - parts[:-span], axis=1).argmax())
    step = np.median(section[line:], 0) - np.median(section[:line], 0)
    size, reach = np.linalg.norm(step), max(1, round(len(section) * _GROOVE_REACH))
    if size < _GRADED:
        return False
    sharp = np.linalg.norm(section[line + reach - 1] - section[line - reach])
    along = shrink(lines @ step / size, len(lines), min(_STRETCHES, lines.shape[1]))
    below, above = (_part_tones(field)[0] for field in (along[:line], along[line:]))
    return bool(sharp > size / 2 and np.quantile(above, 0.1) - np.quantile(below, 0.9) > size / 3)


def _is_groove(section: Array) -> bool:
    """Whether the border lies between two steep sides, as the joint around a panel does."""
    steps = np.linalg.norm(np.diff(section, axis=0), axis=1)
    is_steep = steps > _GROOVE * np.median(steps) + _PLAIN_STEP / 4
    reach = max(1, round(len(section) * _GROOVE_REACH))
    near_steep = np.convolve(is_steep, np.ones(reach), "valid") > 0
    return bool(near_steep[0] and near_steep[-1] and near_steep.mean() < _FEW_GROOVES)


def _cosines(lines: Array) -> Array:
    flat = lines.reshape(len(lines), -1)
    flat = flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)
    return flat @ flat.T


def _runs_on(lines: Array) -> bool:
    """Whether the last line goes on in the first, far better than the ends of a crop would."""
    places = np.linspace(0, len(lines) - 1, 64).round().astype(int)
    picked = np.moveaxis(lines[places], 1, 2)
    unrelated = np.abs((places[:, None] - places) / len(lines) % 1 - 0.5) < 0.5 - _UNRELATED
    detail = np.array_split(picked - blur_line(picked, 4), min(_STRETCHES, picked.shape[2]), 2)
    # Where half of a border is the edge of a board, the other half still shows that it wraps.
    likeness = np.sort([_cosines(part) for part in detail], 0)[-_BEST_STRETCHES:].mean(0)
    whole = shrink(lines[places], len(places), min(64, lines.shape[1])).reshape(len(places), -1)
    whole = whole.astype(float)
    squares = (whole**2).sum(1)[:, None] + (whole**2).sum(1) - 2 * whole @ whole.T
    return bool(
        likeness[0, -1] > np.quantile(likeness[unrelated], 0.99) + _MORE_ALIKE
        or squares[0, -1] < _CLOSER**2 * np.quantile(squares[unrelated], 0.1)
    )


def _is_design_edge(lines: Array) -> bool:
    """Whether the step across the edge is one more of the source's own lines, and on their beat."""
    count = len(lines)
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
    steps = to_normalized(lines[before + 1]) - to_normalized(lines[before])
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
