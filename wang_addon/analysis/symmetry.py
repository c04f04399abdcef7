"""The moves by which one part of a source may stand in for another."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.turns import FLIP_X, FLIP_Y, SWAP
from .dashes import find_dashes
from .regularity import Regularity, refined_peaks
from .thumbnail import Thumbnail

_MIN_SLIDING_FRACTION = 0.9  # Of the shifts along an axis, for all of them to be allowed. Tuned.
_SLIDE_GRID = 1 / 64  # In source sides. Shifts on this grid keep the first mip levels aligned.
_ZERO_SHIFT = 1.5  # In texels. A shorter shift is the peak at the origin. Tuned.
_MIRRORS = (FLIP_Y, FLIP_X)  # The mirror that reverses y, and the one that reverses x.


def is_zero_shift(shifts: Array, size: int) -> Array:
    return np.abs((shifts + size / 2) % size - size / 2) < _ZERO_SHIFT


@dataclass(frozen=True, eq=False)
class Moves:
    """Each row of `listed` is a turn and a shift (y, x). The first is the identity.

    Along the axes that `slides` marks, any shift may be added.
    """

    listed: Array
    slides: tuple[bool, bool] = (False, False)

    @staticmethod
    def in_place(turns: tuple[int, ...], slides: tuple[bool, bool] = (False, False)) -> "Moves":
        return Moves(np.array([(turn, 0, 0) for turn in turns], float), slides)

    @property
    def is_free(self) -> bool:
        return all(self.slides)

    @property
    def is_discrete(self) -> bool:
        return not any(self.slides)

    @property
    def shifts(self) -> Array:
        """Return the shifts of the moves that do not turn."""
        return self.listed[self.listed[:, 0] == 0, 1:]

    def sample(self, thumbnail: Thumbnail, count: int, random: np.random.Generator) -> Array:
        """Draw up to `count` different moves, with their shifts in whole texels at full size."""
        if self.is_discrete:
            chosen = random.permutation(self.listed)[:count]
        else:
            chosen = random.permutation(self.listed)[np.arange(count) % len(self.listed)]
        moves = np.round(chosen * (1, *thumbnail.step)).astype(int)
        for axis in np.flatnonzero(self.slides):
            size = thumbnail.full_shape[axis]
            grid = 1 << int(np.log2(max(size * _SLIDE_GRID / (1 if self.is_free else 2), 1)))
            moves[:, 1 + axis] = random.integers(max(size // grid, 1), size=count) * grid
        return np.unique(moves, axis=0)

    def shift_mask(self, shape: tuple[int, int]) -> Array:
        """Return whether each shift, with no turn, is allowed."""
        allowed = np.zeros(shape, bool)
        allowed[tuple((np.round(self.shifts).astype(int) % shape).T)] = True
        for axis in np.flatnonzero(self.slides):
            allowed |= allowed.any(axis, keepdims=True)
        return allowed

    def along(self, axis: int, thumbnail: Thumbnail, turns: tuple[int, ...]) -> "Moves":
        """Return the moves of a band along y (0) or x (1), whose cross-section stays in place."""
        band_turns = tuple(turn for turn in turns if turn in (0, _MIRRORS[axis]))
        kept = self.listed[np.isin(self.listed[:, 0], (0, _MIRRORS[axis]))]
        kept = kept[is_zero_shift(kept[:, 2 - axis], thumbnail.shape[1 - axis])]
        kept[:, 2 - axis] = 0
        if not self.slides[axis] and np.sum(kept[:, 0] == 0) > 1:  # It is periodic along the band.
            return Moves(kept)
        return Moves.in_place(band_turns, (axis == 0, axis == 1)).keeping_dashes(thumbnail)

    def keeping_dashes(self, thumbnail: Thumbnail) -> "Moves":
        """Restrict sliding along one axis to the period of the dashes along it, if any."""
        if sum(self.slides) != 1:
            return self
        axis = self.slides.index(True)
        if not (dashes := find_dashes(thumbnail, axis)):
            return self
        count, lines = dashes
        length = lines.shape[1]
        # A mirror has to start at the shift that puts the dashes back in phase.
        spectrum = (np.fft.rfft(lines[:, ::-1]) * np.fft.rfft(lines).conj()).sum(0)
        mirror_phase = np.fft.irfft(spectrum, length).argmax()
        moves = self.listed[self.listed[:, 0].astype(int) & SWAP == 0].repeat(count, 0)
        is_mirrored = moves[:, 0].astype(int) & _MIRRORS[axis] > 0
        steps = np.arange(len(moves)) % count * length / count
        moves[:, 1 + axis] = steps + is_mirrored * mirror_phase
        return Moves(moves)


def find_moves(regularity: Regularity, turns: tuple[int, ...]) -> Moves:
    """Return the peaks of the allowed shifts, under each turn, for a source that is regular."""
    allowed, _ = regularity.test_shifts(0)
    along_y, along_x = allowed[:, 0].mean(), allowed[0].mean()
    # A regular source cannot slide both ways, so only the freer axis may.
    slides = (
        bool(along_y >= _MIN_SLIDING_FRACTION and along_y > along_x),
        bool(along_x >= _MIN_SLIDING_FRACTION and along_x >= along_y),
    )
    moves: list[Array] = [np.zeros((1, 3))]
    for turn in turns:
        allowed, score = regularity.test_shifts(turn)
        for axis in np.flatnonzero(slides):
            score = score.mean(axis, keepdims=True)
            allowed = allowed.mean(axis, keepdims=True) >= _MIN_SLIDING_FRACTION
        shifts = refined_peaks(score, allowed)
        if not turn:
            y_is_zero, x_is_zero = map(is_zero_shift, shifts.T, regularity.shape)
            shifts = shifts[~(y_is_zero & x_is_zero)]
        moves.append(np.column_stack([np.full(len(shifts), turn), shifts]))
    return Moves(np.concatenate(moves), slides)


def grid_moves(regularity: Regularity, turns: tuple[int, ...], rows: int, columns: int) -> Moves:
    """Return the moves of a grid or a running bond with the counts that the user gave."""
    row, half_column = np.indices((rows, 2 * columns)).reshape(2, -1)
    shifts = np.column_stack([row / rows, half_column / (2 * columns)]) * regularity.shape
    at = tuple((np.round(shifts).astype(int) % regularity.shape).T)
    has_edges = "edges" in regularity.features
    matches = regularity.correlation("edges")[at] if has_edges else -(half_column % 2)
    # Each row is either aligned with the first, or offset by half a unit.
    is_offset = matches.reshape(rows, columns, 2).mean(1).argmax(1) * (np.arange(rows) > 0)
    kept = half_column % 2 == is_offset[row]
    for name in regularity.periodic.keys() & {"tone", "hue"}:  # A chequer keeps its colors.
        kept &= regularity.correlation(name)[at] > 0
    shifts = shifts[kept]
    moves = [np.column_stack([np.zeros(len(shifts)), shifts])]
    for turn in () if regularity.is_stochastic else turns[1:]:
        allowed, score = regularity.test_shifts(turn)
        if (rows == columns or not turn & SWAP) and len(peaks := refined_peaks(score, allowed)):
            moves.append(np.column_stack([np.full(len(shifts), turn), shifts + peaks[0]]))
    return Moves(np.concatenate(moves))
