"""Chooses the places in a source that quilted Wang tiles are made of.

A sample is known by its origin: the texel of the source that lands on the tile's corner.
"""

import numpy as np

from ....shader_nodes.images.raster import Array
from ...analysis.layouts import BANDS
from ...analysis.matching import Matcher, local_minima
from ...analysis.structure import Structure
from ...imaging.arrays import blur, window
from ...imaging.cuts import FORBIDDEN

Shape = tuple[int, ...]


class Samples:
    """All Samples are at shifts from one another that keep the layout."""

    def __init__(self, structure: Structure, random: np.random.Generator) -> None:
        coarse, keep_phase = self.coarse, self.keep_phase = (
            structure.thumbnail,
            not structure.moves.is_free,
        )
        self.descriptors = np.concatenate(
            [coarse.descriptors + coarse.low_pass * (not keep_phase), 0.5 * coarse.joints[None]]
        )
        broad = blur(coarse.descriptors, coarse.side / 20)
        self.tones = broad / max(np.sqrt(broad.var((1, 2)).sum()), 0.05)
        self._features, self._tones = Matcher(self.descriptors), Matcher(self.tones)
        self.corner = self._choose_corner(random)
        if structure.layout in BANDS:  # a cross-section stays where it is
            self.corner[1 - BANDS.index(structure.layout)] = 0
        elif structure.layout == "fixed":
            self.corner[:] = 0
        self._penalty = np.zeros(coarse.shape)
        self._in_phase = structure.moves.shift_mask(structure.thumbnail.shape)

    def _choose_corner(self, random: np.random.Generator) -> Array:
        """Choose a crossing of joints, or else a quiet place, as its texels are in every tile."""
        if self.keep_phase:
            joints = self.coarse.joints
            crossings = joints.mean(0) + joints.mean(1, keepdims=True) + 0.1 * joints
            places = local_minima(-crossings, 2)[:1]
        else:
            places = local_minima(blur((self.descriptors**2).sum(0), self.coarse.side / 64), 2)[:4]
        return np.round((random.choice(places) + 0.5) * self.coarse.step).astype(int)

    def _reduced(self, texel: Array) -> Array:
        return np.round(texel / self.coarse.step).astype(int)

    def crop(self, planes: Array, origin: Array, shape: Shape) -> Array:
        """Return a sample's part of `descriptors` or `tones`."""
        bottom, left = self._reduced(origin)
        return np.moveaxis(window(np.moveaxis(planes, 0, -1), bottom, left, *shape), -1, 0)

    def mismatch(self, template: Array, weight: Array) -> Array:
        """Score each origin: 0 at the best match with the template, and 1 at a middling one."""
        cost = self._features.differences(template, weight)
        return (cost - cost.min()) / max(np.median(cost) - cost.min(), 1e-6)

    def imbalance(self, tones: Array, weight: Array) -> Array:
        """Return, for each origin, how far its tones are from canceling these.

        Whatever all tiles have in common shows as a grid from afar.
        """
        return self._tones.differences(-tones, weight)

    def best(self, ranks: Array, count: int = 1) -> list[Array]:
        """Return the origins of the best samples that are unused, or else the least used."""
        ranks = ranks + self._penalty
        if self.keep_phase:
            ranks += FORBIDDEN * ~np.roll(self._in_phase, self._reduced(self.corner), (0, 1))
        lowest = ranks.min()
        origins: list[Array] = []
        while len(origins) < count and ranks.min() < lowest + 0.2:
            place = np.unravel_index(ranks.argmin(), ranks.shape)
            origins.append(np.round(place * self.coarse.step).astype(int))
            ranks += self._near(origins[-1])
        return origins

    def penalize(self, origin: Array, amount: float = 0.6) -> None:
        self._penalty += amount * self._near(origin)

    def _near(self, origin: Array) -> Array:
        distances = (
            np.abs((np.arange(size) - at) / size % 1 - 0.5)
            for at, size in zip(self._reduced(origin), self.coarse.shape, strict=True)
        )
        return np.outer(*(distance > 0.46 for distance in distances))
