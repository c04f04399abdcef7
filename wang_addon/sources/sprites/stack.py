"""Holds patterns of one size as one array, and resizes, pads and centers them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Array
from ..bleed import block_sums

ALPHA = 3  # the channel's index
OPAQUE_ALPHA = 0.99  # leaves room for two levels of 8-bit rounding


@dataclass(frozen=True, eq=False)
class Stack:
    """A Stack is patterns of one size, with all their maps as channels."""

    name: str
    pixels: Array  # linear float32 of (patterns, rows, columns, channels), bottom row first
    depths: dict[str, np.dtype]  # each role's stored type, in channel order: color, alpha, others
    sharp: bool = False
    columns: int = 0  # of the grid that the patterns were cut from, if any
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
        return np.asarray(self.alpha.min((1, 2)) > OPAQUE_ALPHA)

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
        """Return each map's mean value, when the patterns occur in these proportions."""
        alpha = self.alpha
        probabilities = np.asarray(weights, np.float64) / np.sum(weights)
        sums = probabilities @ np.einsum("nyxc,nyx->nc", self.pixels, alpha) / alpha[0].size
        coverage = probabilities @ alpha.mean((1, 2))
        values = sums / max(coverage, 1e-9)
        values[ALPHA] = coverage
        return {role: values[part].round(5).tolist() for role, part in self.channels.items()}


def spread(pattern: Array) -> Array:
    """Give transparent texels the values of those nearby, so that filtering leaves no fringe."""
    alpha = pattern[..., ALPHA, None]
    if alpha.min() > 0:
        return pattern
    filled = np.where(alpha > 0, pattern, _pull_push(pattern * alpha, alpha))
    filled[..., ALPHA] = alpha[..., 0]
    return filled


def _pull_push(weighted: Array, weight: Array) -> Array:
    """Return each texel's weighted mean over the smallest block that has any weight."""
    own = weighted / np.maximum(weight, 1e-12)
    height, width = weight.shape[:2]
    if max(height, width) == 1:
        return own
    coarse = _pull_push(block_sums(weighted), block_sums(weight))
    return np.where(weight > 0, own, coarse.repeat(2, 0).repeat(2, 1)[:height, :width])


def resized(pattern: Array, height: int, width: int) -> Array:
    """Resize by area averages, with every map weighted by alpha."""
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
    """Copy a rectangle, which is transparent where it reaches past the edges."""
    result = np.zeros((height, width, pattern.shape[2]), np.float32)
    part = pattern[max(bottom, 0) : max(bottom + height, 0), max(left, 0) : max(left + width, 0)]
    up, across = max(-bottom, 0), max(-left, 0)
    result[up : up + part.shape[0], across : across + part.shape[1]] = part
    return result


def in_circles(stack: Stack, run: int, largest: int) -> Stack:
    """Center each run of patterns in a square whose inscribed circle holds them at any rotation.

    The squares are of one size, at most `largest`, so small sprites stay smaller than large ones.
    """
    shapes = stack.alpha.reshape(-1, run, stack.height, stack.width).max(1) > 0
    circles = [_enclosing_circle(shape) for shape in shapes]
    # The slack leaves room for a filtered edge.
    half = int(max(radius for _, _, radius in circles) * (1 if stack.sharp else 1.03)) + 2
    side = 2 * half if stack.sharp else min(2 * half, largest)
    squares = []
    for index, pattern in enumerate(stack.pixels):
        row, column, _ = circles[index // run]
        square = window(pattern, row - half, column - half, 2 * half, 2 * half)
        squares.append(resized(square, side, side))
    return stack.with_pixels(squares)


def _enclosing_circle(shape: Array) -> tuple[int, int, float]:
    """Approximate the smallest enclosing circle."""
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
