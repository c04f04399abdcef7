"""Replaces what a mask covers with matching parts of the same source, in all maps alike.

A hole too large for one piece is filled block by block, from its rim inward.
"""

import math
from collections.abc import Iterator

import numpy as np

from ....shader_nodes.images.raster import Array, Raster, to_normalized
from ...analysis.matching import Matcher, refine
from ...analysis.thumbnail import thumbnail_of
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...imaging.arrays import Stencil, blur
from ...imaging.channels import has_alpha, rounded
from ...imaging.cuts import blend_width
from ...imaging.seams import wraps

_BLOCK = 1 / 10  # In source sides. Smaller blocks are tried where none so large is clear. By eye.
_MAX_COVERED = 0.9  # Of the source. More leaves too little to fill it from. Chosen by eye.
_MIN_CHOICE = 0.03  # Of all places. With fewer clear, a smaller block matches better. By eye.


def covered_by(mask: Raster, size: tuple[int, int], label: str) -> Array:
    """Return True where the mask is light or, if it has transparency, where it is painted."""
    width, height = size
    if abs(mask.width * height / (mask.height * width) - 1) > 0.05:
        raise InputError(
            f"The mask {label} is {mask.width} × {mask.height} pixels and the source is "
            f"{width} × {height}. Paint the mask over the whole, uncropped source."
        )
    paint = mask.pixels[..., 3] if has_alpha(mask) else mask.pixels[..., :3].max(-1)
    covered = _any_within(
        to_normalized(paint) >= 0.5, min(height, mask.height), min(width, mask.width)
    )
    rows, columns = (np.arange(n) * m // n for n, m in zip(size[::-1], covered.shape, strict=True))
    return covered[rows][:, columns]


def _any_within(flags: Array, *shape: int) -> Array:
    """Reduce a mask so that no thin line is lost."""
    for axis, count in enumerate(shape):
        flags = np.logical_or.reduceat(flags, np.arange(count) * flags.shape[axis] // count, axis)
    return flags


def _grown(flags: Array, radius: int) -> Array:
    for _ in range(radius):
        padded = np.pad(flags, 1)
        lines = padded[2:] | padded[1:-1] | padded[:-2]
        flags = lines[:, 2:] | lines[:, 1:-1] | lines[:, :-2]
    return flags


def fill_masked(maps: dict[str, Raster], covered: Array, label: str) -> Steps[dict[str, Raster]]:
    too_much = InputError(
        f"The mask {label} covers {covered.mean():.0%} of the source and leaves too little to fill "
        "it from. Paint white only on what not to use, or crop instead."
    )
    if covered.mean() > _MAX_COVERED:
        raise too_much
    yield Progress(0, "Filling the masked area")
    canvas = _Canvas(maps, covered)
    total = canvas.hole.sum()
    while canvas.hole.any():
        yield Progress(1 - canvas.hole.sum() / total, "Filling the masked area")
        if not any(canvas.fill_block(center, radius) for center, radius in canvas.blocks()):
            raise too_much
    return canvas.maps


class _Canvas:
    """A canvas has the maps being filled, and a thumbnail in which matches are found."""

    def __init__(self, maps: dict[str, Raster], covered: Array) -> None:
        self.wraps = [wraps(maps, axis) for axis in (0, 1)]
        self.sources = {role: _blanked(raster, covered) for role, raster in maps.items()}
        self.maps = {role: r.with_pixels(r.pixels.copy()) for role, r in self.sources.items()}
        self.thumbnail = thumbnail_of(self.sources)
        self.descriptors = self.thumbnail.descriptors.copy()
        self.matcher = Matcher(self.thumbnail.descriptors)
        self.radius = max(2, round(self.thumbnail.side * _BLOCK / 2))
        self.missing = covered.copy()
        self.hole = _any_within(covered, *self.thumbnail.shape)
        # The margin allows for rounding and refining an offset at full size.
        self.forbidden = np.fft.rfft2(_grown(self.hole, 2))
        self.usage = np.zeros(self.thumbnail.shape)

    def blocks(self) -> Iterator[tuple[Array, int]]:
        """Yield the centers and radii to try next. One piece for a wide hole keeps its layout."""
        inner, depth = self.hole, 0
        while (deeper := ~_grown(~inner, 1)).any() and depth < self.thumbnail.side:
            inner, depth = deeper, depth + 1
        if depth > self.radius:
            middle = np.argwhere(inner)
            yield middle[len(middle) // 2], depth * 3 // 2 + self.radius
        openness = blur(self.hole.astype(np.float32), self.radius)
        rim = self.hole & _grown(~self.hole, 1)
        center = np.array(np.unravel_index(np.where(rim, openness, 2).argmin(), rim.shape))
        radius = max(self.radius, depth)
        while radius:
            yield center, radius
            radius //= 2

    def fill_block(self, center: Array, radius: int) -> bool:
        """Fill the hole within `radius` of a texel. Return False if no place is clear."""
        ring = max(1, min(radius, self.radius) * 2 // 3)
        start, stop = center - radius - 2 * ring, center + radius + 2 * ring + 1
        spare = np.maximum(stop - start - self.hole.shape, 0)
        start, stop = start + spare // 2, stop - (spare + 1) // 2
        start = np.where(self.wraps, start, np.maximum(start, 0))
        stop = np.where(self.wraps, stop, np.minimum(stop, self.hole.shape))
        area = rows, columns = _area(start, stop, self.hole.shape)
        hole = self.hole[area]
        y, x = (np.abs(np.arange(a, b) - c) for a, b, c in zip(start, stop, center, strict=True))
        core = hole & (np.maximum(y[:, None], x) <= radius)
        reach = _grown(core, ring)
        known = (0.2 + reach) * _grown(reach, ring) * ~hole
        current = self.descriptors[:, rows, columns]
        choice = _MIN_CHOICE if radius > 2 else 0
        source = self._best_source(current, known, _grown(reach, 1), choice)
        if source is None:
            return False
        source_area = _area(source, source + stop - start, self.hole.shape)
        patch = self.thumbnail.descriptors[:, source_area[0], source_area[1]]
        mismatch = np.sqrt(((patch - current) ** 2).sum(0))
        taken = _nearer_to(core, ~reach, np.where(hole, 0.5, 1 / (mismatch + 0.2) ** 2))
        self.descriptors[:, rows, columns] = np.where(taken, patch, current)
        self.hole[area] = hole & ~core
        self.usage[source_area] += taken
        self._copy(start, source, taken, core, known)
        return True

    def _best_source(
        self, template: Array, known: Array, footprint: Array, choice: float
    ) -> Array | None:
        shape = self.hole.shape
        spectrum = np.fft.rfft2(footprint, shape).conj()
        allowed = np.fft.irfft2(self.forbidden * spectrum, shape) < 0.5
        for axis in (0, 1):
            if not self.wraps[axis]:
                np.moveaxis(allowed, axis, 0)[shape[axis] - footprint.shape[axis] + 1 :] = False
        if allowed.mean() <= choice:
            return None
        # A place that was copied once costs more, or the fill would repeat itself.
        usage = np.fft.irfft2(np.fft.rfft2(self.usage) * spectrum, shape) / footprint.sum()
        cost = (self.matcher.differences(template, known + 1e-6) + 0.05) * (1 + usage)
        return np.array(np.unravel_index(np.where(allowed, cost, np.inf).argmin(), shape))

    def _copy(self, start: Array, source: Array, taken: Array, core: Array, known: Array) -> None:
        """Do at full size what was decided in the reduced picture."""
        full, reduced = np.array(self.thumbnail.full_shape), np.array(self.hole.shape)
        low, high = start * full // reduced, (start + taken.shape) * full // reduced
        points = ((np.argwhere(known > 0.5) + start + 0.5) * self.thumbnail.step).astype(int)
        offset = np.round((source - start) * self.thumbnail.step).astype(int)
        points = points[~self.missing[tuple((points % full).T)]]
        if len(points):
            target = self.thumbnail.probe(*points.T)
            (offset,) = refine(self.thumbnail, points, target, offset[None])
        offset = np.where(self.wraps, offset, offset.clip(-low, full - high))
        cells = np.ix_(
            *(
                ((np.arange(a, b) + 1) * small - 1) // large - first
                for a, b, small, large, first in zip(low, high, reduced, full, start, strict=True)
            )
        )
        area, source_area = _area(low, high, full), _area(low + offset, high + offset, full)
        weight = _softened(taken[cells], math.ceil(blend_width(self.thumbnail.full_shape) / 2))
        weight[core[cells] & self.missing[area]] = 1
        self.missing[area] &= ~core[cells]
        stencil = Stencil(weight)
        for role, raster in self.maps.items():
            target = raster.pixels[area]
            stencil.paste(raster, target, self.sources[role].pixels[source_area])
            raster.pixels[area] = target


def _blanked(raster: Raster, covered: Array) -> Raster:
    """Put the mean value under the mask, so that nothing there can sway a match."""
    pixels = raster.pixels.copy()
    pixels[covered] = rounded(pixels[~covered].mean(0, dtype=np.float64), pixels)
    return raster.with_pixels(pixels)


def _area(start: Array, stop: Array, shape: Array | tuple[int, ...]) -> tuple[Array, ...]:
    return np.ix_(*(np.arange(a, b) % n for a, b, n in zip(start, stop, shape, strict=True)))


def _nearer_to(inside: Array, outside: Array, cost: Array) -> Array:
    """Return the texels that are cheaper to reach from `inside` than from `outside`."""
    distance = np.where([inside, outside], 0, np.inf)
    while True:
        padded = np.pad(distance, ((0, 0), (1, 1), (1, 1)), constant_values=np.inf)
        neighbors = (
            padded[:, 2:, 1:-1],
            padded[:, :-2, 1:-1],
            padded[:, 1:-1, 2:],
            padded[:, 1:-1, :-2],
        )
        nearer = np.minimum(distance, np.minimum.reduce(neighbors) + cost)
        if np.array_equal(nearer, distance):
            return distance[0] < distance[1]
        distance = nearer


def _softened(flags: Array, radius: int) -> Array:
    """Apply a box blur, which is exactly 0 and 1 away from the border."""
    counts = np.pad(flags, radius, "edge").astype(np.int32)
    side = 2 * radius + 1
    for _ in range(2):
        sums = np.pad(counts.cumsum(0), ((1, 0), (0, 0)))
        counts = (sums[side:] - sums[:-side]).T
    return (counts / side**2).astype(np.float32)
