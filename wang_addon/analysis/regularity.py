"""Which features of a source are regular, and which moves leave them in place.

A feature is regular if it is periodic, is symmetric, or has lines that run right across. A move is
allowed if each regular feature correlates with itself under it about as well as it does at best.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .features import Feature, LineStrength, far_shifts
from .matching import local_minima
from .thumbnail import Appearance

_MIN_PERIODIC = 0.45  # The autocorrelation at a far shift that makes a feature periodic. Tuned.
_MIN_SYMMETRIC = 0.7  # The correlation with a turned copy that makes one symmetric. Tuned.
_MIN_Z_SCORE = 3.5  # In standard errors. A few large blotches match by luck at less. Tuned.
_MIN_PROMINENCE = 0.1  # By how much a peak exceeds the value at half its shift. Tuned.
_MIN_PEAK_FRACTION = 0.7  # The fraction of its best autocorrelation that a move keeps. Tuned.
_MIN_LINE_CORRELATION = 0.7  # What a move must keep of lines, and of a mesh. Tuned.
_MAX_MISMATCH_RATIO = 1.6  # A move's 1 - correlation, over that of the best move. Tuned.
_MISMATCH_SLACK = 0.08  # Added to that, for where the best move is nearly perfect. Tuned.
_BEYOND_LUCK = 0.88  # No arrangement of random colors reaches this autocorrelation. Tuned.
_MIN_MACHINE_MADE = 0.92  # The autocorrelation of edges where units are identical. Tuned.
#: Lines must stay if they are plain to see, or faint and unmistakably straight. Tuned.
_CLEAR_LINES = (LineStrength(fraction=0.15, over_chance=8), LineStrength(0.03, 20))
_FAINT_LINES = LineStrength(0.04, 3.5)  # These may be courses, or an accident of stains. Tuned.
_MIN_PASTED = 0.25  # The noise's autocorrelation where a part was copied and pasted. Tuned.
_MIN_IDENTICAL = 0.8  # The noise's autocorrelation where the whole source was. Tuned.
_MAX_COPY_DIFFERENCE = 0.03  # In tone, at any texel. JPEG makes less of a true copy. Tuned.
_MAX_PASTED_COPIES = 6  # More copies than this are a pattern of identical units. Tuned.
_PEAK_RADIUS = 2  # In texels. Peaks that are closer count as one. Tuned.
_LINE_FEATURES = ("tone", "hue", "relief", "edges")


def _is_at_least(lines: LineStrength, least: LineStrength) -> bool:
    return lines.fraction >= least.fraction and lines.over_chance >= least.over_chance


def _threshold(best: float) -> float:
    """Return the least correlation that a move may have, given that of the best move."""
    return max(_MIN_PEAK_FRACTION * best, 1 - _MAX_MISMATCH_RATIO * (1 - best) - _MISMATCH_SLACK)


def _z_score(correlation: float, samples: float) -> float:
    """Return the standard errors by which a correlation exceeds 0, by Fisher's transformation."""
    return math.atanh(min(max(correlation, 0), 0.999)) * math.sqrt(samples)


def _best_peak(correlation: Array, among: Array) -> float:
    """Return the highest peak or level ridge `among` some shifts. Fading streaks have none."""
    y, x = ((np.fft.fftfreq(size) * size / 2).round().astype(int) for size in correlation.shape)
    peaks = among & (correlation > correlation[y[:, None], x] + _MIN_PROMINENCE)
    axes = ((correlation[0], among[0]), (correlation[:, 0], among[:, 0]))
    ridges = [np.median(line) for line, usable in axes if usable.mean() > 0.5]
    return float(max([correlation.max(where=peaks, initial=0), *ridges]))


def _peaks_above(correlation: Array, least: float) -> Array:
    shifts = local_minima(-correlation, _PEAK_RADIUS)
    return shifts[(correlation[tuple(shifts.T)] > least) & shifts.any(1)]


def refined_peaks(score: Array, allowed: Array) -> Array:
    """Return the allowed local maxima (y, x), refined between texels by a parabola."""
    peaks = local_minima(-score, _PEAK_RADIUS)
    peaks = peaks[allowed[tuple(peaks.T)]]
    refined = peaks.astype(float)
    for axis, step in enumerate(np.eye(2, dtype=int)):
        before, at, after = (score[tuple(((peaks + k * step) % score.shape).T)] for k in (-1, 0, 1))
        refined[:, axis] += (after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)
    return refined


def _noise_autocorrelation(tone: Array) -> Array:
    """Correlate the signs of the finest detail, which match only between digital copies."""
    signs = np.tanh((tone - blur(tone, 0.8)) * 1000)
    return Feature(signs - signs.mean()).autocorrelation


def pasted_shifts(tone: Array) -> Array:
    """Return the shifts between parts that were copied and pasted. They prove no regularity."""
    shifts = _peaks_above(_noise_autocorrelation(tone), _MIN_PASTED)
    return shifts if len(shifts) <= _MAX_PASTED_COPIES else shifts[:0]


def whole_copies(appearance: Appearance) -> tuple[int, int]:
    """Return 2 for each of y and x along which the source is a smaller one twice, and else 1."""
    copies = _noise_autocorrelation(appearance.tone)
    if min(copies.shape) < 64 or len(_peaks_above(copies, _MIN_IDENTICAL)) > 3:
        return 1, 1
    planes = blur(np.concatenate(appearance), 1)

    def count(axis: int) -> int:
        half = (copies.shape[0] // 2, 0) if axis == 0 else (0, copies.shape[1] // 2)
        # The grain may be a copy while a small part, such as the paint on a road, is not.
        difference = np.abs(planes - np.roll(planes, half, (1, 2))).max()
        return 1 + int(copies[half] > _MIN_IDENTICAL and difference < _MAX_COPY_DIFFERENCE)

    return count(0), count(1)


@dataclass(frozen=True, eq=False)
class Regularity:
    """A Regularity tells which of the `features` repeat, and tests moves against them.

    `pasted` shifts are not taken as evidence. Symmetry is sought under the `possible_turns`.
    """

    features: dict[str, Feature]
    shape: tuple[int, int]
    pasted: Array
    possible_turns: tuple[int, ...]
    _correlations: dict[tuple[str, int], Array] = field(default_factory=dict)

    def correlation(self, name: str, turn: int = 0) -> Array:
        """Return a feature's correlation with itself after the turn, at every shift."""
        if (name, turn) not in self._correlations:
            feature = self.features[name]
            self._correlations[name, turn] = feature.turned(turn).correlation_with(feature)
        return self._correlations[name, turn]

    @cached_property
    def periodic(self) -> dict[str, float]:
        """Return the periodic features, each with its best autocorrelation."""
        far = far_shifts(self.shape)
        evidence = np.all([far, *(np.roll(far, shift, (0, 1)) for shift in self.pasted)], 0)
        found = {}
        for name, feature in self.features.items():
            best = _best_peak(feature.autocorrelation, evidence)
            # The fourfold field varies slowly only where many stones were set in curves, so its
            # few samples are no reason for doubt.
            is_significant = _z_score(best, feature.effective_sample_size) >= _MIN_Z_SCORE
            if best >= _MIN_PERIODIC and (is_significant or name == "fourfold"):
                found[name] = _best_peak(feature.autocorrelation, far)
        return found

    @cached_property
    def symmetric(self) -> dict[str, float]:
        """Return the features that only match a turned copy, as those of one ornament do."""
        found = {}
        for name in self.features.keys() & {"tone", "hue", "relief"} - self.periodic.keys():
            best = max(
                (self.correlation(name, t).max() for t in self.possible_turns if t), default=0
            )
            # A mirror pairs each half with the other, and the best of many shifts is taken, so the
            # evidence counts half.
            z_score = _z_score(best, self.features[name].effective_sample_size) / 2
            if best >= _MIN_SYMMETRIC and z_score >= _MIN_Z_SCORE:
                found[name] = float(best)
        return found

    @cached_property
    def thresholds(self) -> dict[str, float]:
        """Return the minimum correlation, per regular feature, for a move to be allowed.

        The most periodic feature filters the shifts first. Each of the others filters those that
        remain, or is ignored if it matches at none of them. So bricks keep their bond, even where
        their colors happen to match best half a brick along.
        """
        thresholds = {name: _threshold(best) for name, best in self.symmetric.items()}
        remaining, lattice = far_shifts(self.shape), None
        for name in sorted(self.periodic, key=lambda name: -self.periodic[name]):
            correlation = self.features[name].autocorrelation
            if (best := _best_peak(correlation, remaining)) < _MIN_PERIODIC:
                continue
            thresholds[name] = _threshold(best)
            if lattice is None:
                lattice = _peaks_above(correlation, thresholds[name])
            elif best < _BEYOND_LUCK and len(shifts := lattice[remaining[tuple(lattice.T)]]):
                # The first feature's n peaks mean n + 1 units. If their colors are random,
                # what differs between them averages out only as 1 / sqrt(n + 1).
                # A shift is not rejected for a shortfall that such luck explains.
                error = (1 - correlation[tuple(shifts.T)].mean()) / math.sqrt(len(shifts) + 1)
                thresholds[name] = min(thresholds[name], best - _MIN_Z_SCORE * float(error))
            remaining &= correlation >= thresholds[name]
        return thresholds

    @cached_property
    def mesh(self) -> Feature | None:
        """Return wires or ribs that are too faint to be periodic, if a shift can keep them too."""
        mesh = self.features["edges"].mesh() if "edges" in self.features else None
        if mesh is None or "edges" in self.thresholds:
            return None
        passes = [self.correlation(name) >= least for name, least in self.thresholds.items()]
        passes += [far_shifts(self.shape), mesh.autocorrelation >= _MIN_LINE_CORRELATION]
        return mesh if np.all(passes, 0).any() else None

    @cached_property
    def _lines(self) -> list[dict[str, LineStrength]]:
        present = {name: self.features[name] for name in _LINE_FEATURES if name in self.features}
        return [{name: one.line_strength(axis) for name, one in present.items()} for axis in (0, 1)]

    def clear_lines(self, axis: int) -> list[str]:
        """Return the features whose lines along y (0) or x (1) must stay in place."""
        return [
            name
            for name, lines in self._lines[axis].items()
            if any(_is_at_least(lines, least) for least in _CLEAR_LINES)
        ]

    def line_fraction(self, axis: int) -> float:
        """Return the most variance in lines along the axis, or 0 where they cannot be courses."""
        found = self._lines[axis].values()
        return max((one.fraction for one in found if _is_at_least(one, _FAINT_LINES)), default=0)

    @property
    def has_clear_lines(self) -> bool:
        return bool(self.clear_lines(0) or self.clear_lines(1))

    @property
    def is_machine_made(self) -> bool:
        return max(self.periodic.get(name, 0) for name in ("edges", "spots")) >= _MIN_MACHINE_MADE

    @property
    def is_stochastic(self) -> bool:
        return not (self.periodic or self.symmetric or self.has_clear_lines or self.mesh)

    def _line_correlation(self, name: str, axis: int, turn: int) -> Array:
        """Correlate only a feature's lines, which may be faint beside the rest of it."""

        def profile(feature: Feature) -> Feature:
            means = feature.planes.mean(1 + axis, keepdims=True)
            return Feature(means - blur(means, max(self.shape) / 16))

        feature = self.features[name]
        return profile(feature.turned(turn)).correlation_with(profile(feature))

    def test_shifts(self, turn: int) -> tuple[Array, Array]:
        """Return whether each shift after the turn is allowed, and its summed correlation."""
        tests = [(self.correlation(name, turn), least) for name, least in self.thresholds.items()]
        if self.mesh:
            tests.append(
                (self.mesh.turned(turn).correlation_with(self.mesh), _MIN_LINE_CORRELATION)
            )
        for axis in (0, 1):
            if names := self.clear_lines(axis):
                lines = np.max([self._line_correlation(name, axis, turn) for name in names], 0)
                tests.append((lines, _MIN_LINE_CORRELATION))
        allowed, score = np.ones(self.shape, bool), np.zeros(self.shape, np.float32)
        for correlation, least in tests:
            allowed &= correlation >= least
            score += correlation
        return allowed, score
