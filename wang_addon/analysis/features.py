"""The features that the eye follows in a texture, and their autocorrelation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, slopes
from ..imaging.turns import turned
from .thumbnail import Appearance

_DETAIL_SIGMA = 1.0  # In reference texels. It removes film grain. Tuned.
_SPOT_SIGMA = 1.5  # In reference texels: the size of a bolt or a dash's end. Tuned.
_ORIENTATION_SIGMA = 4.0  # In reference texels. It averages over a few small stones. Tuned.
_FOURFOLD_SIGMA = 6.0  # In reference texels. The fourfold field is noisier. Tuned.
_MIN_DEVIATION = 1 / 255  # A feature that varies by less than one 8-bit step is absent.
_FAINT_DEVIATION = 3 / 255  # One that varies by less than this hardly shows. Chosen by eye.
_MIN_FAR_SHIFT = 0.12  # In source sides. Anything smooth matches itself at less. Tuned.
_MIN_LINE_FREQUENCY = 4  # In cycles a source. Slower waves are blotches, and not lines. Tuned.
_MIN_MESH_FREQUENCY = 12  # In cycles a source. Tuned.
_MIN_MESH_PEAK = 40  # A spectral peak's power, over that of the frequencies beside it. Tuned.
_MIN_MESH_POWER = 0.02  # The fraction of a feature's power that its peaks must hold. Tuned.


class LineStrength(NamedTuple):
    """Lines that run right across hold `fraction` of the variance, `over_chance` times chance."""

    fraction: float
    over_chance: float


@dataclass(frozen=True, eq=False)
class Feature:
    """A Feature is a field of shape (channels, rows, columns) with zero mean.

    With a `harmonic`, its two channels are the cosine and sine of that multiple of a direction.
    """

    planes: Array
    harmonic: int = 0

    def turned(self, turn: int) -> "Feature":
        return Feature(turned(self.planes, turn, self.harmonic), self.harmonic) if turn else self

    @cached_property
    def spectra(self) -> Array:
        return np.fft.rfft2(self.planes).astype(np.complex64)

    @cached_property
    def deviation(self) -> float:
        return math.sqrt(self.planes.var((1, 2)).sum())

    @cached_property
    def autocorrelation(self) -> Array:
        return self.correlation_with(self)

    def correlation_with(self, other: "Feature") -> Array:
        """Return the normalized cross-correlation: at shift s, of this(p + s) with other(p)."""
        shape = self.planes.shape[1:]
        products = np.fft.irfft2((self.spectra * other.spectra.conj()).sum(0), shape)
        norm = products.size * max(self.deviation * other.deviation, 1e-12)
        return (products / norm).astype(np.float32)

    @cached_property
    def effective_sample_size(self) -> float:
        """Return the number of independent samples, by Bartlett's formula along each axis."""
        count = 1.0
        for line in (self.autocorrelation[0], self.autocorrelation[:, 0]):
            central_lobe = np.minimum.accumulate(np.maximum(line[: len(line) // 2 + 1], 0))
            count *= len(line) / max(2 * float(np.sum(central_lobe**2)) - 1, 1)
        return count

    def mesh(self) -> "Feature | None":
        """Return the part of the feature in sharp peaks at high frequencies, if there is any.

        Wires and ribs keep their phase over the whole source, so they show here however faint.
        """
        power = (np.abs(np.fft.fft2(self.planes)) ** 2).sum(0)
        levels = np.log(power + 1e-12)
        beside = [
            np.mean([np.roll(levels, step, axis) for step in range(-4, 5) if step], 0)
            for axis in (0, 1)
        ]
        y, x = (np.fft.fftfreq(size) * math.sqrt(power.size) for size in power.shape)
        peaks = levels > np.maximum(*beside) + math.log(_MIN_MESH_PEAK)
        peaks &= np.hypot(y[:, None], x) >= _MIN_MESH_FREQUENCY
        if power[peaks].sum() <= _MIN_MESH_POWER * power.sum():
            return None
        kept = self.spectra * peaks[:, : self.spectra.shape[2]]
        return Feature(np.fft.irfft2(kept, power.shape).astype(np.float32))

    def line_strength(self, axis: int, sources: int = 1) -> LineStrength:
        """Measure lines along y (0) or x (1), in a picture that spans so many `sources`.

        A line that runs right across has all its power at frequency 0 along it. Streaks that end,
        as in bark, have as much at the next three frequencies, which so give the level of chance.
        """
        power = (np.abs(self.spectra) ** 2).sum(0) / self.planes[0].size ** 2
        first = _MIN_LINE_FREQUENCY * sources
        if power.shape[axis] < 4:
            return LineStrength(0, 0)
        # Rows are the frequencies across the lines, and columns those from 0 to 3 along them.
        if axis == 1:
            waves = power[first : 1 - first, :4]
        else:
            waves = (power[:4] + power[-np.arange(4) % len(power)]).T[first:]
        in_lines, by_chance = waves[:, 0].sum(), waves[:, 1:].sum(0).mean()
        fraction = max(in_lines - 2 * by_chance, 0) / (self.deviation**2 + _FAINT_DEVIATION**2)
        return LineStrength(float(fraction), float(in_lines / (by_chance + 1e-12)))


def far_shifts(shape: tuple[int, ...]) -> Array:
    """Return a mask of the shifts that are long enough for a match to mean something."""
    y, x = (np.fft.fftfreq(size) * size for size in shape)
    return np.hypot(y[:, None], x) > _MIN_FAR_SHIFT * math.sqrt(shape[0] * shape[1])


def unstriped(planes: Array) -> Array:
    """Subtract the mean of each column and of each row."""
    planes = planes - planes.mean(-2, keepdims=True)
    return planes - planes.mean(-1, keepdims=True)


def find_features(appearance: Appearance, scale: float) -> dict[str, Feature]:
    """Return the features that are present. Their gains put them in about the range of a tone."""
    tone, hue, relief = appearance
    up, across = slopes(np.concatenate(appearance), 0.7 * scale) * np.float32(scale)
    energy = (up**2 + across**2).sum(0, keepdims=True)
    # This is the normalized structure tensor. Doubling the gradient's angle makes the two sides of
    # a line agree. Doubling it again does so for a square's four, which shows a fan of setts.
    orientation = np.stack([(across**2 - up**2).sum(0), (2 * across * up).sum(0)])
    orientation /= blur(energy, _SPOT_SIGMA * scale) + 1e-6
    cosine, sine = orientation
    fourfold = np.stack([cosine**2 - sine**2, 2 * cosine * sine]) / (np.hypot(*orientation) + 1e-6)
    # Dashes and bolts are faint beside the lines and ribs along which they stand.
    marks = unstriped(np.concatenate([tone, relief]))
    spots = ((marks - blur(marks, 3 * scale)) ** 2).sum(0, keepdims=True)
    fields = {
        "tone": (tone, _DETAIL_SIGMA, 0),
        "hue": (hue / (2 * np.maximum(blur(tone, scale), 0) + 0.3), _DETAIL_SIGMA, 0),
        "relief": (relief, _DETAIL_SIGMA, 1),
        "edges": (3 * np.sqrt(energy), _DETAIL_SIGMA, 0),
        "orientation": (orientation, _ORIENTATION_SIGMA, 2),
        "fourfold": (fourfold, _FOURFOLD_SIGMA, 4),
        "unstriped": (marks[:1], _DETAIL_SIGMA, 0),
        "spots": (unstriped(spots) / (3 * math.sqrt(spots.mean()) + 1e-6), _SPOT_SIGMA, 0),
    }
    features = {
        name: Feature(blur(planes - planes.mean((1, 2), keepdims=True), sigma * scale), harmonic)
        for name, (planes, sigma, harmonic) in fields.items()
        if len(planes)
    }
    return {name: one for name, one in features.items() if one.deviation > _MIN_DEVIATION}
