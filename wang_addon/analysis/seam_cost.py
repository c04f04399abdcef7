"""Where the contents that a design allows agree with one another, and so where to cut.

They agree in grout, piers and gaps, and differ in windows, slabs and boards. So this needs no
notion of a joint, dark or light.
"""

import math
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, slopes, steepness
from .symmetry import Design

#: So many moves give the mean of them all closely enough.
_MOVES = 24
#: Differences of tone count again when blurred by this many units. That tells a pier, where
#: contents agree widely, from the glazing bar of a window.
_BROAD = 2.0
#: The blotches whose outlines would show are blurred by this many units, and count this much more.
_BLOTCH, _BLOTCH_WEIGHT = 5.0, 4.0
#: At least this share of a design is as good to cut in as any of it.
_IN_JOINTS = 0.05
#: Tone starts to count as ending at the design's edges where it changes this many times as fast
#: there as usual, and does so wholly at this many.
_AT_EDGES = (1.8, 3.0)
#: A cut along an edge that all contents have costs this many times less: the edge hides the step.
_HIDDEN = 3.0
#: Where tone ends at those edges, a cut through a changing tone costs this many means besides.
_OFF_EDGES = 3.0
#: The widest blend, in units. Any wider, and grain would be seen to fade in it.
_WIDEST = 28
#: The same where detail is strong. Detail is what is finer than so many units, and below this
#: contrast it hardly shows.
_WIDEST_ON_DETAIL, DETAIL, FAINT = 6, 6, 0.015
#: Contents whose borders were chosen to be quiet differ there by this share of the usual.
_QUIET = 0.8
#: For color and for height: blurs in units, each with the quantile that counts as the source's
#: steepest slope there. Grain hides a step from close by, but not from afar.
_STEEPEST = {"color": ((1.5, 0.99), (5.0, 0.9)), "height": ((0.0, 0.995),)}
#: A blend must allow for steps of this many times the usual one.
_LARGE_STEP = 2.4


class Agreement(NamedTuple):
    """`cost` is for a cut through each texel, and is about 1. `oddness` is how far each texel of
    the source is from what the design usually has there. That is `usual`. `hidden` is how far
    differences of tone end at the design's own edges, as those of tiles do, from 0 to 1.
    """

    cost: Array
    oddness: Array
    usual: Array
    hidden: float


def find_agreement(design: Design, random: np.random.Generator) -> Agreement:
    analysis, unit = design.analysis, design.unit
    features = analysis.features
    if all(design.slides):
        usual = np.zeros_like(features)
        in_edges = 0.0
        cost: Array = np.ones(analysis.shape, np.float32)
    else:
        moves = design.sample(_MOVES, random)
        shifts = np.round(moves[:, 1:] / analysis.step).astype(int)
        total, squares, broad_total, broad_squares = np.zeros((4, *features.shape), np.float32)
        for turn in np.unique(moves[:, 0]):
            sharp = design.turned_features(turn)
            broad = blur(sharp, _BROAD * unit)
            for shift in shifts[moves[:, 0] == turn]:
                for planes, sums, powers in (
                    (sharp, total, squares),
                    (broad, broad_total, broad_squares),
                ):
                    moved = np.roll(planes, -shift, (1, 2))
                    sums += moved
                    powers += moved * moved
        usual = total / len(moves)
        spread = np.maximum(squares / len(moves) - usual**2, 0)
        broad_spread = np.maximum(broad_squares / len(moves) - (broad_total / len(moves)) ** 2, 0)
        edges = steepness(usual, 0.6 * unit)
        hidden = np.minimum(edges / (np.quantile(edges, 0.97) + 1e-6), 1) ** 2
        cost = _relative(spread.sum(0)) + _relative(broad_spread.sum(0))
        # Blurred, a joint is cheapest in its middle, where a blend has room on both sides.
        cost = blur(cost / (1 + (_HIDDEN - 1) * hidden), 0.8 * unit)
        changes = (slopes(features[:1] - usual[:1], _BROAD * unit) ** 2).sum((0, 1))
        near_edges = blur(hidden, _BROAD * unit)
        ratio = np.average(changes, weights=near_edges**2 + 1e-9) / (np.median(changes) + 1e-9)
        in_edges = float(np.interp(ratio, _AT_EDGES, (0, 1)))
        # Tiles that tilt differ most at their edges, and yet a cut must not run through them.
        on_edges = blur(hidden, 1.2 * unit)
        on_edges = np.minimum(on_edges / (np.quantile(on_edges, 0.85) + 1e-6), 1)
        varies = np.minimum(_relative(broad_spread[0]), 1)
        cost += _OFF_EDGES * in_edges * cost.mean() * varies * (1 - on_edges)
        # Following joints around the stones must cost less than the short way through them.
        cost = np.maximum(cost - np.quantile(cost, _IN_JOINTS), 0) / cost.mean()
    odd = features - usual
    oddness = (odd**2).sum(0) + _BLOTCH_WEIGHT * (blur(odd, _BLOTCH * unit) ** 2).sum(0)
    return Agreement(cost, oddness, usual, in_edges)


def _relative(values: Array) -> Array:
    return (values + 1e-4) / (values.mean() + 1e-4)


def _blend_width(
    design: Design, agreement: Agreement, role: str, sigma: float, quantile: float
) -> float:
    """Just enough for a border to be no steeper than the source is, once both are blurred."""
    analysis, sigma = design.analysis, sigma * design.unit
    channels = analysis.channels_of(role)
    plane = analysis.features[channels]
    usual = agreement.usual[channels]
    # Only what differs between contents makes a step, and the design's own edges hide none of it.
    smooth = blur(plane - usual, sigma)
    slope = steepness(smooth)
    step = _LARGE_STEP * _QUIET * math.sqrt(2 * smooth.var((1, 2)).sum())
    width = step / max(float(np.quantile(slope, quantile)), 1e-6)
    # The blur spreads a step already.
    needed = math.sqrt(max(width**2 - 2 * math.pi * sigma**2, 0))
    return float(np.clip(needed * (1 - agreement.hidden), design.unit, _WIDEST * design.unit))


def _widest_for_color(design: Design, agreement: Agreement) -> float:
    """The stronger the detail in which contents differ, the sooner a blend shows it double."""
    analysis, unit = design.analysis, design.unit
    first = analysis.features[0]
    own = first - agreement.usual[0]
    in_tones = analysis.tone.std() / max(first.std(), 1e-6)
    detail = float((blur(own, unit) - blur(own, DETAIL * unit)).std() * in_tones)
    return _WIDEST_ON_DETAIL * (1 + (FAINT / max(detail, 1e-6)) ** 2) * unit


def least_blends(design: Design, agreement: Agreement) -> list[float]:
    """In reduced texels, for color and for height.

    Crisp stones get a hairline, and the slow swells of leather or of a height map get more.
    """
    color, height = (
        max(_blend_width(design, agreement, role, *test) for test in tests)
        if role in design.analysis.planes
        else design.unit
        for role, tests in _STEEPEST.items()
    )
    return [min(color, _widest_for_color(design, agreement)), height]
