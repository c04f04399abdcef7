"""What the eye follows in a texture, and how well each of those things lies on itself.

Sizes are in `units`, which are 256ths of a source.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, slopes
from ..imaging.turns import turned

#: Grain is the way that edges run, judged over a few stones. Weave is the same without regard to
#: quarter turns, which is all that shows a fan of setts.
_DETAIL, _SPECK, _GRAIN, _WEAVE = 1.0, 1.5, 4.0, 6.0
#: A trait that varies by less than an 8-bit step is not there, and under three it hardly shows.
_ABSENT, _FAINT = 1 / 255, 3 / 255
#: Shorter shifts, in source sides, leave anything smooth looking the same.
_NEAR = 0.12
#: Slower waves than this many to a source are blotches, whichever way they run.
_FEWEST_WAVES = 4
#: A mesh has at least so many waves to a source, each this many times as strong as the frequencies
#: beside it, and together this share of a trait.
_MESH_WAVES, _MESH_PEAK, _MESH_SHARE = 12, 40, 0.02


class Picture(NamedTuple):
    """Each is (channels, rows, columns). Hue and relief have two channels, or none."""

    tone: Array
    hue: Array
    relief: Array


class Lines(NamedTuple):
    """The `share` of a trait in lines that run right across, and how many times chance that is."""

    share: float
    excess: float


@dataclass(frozen=True, eq=False)
class Trait:
    """`planes` are (channels, rows, columns) with no mean. `harmonic` is as for `turned`."""

    planes: Array
    harmonic: int = 0

    def turned(self, turn: int) -> "Trait":
        return Trait(turned(self.planes, turn, self.harmonic), self.harmonic) if turn else self

    @cached_property
    def spectra(self) -> Array:
        return np.fft.rfft2(self.planes).astype(np.complex64)

    @cached_property
    def spread(self) -> float:
        return math.sqrt(self.planes.var((1, 2)).sum())

    @cached_property
    def likeness(self) -> Array:
        """The correlation with itself at each shift."""
        return self.likeness_to(self)

    def likeness_to(self, other: "Trait") -> Array:
        """At each shift, the correlation of this, read that much further on, with the other."""
        shape = self.planes.shape[1:]
        products = np.fft.irfft2((self.spectra * other.spectra.conj()).sum(0), shape)
        scale = products.size * max(self.spread * other.spread, 1e-12)
        return (products / scale).astype(np.float32)

    @cached_property
    def freedom(self) -> float:
        """How many independent samples the trait holds, going by how far each spreads."""
        count = 1.0
        for line in (self.likeness[0], self.likeness[:, 0]):
            falling = np.minimum.accumulate(np.maximum(line[: len(line) // 2 + 1], 0))
            count *= len(line) / max(2 * float(np.sum(falling**2)) - 1, 1)
        return count

    def mesh(self) -> "Trait | None":
        """The fine waves that keep their step over the whole source, however faint they are."""
        power = (np.abs(np.fft.fft2(self.planes)) ** 2).sum(0)
        levels = np.log(power + 1e-12)
        beside = [
            np.mean([np.roll(levels, step, axis) for step in range(-4, 5) if step], 0)
            for axis in (0, 1)
        ]
        y, x = (np.fft.fftfreq(size) * math.sqrt(power.size) for size in power.shape)
        peaks = (levels > np.maximum(*beside) + math.log(_MESH_PEAK)) & (
            np.hypot(y[:, None], x) >= _MESH_WAVES
        )
        if power[peaks].sum() <= _MESH_SHARE * power.sum():
            return None
        kept = self.spectra * peaks[:, : self.spectra.shape[2]]
        return Trait(np.fft.irfft2(kept, power.shape).astype(np.float32))

    def lines(self, axis: int, sources: int = 1) -> Lines:
        """Lines along x (axis 1) or y (0), in a picture that is so many sources across.

        Such a line has all its power at frequency 0 along it. Streaks that end, as in bark, have
        as much at the next frequencies, and those say what chance gives.
        """
        power = (np.abs(self.spectra) ** 2).sum(0) / self.planes[0].size ** 2
        first = _FEWEST_WAVES * sources
        if axis == 1:
            waves = power[first : 1 - first, :4]
        else:
            waves = (
                (power[:4] + power[-np.arange(4) % len(power)]).T[first:]
                if len(power) > 3
                else power[:0]
            )
        if not waves.size or waves.shape[1] < 4:
            return Lines(0, 0)
        across, chance = waves[:, 0].sum(), waves[:, 1:].sum(0).mean()
        share = max(across - 2 * chance, 0) / (self.spread**2 + _FAINT**2)
        return Lines(float(share), float(across / (chance + 1e-12)))


def far_shifts(shape: tuple[int, ...]) -> Array:
    y, x = (np.fft.fftfreq(size) * size for size in shape)
    return np.hypot(y[:, None], x) > _NEAR * math.sqrt(shape[0] * shape[1])


def unstriped(planes: Array) -> Array:
    """Without what is the same along a whole row or column."""
    planes = planes - planes.mean(-2, keepdims=True)
    return planes - planes.mean(-1, keepdims=True)


def find_traits(picture: Picture, unit: float) -> dict[str, Trait]:
    tone, hue, relief = picture
    up, across = slopes(np.concatenate(picture), 0.7 * unit) * np.float32(unit)
    energy = (up**2 + across**2).sum(0, keepdims=True)
    # Doubling an angle makes the two sides of a line agree, and doubling it again a square's four.
    doubled = np.stack([(across**2 - up**2).sum(0), (2 * across * up).sum(0)])
    doubled /= blur(energy, _SPECK * unit) + 1e-6
    cosine, sine = doubled
    quadrupled = np.stack([cosine**2 - sine**2, 2 * cosine * sine]) / (np.hypot(*doubled) + 1e-6)
    # Dashes and bolts are faint beside the lines and ribs that they lie along.
    dashes = unstriped(np.concatenate([tone, relief]))
    specks = ((dashes - blur(dashes, 3 * unit)) ** 2).sum(0, keepdims=True)
    found = {
        "tone": (tone, _DETAIL, 0),
        "hue": (hue / (2 * np.maximum(blur(tone, unit), 0) + 0.3), _DETAIL, 0),
        "relief": (relief, _DETAIL, 1),
        "edges": (3 * np.sqrt(energy), _DETAIL, 0),
        "grain": (doubled, _GRAIN, 2),
        "weave": (quadrupled, _WEAVE, 4),
        "dashes": (dashes[:1], _DETAIL, 0),
        "specks": (unstriped(specks) / (3 * math.sqrt(specks.mean()) + 1e-6), _SPECK, 0),
    }
    traits = {
        name: Trait(blur(planes - planes.mean((1, 2), keepdims=True), size * unit), harmonic)
        for name, (planes, size, harmonic) in found.items()
        if len(planes)
    }
    return {name: trait for name, trait in traits.items() if trait.spread > _ABSENT}
