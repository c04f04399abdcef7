"""Cuts a rectangle out of a photo by its four corners, and undoes the perspective."""

import math
from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...core.limits import MAX_SOURCE_SIDE
from ...core.steps import Progress, Steps
from ...imaging.arrays import row_bands
from ...imaging.channels import rounded, white
from ..options import Corners

_MIN_SIDE = 8  # pixels; chosen by eye
_MIN_CORNER_SINE = 0.05  # a flatter corner is no right angle in perspective; chosen by eye
_DEFAULT_FOCAL = 0.7  # image diagonals; a phone's main camera
_FOCAL_RANGE = (0.45, 3.0)  # image diagonals; about 19 to 130 mm on a full frame


@dataclass(frozen=True, eq=False)
class Crop:
    """A Crop's `homography` maps (u, v, 1), from 0 to 1, to the photo's pixels from bottom left."""

    homography: Array
    width: int
    height: int

    def positions(self, rows: slice) -> Array:
        """Return the positions in the photo of these rows' texels, as (2, rows, width)."""
        u = (np.arange(self.width) + 0.5) / self.width
        v = (np.arange(self.height)[rows, None] + 0.5) / self.height
        x, y, w = (a * u + b * v + c for a, b, c in self.homography)
        return np.stack([x / w, y / w])


def plan_crop(corners: Corners, size: tuple[int, int], label: str) -> Crop:
    points = np.array(corners) * (size if np.max(corners) <= 1 else 1)
    listed = " ".join(f"{x:g},{y:g}" for x, y in corners)
    if (points < -1).any() or (points > np.add(size, 1)).any():
        raise InputError(
            f"The crop {listed} reaches outside {label}, which is {size[0]} × {size[1]} pixels. "
            "Move the corners inside it."
        )
    points[:, 1] = size[1] - points[:, 1]
    points = _counterclockwise(points)
    edges = np.roll(points, -1, 0) - points
    following = np.roll(edges, -1, 0)
    crosses = edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0]
    lengths = np.hypot(*edges.T)
    is_flat = crosses < _MIN_CORNER_SINE * lengths * np.roll(lengths, -1)
    if lengths.min() < _MIN_SIDE or is_flat.any():
        raise InputError(
            f"The crop {listed} of {label} is too small, or is no rectangle seen in perspective. "
            f"Give four corners that bulge outward and lie at least {_MIN_SIDE} pixels apart."
        )
    homography = _homography(points)
    aspect = _true_aspect(homography, size)
    area = crosses.sum() / 4
    width, height = (
        min(max(round(math.sqrt(area * ratio)), _MIN_SIDE), MAX_SOURCE_SIDE)
        for ratio in (aspect, 1 / aspect)
    )
    return Crop(homography, width, height)


def _counterclockwise(points: Array) -> Array:
    """Sort the corners, starting with the one that rotates the picture least."""
    x, y = (points - points.mean(0)).T
    points = points[np.argsort(np.arctan2(y, x))]
    edges = np.roll(points, -1, 0) - points
    rightward = edges[:, 0] / np.maximum(np.hypot(*edges.T), 1e-9)
    return np.roll(points, -int(np.argmax(rightward - np.roll(rightward, 2))), 0)


def _homography(points: Array) -> Array:
    origin, right, far, top = np.column_stack([points, np.ones(4)])
    a, b, c = np.linalg.solve(np.column_stack([right, top, -origin]), far)
    return np.column_stack([a * right - c * origin, b * top - c * origin, c * origin]) / c


def _true_aspect(homography: Array, size: tuple[int, int]) -> float:
    """Return the rectangle's width over its height in the world.

    Its sides are perpendicular, which gives the focal length unless a pair looks parallel.
    """
    depth = homography[2, :2]
    across = (homography[:2, :2] - np.outer(size, depth) / 2) / math.hypot(*size)
    product = depth[0] * depth[1]
    squared = -(across[:, 0] @ across[:, 1]) / product if abs(product) > 1e-3 else 0
    low, high = _FOCAL_RANGE
    focal = math.sqrt(squared) if low**2 < squared < high**2 else _DEFAULT_FOCAL
    width, height = np.sqrt((across**2).sum(0) + (focal * depth) ** 2)
    return float(width / height)


def cropped(raster: Raster, crop: Crop, is_normal: bool = False) -> Steps[Raster]:
    pixels = np.empty((crop.height, crop.width, raster.channels), raster.pixels.dtype)
    for rows in row_bands(crop.height, crop.width):
        yield Progress(rows.start / crop.height, "Cropping")
        positions = crop.positions(rows)
        values = _catmull_rom(raster.pixels, positions)
        if is_normal:
            _rotate_normals(values, positions, crop.homography, white(pixels) / 2)
        pixels[rows] = rounded(values, pixels)
    return raster.with_pixels(pixels)


def _catmull_rom(pixels: Array, positions: Array) -> Array:
    """Sample with a cubic filter, since a linear one would blur fine detail in bands."""
    height, width, channels = pixels.shape
    positions = np.round(positions - 0.5, 6)  # so that an upright crop copies texels exactly
    below = np.floor(positions).astype(np.intp)
    t = (positions - below).astype(np.float32)
    weights = (
        t * (t * (2 - t) - 1) / 2,
        (t * t * (3 * t - 5) + 2) / 2,
        t * (t * (4 - 3 * t) + 1) / 2,
        t * t * (t - 1) / 2,
    )
    texels = pixels.reshape(-1, channels)
    columns = [(below[0] + tap - 1).clip(0, width - 1) for tap in range(4)]
    total = np.zeros((*t.shape[1:], channels), np.float32)
    for tap, vertical in enumerate(weights):
        row = (below[1] + tap - 1).clip(0, height - 1) * width
        for column, horizontal in zip(columns, weights, strict=True):
            total += texels.take(row + column, 0) * (horizontal[0] * vertical[1])[..., None]
    # Float maps have no upper limit to clip at, but must not ring below their darkest value.
    return np.maximum(total, min(0, pixels[:: 1 + height // 64].min()))


def _rotate_normals(values: Array, positions: Array, homography: Array, middle: float) -> None:
    """Measure each normal's tilt along the crop's axes, instead of the photo's."""
    tilt = np.moveaxis(values[..., :2], -1, 0) - middle
    for axis in (0, 1):
        direction = homography[:2, axis, None, None] - positions * homography[2, axis]
        values[..., axis] = (tilt * direction).sum(0) / np.hypot(*direction) + middle
