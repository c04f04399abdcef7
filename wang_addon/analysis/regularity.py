"""Which moves leave a source's design in place. A move is a turn, and then a shift.

Every trait that shows order, by lying on itself at some far shift or in a mirror, has a say. A move
is allowed if it lays each of them on itself about as well as the best one does.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur
from .features import Lines, Trait, far_shifts
from .matching import local_minima

#: A trait is ordered if its likeness reaches this at a far shift, or the second in a mirror.
_ORDERED, _SYMMETRIC = 0.45, 0.7
#: And if that is this many standard errors above none. A few large blotches match by luck.
_BEYOND_CHANCE = 3.5
#: A peak stands this far above the likeness halfway to it.
_RISE = 0.1
#: A move must keep this share of a trait's best likeness. Where that is nearly perfect, it may
#: leave only so many times the best one's mismatch, and a little more.
_KEPT, _MISMATCH, _SLACK = 0.7, 1.6, 0.08
#: Below this likeness, a trait must also lose this many standard errors to rule a shift out.
_BY_DESIGN, _LUCK = 0.88, 3.5
_EXACT = 0.92
#: Lines must stay in place if they are plain to see, or faint and unmistakably straight.
_PLAIN_LINES = (Lines(share=0.15, excess=8), Lines(share=0.03, excess=20))
#: These may be courses, or an accident of the stains.
_FAINT_LINES = Lines(share=0.04, excess=3.5)
#: Where the finest grain lies on itself this well, part of the source is a pasted copy.
_PASTED, _IDENTICAL = 0.25, 0.8
#: No one pastes so many copies. They are a design whose units are identical.
_MOST_COPIES = 6
#: Peaks of likeness that are closer than this many texels are one.
_PEAK = 2
_LINE_TRAITS = ("tone", "hue", "relief", "edges")


def _reaches(lines: Lines, least: Lines) -> bool:
    return lines.share >= least.share and lines.excess >= least.excess


def _bar(best: float) -> float:
    return max(_KEPT * best, 1 - _MISMATCH * (1 - best) - _SLACK)


def _best(likeness: Array, among: Array) -> float:
    """The highest peak, or the level of a ridge along an axis. A streak that fades is neither."""
    y, x = ((np.fft.fftfreq(size) * size / 2).round().astype(int) for size in likeness.shape)
    peaks = among & (likeness > likeness[y[:, None], x] + _RISE)
    ridges = [
        np.median(line)
        for line, usable in ((likeness[0], among[0]), (likeness[:, 0], among[:, 0]))
        if usable.mean() > 0.5
    ]
    return float(max([likeness.max(where=peaks, initial=0), *ridges]))


def copy_likeness(tone: Array) -> Array:
    """How well the grain lies on itself at each shift, with every texel counting the same."""
    grain = np.tanh((tone - blur(tone, 0.8)) * 1000)
    return Trait(grain - grain.mean()).likeness


def _peaks_above(likeness: Array, least: float) -> Array:
    shifts = local_minima(-likeness, _PEAK)
    return shifts[(likeness[tuple(shifts.T)] > least) & shifts.any(1)]


def pasted_copies(copies: Array) -> Array:
    """The shifts between a source's pasted copies of itself: repetition, and no design."""
    shifts = _peaks_above(copies, _PASTED)
    return shifts if len(shifts) <= _MOST_COPIES else shifts[:0]


def whole_copies(copies: Array) -> tuple[int, int]:
    """How often a source that is a smaller one tiled twice holds it, along y and x."""
    if min(copies.shape) < 64 or len(_peaks_above(copies, _IDENTICAL)) > 3:
        return 1, 1
    height, width = copies.shape
    up, across = copies[height // 2, 0], copies[0, width // 2]
    return 1 + int(up > _IDENTICAL), 1 + int(across > _IDENTICAL)


@dataclass(frozen=True, eq=False)
class Order:
    """`copies` are shifts that prove no order. `turns` are those to look for symmetry in."""

    traits: dict[str, Trait]
    shape: tuple[int, int]
    copies: Array
    turns: tuple[int, ...]

    @cached_property
    def far(self) -> Array:
        return far_shifts(self.shape)

    def _is_evident(self, trait: Trait, likeness: float, least: float) -> bool:
        certainty = math.atanh(min(max(likeness, 0), 0.999)) * math.sqrt(trait.freedom)
        return likeness >= least and certainty >= _BEYOND_CHANCE

    @cached_property
    def repeating(self) -> dict[str, float]:
        """The traits that lie on themselves at some shift, each with its best likeness."""
        telling = self.far.copy()
        for shift in self.copies:
            telling &= np.roll(self.far, shift, (0, 1))
        found = {}
        for name, trait in self.traits.items():
            best = _best(trait.likeness, telling)
            # Blotches have no weave. It varies slowly only where many stones were laid in curves.
            if self._is_evident(trait, best, _ORDERED) or (name == "weave" and best >= _ORDERED):
                found[name] = _best(trait.likeness, self.far)
        return found

    @cached_property
    def bars(self) -> dict[str, float]:
        """The likeness that a move must reach in each trait that has a say.

        The clearest trait speaks first. Each of the others then chooses among the shifts that are
        left, or has no say if it matches at none of them: bricks keep their bond, even where their
        colors happen to match best half a brick along.
        """
        bars, left = {name: _bar(best) for name, best in self.symmetric.items()}, self.far.copy()
        first = None
        for name in sorted(self.repeating, key=lambda name: -self.repeating[name]):
            likeness = self.traits[name].likeness
            if (best := _best(likeness, left)) >= _ORDERED:
                bars[name] = _bar(best)
                if first is None:
                    first = _peaks_above(likeness, bars[name])
                elif best < _BY_DESIGN and len(units := first[left[tuple(first.T)]]):
                    # A few units of random colors match better at one shift than another by luck.
                    luck = (1 - likeness[tuple(units.T)].mean()) / math.sqrt(len(units) + 1)
                    bars[name] = min(bars[name], best - _LUCK * float(luck))
                left &= likeness >= bars[name]
        return bars

    @cached_property
    def mesh(self) -> Trait | None:
        """Wires or ribs that are too faint for any trait. They choose among the shifts left."""
        mesh = self.traits["edges"].mesh() if "edges" in self.traits else None
        if mesh is None or "edges" in self.bars:
            return None
        left = np.all([self.far, *(self.likeness(n, 0) >= bar for n, bar in self.bars.items())], 0)
        return mesh if np.any(left & (mesh.likeness >= _KEPT)) else None

    @cached_property
    def symmetric(self) -> dict[str, float]:
        """The others that lie on themselves in a mirror, as those of one ornament do."""
        found = {}
        for name in self.traits.keys() & {"tone", "hue", "relief"} - self.repeating.keys():
            trait = self.traits[name]
            best = max((self.likeness(name, turn).max() for turn in self.turns if turn), default=0)
            # A mirror matches each half with the other, so there are half as many samples.
            if best >= _SYMMETRIC and self._is_evident(
                trait, math.tanh(math.atanh(min(best, 0.999)) / 2), 0
            ):
                found[name] = float(best)
        return found

    @cached_property
    def _likenesses(self) -> dict[tuple[str, int], Array]:
        return {}

    def likeness(self, name: str, turn: int) -> Array:
        if (name, turn) not in self._likenesses:
            trait = self.traits[name]
            self._likenesses[name, turn] = trait.turned(turn).likeness_to(trait)
        return self._likenesses[name, turn]

    @cached_property
    def _lines(self) -> dict[tuple[str, int], Lines]:
        names = [name for name in _LINE_TRAITS if name in self.traits]
        return {(name, axis): self.traits[name].lines(axis) for name in names for axis in (0, 1)}

    def plain_lines(self, axis: int) -> list[str]:
        """The traits whose lines along y (0) or x (1) must stay."""
        return [
            name
            for (name, along), lines in self._lines.items()
            if along == axis and any(_reaches(lines, least) for least in _PLAIN_LINES)
        ]

    def line_share(self, axis: int) -> float:
        """0 unless the source may have courses along the axis."""
        found = [lines for (_, along), lines in self._lines.items() if along == axis]
        return max((lines.share for lines in found if _reaches(lines, _FAINT_LINES)), default=0)

    @property
    def is_exact(self) -> bool:
        """Whether its units are as alike in shape as a machine makes them."""
        return max(self.repeating.get(name, 0) for name in ("edges", "specks")) >= _EXACT

    @property
    def is_free(self) -> bool:
        lines = self.plain_lines(0) or self.plain_lines(1)
        return not (self.repeating or self.symmetric or lines or self.mesh)

    def _profile_likeness(self, name: str, axis: int, turn: int) -> Array:
        """For a trait's lines alone, which may be faint beside the rest of it."""
        trait = self.traits[name]

        def profile(planes: Array) -> Trait:
            means = planes.mean(1 + axis, keepdims=True)
            return Trait(means - blur(means, max(self.shape) / 16))

        return profile(trait.turned(turn).planes).likeness_to(profile(trait.planes))

    def fit(self, turn: int) -> tuple[Array, Array]:
        """For each shift after the turn: whether it is allowed, and how well all traits match."""
        allowed, total = np.ones(self.shape, bool), np.zeros(self.shape, np.float32)
        for name, bar in self.bars.items():
            likeness = self.likeness(name, turn)
            allowed &= likeness >= bar
            total += likeness
        if self.mesh:
            likeness = self.mesh.turned(turn).likeness_to(self.mesh)
            allowed &= likeness >= _KEPT
            total += likeness
        for axis in (0, 1):
            if names := self.plain_lines(axis):
                likeness = np.max([self._profile_likeness(name, axis, turn) for name in names], 0)
                allowed &= likeness >= _KEPT
                total += likeness
        return allowed, total


def peak_places(total: Array, allowed: Array) -> Array:
    """The allowed shifts (y, x) that match better than those around them, between texels."""
    places = local_minima(-total, _PEAK)
    places = places[allowed[tuple(places.T)]]
    exact = places.astype(float)
    for axis, step in enumerate(np.eye(2, dtype=int)):
        before, at, after = (
            total[tuple(((places + k * step) % total.shape).T)] for k in (-1, 0, 1)
        )
        exact[:, axis] += (after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)
    return exact
