"""Brings a normal map to OpenGL's convention, where green points up the image."""

import math

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..imaging.arrays import between_texels, shrink
from ..imaging.channels import inverted, rounded, white

_TITLES = {"opengl": "OpenGL", "directx": "DirectX"}
#: Correlations below these prove nothing, nor does one within so many deviations of chance.
_HEIGHT_EVIDENCE, _CURL_EVIDENCE, _CHANCE = 0.2, 0.05, 4
#: Above this, pixels that contradict the file's name deserve a warning.
_STRONG_EVIDENCE = 0.4
#: The map is judged at these sizes, since its relief may be fine or coarse.
_SIDES = (512, 256, 128)
_SMALLEST = 4
#: If red disagrees with a height map by this much, it may be a depth map.
_DOUBT = 0.05
_LEVEL = 0.02
#: A height map's steps are held to this percentile of their sizes. So many times it is a cliff.
_STEEPEST_PERCENTILE, _CLIFF = 75, 4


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


def _unit_encoded(normal: Raster, notes: list[str]) -> Raster:
    """Float files may hold the vectors themselves, and game textures may leave out blue."""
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
    """The convention if the pixels show one, how strongly from 0 to 1, and what showed it."""
    texels = math.sqrt(normal.width * normal.height)
    curls, reliefs = [0.0], [0.0]
    for step in sorted({max(1, round(texels / side)) for side in _SIDES}):
        shape = (normal.height // step, normal.width // step)
        if min(shape) < _SMALLEST:
            continue
        small = shrink(normal.pixels, *shape) * (2 / white(normal.pixels)) - 1
        slope_x, slope_y = (-small[..., axis] / np.maximum(small[..., 2], 0.3) for axis in (0, 1))
        chance = _CHANCE / math.sqrt(slope_x.size)
        # The slopes of any surface have no curl, and flipping green breaks that.
        curl = _agreement(_rise(slope_x, 0), _rise(slope_y, 1))
        curls.append(curl * (abs(curl) > max(_CURL_EVIDENCE, chance)))
        if height is not None:
            relief = shrink(height.pixels, *shape)[..., 0] / white(height.pixels)
            fit = _fit_to_height(relief, slope_x, slope_y)
            reliefs.append(fit * (abs(fit) > max(_HEIGHT_EVIDENCE, chance)))
    curl, fit = (max(found, key=abs) for found in (curls, reliefs))
    # A height map may be inverted or hold steps that the normals lack, so a strong curl beats it.
    votes = curls if abs(curl) > _STRONG_EVIDENCE else curls + reliefs
    evidence = max(votes, key=abs)
    if not evidence or min(votes) < 0 < max(votes):
        return None, 0, ""
    clue = "the height map" if evidence == fit else "its curl"
    return "opengl" if evidence > 0 else "directx", abs(evidence), clue


def _fit_to_height(relief: Array, slope_x: Array, slope_y: Array) -> float:
    """From -1 to 1: how well green follows the height's slope, as OpenGL's does."""
    along_x, along_y = (
        _agreement(_without_cliffs(_rise(relief, axis)), between_texels(_leveled(slope)))
        for axis, slope in ((1, slope_x), (0, slope_y))
    )
    # A depth map disagrees with red, which is the same in both conventions.
    if along_x < -_HEIGHT_EVIDENCE:
        return -along_y
    return along_y if along_x > -_DOUBT else 0


def _leveled(slope: Array) -> Array:
    """Without a mean that is only rounding: 8 bits cannot store a level normal."""
    mean = float(slope.mean())
    return slope - mean if abs(mean) < _LEVEL else slope


def _without_cliffs(rise: Array) -> Array:
    """Where slates overlap, height drops at once. No normal shows it, and it undoes their slope."""
    sizes = np.abs(rise[rise != 0])
    limit = np.percentile(sizes, _STEEPEST_PERCENTILE) if sizes.size else 0
    return np.where(np.abs(rise) > _CLIFF * limit, 0, rise.clip(-limit, limit))


def _rise(plane: Array, axis: int) -> Array:
    """The derivative at the same places."""
    step = np.diff(plane, axis=axis)
    return (step[:, 1:] + step[:, :-1] if axis == 0 else step[1:] + step[:-1]) / 2


def _agreement(first: Array, second: Array) -> float:
    """A correlation that keeps the means, since a slope that is the same all over counts too."""
    sizes = math.sqrt(float((first**2).mean()) * float((second**2).mean()))
    return float((first * second).mean()) / (sizes + 1e-12)
