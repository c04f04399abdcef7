"""Patterns of one size as one array, and what can be done to them all."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Array

ALPHA = 3


@dataclass(frozen=True, eq=False)
class Stack:
    """`pixels` is linear float32 of shape (patterns, rows, columns, channels), bottom row first.

    `depths` gives the type that each role came in, in the order of the channels: color, alpha and
    then any others. `columns` is that of the grid that the patterns were cut from, or 0.
    """

    name: str
    pixels: Array
    depths: dict[str, Any]
    sharp: bool = False
    columns: int = 0
    files: int = 1
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.pixels)

    @property
    def width(self) -> int:
        return self.pixels.shape[2]

    @property
    def height(self) -> int:
        return self.pixels.shape[1]

    @property
    def alpha(self) -> Array:
        return self.pixels[..., ALPHA]

    @property
    def opaque(self) -> Array:
        return np.asarray(self.alpha.min((1, 2)) > 0.99)

    @property
    def empty(self) -> Array:
        return np.asarray(self.alpha.max((1, 2)) < 0.01)

    @property
    def channels(self) -> dict[str, slice]:
        slices, start = {}, 0
        for role in self.depths:
            slices[role] = slice(start, start + (3 if role in THREE_CHANNEL_ROLES else 1))
            start = slices[role].stop
        return slices

    def with_pixels(self, pixels: Array | Sequence[Array]) -> "Stack":
        return replace(self, pixels=np.asarray(pixels, np.float32))

    def mean(self, weights: Array) -> dict[str, list[float]]:
        """What the patterns look like from afar, when they occur in these proportions."""
        alpha = self.alpha
        shares = np.asarray(weights, np.float64) / np.sum(weights)
        sums = shares @ np.einsum("nyxc,nyx->nc", self.pixels, alpha) / alpha[0].size
        coverage = shares @ alpha.mean((1, 2))
        values = sums / max(coverage, 1e-9)
        values[ALPHA] = coverage
        return {role: values[part].round(5).tolist() for role, part in self.channels.items()}


def spread(pattern: Array) -> Array:
    """Give transparent texels the values of those nearby, so that filtering leaves no fringe."""
    alpha = pattern[..., ALPHA, None]
    if alpha.min() > 0:
        return pattern
    filled = np.where(alpha > 0, pattern, _pulled(pattern * alpha, alpha))
    filled[..., ALPHA] = alpha[..., 0]
    return filled


def _pulled(weighted: Array, weight: Array) -> Array:
    """Weighted means over the smallest blocks that hold anything."""
    own = weighted / np.maximum(weight, 1e-12)
    height, width = weight.shape[:2]
    if max(height, width) == 1:
        return own

    def halved(values: Array) -> Array:
        even = np.pad(values, ((0, height % 2), (0, width % 2), (0, 0)))
        return even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]

    coarse = _pulled(halved(weighted), halved(weight))
    return np.where(weight > 0, own, coarse.repeat(2, 0).repeat(2, 1)[:height, :width])


def resized(pattern: Array, height: int, width: int) -> Array:
    """Area averages, with every map weighted by alpha."""
    if pattern.shape[:2] == (height, width):
        return pattern
    weighted = pattern * pattern[..., ALPHA, None]
    weighted[..., ALPHA] = pattern[..., ALPHA]
    result = area_average(weighted, height, width)
    alpha = result[..., ALPHA].copy()
    result /= np.maximum(alpha, 1e-6)[..., None]
    result[..., ALPHA] = alpha
    return result


def area_average(values: Array, height: int, width: int) -> Array:
    for axis, count in enumerate((height, width)):
        size = values.shape[axis]
        edges, texels = np.linspace(0, size, count + 1), np.arange(size)
        overlap = np.minimum(edges[1:, None], texels + 1) - np.maximum(edges[:-1, None], texels)
        weights = (np.maximum(overlap, 0) * count / size).astype(np.float32)
        values = np.moveaxis(np.tensordot(weights, values, (1, axis)), 0, axis)
    return values


def window(pattern: Array, bottom: int, left: int, height: int, width: int) -> Array:
    """A rectangle that may reach past the edges, where it is transparent."""
    result = np.zeros((height, width, pattern.shape[2]), np.float32)
    part = pattern[max(bottom, 0) : max(bottom + height, 0), max(left, 0) : max(left + width, 0)]
    up, across = max(-bottom, 0), max(-left, 0)
    result[up : up + part.shape[0], across : across + part.shape[1]] = part
    return result


def in_circles(stack: Stack, run: int, largest: int) -> Stack:
    """Center each run of patterns in a square whose inscribed circle holds them, however turned.

    The squares are of one size, at most `largest`, so small sprites stay smaller than large ones.
    """
    shapes = stack.alpha.reshape(-1, run, stack.height, stack.width).max(1) > 0
    circles = [_enclosing_circle(shape) for shape in shapes]
    # The slack leaves room for a filtered edge.
    half = int(max(radius for _, _, radius in circles) * (1 if stack.sharp else 1.03)) + 2
    side = 2 * half if stack.sharp else min(2 * half, largest)
    squares = (
        window(pattern, row - half, column - half, 2 * half, 2 * half)
        for pattern, (row, column, _) in zip(
            stack.pixels, (circle for circle in circles for _ in range(run)), strict=True
        )
    )
    return stack.with_pixels([resized(square, side, side) for square in squares])


def _enclosing_circle(shape: Array) -> tuple[int, int, float]:
    """Nearly the smallest, found by stepping ever less toward the farthest point."""
    rows = np.flatnonzero(shape.any(1))
    if not rows.size:
        return 0, 0, 0.0
    left, right = shape[rows].argmax(1), shape.shape[1] - 1 - shape[rows, ::-1].argmax(1)
    outline = np.stack([np.tile(rows, 2), np.concatenate([left, right])], axis=1) + 0.5
    center = outline.mean(0)
    for step in range(2, 100):
        center += (outline[np.linalg.norm(outline - center, axis=1).argmax()] - center) / step
    row, column = np.round(center).astype(int).tolist()
    return row, column, float(np.linalg.norm(outline - (row, column), axis=1).max())
