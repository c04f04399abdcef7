"""The cost of a seam through each texel, and the width over which a seam must be blended.

A seam is invisible where all the contents that the moves allow are alike. They are alike in grout,
piers and gaps, and differ in windows, slabs and boards. So the cost is their variance, and needs no
notion of a joint, dark or light.
"""

import math
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array
from ..imaging.arrays import blur, slopes, steepness
from .structure import ENSEMBLE_SIZE, Structure
from .thumbnail import Thumbnail

_BROAD_SIGMA = 2.0  # In reference texels. At this blur a pier differs from a glazing bar. Tuned.
_BLOTCH_SIGMA = 5.0  # In reference texels: the blotches whose outlines would show. Tuned.
_BLOTCH_WEIGHT = 4.0  # Their weight in the residual, over that of detail. Tuned.
_FREE_FRACTION = 0.05  # Of the texels. The cheapest cost nothing, so detours in joints pay. Tuned.
_EDGE_DISCOUNT = 3.0  # A seam on an edge of the mean image costs this many times less. Tuned.
#: Tone changes this many times as fast at those edges as elsewhere, where units start to have
#: tones of their own and where they clearly do. Tuned.
_OWN_TONE_RAMP = (1.8, 3.0)
_OFF_EDGE_COST = 3.0  # In mean costs, added within units that have their own tones. Tuned.
_MAX_BLEND = 28  # In reference texels. Grain is seen to fade in a wider blend. Chosen by eye.
_MAX_DETAIL_BLEND = 6  # In reference texels. For strong detail. Faint detail gets more. Tuned.
_DETAIL_SIGMAS = (1, 6)  # In reference texels: the band that counts as detail. Tuned.
FAINT_CONTRAST = 0.015  # The deviation of tone below which detail hardly shows. Chosen by eye.
_QUIET_BORDER = 0.8  # The step at a border that was chosen to be quiet, over a random one. Tuned.
_LARGE_STEP = 2.4  # In deviations: the step that a blend has to hide. Tuned.
#: For each map: blurs in reference texels, each with the quantile of the source's own slopes that
#: a blend may reach there. Grain hides a step from close by, but not from afar. Tuned.
_SLOPE_LIMITS = {"color": {1.5: 0.99, 5.0: 0.9}, "height": {0.0: 0.995}}


class SeamCost(NamedTuple):
    """A seam's `cost` is 0 at best, and its mean is at most 1.

    `residual` is each texel's squared distance from the `mean_image`, with blotches weighted up.
    `own_tones` says, from 0 to 1, how far each unit has a tone that ends at its edges.
    """

    cost: Array
    residual: Array
    mean_image: Array
    own_tones: float


def find_seam_cost(structure: Structure, random: np.random.Generator) -> SeamCost:
    descriptors, scale = structure.thumbnail.descriptors, structure.thumbnail.scale
    cost: Array = np.ones(structure.thumbnail.shape, np.float32)
    mean_image, own_tones = np.zeros_like(descriptors), 0.0
    if not structure.moves.is_free:
        moves = structure.sample_moves(ENSEMBLE_SIZE, random)
        mean_image, variance = structure.ensemble(moves)
        _, broad_variance = structure.ensemble(moves, _BROAD_SIGMA * scale)
        edges = steepness(mean_image, 0.6 * scale)
        edges = np.minimum(edges / (np.quantile(edges, 0.97) + 1e-6), 1) ** 2
        cost = _over_mean(variance.sum(0)) + _over_mean(broad_variance.sum(0))
        # Blurred, a joint is cheapest in its middle, where a blend has room on both sides.
        cost = blur(cost / (1 + (_EDGE_DISCOUNT - 1) * edges), 0.8 * scale)
        own_tones = _own_tones(descriptors[:1] - mean_image[:1], edges, scale)
        # Tiles that tilt differ most at their edges, and yet a seam must not run through them.
        on_edges = blur(edges, 1.2 * scale)
        on_edges = np.minimum(on_edges / (np.quantile(on_edges, 0.85) + 1e-6), 1)
        tone_varies = np.minimum(_over_mean(broad_variance[0]), 1)
        cost += _OFF_EDGE_COST * own_tones * cost.mean() * tone_varies * (1 - on_edges)
        cost = np.maximum(cost - np.quantile(cost, _FREE_FRACTION), 0) / cost.mean()
    difference = descriptors - mean_image
    blotches = blur(difference, _BLOTCH_SIGMA * scale)
    residual = (difference**2).sum(0) + _BLOTCH_WEIGHT * (blotches**2).sum(0)
    return SeamCost(cost, residual, mean_image, own_tones)


def _over_mean(values: Array) -> Array:
    return (values + 1e-4) / (values.mean() + 1e-4)


def _own_tones(tone_residual: Array, edges: Array, scale: float) -> float:
    changes = (slopes(tone_residual, _BROAD_SIGMA * scale) ** 2).sum((0, 1))
    at_edges = np.average(changes, weights=blur(edges, _BROAD_SIGMA * scale) ** 2 + 1e-9)
    return float(np.interp(at_edges / (np.median(changes) + 1e-9), _OWN_TONE_RAMP, (0, 1)))


def tone_detail(tone: Array, scale: float) -> Array:
    fine, coarse = (blur(tone, sigma * scale) for sigma in _DETAIL_SIGMAS)
    return fine - coarse


def blend_widths(thumbnail: Thumbnail, seams: SeamCost) -> tuple[float, float]:
    """Return the least widths that hide a seam in color and in height, in the thumbnail's texels.

    Crisp stones get a hairline, and the slow swells of leather or of a height map get more.
    """
    color, height = (
        max(_width_for_slope(thumbnail, seams, role, *limit) for limit in limits.items())
        if role in thumbnail.planes
        else thumbnail.scale
        for role, limits in _SLOPE_LIMITS.items()
    )
    # The stronger the detail in which contents differ, the sooner a blend shows it double.
    first = thumbnail.descriptors[0]
    to_tone = thumbnail.appearance.tone.std() / max(first.std(), 1e-6)
    contrast = float(tone_detail(first - seams.mean_image[0], thumbnail.scale).std() * to_tone)
    widest = _MAX_DETAIL_BLEND * (1 + (FAINT_CONTRAST / max(contrast, 1e-6)) ** 2)
    return min(color, widest * thumbnail.scale), height


def _width_for_slope(
    thumbnail: Thumbnail, seams: SeamCost, role: str, sigma: float, quantile: float
) -> float:
    """Return the width at which a seam is no steeper than the source, once both are blurred."""
    scale, channels = thumbnail.scale, thumbnail.channels_of(role)
    # Only what differs between contents makes a step.
    residual = blur(thumbnail.descriptors[channels] - seams.mean_image[channels], sigma * scale)
    step = _LARGE_STEP * _QUIET_BORDER * math.sqrt(2 * residual.var((1, 2)).sum())
    width = step / max(float(np.quantile(steepness(residual), quantile)), 1e-6)
    # The blur itself spreads a step over sigma * sqrt(2 pi).
    needed = math.sqrt(max(width**2 - 2 * math.pi * (sigma * scale) ** 2, 0))
    return float(np.clip(needed * (1 - seams.own_tones), scale, _MAX_BLEND * scale))
