"""Lays out free-form patches, and chooses their contents (after Vanhoey et al. 2013)."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.raster import Array
from ..steps import Progress, Steps
from .analysis import Analysis
from .cuts import cheapest_cut, solidity
from .imaging import blur, blur_line, shrink, standardized, window
from .matching import Matcher, local_minima, refine, wrapped_distance

PER_ROW = 3
#: Even, and with no factor in common with PER_ROW, as the shader needs.
_ROW_COUNTS = (2, 4, 8, 10, 14, 16)
#: How far a border may wander, in rows and in half patches. Lookups change patch at 0.5.
_PLAY = 0.34
#: The sizes of a border's bends, as fractions of the source.
_BENDS = (1 / 200, 1 / 80, 1 / 30)
#: The side of the grid on which the use of the source is tallied.
_USAGE_GRID = 32


@dataclass(frozen=True, eq=False)
class LatticePlan:
    """With rows along x. `weights` are (rows, columns, class), at a reduced size, and sum to 1.

    `contents` maps each patch (column, row) of the period to its offsets (y, x) in texels.
    """

    shape: tuple[int, int]
    turned: bool
    rows: int
    weights: Array
    contents: dict[tuple[int, int], Array]


def plan_lattice(
    analysis: Analysis, most: int, variety: float, random: np.random.Generator
) -> Steps[LatticePlan]:
    """`most` is the largest number of contents for a patch."""
    yield Progress(0, "Finding patch borders")
    if analysis.full_shape[1] > 1.4 * analysis.full_shape[0]:
        analysis = analysis.transposed()
    height, width = analysis.full_shape
    rows = min(_ROW_COUNTS, key=lambda count: abs(np.log(count / (4 * (height / width) ** 0.45))))
    patches = [(2 * i + row % 2, row) for row in range(rows) for i in range(PER_ROW)]
    borders = _Borders(analysis, rows, random)
    labels = borders.labels(analysis.shape)

    matched = np.concatenate([analysis.detail, 0.5 * analysis.joints[None]])
    detail, tones = Matcher(matched), Matcher(shrink_planes(analysis.tones, 4))
    candidates, masks = [], []
    for index in range(len(patches)):
        yield Progress(0.2 + 0.5 * index / len(patches), "Matching contents")
        masks.append((labels == index).astype(np.float32))
        soft = blur(masks[-1], analysis.side / 100)
        ring = np.maximum(soft * (1 - soft) - 0.01, 0)
        candidates.append(_candidates(detail, tones, matched, ring, variety))
    yield Progress(0.7, "Choosing contents")
    chosen = _spread(candidates, np.stack(masks), most, variety, random)

    contents = {}
    for index, patch in enumerate(patches):
        yield Progress(0.8 + 0.2 * index / len(patches), "Refining contents")
        places, likeness = (part[chosen[index]] for part in candidates[index][:2])
        offsets = np.round(places * analysis.step).astype(int)
        # A loose match has no exact place. It stays on the reduced grid, where mip levels agree.
        exact = likeness > 0.5
        if exact.any():
            offsets[exact] = _refined(analysis, masks[index], offsets[exact], random)
        contents[patch] = offsets
    weights = borders.weights(patches)
    return LatticePlan((height, width), analysis.turned, rows, weights, contents)


def shrink_planes(planes: Array, factor: int) -> Array:
    height, width = (max(1, size // factor) for size in planes.shape[1:])
    return np.moveaxis(shrink(np.moveaxis(planes, 0, -1), height, width), -1, 0)


class _Borders:
    """Cuts between rows, and between the patches of each row, along the source's joints."""

    def __init__(self, analysis: Analysis, rows: int, random: np.random.Generator) -> None:
        self.analysis, self.rows = analysis, rows
        height, width = analysis.shape
        pitch_y, pitch_x = height / rows, width / (2 * PER_ROW)
        cost = 0.15 + solidity(analysis.joints)
        # The weight image costs at most a quarter of one map.
        zoom = min(2, analysis.step.min() / 2)
        self.weight_shape = (round(height * zoom), round(width * zoom))
        self.sigma = _softness(analysis) * zoom / 2.5
        blend_reach = (2.1 * self.sigma + 1.5) / zoom

        def play(pitch: float) -> int:
            return max(1, int(min(2 * _PLAY * pitch, pitch - 2 * blend_reach)))

        def wandering(length: int, depth: int, count: int, guide: Array | float) -> Array:
            """Draws each cut toward a crooked line, as the eye finds a straight one at once."""
            white = random.standard_normal((count, length))
            noise = standardized(
                np.sum(
                    [standardized(blur_line(white, analysis.side * s)) * s**0.4 for s in _BENDS], 0
                )
            )
            into = (np.arange(depth) + 0.5) / depth * 2 - 1
            return 2 * (into - np.clip(guide + 0.45 * noise, -0.9, 0.9)[..., None]) ** 2

        depth = play(pitch_y)
        bottoms = np.round((np.arange(rows) + 0.5) * pitch_y - depth / 2).astype(int)
        bands = np.stack([window(cost, bottom, 0, depth, width).T for bottom in bottoms])
        hexagons = 0.45 * np.cos(np.pi * (np.arange(width) / pitch_x + np.arange(rows)[:, None]))
        self.tops = bottoms[:, None] + cheapest_cut(
            bands + wandering(width, depth, rows, hexagons), True
        )

        depth, length = play(pitch_x), int(2 * pitch_y)
        row, patch = np.indices((rows, PER_ROW)).reshape(2, -1)
        self.starts = np.round((row - 1) * pitch_y).astype(int)
        lefts = np.round((2 * patch + row % 2 + 1) * pitch_x - depth / 2).astype(int)
        bands = np.stack(
            [window(cost, y, x, length, depth) for y, x in zip(self.starts, lefts, strict=True)]
        )
        self.rights = lefts[:, None] + cheapest_cut(bands + wandering(length, depth, len(row), 0))

    def labels(self, shape: tuple[int, int]) -> Array:
        """The number of the patch that owns each texel of an image of any size."""
        height, width = self.analysis.shape
        y, x = (
            (np.arange(n) + 0.5) * size / n - 0.5
            for n, size in zip(shape, (height, width), strict=True)
        )
        tops = np.stack([np.interp(x, np.arange(width), top, period=width) for top in self.tops])
        row = (y[:, None, None] > tops.T).sum(-1)
        labels = np.zeros(shape, int)
        for unwrapped in range(self.rows + 1):
            first, lift = unwrapped % self.rows * PER_ROW, unwrapped // self.rows * height
            lines = np.flatnonzero((row == unwrapped).any(1))
            steps = np.arange(self.rights.shape[1]) + self.starts[first] + lift
            rights = [
                np.interp(y[lines], steps, right) for right in self.rights[first : first + PER_ROW]
            ]
            passed = sum(x > right[:, None] for right in [*rights, rights[-1] - width]) - 1
            labels[lines] += (row[lines] == unwrapped) * (first + passed % PER_ROW)
        return labels

    def weights(self, patches: list[tuple[int, int]]) -> Array:
        classes = np.array([column % 3 for column, _ in patches])[self.labels(self.weight_shape)]
        soft = blur((classes == np.arange(3)[:, None, None]).astype(np.float32), self.sigma)
        soft = np.maximum(soft - 0.02, 0)
        return np.moveaxis(soft / soft.sum(0), 0, -1)


def _softness(analysis: Analysis) -> float:
    """The blend's width in reduced texels: just enough that it is no steeper than the source is.

    Crisp stones get a hairline, and the slow swells of plaster or a height map get more.
    """
    widths = [1.0]
    for role in set(analysis.planes) & {"color", "height"}:
        planes = analysis.planes[role]
        slope = np.mean([np.mean(np.diff(planes, axis=axis) ** 2) for axis in (1, 2)])
        widths.append(1.3 * planes.var((1, 2)).mean() / max(slope, 1e-9))
    return float(min(max(widths), 6)) * analysis.side / 256


def _candidates(
    detail: Matcher, tones: Matcher, matched: Array, ring: Array, variety: float
) -> tuple[Array, Array, Array]:
    """Offsets that match along the ring: their places, likeness, and how far their tone is off."""
    difference = detail.differences(matched, ring)
    likeness = 1 - difference / max(difference.mean(), 1e-6)
    places = local_minima(difference, 2)[:1500]
    found = likeness[tuple(places.T)]
    others = found[wrapped_distance(places, np.zeros(2), ring.shape) > 0.02]
    bar = others[:4][-1] - 0.15 - 0.3 * variety if len(others) else 0
    keep = found >= min(bar, found[0])
    # Tones are held to the source's mean. Held to the patch's own, its blotches would recur.
    small_ring = shrink(ring, *tones.shape)
    tone = tones.differences(np.zeros((1, *tones.shape)), small_ring)
    at = places[keep] * tones.shape // ring.shape
    return places[keep], found[keep], tone[tuple(at.T)]


def _spread(
    candidates: list[tuple[Array, Array, Array]],
    masks: Array,
    most: int,
    variety: float,
    random: np.random.Generator,
) -> list[list[int]]:
    """Patches take turns to pick a content, preferring parts of the source that are used least."""
    shape = masks.shape[1:]
    grid = (min(_USAGE_GRID, shape[0]), min(_USAGE_GRID, shape[1]))
    footprints = np.stack([shrink(mask, *grid) for mask in masks])
    spectra = np.fft.rfft2(footprints / footprints.sum((1, 2), keepdims=True)).conj()
    usage = np.zeros(grid)
    cells = [
        tuple((np.round(places * grid / shape).astype(int) % grid).T) for places, _, _ in candidates
    ]
    costs = [
        (tone - likeness) * (12 - 10 * variety) + random.uniform(0, 0.3, len(tone))
        for _, likeness, tone in candidates
    ]
    chosen: list[list[int]] = [[] for _ in candidates]
    for _ in range(most):
        for patch, (places, _, _) in enumerate(candidates):
            crowding = np.fft.irfft2(np.fft.rfft2(usage) * spectra[patch], grid)[cells[patch]]
            pick = int(np.argmin(costs[patch] + 0.5 * crowding))
            if np.isfinite(costs[patch][pick]):
                chosen[patch].append(pick)
                apart = wrapped_distance(places, places[pick], shape)
                costs[patch] += np.where(apart < 0.02, np.inf, 2 * np.exp(-((apart / 0.1) ** 2)))
                usage += np.roll(footprints[patch], [axis[pick] for axis in cells[patch]], (0, 1))
    return chosen


def _refined(analysis: Analysis, mask: Array, offsets: Array, random: np.random.Generator) -> Array:
    rim = np.argwhere((mask != np.roll(mask, 1, 0)) | (mask != np.roll(mask, 1, 1)))
    points = ((random.choice(rim, 384) + random.uniform(-2, 2, (384, 2))) * analysis.step).astype(
        int
    )
    return refine(analysis, points, analysis.probe(*points.T), offsets)
