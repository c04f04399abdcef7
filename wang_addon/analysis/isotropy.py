"""Which turns leave the local look of a source as it is, whatever its layout.

A small window of gravel has a near neighbor elsewhere in the source however it is turned. A window
with a drip, a shadow, a grain or a letter in it finds a far nearer one the right way round.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, shrink, slopes
from ..imaging.turns import GROUPS, turned
from .thumbnail import Appearance

_SIDE = 128  # The source is reduced to this many texels a side, for speed.
_WINDOW = 6  # In those texels. Tuned.
_QUERIES = 128  # Windows whose neighbors are sought. Tuned.
_STRIPS = 16  # The nearest neighbor is found in each of so many strips of the source. Tuned.
_RANKS = slice(2, 5)  # The strips' matches that count, since the best two may be pasted. Tuned.
_ERROR_FLOOR = 0.2  # Of a window's energy. Matches that are closer are equally good. Tuned.
_MAX_EXTRA_ERROR = 0.07  # In mean log error, beyond no turn's. Chance gives about 0.02. Tuned.
#: For blurs of these sigmas, in texels, the most anisotropy that blotches have by chance. Tuned.
_MAX_ANISOTROPY = {0.5: 0.1, 1.5: 0.13, 4.0: 0.25}
_STREAK_LENGTH = 12  # In texels. Slopes are averaged along this to bring out streaks. Tuned.
_MAX_STREAK_ANISOTROPY = 0.1  # Gravel and soil have up to 0.07, and drips on rust 0.2.
_MIN_SLOPE = 5e-4  # In tone a texel. Anything flatter has no direction. Tuned.
_MIN_PAINT_CONTRAST = 8  # In median deviations of the ground. Tuned.
_MAX_PAINT_COVER = 0.6  # Of the source. Marks that cover more are a texture, or a page. Tuned.
_GLYPH_WINDOW = 16  # In texels. Tuned.
_MIN_GLYPH_MATCH = 0.7  # The variance of a mark that some turned window must explain. Tuned.


def unnoticed_turns(appearance: Appearance, turns: Iterable[int]) -> list[int]:
    """Return the largest group of these turns that would not be noticed. It always has 0."""
    height, width = appearance.tone.shape[1:]
    step = max((height * width) ** 0.5 / _SIDE, 1)
    shape = round(height / step), round(width / step)
    if min(shape) < 2 * _GLYPH_WINDOW:
        return [0]
    planes = np.moveaxis(shrink(np.dstack([*appearance.tone, *appearance.relief]), *shape), -1, 0)
    errors = _match_errors(planes - blur(planes, _WINDOW * 2 / 3), {0, *turns})
    extra = {turn: error - errors[0] for turn, error in errors.items()}
    ruled_out = _turns_that_garble(planes[:1], extra) | _turns_across_grain(planes, extra)
    extra |= dict.fromkeys(ruled_out, np.inf)

    def is_unnoticed(group: tuple[int, ...]) -> bool:
        # Whatever breaks a group's symmetry shows under at least half of its turns.
        ranked = sorted(extra.get(turn, np.inf) for turn in group)
        return bool(np.mean(ranked[len(group) // 2 :]) < _MAX_EXTRA_ERROR)

    return next(list(group) for group in GROUPS if is_unnoticed(group))


def _windows(planes: Array, size: int) -> Array:
    """Return the window at every texel, as (channels, texels, size, size)."""
    padded = np.pad(planes, [(0, 0), (0, size - 1), (0, size - 1)], "wrap")
    return sliding_window_view(padded, (1, size, size)).reshape(len(planes), -1, size, size)


def _as_vectors(windows: Array) -> Array:
    return np.moveaxis(windows, 0, 1).reshape(windows.shape[1], -1)


def _stratified_sample(weights: Array, count: int) -> Array:
    totals = np.cumsum(weights, dtype=float)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


def _match_errors(planes: Array, turns: Iterable[int]) -> dict[int, float]:
    """Return, for each turn, the mean log distance from a turned window to its near neighbors."""
    windows = _windows(planes, _WINDOW)
    vectors = _as_vectors(windows)
    energy = (vectors**2).sum(1) + np.float32(1e-9)
    queries = _stratified_sample(energy, _QUERIES)
    height, width = planes.shape[1:]
    near = np.arange(1 - _WINDOW, _WINDOW)
    y, x = np.divmod(queries, width)
    rows, columns = (y[:, None] + near) % height, (x[:, None] + near) % width
    overlapping = (rows[:, :, None] * width + columns[:, None]).reshape(len(queries), -1)
    starts = np.arange(_STRIPS) * len(vectors) // _STRIPS
    errors = {}
    for turn in turns:
        tone, relief = turned(windows[:1, queries], turn), turned(windows[1:, queries], turn, 1)
        # These are squared distances less the query's own energy, which is added back as 1 below.
        distances = (-2 * _as_vectors(np.concatenate([tone, relief]))) @ vectors.T
        distances += energy
        np.put_along_axis(distances, overlapping, np.inf, 1)
        best = np.sort(np.minimum.reduceat(distances, starts, 1), 1)[:, _RANKS].mean(1)
        errors[turn] = float(
            np.log(np.maximum(best / energy[queries] + 1, 0) + _ERROR_FLOOR).mean()
        )
    return errors


def _turns_across_grain(planes: Array, turns: Iterable[int]) -> set[int]:
    """Return the turns that change the mean structure tensor, of tone or relief, at some scale."""
    ruled_out = set(turns) - set(GROUPS[1]) if _has_streaks(planes[0]) else set()
    for sigma, most in _MAX_ANISOTROPY.items():
        for part in filter(len, (planes[:1], planes[1:])):
            up, across = slopes(part, sigma)
            tensor = np.array([np.mean(across**2 - up**2), np.mean(2 * across * up)])
            tensor = tensor[:, None, None] / (np.mean(across**2 + up**2) + _MIN_SLOPE**2)
            changes = {turn: np.linalg.norm(turned(tensor, turn, 2) - tensor) for turn in turns}
            # A turn can at most negate the tensor, which changes it by twice its size.
            ruled_out |= {turn for turn, change in changes.items() if change > 2 * most}
    return ruled_out


def _has_streaks(tone: Array) -> bool:
    """Tell whether long lines favor one axis. Blotches drown them in the structure tensor."""
    level, upright = (
        np.mean(np.mean([np.roll(slope, n, along) for n in range(_STREAK_LENGTH)], 0) ** 2)
        for slope, along in zip(slopes(tone, 0.5), (1, 0), strict=True)
    )
    return bool(abs(level - upright) > _MAX_STREAK_ANISOTROPY * (level + upright + _MIN_SLOPE**2))


def _turns_that_garble(tone: Array, turns: Iterable[int]) -> set[int]:
    """Return the turns that would reverse a few painted marks, such as a word or an arrow."""
    contrast = np.abs(tone - np.median(tone))
    peak = float(np.quantile(contrast, 0.998))
    paint = contrast > peak / 2
    # Half of a stain is fringe. Paint has next to none, once its own outline is left out.
    fringe = (contrast > peak / 4) & (blur(paint.astype(np.float32), 0.8) < 0.05)
    if peak < _MIN_PAINT_CONTRAST * np.median(contrast) + 0.1 or fringe.sum() > paint.sum() / 2:
        return set()
    if np.mean(blur(paint, _GLYPH_WINDOW / 4) > 0.01) > _MAX_PAINT_COVER:
        return set()
    marks = blur(paint.astype(np.float32), 0.7)
    windows = _windows(marks - blur(marks, _GLYPH_WINDOW / 4), _GLYPH_WINDOW)
    vectors = _as_vectors(windows)
    norms = np.sqrt((vectors**2).sum(1)) + 1e-6
    queries = _stratified_sample(norms**4, _QUERIES // 4)

    def explained(turn: int) -> float:
        products = _as_vectors(turned(windows[:, queries], turn)) @ vectors.T
        return float(np.quantile((products / norms / norms[queries, None]).max(1), 0.25)) ** 2

    return {turn for turn in turns if turn and explained(turn) < _MIN_GLYPH_MATCH}
