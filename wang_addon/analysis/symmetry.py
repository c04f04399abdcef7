"""What must stay of a source, as the moves by which its parts may stand in for one another."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...shader_nodes.images.raster import Array
from ..core.steps import Progress, Steps
from ..imaging.turns import FLIP_X, FLIP_Y, HALF_TURN, SWAP, turned
from .dashes import find_beat
from .features import Picture, find_traits
from .isotropy import natural_turns
from .regularity import Order, copy_likeness, pasted_copies, peak_places
from .thumbnail import Analysis

TURNS = {
    "all": tuple(range(8)),
    "flips": (0, FLIP_X, FLIP_Y, HALF_TURN),
    "left-right": (0, FLIP_X),
    "up-down": (0, FLIP_Y),
    "none": (0,),
}
#: The layout that may slide along y, and along x.
ALONG = ("along-y", "along-x")
#: A design slides along an axis if this share of the shifts along it are allowed.
_SLIDING = 0.9
#: Free shifts are multiples of this share of the source, which keeps mip levels in step.
_GRID = 1 / 64


@dataclass(frozen=True, eq=False)
class Design:
    """`moves` are rows of a turn and a shift (y, x) in reduced texels, the first of them no move.

    Along the axes that `slides` marks, any shift may be added. `turns` are those that suit the
    source's look, whether or not they keep its layout.
    """

    analysis: Analysis
    picture: Picture
    order: Order
    turns: tuple[int, ...]
    layout: str = "auto"
    moves: Array = field(default_factory=lambda: np.zeros((1, 3)))
    slides: tuple[bool, bool] = (False, False)

    @property
    def unit(self) -> float:
        return self.analysis.side / 256

    @cached_property
    def shifts(self) -> Array:
        """The moves that do not turn."""
        return self.moves[self.moves[:, 0] == 0, 1:]

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """So many moves, or all there are, with their shifts in whole texels at full size."""
        if any(self.slides):
            chosen = self.moves[np.arange(count) % len(self.moves)]
        else:
            chosen = random.permutation(self.moves)[:count]
        moves = np.round(chosen * (1, *self.analysis.step)).astype(int)
        for axis in np.flatnonzero(self.slides):
            size = self.analysis.full_shape[axis]
            grid = 1 << int(np.log2(max(size * _GRID / (1 if all(self.slides) else 2), 1)))
            moves[:, 1 + axis] = random.integers(max(size // grid, 1), size=count) * grid
        return np.unique(moves, axis=0)

    def allowed_shifts(self) -> Array:
        """For each shift in reduced texels, whether it is one of the moves."""
        allowed = np.zeros(self.analysis.shape, bool)
        allowed[tuple((np.round(self.shifts).astype(int) % allowed.shape).T)] = True
        for axis in np.flatnonzero(self.slides):
            allowed |= allowed.any(axis, keepdims=True)
        return allowed

    def as_layout(self, layout: str) -> "Design":
        """The design that keeps what the layout asks for, whatever was found."""
        if layout == self.layout:
            return self
        if layout == "pattern":
            return self if not all(self.slides) else self.as_layout("fixed")
        still = np.array([(turn, 0, 0) for turn in self.turns], float)
        if layout in ALONG:
            axis = ALONG.index(layout)
            found = self.moves[np.isin(self.moves[:, 0], (0, (FLIP_Y, FLIP_X)[axis]))]
            found = found[_is_zero(found[:, 2 - axis], self.analysis.shape[1 - axis])]
            found[:, 2 - axis] = 0
            if not self.slides[axis] and np.sum(found[:, 0] == 0) > 1:  # dashes keep their beat
                return replace(self, layout=layout, moves=found, slides=(False, False))
            moves = still[np.isin(still[:, 0], (0, (FLIP_Y, FLIP_X)[axis]))]
            return replace(
                self, layout=layout, moves=moves, slides=(axis == 0, axis == 1)
            ).in_beat()
        if layout == "fixed":
            return replace(self, layout=layout, moves=still[:1], slides=(False, False))
        return replace(self, layout=layout, moves=still, slides=(True, True))

    def in_beat(self) -> "Design":
        """A design that slides along one axis, held to the beat of its marks if they have one."""
        if sum(self.slides) != 1:
            return self
        axis = self.slides.index(True)
        if not (beat := find_beat(self.picture, axis, self.unit)):
            return self
        count, lines = beat
        # A mirror has to start where it puts the strokes back on the beat.
        mirrored = np.fft.irfft(
            (np.fft.rfft(lines[:, ::-1]) * np.fft.rfft(lines).conj()).sum(0), lines.shape[1]
        )
        moves = self.moves[self.moves[:, 0].astype(int) & SWAP == 0].repeat(count, 0)
        is_mirrored = moves[:, 0].astype(int) & (FLIP_Y, FLIP_X)[axis] > 0
        moves[:, 1 + axis] = (
            np.arange(len(moves)) % count * lines.shape[1] / count + is_mirrored * mirrored.argmax()
        )
        return replace(self, moves=moves, slides=(False, False))

    def turned_features(self, turn: int) -> Array:
        """The analysis's features as the turn shows them."""
        features, tilt = self.analysis.features, self.analysis.channels_of("normal")
        planes = turned(features, turn).copy()
        planes[tilt] = turned(features[tilt], turn, 1)
        return planes


def _is_zero(shifts: Array, size: int) -> Array:
    return np.abs((shifts + size / 2) % size - size / 2) < 1.5


def picture_of(analysis: Analysis) -> Picture:
    return Picture(analysis.tone, analysis.hue, analysis.relief)


def find_design(analysis: Analysis, settings: Any) -> Steps[Design]:
    yield Progress(0, "Finding the design")
    picture, (height, width) = picture_of(analysis), analysis.full_shape
    # A source that is not square would no longer wrap in step after a quarter turn.
    possible = tuple(turn for turn in range(8) if height == width or not turn & SWAP)
    traits = find_traits(picture, analysis.side / 256)
    order = Order(traits, analysis.shape, pasted_copies(copy_likeness(picture.tone)), possible)
    yield Progress(0.3, "Finding the design")
    if settings.turns == "auto":
        turns = tuple(natural_turns(picture, possible))
    else:
        turns = tuple(turn for turn in TURNS[settings.turns] if turn in possible)
    yield Progress(0.6, "Finding the design")
    design = Design(analysis, picture, order, turns)
    if settings.counts and settings.layout in ("auto", "pattern"):
        return _counted(design, *settings.counts)
    return design.as_layout("free") if order.is_free else _ordered(design)


def _ordered(design: Design) -> Design:
    order = design.order
    allowed, _ = order.fit(0)
    # What slides both ways has no design but its tone, or lines that only fill the gaps.
    shares = allowed[:, 0].mean(), allowed[0].mean()
    slides = bool(_SLIDING <= shares[0] > shares[1]), bool(_SLIDING <= shares[1] >= shares[0])
    moves: list[Array] = [np.zeros((1, 3))]
    for turn in design.turns:
        allowed, total = order.fit(turn)
        for axis in np.flatnonzero(slides):
            total = total.mean(axis, keepdims=True)
            allowed = allowed.mean(axis, keepdims=True) >= _SLIDING
        places = peak_places(total, allowed)
        if not turn:
            places = places[
                ~np.all([_is_zero(*pair) for pair in zip(places.T, order.shape, strict=True)], 0)
            ]
        moves.append(np.column_stack([np.full(len(places), turn), places]))
    design = replace(design, layout="pattern", moves=np.concatenate(moves), slides=slides)
    stays = [
        not slides[axis] and _is_zero(design.shifts[:, axis], order.shape[axis]).all()
        for axis in (0, 1)
    ]
    if all(stays):
        return replace(design, layout="fixed")
    return design.as_layout(ALONG[bool(stays[0])]) if any(stays) else design.in_beat()


def _counted(design: Design, rows: int, columns: int) -> Design:
    """A grid or a running bond of the user's counts. A chequer still keeps its colors."""
    order = design.order
    row, half = np.indices((rows, 2 * columns)).reshape(2, -1)
    places = np.column_stack([row / rows, half / (2 * columns)]) * order.shape
    at = tuple((np.round(places).astype(int) % order.shape).T)
    edges = order.likeness("edges", 0)[at] if "edges" in order.traits else -(half % 2)
    # Each row is in step with the first, or half a unit along.
    in_bond = edges.reshape(rows, columns, 2).mean(1).argmax(1) * (np.arange(rows) > 0)
    kept = half % 2 == in_bond[row]
    for name in order.repeating.keys() & {"tone", "hue"}:
        kept &= order.likeness(name, 0)[at] > 0
    shifts = places[kept]
    moves = [np.column_stack([np.zeros(len(shifts)), shifts])]
    for turn in design.turns[1:] if not order.is_free else ():
        allowed, total = order.fit(turn)
        if (rows == columns or not turn & SWAP) and len(found := peak_places(total, allowed)):
            moves.append(np.column_stack([np.full(len(shifts), turn), shifts + found[0]]))
    return replace(design, layout="pattern", moves=np.concatenate(moves))
