"""Cuts a rectangle out of a photo by its four corners, and undoes the perspective."""

import math
from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...core.limits import MAX_SOURCE_SIDE
from ...core.steps import Progress, Steps
from ...imaging.channels import rounded, white
from ..options import Corners

_SMALLEST = 8
_TEXELS_A_BAND = 1 << 16
#: Focal lengths in image diagonals: a phone's main camera, and the range that is believable.
_USUAL_FOCAL, _FOCAL_RANGE = 0.7, (0.45, 3.0)


@dataclass(frozen=True, eq=False)
class Crop:
    """`homography` takes (u, v, 1) in the unit square to the photo's (x, y), from bottom left."""

    homography: Array
    width: int
    height: int

    def positions(self, rows: slice) -> Array:
        """Where the centers of these rows' texels lie in the photo, as (2, rows, width)."""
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
    turns = edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0]
    lengths = np.hypot(*edges.T)
    if lengths.min() < _SMALLEST or (turns < 0.05 * lengths * np.roll(lengths, -1)).any():
        raise InputError(
            f"The crop {listed} of {label} is too small, or is no rectangle seen in perspective. "
            f"Give four corners that bulge outward and lie at least {_SMALLEST} pixels apart."
        )
    homography = _homography(points)
    aspect = _true_aspect(homography, size)
    area = turns.sum() / 4
    width, height = (
        min(max(round(math.sqrt(area * ratio)), _SMALLEST), MAX_SOURCE_SIDE)
        for ratio in (aspect, 1 / aspect)
    )
    return Crop(homography, width, height)


def _counterclockwise(points: Array) -> Array:
    """Starting at the bottom left, so that the picture turns as little as it can."""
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
    """The rectangle's width over its height in the world.

    Its sides are perpendicular, which gives the focal length unless a pair looks parallel.
    """
    depth = homography[2, :2]
    across = (homography[:2, :2] - np.outer(size, depth) / 2) / math.hypot(*size)
    product = depth[0] * depth[1]
    squared = -(across[:, 0] @ across[:, 1]) / product if abs(product) > 1e-3 else 0
    low, high = _FOCAL_RANGE
    focal = math.sqrt(squared) if low**2 < squared < high**2 else _USUAL_FOCAL
    width, height = np.sqrt((across**2).sum(0) + (focal * depth) ** 2)
    return float(width / height)


def cropped(raster: Raster, crop: Crop, is_normal: bool = False) -> Steps[Raster]:
    pixels = np.empty((crop.height, crop.width, raster.channels), raster.pixels.dtype)
    count = max(1, _TEXELS_A_BAND // crop.width)
    for start in range(0, crop.height, count):
        yield Progress(start / crop.height, "Cropping")
        positions = crop.positions(slice(start, start + count))
        values = _cubic(raster.pixels, positions)
        if is_normal:
            _turn_normals(values, positions, crop.homography, white(pixels) / 2)
        pixels[start : start + count] = rounded(values, pixels)
    return raster.with_pixels(pixels)


def _cubic(pixels: Array, positions: Array) -> Array:
    """Catmull-Rom keeps grain sharp, where linear interpolation would blur it in bands."""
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


def _turn_normals(values: Array, positions: Array, homography: Array, middle: float) -> None:
    """Measure each normal's tilt along the crop's axes, instead of the photo's."""
    tilt = np.moveaxis(values[..., :2], -1, 0) - middle
    for axis in (0, 1):
        direction = homography[:2, axis, None, None] - positions * homography[2, axis]
        values[..., axis] = (tilt * direction).sum(0) / np.hypot(*direction) + middle
