"""Which mirrors and turns leave the look of a source as it is, whatever its layout.

A small piece of gravel has a look-alike elsewhere in the source whichever way it is turned. A
piece with a drip, a shadow, a grain or a letter in it finds a far better one the right way round.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, shrink, slopes
from ..imaging.turns import GROUPS, turned
from .features import Picture

#: Pieces of this many texels are cut from the source at this many texels a side.
_PIECE, _SIDE = 6, 128
_PIECES = 128
#: The best matches are sought in this many parts of the source. The best two may be pasted copies.
_PARTS, _RANKS = 16, slice(2, 5)
#: Matches that leave less than this share of a piece's contrast unexplained are equally good.
_EXACT = 0.2
#: A turn is ruled out if its matches are worse by this much, as a logarithm. Chance gives a third.
_WORSE = 0.07
#: At each blur, slopes may favor one direction by this share. Few large blotches do so by chance.
_STREAKS = ((0.5, 0.1), (1.5, 0.13), (4.0, 0.25))
_FLAT = 5e-4
#: Paint is flat and far from its ground: this many times the ground's own variation.
_PAINT_CONTRAST = 8
#: Marks are few if they and their surroundings take less than this share of the source.
_FEW_MARKS = 0.6
#: A mark is a sign with a reading direction if no turned piece explains this share of it.
_MARK_PIECE, _SAME_MARK = 16, 0.7


def _pieces(planes: Array, size: int) -> Array:
    """(channels, places, size, size), with the source wrapping."""
    padded = np.pad(planes, [(0, 0), (0, size - 1), (0, size - 1)], "wrap")
    windows = sliding_window_view(padded, (1, size, size))
    return windows.reshape(len(planes), -1, size, size)


def _flat(pieces: Array) -> Array:
    return np.moveaxis(pieces, 0, 1).reshape(pieces.shape[1], -1)


def _by_weight(weights: Array, count: int) -> Array:
    totals = np.cumsum(weights, dtype=float)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


def natural_turns(picture: Picture, turns: Iterable[int]) -> list[int]:
    """Those of the turns that would not be noticed. No turn at all is always one."""
    height, width = picture.tone.shape[1:]
    step = max((height * width) ** 0.5 / _SIDE, 1)
    shape = round(height / step), round(width / step)
    if min(shape) < 2 * _MARK_PIECE:
        return [0]
    planes = np.moveaxis(shrink(np.dstack([*picture.tone, *picture.relief]), *shape), -1, 0)
    misses = _misses(planes - blur(planes, _PIECE * 2 / 3), {0, *turns})
    worse = {turn: miss - misses[0] for turn, miss in misses.items()}
    worse |= dict.fromkeys(_garbling(planes[:1], worse) | _against_grain(planes, worse), np.inf)

    def is_natural(group: tuple[int, ...]) -> bool:
        # Half of a group's turns, or more, undo whatever a source that rules it out has.
        ranked = sorted(worse.get(turn, np.inf) for turn in group)
        return bool(np.mean(ranked[len(group) // 2 :]) < _WORSE)

    return next(list(group) for group in GROUPS if is_natural(group))


def _against_grain(planes: Array, turns: Iterable[int]) -> set[int]:
    """The turns that would lay streaks or strata another way, at any size."""
    ruled_out = set()
    for sigma, least in _STREAKS:
        for part in filter(len, (planes[:1], planes[1:])):
            up, across = slopes(part, sigma)
            doubled = np.array([np.mean(across**2 - up**2), np.mean(2 * across * up)])
            doubled = doubled[:, None, None] / (np.mean(across**2 + up**2) + _FLAT**2)
            ruled_out |= {
                t for t in turns if np.linalg.norm(turned(doubled, t, 2) - doubled) > 2 * least
            }
    return ruled_out


def _misses(planes: Array, turns: Iterable[int]) -> dict[int, float]:
    """For each turn, how unlike its best matches a piece usually is."""
    pieces = _pieces(planes, _PIECE)
    every = _flat(pieces)
    energy = (every**2).sum(1) + np.float32(1e-9)
    chosen = _by_weight(energy, _PIECES)
    height, width = planes.shape[1:]
    near = np.arange(1 - _PIECE, _PIECE)
    rows, columns = (
        (at[:, None] + near) % n
        for at, n in zip(np.divmod(chosen, width), (height, width), strict=True)
    )
    overlapping = (rows[:, :, None] * width + columns[:, None]).reshape(len(chosen), -1)
    starts = np.arange(_PARTS) * len(every) // _PARTS
    misses = {}
    for turn in turns:
        wanted = [turned(pieces[:1, chosen], turn), turned(pieces[1:, chosen], turn, 1)]
        apart = (-2 * _flat(np.concatenate(wanted))) @ every.T
        apart += energy
        np.put_along_axis(apart, overlapping, np.inf, 1)
        best = np.sort(np.minimum.reduceat(apart, starts, 1), 1)[:, _RANKS].mean(1)
        misses[turn] = float(np.log(np.maximum(best / energy[chosen] + 1, 0) + _EXACT).mean())
    return misses


def _garbling(tone: Array, turns: Iterable[int]) -> set[int]:
    """The turns that would reverse painted marks, such as one word or arrow on a road."""
    apart = np.abs(tone - np.median(tone))
    brightest = float(np.quantile(apart, 0.998))
    paint = apart > brightest / 2
    # Half of a stain is fringe. Paint has next to none once its own outline is left out.
    fringe = (apart > brightest / 4) & (blur(paint.astype(np.float32), 0.8) < 0.05)
    if brightest < _PAINT_CONTRAST * np.median(apart) + 0.1 or fringe.sum() > paint.sum() / 2:
        return set()
    if np.mean(blur(paint, _MARK_PIECE / 4) > 0.01) > _FEW_MARKS:  # a texture of them, or a page
        return set()
    marks = blur(paint.astype(np.float32), 0.7)
    pieces = _pieces(marks - blur(marks, _MARK_PIECE / 4), _MARK_PIECE)
    every = _flat(pieces)
    sizes = np.sqrt((every**2).sum(1)) + 1e-6
    chosen = _by_weight(sizes**4, _PIECES // 4)

    def explained(turn: int) -> float:
        alike = _flat(turned(pieces[:, chosen], turn)) @ every.T / sizes / sizes[chosen, None]
        return float(np.quantile(alike.max(1), 0.25)) ** 2

    return {turn for turn in turns if turn and explained(turn) < _SAME_MARK}
