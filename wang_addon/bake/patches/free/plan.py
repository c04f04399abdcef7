"""Chooses the contents of free-form patches (after Vanhoey et al. 2013)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .....shader_nodes.images.raster import Array, Raster, from_unit
from ....core.steps import Progress, Steps, stage
from ....imaging.analysis import Analysis
from ....imaging.arrays import blur, shrink
from ....imaging.matching import Matcher, local_minima, refine, wrapped_distance
from ...design.stones import find_stones
from ..plan import Cell, offset_entries
from .borders import PER_ROW, Borders

#: Contents for a free-form patch. Detail recurs with strength 1 / this, and each is only an offset.
CONTENTS = 64
#: Even, and with no factor in common with PER_ROW, as the shader needs.
_ROW_COUNTS = (4, 8, 10, 14, 16)
#: The sides of the grids on which tones are compared, and on which use of the source is tallied.
_TONE_GRID, _USAGE_GRID = 64, 32


@dataclass(frozen=True, eq=False)
class LatticePlan:
    """With rows along x. `weights` are (rows, columns, class) over `span` periods, and sum to 1.

    `contents` maps each patch (column, row) to its offsets (y, x) in texels.
    """

    shape: tuple[int, int]
    turned: bool
    rows: int
    span: int
    weights: Array
    contents: dict[tuple[int, int], Array]

    @property
    def choices(self) -> int:
        return int(np.median([len(offsets) for offsets in self.contents.values()]))

    def summary(self) -> str:
        return f"has {len(self.contents)} free-form patches of about {self.choices} contents each"

    def layout(self) -> dict[str, Any]:
        return {
            "turned": self.turned,
            "per_row": PER_ROW,
            "rows": self.rows,
            "phase": 0.0,
            "span": self.span,
        }

    def tables(self) -> dict[str, Raster]:
        entries = [offset_entries(self, offsets) for offsets in self.contents.values()]
        weights = self.weights.swapaxes(0, 1) if self.turned else self.weights
        stored = Raster(np.ascontiguousarray(from_unit(weights, np.uint8)))
        return {"table": self._table(entries, CONTENTS), "weights": stored}

    def atlas_tables(self, entries: Array) -> dict[str, Raster]:
        return {"table": self._table(list(entries), entries.shape[1])}

    def _table(self, entries: list[Array], slots: int) -> Raster:
        """A column for each patch, with its entries repeated down to fill the slots."""
        table = np.zeros((slots, len(entries), 3), np.float32)
        for (column, row), values in zip(self.contents, entries, strict=True):
            place = (column * self.rows + row * PER_ROW) % len(entries)
            table[:, place] = values[np.arange(slots) % len(values)]
        return Raster(table)

    def cells(self) -> Iterator[Cell]:
        pitch = np.divide(self.shape, (self.rows, 2 * PER_ROW))
        for column, row in self.contents:
            middle, reach = pitch * (row, column), pitch * (1, 1.5)
            yield Cell(column, row, middle - reach, middle + reach, middle)

    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        weight = self.weights[..., cell.column % 3]
        for axis, centers in enumerate((y, x)):
            position = centers * weight.shape[axis] / self.shape[axis] - 0.5
            first = np.floor(position).astype(int)
            lower, upper = (weight.take(first + step, axis, mode="wrap") for step in (0, 1))
            weight = lower + (upper - lower) * np.expand_dims(position - first, 1 - axis)
        # The cell is rounded outward, and may touch the next patch of its class.
        inside = (
            (at > low) & (at < high)
            for at, low, high in zip((y, x), cell.low, cell.high, strict=True)
        )
        offsets = self.contents[cell.column, cell.row]
        return offsets[choice % len(offsets)], weight * np.outer(*inside)


class _Candidates(NamedTuple):
    """Reduced offsets; how alike their detail is along the border; and how far off their tone."""

    places: Array
    likeness: Array
    tone: Array


def plan_lattice(
    analysis: Analysis,
    most: int,
    spans: tuple[int, ...],
    variety: float,
    random: np.random.Generator,
) -> Steps[LatticePlan]:
    """`most` is the largest number of contents for a patch, and `spans` are the sizes to try."""
    yield Progress(0, "Finding patch borders")
    if analysis.full_shape[1] > 1.4 * analysis.full_shape[0]:
        analysis = analysis.transposed()
    height, width = analysis.full_shape
    rows = min(_ROW_COUNTS, key=lambda count: abs(np.log(count / (4 * (height / width) ** 0.45))))
    patches = [(2 * i + row % 2, row) for row in range(rows) for i in range(PER_ROW)]
    stones = find_stones(analysis) if analysis.periodic else None
    yield Progress(0.05, "Finding patch borders")
    borders = Borders(analysis, rows, spans[0], stones, random)
    for span in spans[1:]:
        # The long boards of a parquet fit only in larger patches.
        if analysis.periodic and borders.roughness > 0.01:
            yield Progress(0.1, "Finding patch borders")
            larger = Borders(analysis, rows, span, stones, random)
            borders = larger if larger.roughness < 0.7 * borders.roughness else borders
    labels = borders.labels(borders.shape)

    finder = _Finder(analysis)
    candidates, masks, rings = [], [], []
    for index in range(len(patches)):
        yield Progress(0.2 + 0.5 * index / len(patches), "Matching contents")
        mask = (labels == index).astype(np.float32)
        soft = blur(mask, analysis.side / 100)
        masks.append(_folded(mask, borders.span))
        rings.append(_folded(np.maximum(soft * (1 - soft) - 0.01, 0), borders.span))
        candidates.append(finder.candidates(rings[-1], variety))
    chosen = yield from stage(_spread(candidates, masks, most, variety, random), 0.7, 0.8)

    contents = {}
    for index, patch in enumerate(patches):
        yield Progress(0.8 + 0.2 * index / len(patches), "Refining contents")
        offsets = np.round(candidates[index].places[chosen[index]] * analysis.step).astype(int)
        # A loose match has no exact place. It stays on the reduced grid, where mip levels agree.
        exact = candidates[index].likeness[chosen[index]] > 0.5
        if exact.any():
            offsets[exact] = _refined(analysis, rings[index], offsets[exact], random)
        contents[patch] = offsets
    weights = borders.weights(np.array([column % 3 for column, _ in patches]))
    return LatticePlan((height, width), analysis.turned, rows, borders.span, weights, contents)


def _folded(plane: Array, span: int) -> Array:
    """Several periods laid over one another."""
    return plane.reshape(span, plane.shape[0] // span, span, -1).sum((0, 2))


def _grid(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    return min(side, shape[0]), min(side, shape[1])


class _Finder:
    def __init__(self, analysis: Analysis) -> None:
        # In a pattern a near miss is plainly wrong, however well its colours match.
        self._slack: float = 0.4 if analysis.periodic else 1
        joints = 2 if analysis.periodic else 0.5
        self._matched = np.concatenate([analysis.detail, joints * analysis.joints[None]])
        self._detail = Matcher(self._matched)
        # Tones are held to the source's mean. Held to each patch's own, its blotches would recur.
        off_mean = shrink((analysis.tones**2).sum(0), *_grid(analysis.shape, _TONE_GRID))
        self._tones = Matcher(np.sqrt(off_mean)[None])

    def candidates(self, ring: Array, variety: float) -> _Candidates:
        """The offsets that match along the ring nearly as well as the best few do."""
        difference = self._detail.differences(self._matched, ring)
        places = local_minima(difference, 2)[:1500]
        likeness = 1 - difference[tuple(places.T)] / max(difference.mean(), 1e-6)
        others = likeness[wrapped_distance(places, np.zeros(2), ring.shape) > 0.02]
        bar = others[:4][-1] - self._slack * (0.15 + 0.3 * variety) if len(others) else 0
        keep = likeness >= min(bar, likeness[0])
        grid = self._tones.shape
        tone = self._tones.differences(np.zeros((1, *grid)), shrink(ring, *grid))
        return _Candidates(
            places[keep], likeness[keep], tone[tuple((places[keep] * grid // ring.shape).T)]
        )


def _spread(
    candidates: list[_Candidates],
    masks: list[Array],
    most: int,
    variety: float,
    random: np.random.Generator,
) -> Steps[list[list[int]]]:
    """Patches take turns to pick a content, preferring parts of the source that are used least."""
    shape = masks[0].shape
    grid = _grid(shape, _USAGE_GRID)
    footprints = np.stack([shrink(mask, *grid) for mask in masks])
    footprints /= footprints.sum(0).mean()
    spectra = np.fft.rfft2(footprints / footprints.sum((1, 2), keepdims=True)).conj()
    usage = np.zeros(grid)
    cells = [tuple((np.round(c.places * grid / shape).astype(int) % grid).T) for c in candidates]
    costs = [
        (tone - likeness) * (12 - 10 * variety) + random.uniform(0, 0.3, len(tone))
        for _, likeness, tone in candidates
    ]
    chosen: list[list[int]] = [[] for _ in candidates]
    for turn in range(most):
        yield Progress(turn / most, "Choosing contents")
        for patch, (places, _, _) in enumerate(candidates):
            crowding = np.fft.irfft2(np.fft.rfft2(usage) * spectra[patch], grid)[cells[patch]]
            pick = int(np.argmin(costs[patch] + 0.5 * crowding))
            if np.isfinite(costs[patch][pick]):
                chosen[patch].append(pick)
                apart = wrapped_distance(places, places[pick], shape)
                costs[patch] += np.where(apart < 0.02, np.inf, 2 * np.exp(-((apart / 0.1) ** 2)))
                usage += np.roll(footprints[patch], [axis[pick] for axis in cells[patch]], (0, 1))
    return chosen


def _refined(analysis: Analysis, ring: Array, offsets: Array, random: np.random.Generator) -> Array:
    places = random.choice(np.argwhere(ring > ring.max() / 4), 384) + random.random((384, 2))
    points = (places * analysis.step).astype(int)
    return refine(analysis, points, analysis.probe(*points.T), offsets)
