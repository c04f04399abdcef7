"""The target distribution of contents: clean ones most often, and all the source evenly."""

from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.arrays import blur_line
from .contents import Contents

_BINS = 64  # Stretches of each course whose use is tallied. Tuned.
_MAX_BIAS = 8  # The most that a stretch is favored or held back. More would cut stones. Tuned.
_PENALTY_SCALE = 0.035  # In squared cut stone. A content is e times rarer for each. Tuned.
_MAX_PENALTY = 0.2  # In the same measure, so that no content is ruled out. Tuned.
_ITERATIONS = 12  # Of the proportional fitting. Tuned.


@dataclass(frozen=True, eq=False)
class Slot:
    """A Slot is the rows that stand for one course. Its patches start at the columns `places`."""

    course: int
    rows: Array
    places: Array
    contents: Contents

    @property
    def half_patch(self) -> float:
        return self.contents.openings.shape[1] / (2 * len(self.places))

    def cleanness(self) -> Array:
        """Return, by patch and content, 1 where the borders cut no stone, and else far less."""
        width = self.contents.cut_stone.shape[1]
        cut_stone = blur_line(self.contents.cut_stone**2, self.half_patch * 0.7)
        cut_stone = cut_stone[:, (self.places + self.half_patch).astype(int) % width].T
        return np.exp(
            -np.clip(cut_stone - np.quantile(cut_stone, 0.25), 0, _MAX_PENALTY) / _PENALTY_SCALE
        )

    def bins(self) -> Array:
        """Return, by patch and content, the stretch of the source at its center."""
        width = self.contents.columns.shape[1]
        centers = self.contents.columns[:, (self.places + self.half_patch).astype(int) % width].T
        return self.contents.courses * _BINS + centers * _BINS // width


def target_distributions(slots: list[Slot], courses: int) -> list[Array]:
    """Return, for each slot, the probability of each content in each patch.

    Left alone, the courses that fit most slots would crowd out the others, and tones would drift.
    """
    cleanness, bins = [slot.cleanness() for slot in slots], [slot.bins() for slot in slots]
    sigma = 0.3 * _BINS / len(slots[0].places)
    log_bias: Array = np.zeros((courses, _BINS))
    for _ in range(_ITERATIONS):
        distributions = [
            clean * np.exp(log_bias.take(at)) for clean, at in zip(cleanness, bins, strict=True)
        ]
        distributions = [weights / weights.sum(1, keepdims=True) for weights in distributions]
        use: Array = np.zeros(log_bias.size)
        for slot, at, weights in zip(slots, bins, distributions, strict=True):
            use += len(slot.rows) * np.bincount(at.ravel(), weights.ravel(), log_bias.size)
        use = blur_line(use.reshape(log_bias.shape) / use.mean(), sigma)
        log_bias -= blur_line(np.log(np.maximum(use, 0.05)), sigma)
        log_bias = np.clip(log_bias, -np.log(_MAX_BIAS), np.log(_MAX_BIAS))
    return distributions
