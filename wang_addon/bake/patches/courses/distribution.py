"""How often each content of a course is laid: clean ones most, and the whole source evenly."""

from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.arrays import blur_line
from .contents import Contents

#: Stretches of a course whose use is tallied.
_BINS = 64
#: The most that a stretch is favored, or held back. Past that, stones would be cut to even the use.
_MOST_FAVOR = 8
#: A content is laid e times less often for each such flaw beyond the better ones', up to a limit.
_TOLERATED_FLAW, _WORST_FLAW = 0.035, 0.2


@dataclass(frozen=True, eq=False)
class Slot:
    """Rows that stand for one course. Each patch starts at one of `places`, in reduced columns."""

    course: int
    rows: Array
    places: Array
    contents: Contents

    @property
    def half_patch(self) -> float:
        return self.contents.openings.shape[1] / (2 * len(self.places))

    def cleanness(self) -> Array:
        """(patches, contents): 1 where the row's borders cut no stone, and else far less."""
        width = self.contents.flaws.shape[1]
        flaws = blur_line(self.contents.flaws**2, self.half_patch * 0.7)
        flaws = flaws[:, (self.places + self.half_patch).astype(int) % width].T
        return np.exp(-np.clip(flaws - np.quantile(flaws, 0.25), 0, _WORST_FLAW) / _TOLERATED_FLAW)

    def bins(self) -> Array:
        """(patches, contents): the stretch of the source on which each is centered."""
        width = self.contents.columns.shape[1]
        middles = self.contents.columns[:, (self.places + self.half_patch).astype(int) % width].T
        return self.contents.courses * _BINS + middles * _BINS // width


def even_shares(slots: list[Slot], courses: int) -> list[Array]:
    """For each slot, (patches, contents) that sum to 1 over the contents.

    Left alone, the courses that fit most slots would crowd out the others, and tones would drift.
    """
    cleanness, bins = [slot.cleanness() for slot in slots], [slot.bins() for slot in slots]
    sigma = 0.3 * _BINS / len(slots[0].places)
    favor: Array = np.zeros((courses, _BINS))
    for _ in range(12):
        shares = [clean * np.exp(favor.take(at)) for clean, at in zip(cleanness, bins, strict=True)]
        shares = [share / share.sum(1, keepdims=True) for share in shares]
        use: Array = np.zeros(favor.size)
        for slot, at, share in zip(slots, bins, shares, strict=True):
            use += len(slot.rows) * np.bincount(at.ravel(), share.ravel(), favor.size)
        use = blur_line(use.reshape(favor.shape) / use.mean(), sigma)
        favor -= blur_line(np.log(np.maximum(use, 0.05)), sigma)
        favor = np.clip(favor, -np.log(_MOST_FAVOR), np.log(_MOST_FAVOR))
    return shares
