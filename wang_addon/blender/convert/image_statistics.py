"""What pixels say: whether two images show the same surface, and whether one was made to tile."""

import numpy as np

from ....shader_nodes.images.raster import Array, Raster, to_normalized
from ...imaging.arrays import blur, shrink, standardized
from ...imaging.seams import wraps

#: Images are compared at this size, at which bricks, planks and stones still have outlines.
_SIDE = 128
#: Changes broader than this many of those texels say little: any two images share some.
_BROAD = 6.0
#: An edge with less than this share of a usual line's detail is a blank margin.
_LIVELY = 0.1
#: How much the tone of an image's sixteenths varies. Most library textures stay below it.
_UNEVEN = 0.15
#: Channels that differ by no more than this hold one gray, and the noise of its compression.
_GRAY = 3.5 / 255


def outlines(raster: Raster) -> Array:
    """Where the image changes, which all the maps of one surface agree on whatever they measure."""
    small = shrink(raster.pixels[..., :3], _SIDE, _SIDE)
    steps = [np.roll(small, 1, axis) - np.roll(small, -1, axis) for axis in (0, 1)]
    strength = blur(np.sqrt(np.square(steps).sum((0, -1))), 1)
    return standardized(strength - blur(strength, _BROAD))


def kinship(first: Array, second: Array) -> float:
    """Of two images' outlines: about 0 if they are unrelated, and 1 if they are the same."""
    return float((first * second).mean())


def made_to_tile(maps: dict[str, Raster], axis: int) -> bool:
    """Whether detail runs across the edge. An atlas or a mask wraps too, by its blank margins."""
    return wraps(maps, axis) and any(_is_lively(raster, axis) for raster in maps.values())


def _is_lively(raster: Raster, axis: int) -> bool:
    lines = np.moveaxis(raster.pixels, axis, 0)
    chosen = np.linspace(0, len(lines) - 1, min(len(lines), _SIDE)).round().astype(int)
    detail = np.abs(np.diff(to_normalized(lines[chosen]), axis=1)).mean((1, 2))
    return bool(min(detail[0], detail[-1]) > _LIVELY * detail.mean())


def is_uneven_photo(maps: dict[str, Raster]) -> bool:
    """Whether it wraps in no direction, and is so much lighter in places that parts of it clash."""
    if "color" not in maps or min(maps["color"].pixels.shape[:2]) < _SIDE // 2:
        return False
    color = maps["color"]
    tones = shrink(color.decode(color.pixels[::4, ::4]), 4, 4).mean(-1)
    return bool(tones.std() > _UNEVEN * tones.mean()) and not (wraps(maps, 0) or wraps(maps, 1))


def is_cut_out(alpha: Raster) -> bool:
    """Whether the image is a shape with nothing around it, as a decal or a leaf is."""
    values = to_normalized(alpha.pixels)
    rim = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    return bool(rim.max() < 0.1 * values.max())


def is_gray(raster: Raster) -> bool:
    if raster.channels < 3:
        return True
    red, green, blue = (to_normalized(raster.pixels[..., lane]) for lane in range(3))
    return bool(max(np.abs(red - green).max(), np.abs(blue - green).max()) <= _GRAY)
