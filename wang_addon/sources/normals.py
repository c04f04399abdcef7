"""Brings a normal map to OpenGL's convention, where green points up the image."""

import math

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..imaging.arrays import between_texels, shrink
from ..imaging.channels import inverted, rounded, white

_TITLES = {"opengl": "OpenGL", "directx": "DirectX"}
# The thresholds are tuned on the corpus. Evidence is a correlation, from -1 to 1.
_MIN_HEIGHT_EVIDENCE = 0.2
_MIN_CURL_EVIDENCE = 0.05
_STRONG_EVIDENCE = 0.4  # above this, pixels that contradict the file's name deserve a warning
_MIN_SIGNIFICANCE = 4  # standard errors of a correlation
_MAX_RED_DISAGREEMENT = 0.05  # beyond this, the height map may be a depth map
_ANALYSIS_SIDES = (512, 256, 128)  # texels; several, since relief may be fine or coarse
_MIN_SIDE = 4  # texels
_MAX_ROUNDING_SLOPE = 0.02  # a smaller mean slope is put down to quantization
_CLAMP_PERCENTILE = 75  # of a height map's steps; larger ones are clamped to it
_CLIFF_RATIO = 4  # a step this many times that percentile is ignored


def to_opengl(maps: dict[str, Raster], stated: str | None, notes: list[str]) -> str:
    """Convert `maps["normal"]`, and return the convention that it had."""
    normal = _standard_encoding(maps["normal"], notes)
    guess, strength, clue = infer_convention(normal, maps.get("height"))
    convention = stated or guess or "opengl"
    title, override = _TITLES[convention], "To override, set the normal convention."
    if not stated and guess:
        notes.append(f"The normal map looks like {title}, judging by {clue}. {override}")
    elif not stated:
        notes.append(
            f"Unsure of the normal map's convention, so {title} is assumed. "
            "If bumps look lit from the wrong side, set the normal convention."
        )
    elif guess and guess != stated and strength > _STRONG_EVIDENCE:
        notes.append(
            f"The normal map is read as {title}, but {clue} says {_TITLES[guess]}. {override}"
        )
    if convention == "directx":
        pixels = normal.pixels.copy()
        pixels[..., 1] = inverted(pixels[..., 1])
        normal = Raster(pixels)
        notes.append("Converted the normal map from DirectX to OpenGL.")
    maps["normal"] = normal
    return convention


def _standard_encoding(normal: Raster, notes: list[str]) -> Raster:
    """Repair a float map that holds signed vectors, or a game's map that has no blue."""
    pixels = normal.pixels
    sample = to_normalized(pixels[:: 1 + normal.height // 128, :: 1 + normal.width // 128])
    red, green, blue = sample.mean((0, 1))
    if pixels.dtype.kind == "f" and max(abs(red), abs(green)) < 0.2 and blue > 0.5:
        notes.append("The normal map runs from -1 to 1, and was brought into 0 to 1.")
        return Raster(pixels * np.float32(0.5) + np.float32(0.5))
    centered = max(abs(red - 0.5), abs(green - 0.5)) < 0.2
    if centered and sample[..., 2].max() < 0.05:
        notes.append("The normal map has no blue channel, so it was rebuilt from red and green.")
        tilt = sum((2 * to_normalized(pixels[..., axis]) - 1) ** 2 for axis in (0, 1))
        pixels = pixels.copy()
        upward = np.sqrt(np.maximum(1 - tilt, 0))
        pixels[..., 2] = rounded((upward + 1) / 2 * white(pixels), pixels)
        return Raster(pixels)
    if not centered or blue < 0.6:
        notes.append("The normal map does not look like one in tangent space. Check the file.")
    return normal


def infer_convention(normal: Raster, height: Raster | None) -> tuple[str | None, float, str]:
    """Return the convention or None, the evidence for it from 0 to 1, and what gave that."""
    texels = math.sqrt(normal.width * normal.height)
    curls, reliefs = [0.0], [0.0]
    for step in sorted({max(1, round(texels / side)) for side in _ANALYSIS_SIDES}):
        shape = (normal.height // step, normal.width // step)
        if min(shape) < _MIN_SIDE:
            continue
        small = shrink(normal.pixels, *shape) * (2 / white(normal.pixels)) - 1
        slope_x, slope_y = (-small[..., axis] / np.maximum(small[..., 2], 0.3) for axis in (0, 1))
        noise_floor = _MIN_SIGNIFICANCE / math.sqrt(slope_x.size)
        # The slopes of any surface have no curl, and flipping green breaks that.
        curl = _correlation(_derivative(slope_x, 0), _derivative(slope_y, 1))
        curls.append(curl * (abs(curl) > max(_MIN_CURL_EVIDENCE, noise_floor)))
        if height is not None:
            relief = shrink(height.pixels, *shape)[..., 0] / white(height.pixels)
            fit = _height_evidence(relief, slope_x, slope_y)
            reliefs.append(fit * (abs(fit) > max(_MIN_HEIGHT_EVIDENCE, noise_floor)))
    curl, fit = (max(found, key=abs) for found in (curls, reliefs))
    # A height map may be inverted or hold steps that the normals lack, so a strong curl wins.
    votes = curls if abs(curl) > _STRONG_EVIDENCE else curls + reliefs
    evidence = max(votes, key=abs)
    if not evidence or min(votes) < 0 < max(votes):
        return None, 0, ""
    clue = "the height map" if evidence == fit else "its curl"
    return "opengl" if evidence > 0 else "directx", abs(evidence), clue


def _height_evidence(relief: Array, slope_x: Array, slope_y: Array) -> float:
    """Return the correlation of green with the height's slope, which is positive for OpenGL."""
    along_x, along_y = (
        _correlation(
            _without_cliffs(_derivative(relief, axis)), between_texels(_without_bias(slope))
        )
        for axis, slope in ((1, slope_x), (0, slope_y))
    )
    # A depth map disagrees with red, which is the same in both conventions.
    if along_x < -_MIN_HEIGHT_EVIDENCE:
        return -along_y
    return along_y if along_x > -_MAX_RED_DISAGREEMENT else 0


def _without_bias(slope: Array) -> Array:
    """Subtract a mean that comes only from rounding: 8 bits cannot store a level normal."""
    mean = float(slope.mean())
    return slope - mean if abs(mean) < _MAX_ROUNDING_SLOPE else slope


def _without_cliffs(steps: Array) -> Array:
    """Drop sudden steps, as where slates overlap. No normal shows them, and they undo the slope."""
    sizes = np.abs(steps[steps != 0])
    limit = np.percentile(sizes, _CLAMP_PERCENTILE) if sizes.size else 0
    return np.where(np.abs(steps) > _CLIFF_RATIO * limit, 0, steps.clip(-limit, limit))


def _derivative(plane: Array, axis: int) -> Array:
    """Return the derivative along an axis, at the corners where four texels meet."""
    step = np.diff(plane, axis=axis)
    return (step[:, 1:] + step[:, :-1] if axis == 0 else step[1:] + step[:-1]) / 2


def _correlation(first: Array, second: Array) -> float:
    """Correlate without subtracting the means, since a constant slope is evidence too."""
    sizes = math.sqrt(float((first**2).mean()) * float((second**2).mean()))
    return float((first * second).mean()) / (sizes + 1e-12)
