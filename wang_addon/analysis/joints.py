"""Maps that are high in joints, cracks and gaps. Their values are in standard deviations."""

import math

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, standardized
from ..imaging.relief import height_from_tilt

_JOINT_SIGMAS = (1 / 400, 1 / 40)  # In source sides: the band of widths that joints have. Tuned.
_RELIEF_VOTE = 3  # The weight of the relief in telling dark mortar from pale. Tuned.
_DARK_PRIOR = 0.15  # The vote that dark joints get for being the more common. Tuned.
_MIN_TONE_WEIGHT = 0.25  # Tone counts as if it correlated this well with hollows, at least. Tuned.
_TONE_GAIN = 1.5  # The weight of tone over hollows, where the two correlate perfectly. Tuned.
_LINE_QUANTILE = 0.15  # The fraction of a line that may fall short of its level. Tuned.
#: In source sides: the lengths over which the steps of bed and head joints are averaged. Tuned.
_STEP_LENGTHS = (1 / 100, 1 / 200)


def _band_pass(plane: Array, side: float) -> Array:
    narrow, wide = (blur(plane, side * sigma) for sigma in _JOINT_SIGMAS)
    return standardized(narrow - wide)


def hollow_map(planes: dict[str, Array], side: float) -> Array:
    """Return a map that is high in narrow hollows, or all zero if no map tells of relief."""
    heights = [planes[role][0] for role in ("height", "ao") if role in planes]
    if "normal" in planes:
        heights.append(height_from_tilt(planes["normal"]))
    flat = np.zeros(next(iter(planes.values())).shape[1:], np.float32)
    return -standardized(sum((_band_pass(height, side) for height in heights), flat))


def joint_map(tone: Array, hollows: Array, side: float) -> Array:
    """Add the hollows to the tone, with whichever sign makes the mortar high.

    Mortar may be pale or dark. It is the side of the tone that correlates with them, that is the
    thin minority, and that runs right across the source.
    """
    tone = _band_pass(tone, side)
    correlation = float(np.mean(tone * hollows))
    skewness = float(np.mean(np.clip(tone, -3, 3) ** 3))
    continuity = _strongest_line(tone) - _strongest_line(-tone)
    paleness = _RELIEF_VOTE * correlation + skewness + continuity - _DARK_PRIOR
    weight = max(abs(correlation), _MIN_TONE_WEIGHT) * _TONE_GAIN if hollows.any() else 1
    return standardized(hollows + math.copysign(weight, paleness) * tone)


def _strongest_line(plane: Array) -> float:
    """Return the highest level that nearly all of some row or column reaches, or else 0."""
    lines = (plane[:, ::4], plane.T[:, ::4])
    return max(0.0, *(float(np.quantile(one, _LINE_QUANTILE, axis=1).max()) for one in lines))


def step_map(planes: Array, axis: int, side: float) -> Array:
    """Return a map that is high where values jump as y (0) or x (1) grows, however little.

    It stands in for joints where units only differ in tone, as slates do.
    """
    along_edge = side * _STEP_LENGTHS[axis]
    smooth = blur(planes, *((0.6, along_edge) if axis == 0 else (along_edge, 0.6)))
    steps = np.sqrt(((np.roll(smooth, -1, axis + 1) - np.roll(smooth, 1, axis + 1)) ** 2).sum(0))
    return standardized(np.log(steps + 2 * np.median(steps) + 1e-4))
