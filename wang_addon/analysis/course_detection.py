"""Finds courses: rows of bricks, tiles, cobbles or planks between lines that run right across.

Whether shuffling them pays is for the trial of the plan to say. All that is decided here is whether
the bands between the lines are of one kind, as those of a road or a trim sheet are not.
"""

from dataclasses import replace

import numpy as np

from ...shader_nodes.images.raster import Array
from ..core.steps import Progress, Steps
from ..imaging.arrays import blur_line, peaks
from ..imaging.turns import FLIP_X, FLIP_Y, SWAP
from .courses import Masonry
from .symmetry import Design
from .thumbnail import Analysis, analyze

#: Joints are thin, so they are sought at this size.
_SIDE = 512
#: Fewer courses cannot be shuffled. More are a weave or a grain, and would not fit the table.
_FEWEST, _MOST = 3, 64
#: A border is at least this deep beside the deeper ones, and this far from the next beside the
#: usual height. A wide joint can show as its two rims.
_SHALLOWEST, _CLOSEST = 0.35, 0.4
#: At most this share of a border may run through stone, as half of one in a herringbone does.
_BROKEN = 0.3
#: Steps of color stand in for joints only where their lines are this many times as clear.
_CLEARER = 1.5
#: Courses of one kind differ at most this many times in height and in the strength of their grain.
#: Cross joints in most of them are evidence enough to allow twice that.
_UNLIKE, _JOINTED = 2.6, 0.7


def find_courses(
    design: Design, insist: bool = False, counts: tuple[int, int] | None = None
) -> Steps[Masonry | None]:
    """Along the axis with the clearer lines. `counts` are the user's rows and columns."""
    yield Progress(0, "Finding courses")
    fine = analyze(design.analysis.maps, _SIDE)
    shares = [design.order.line_share(axis) for axis in (0, 1)]
    if counts and counts[0] != counts[1]:
        shares = [counts[1], counts[0]]
    elif not any(shares):
        shares = [design.analysis.joints.mean(axis).var() for axis in (0, 1)]
    upright = bool(shares[0] > 1.2 * shares[1])
    flips = tuple(turn for turn in design.turns if not turn & SWAP)
    if upright:
        fine = fine.transposed()
        flips = tuple(FLIP_Y * bool(turn & FLIP_X) + FLIP_X * bool(turn & FLIP_Y) for turn in flips)
    yield Progress(0.3, "Finding courses")
    in_joints = _clearness(fine)
    yield Progress(0.6, "Finding courses")
    stepped = replace(fine, stepped=True)
    fine = stepped if _clearness(stepped) > _CLEARER * in_joints else fine
    yield Progress(0.9, "Finding courses")
    borders = _even_borders(fine, counts[upright]) if counts else _borders(fine)
    if not (2 if insist else _FEWEST) <= len(borders) <= min(_MOST, fine.shape[0] // 3):
        return None
    found = Masonry(fine, np.append(borders, borders[0] + fine.shape[0]), flips)
    if not (insist or _are_of_one_kind(found)):
        return None
    if found.planks or found.bonded:
        return found
    # Uneven courses are shuffled, and would carry odd heights into every offset after them.
    grid = found.slack / fine.step[0]
    borders = np.unique(np.round(borders / grid) * grid)
    return replace(found, borders=np.append(borders, borders[0] + fine.shape[0]))


def _profile(analysis: Analysis) -> Array:
    return blur_line(analysis.joints.mean(1), 0.7)


def _clearness(analysis: Analysis) -> float:
    """The share of the joints that lies in whole rows, without the slow drift between them."""
    profile = _profile(analysis)
    return float(np.var(profile - blur_line(profile, len(profile) / 16)))


def _borders(analysis: Analysis) -> Array:
    profile, height = _profile(analysis), analysis.shape[0]
    profile = profile - np.median(profile)
    tops = peaks(profile, height / (2 * _MOST), _SHALLOWEST * profile.max())
    if not len(tops):
        return tops
    least = _SHALLOWEST * np.percentile(profile[tops], 75)
    tops = peaks(profile, height / (2 * _MOST), least)
    usual = np.percentile(np.diff(tops, append=tops[0] + height), 60)
    tops = peaks(profile, _CLOSEST * usual, least)
    tops = tops[[_is_unbroken(analysis.joints, top, usual, profile[top]) for top in tops]]
    return np.sort([_middle(profile, top) % height for top in tops])


def _even_borders(analysis: Analysis, count: int) -> Array:
    """So many courses of nearly one height, each border on the deepest row near its place."""
    profile, pitch = _profile(analysis), analysis.shape[0] / count
    places = (np.arange(int(pitch) + 1)[:, None] + np.arange(count) * pitch).astype(int)
    rows = places[profile.take(places, mode="wrap").sum(1).argmax()]
    near = rows[:, None] + np.arange(-int(pitch / 8), int(pitch / 8) + 1)
    rows = near[np.arange(count), profile.take(near, mode="wrap").argmax(1)]
    return np.unique(rows % len(profile)) + 0.5


def _is_unbroken(joints: Array, row: int, height: float, depth: float) -> bool:
    reach = int(height / 6) + 1
    deepest = joints.take(np.arange(row - reach, row + reach + 1), 0, mode="wrap").max(0)
    return bool(np.mean(deepest < _SHALLOWEST * depth) < _BROKEN)


def _middle(profile: Array, top: int) -> float:
    """The centroid of the peak's upper half."""
    reach = len(profile) // _MOST + 2
    near = np.arange(top - reach, top + reach + 1)
    excess = np.maximum(profile.take(near, mode="wrap") - profile[top] / 2, 0)
    lobe = np.cumsum(excess == 0)
    return float(np.average(near, weights=excess * (lobe == lobe[reach])) + 0.5)


def _are_of_one_kind(found: Masonry) -> bool:
    analysis = found.analysis
    grains = [
        np.median(np.abs(face)) + 0.05 for face in found.faces(np.abs(analysis.detail).sum(0))
    ]
    unlike = max(
        np.divide(*np.quantile(values, (0.95, 0.05))) for values in (found.heights, grains)
    )
    if np.mean([len(joints) > 0 for joints in found.cross_joints]) >= _JOINTED:
        return bool(unlike < 2 * _UNLIKE)
    # Boards have dark or deep gaps between them. Bright lines are paint, and steps are stripes.
    tone = analysis.tone[0].mean(1)
    near = found.borders[:-1, None].astype(int) + np.arange(-2, 3)
    middles = (found.borders[:-1] + found.heights / 2).astype(int)
    faces = tone.take(middles, mode="wrap")
    dark = tone.take(near, mode="wrap").min(1) < np.minimum(faces, np.roll(faces, 1))
    deep = analysis.depth.mean(1).take(near, mode="wrap").max(1) > 1
    return bool(unlike < _UNLIKE and np.mean(dark | deep) >= _JOINTED)
