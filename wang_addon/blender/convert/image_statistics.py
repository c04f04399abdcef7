"""These statistics tell whether two images show one surface, and whether one was made to tile."""

import numpy as np

from ....shader_nodes.images.raster import Array, Raster, to_normalized
from ...imaging.arrays import blur, shrink, standardized
from ...imaging.seams import wraps

# All of these were set by trial.
_SIDE = 128  # texels; at this size bricks, planks and stones still have outlines
_HIGH_PASS_SIGMA = 6.0  # texels; any two images share some features that are broader
_MIN_EDGE_DETAIL = 0.1  # of the mean line's detail; a border with less is a blank margin
_MAX_TONE_SPREAD = 0.15  # deviation over mean of 4 × 4 blocks; most library textures are below it
_MAX_RIM_ALPHA = 0.1  # of the highest alpha, along the border of a cut-out
_MAX_GRAY_DIFFERENCE = 3.5 / 255  # between the channels of a gray image, from compression


def edge_map(raster: Raster) -> Array:
    """Return the standardized gradient magnitude, on which all maps of one surface agree."""
    small = shrink(raster.pixels[..., :3], _SIDE, _SIDE)
    gradient = [np.roll(small, 1, axis) - np.roll(small, -1, axis) for axis in (0, 1)]
    magnitude = blur(np.sqrt(np.square(gradient).sum((0, -1))), 1)
    return standardized(magnitude - blur(magnitude, _HIGH_PASS_SIGMA))


def edge_correlation(first: Array, second: Array) -> float:
    """Return the correlation of two edge maps: about 0 if unrelated, and 1 if identical."""
    return float((first * second).mean())


def made_to_tile(maps: dict[str, Raster], axis: int) -> bool:
    """Return whether detail runs across the border. Blank margins make an atlas wrap too."""
    return wraps(maps, axis) and any(
        _has_detail_at_borders(raster, axis) for raster in maps.values()
    )


def _has_detail_at_borders(raster: Raster, axis: int) -> bool:
    lines = np.moveaxis(raster.pixels, axis, 0)
    chosen = np.linspace(0, len(lines) - 1, min(len(lines), _SIDE)).round().astype(int)
    detail = np.abs(np.diff(to_normalized(lines[chosen]), axis=1)).mean((1, 2))
    return bool(min(detail[0], detail[-1]) > _MIN_EDGE_DETAIL * detail.mean())


def is_uneven_photo(maps: dict[str, Raster]) -> bool:
    """Return whether it wraps in no direction, and is lit so unevenly that its parts clash."""
    if "color" not in maps or min(maps["color"].pixels.shape[:2]) < _SIDE // 2:
        return False
    color = maps["color"]
    tones = shrink(color.decode(color.pixels[::4, ::4]), 4, 4).mean(-1)
    return bool(tones.std() > _MAX_TONE_SPREAD * tones.mean()) and not (
        wraps(maps, 0) or wraps(maps, 1)
    )


def is_cut_out(alpha: Raster) -> bool:
    """Return whether the image is a shape with nothing around it, as a decal or a leaf is."""
    values = to_normalized(alpha.pixels)
    rim = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    return bool(rim.max() < _MAX_RIM_ALPHA * values.max())


def is_gray(raster: Raster) -> bool:
    if raster.channels < 3:
        return True
    red, green, blue = (to_normalized(raster.pixels[..., channel]) for channel in range(3))
    return bool(max(np.abs(red - green).max(), np.abs(blue - green).max()) <= _MAX_GRAY_DIFFERENCE)
