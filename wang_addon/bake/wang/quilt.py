"""Quilts Wang tiles from any source that wraps.

As in Cohen et al. 2003, each edge color is one sample, and samples are joined by minimum-error
cuts. Detail that depends on one of K choices repeats with strength 1/K, so here those samples only
make a thin frame, and each tile has an interior of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array
from ...analysis.matching import refine
from ...analysis.seam_cost import blend_widths, find_seam_cost
from ...analysis.structure import Structure
from ...analysis.thumbnail import Thumbnail
from ...imaging.arrays import Layer
from ...imaging.cuts import ALONG_GRAIN, blend_width
from ..settings import BakeSettings
from .cuts import OVERLAP, Shape, TileCutter, band_of, reduced, sides
from .samples import Samples

_CANDIDATES = 4  # So many of the best interiors are cut, and the cheapest is kept. Set by trial.


def _part(bounds: Sequence[tuple[float, float]], shape: tuple[int, ...]) -> tuple[slice, slice]:
    """Return the rows and columns between these fractions of a shape."""
    rows, columns = (
        slice(round(low * size), round(high * size))
        for (low, high), size in zip(bounds, shape, strict=True)
    )
    return rows, columns


class _Interior(NamedTuple):
    """An interior has layers that cover a tile, and what they show at the cutter's size."""

    layers: list[Layer]
    planes: Array


class Quilter:
    """Where the source has courses or a pattern, all samples keep their joints in phase."""

    def __init__(
        self,
        structure: Structure,
        fine: Thumbnail,
        tile: Shape,
        planks: bool,
        settings: BakeSettings,
    ) -> None:
        coarse = self.coarse = structure.thumbnail
        self.tile, self.keep_phase = tile, not structure.moves.is_free
        self.random = np.random.default_rng(settings.seed)
        softness = blend_width(fine.full_shape) * (ALONG_GRAIN if planks else 1)
        if not self.keep_phase:
            seams = find_seam_cost(structure, self.random)
            softness = max(blend_widths(coarse, seams)) * coarse.step.mean()
        self.cutter = TileCutter(
            fine, tile, self.keep_phase, softness, settings.corners, self.random
        )
        self.samples = Samples(structure, self.random)
        self.common_tones = np.zeros((len(self.samples.tones), *reduced(tile, coarse)), np.float32)
        self.samples.penalize(self.samples.corner)
        self.souths, self.wests = (self._choose_edges(*pair) for pair in enumerate(settings.colors))

    def _refined(self, origin: Array, guides: list[tuple[Array, Array]]) -> Array:
        """Refine to the texel. A guide is some points of the tile, and the origin to resemble."""
        points = np.concatenate([points for points, _ in guides])
        wanted = self.coarse.probe(*np.concatenate([p + guide for p, guide in guides]).T)
        return refine(self.coarse, points, wanted, origin[None])[0]

    def _scatter(self, low: Array, high: Array) -> Array:
        return self.random.integers(low, high, (400, 2))

    def _choose_edges(self, axis: int, count: int) -> list[Array]:
        """Choose a sample for each color of the edges across an axis."""
        samples = self.samples
        shift, extent = np.zeros(2, int), np.array(self.tile)
        shift[axis] = -band_of(self.tile)[axis]
        extent[axis] = -2 * shift[axis]
        strip = np.ones(np.maximum(np.round(extent / self.coarse.step), 1).astype(int))
        around_corner = samples.crop(samples.descriptors, samples.corner + shift, strip.shape)
        mismatch = samples.mismatch(around_corner, strip) if self.keep_phase else 0
        tones = np.zeros((len(samples.tones), *strip.shape), np.float32)
        to_origin = np.round(-shift / self.coarse.step).astype(int)
        chosen = []
        for _ in range(count):
            ranks = mismatch + 4 * self._balance * samples.imbalance(tones, strip)
            (origin,) = samples.best(np.roll(ranks, to_origin, (0, 1)))
            if self.keep_phase:
                guide = (self._scatter(shift, shift + extent), samples.corner)
                origin = self._refined(origin, [guide])
            chosen.append(origin)
            tones += 0.25 * samples.crop(samples.tones, origin + shift, strip.shape)
            # An interior that ran on from an edge would match it best, and repeat with it.
            samples.penalize(origin, 0.6 if self.keep_phase else 3)
        return chosen

    @property
    def _balance(self) -> float:
        """Return the weight of even tones beside a good match. Joints in phase matter more."""
        return 0.03 if self.keep_phase else 0.08

    def layers(self, south: int, north: int, west: int, east: int) -> list[Layer]:
        """Return the layers of the tile with these edge colors."""
        height, width = self.tile
        origins = [
            self.wests[west],
            self.wests[east] - (0, width),
            self.souths[south],
            self.souths[north] - (height, 0),
        ]
        band = band_of(self.tile)
        rows, columns = slice(0, height), slice(0, width)
        areas = [
            (rows, slice(0, band[1])),
            (rows, slice(width - band[1], width)),
            (slice(0, band[0]), columns),
            (slice(height - band[0], height), columns),
        ]
        samples = [self.cutter.planes(origin) for origin in origins]
        frame, miters = self.cutter.frame(samples)
        weights = [None, None, *miters]
        edges = [Layer(*parts) for parts in zip(origins, areas, weights, strict=True)]
        return [
            *edges,
            *self.cutter.corner_dots(self.samples.corner),
            *self._interior(edges, frame),
        ]

    def _interior(self, edges: list[Layer], frame: Array) -> list[Layer]:
        """Return what fills the frame, cut to it on all four sides."""
        shape = reduced(self.tile, self.coarse)
        template = np.zeros((len(self.samples.descriptors), *shape), np.float32)
        ring = np.zeros(shape, np.float32)
        band = band_of(shape)
        for side, edge in enumerate(edges):
            sample = self.samples.crop(self.samples.descriptors, edge.origin, shape)
            sides(template, band)[side][:] = sides(sample, band)[side]
            sides(ring, band)[side][:] = 1
        if self.keep_phase:
            candidates = self._whole_samples(edges, template, ring)
        else:
            candidates = [self._quarters(template, ring)]
        best, weight = self.cutter.cut_into(frame, [one.planes for one in candidates])
        if self.keep_phase:
            self._use(candidates[best].layers[0].origin, np.ones(shape))
        return [layer.within(weight) for layer in candidates[best].layers]

    def _ranks(self, template: Array, known: Array, area: Array) -> Array:
        imbalance = self.samples.imbalance(self.common_tones, area)
        return self.samples.mismatch(template, known * area) + self._balance * imbalance

    def _use(self, origin: Array, area: Array) -> None:
        self.samples.penalize(origin)
        self.common_tones += self.samples.crop(self.samples.tones, origin, area.shape) * area

    def _whole_samples(self, edges: list[Layer], template: Array, ring: Array) -> list[_Interior]:
        """Return the few best matches, each aligned with the edges' joints to the texel."""
        guides = [
            (self._scatter(*np.transpose([(part.start, part.stop) for part in e.area])), e.origin)
            for e in edges
        ]
        matches = self.samples.best(self._ranks(template, ring, np.ones_like(ring)), _CANDIDATES)
        whole = (slice(0, self.tile[0]), slice(0, self.tile[1]))
        origins = (self._refined(origin, guides) for origin in matches)
        return [_Interior([Layer(origin, whole)], self.cutter.planes(origin)) for origin in origins]

    def _quarters(self, template: Array, known: Array) -> _Interior:
        """Overlap four samples, since no one sample has the tones of four edges all round it."""
        layers, planes = [], np.zeros_like(self.cutter.planes(self.samples.corner))
        middle = self.random.uniform(0.42, 0.58, 2)
        for far in np.ndindex(2, 2):
            bounds = [
                (at - OVERLAP / 2, 1) if later else (0, at + OVERLAP / 2)
                for at, later in zip(middle, far, strict=True)
            ]
            coarse, fine, full = (
                _part(bounds, s) for s in (known.shape, self.cutter.small, self.tile)
            )
            area = np.zeros_like(known)
            area[coarse] = 1
            (origin,) = self.samples.best(self._ranks(template, known, area))
            self._use(origin, area)
            descriptors = self.samples.crop(self.samples.descriptors, origin, known.shape)
            np.copyto(template, descriptors, where=area > known)
            known = np.maximum(known, area)

            under, over = planes[:, *fine], self.cutter.planes(origin)[:, *fine]
            weight = self.cutter.overlay(under, over, far, full)
            layers.append(Layer(origin, full, weight))
        return _Interior(layers, planes)
