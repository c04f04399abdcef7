"""Brings a normal map to OpenGL's convention, where green points up the image."""

import math

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_unit
from ..imaging.arrays import shrink
from ..imaging.channels import inverted, rounded, white

_TITLES = {"opengl": "OpenGL", "directx": "DirectX"}
#: Correlations below these prove nothing.
_HEIGHT_EVIDENCE, _CURL_EVIDENCE = 0.15, 0.05
#: Above this, pixels that contradict the file's name deserve a warning.
_STRONG_EVIDENCE = 0.4
_SIDE = 256


def to_opengl(maps: dict[str, Raster], stated: str | None, notes: list[str]) -> str:
    """Convert `maps["normal"]`, and return the convention that it had."""
    normal = _unit_encoded(maps["normal"], notes)
    guess, strength, clue = infer_convention(normal, maps.get("height"))
    convention = stated or guess or "opengl"
    title, override = _TITLES[convention], "To override, set the normal convention."
    if not stated and guess:
        notes.append(f"The normal map looks like {title}, judging by {clue}. {override}")
    elif not stated:
        notes.append(
            f"Nothing shows the normal map's convention, so {title} is assumed. {override}"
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


def _unit_encoded(normal: Raster, notes: list[str]) -> Raster:
    """Float files may hold the vectors themselves, and game textures may leave out blue."""
    pixels = normal.pixels
    sample = to_unit(pixels[:: 1 + normal.height // 128, :: 1 + normal.width // 128])
    red, green, blue = sample.mean((0, 1))
    if pixels.dtype.kind == "f" and max(abs(red), abs(green)) < 0.2 and blue > 0.5:
        notes.append("The normal map runs from -1 to 1, and was brought into 0 to 1.")
        return Raster(pixels * np.float32(0.5) + np.float32(0.5))
    centered = max(abs(red - 0.5), abs(green - 0.5)) < 0.2
    if centered and sample[..., 2].max() < 0.05:
        notes.append("The normal map has no blue channel, so it was rebuilt from red and green.")
        tilt = sum((2 * to_unit(pixels[..., axis]) - 1) ** 2 for axis in (0, 1))
        pixels = pixels.copy()
        upward = np.sqrt(np.maximum(1 - tilt, 0))
        pixels[..., 2] = rounded((upward + 1) / 2 * white(pixels), pixels)
        return Raster(pixels)
    if not centered or blue < 0.6:
        notes.append("The normal map does not look like one in tangent space. Check the file.")
    return normal


def infer_convention(normal: Raster, height: Raster | None) -> tuple[str | None, float, str]:
    """The convention if the pixels show one, how strongly from 0 to 1, and what showed it."""
    step = max(1, round(math.sqrt(normal.width * normal.height) / _SIDE))
    shape = (max(1, normal.height // step), max(1, normal.width // step))
    if min(shape) < 4:
        return None, 0, ""
    small = shrink(normal.pixels, *shape) * (2 / white(normal.pixels)) - 1
    slope_x, slope_y = (-small[..., axis] / np.maximum(small[..., 2], 0.3) for axis in (0, 1))
    # The slopes of any surface have no curl, and flipping green breaks that.
    evidence = _correlation(_rise(slope_x, 0), _rise(slope_y, 1))
    least, clue = _CURL_EVIDENCE, "its curl"
    if height is not None:
        relief = shrink(height.pixels, *shape)[..., 0] / white(height.pixels)
        along_x, along_y = (
            _correlation(_rise(relief, axis), _corners(slope))
            for axis, slope in ((1, slope_x), (0, slope_y))
        )
        # A depth map disagrees with red, which is the same in both conventions.
        along_y *= -1 if along_x < -_HEIGHT_EVIDENCE else 1
        if abs(along_y) > max(_HEIGHT_EVIDENCE, abs(evidence) / 2):
            evidence, least, clue = along_y, _HEIGHT_EVIDENCE, "the height map"
    if abs(evidence) < max(least, 4 / math.sqrt(slope_x.size)):
        return None, 0, ""
    return "opengl" if evidence > 0 else "directx", abs(evidence), clue


def _corners(plane: Array) -> Array:
    """The values where four texels meet."""
    return (plane[1:, 1:] + plane[1:, :-1] + plane[:-1, 1:] + plane[:-1, :-1]) / 4


def _rise(plane: Array, axis: int) -> Array:
    """The derivative at the same places."""
    step = np.diff(plane, axis=axis)
    return (step[:, 1:] + step[:, :-1] if axis == 0 else step[1:] + step[:-1]) / 2


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).mean() / (first.std() * second.std() + 1e-9))
