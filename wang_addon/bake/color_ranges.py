"""Measures how a source's color and roughness vary, for the blotches of Variation to follow."""

from dataclasses import dataclass

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ..imaging.arrays import shrink

_SAMPLES = 192  # Texels a side that are read, for speed.
_CELLS = 16  # Cells a side. One is about a stone, so joints do not count as variation. Tuned.
_GAIN = 1.5  # The blotches' deviation at full strength, over that of the cells. Chosen by eye.
_TONE_LIMITS = (0.12, 0.3)  # On that deviation, relative to the mean. Chosen by eye.
_MAX_TINT = 0.15  # The same for the tint that varies apart from tone. Chosen by eye.
_MAX_ROUGHNESS_CHANGE = 0.12  # The same for roughness, not relative. Chosen by eye.
_CHANNEL_LIMITS = (0.6, 1.4)  # On a channel's change, over that of the tone. Chosen by eye.
_Rgb = tuple[float, float, float]


@dataclass(frozen=True)
class ColorRanges:
    """ColorRanges are the relative deviations of tone and tint, and the roughness with each."""

    colors: tuple[_Rgb, _Rgb]
    roughness: tuple[float, float]


def _cell_means(raster: Raster) -> Array:
    stride = max(1, min(raster.width, raster.height) // _SAMPLES)
    linear = raster.decode(raster.pixels[::stride, ::stride])
    cells = shrink(linear, *np.minimum(linear.shape[:2], _CELLS))
    return cells.reshape(-1, raster.channels).astype(float)


def find_ranges(maps: dict[str, Raster]) -> ColorRanges:
    """Regress the cells' colors on their tone, and take the principal component of the rest."""
    colors = _cell_means(maps["color" if "color" in maps else next(iter(maps))]) * np.ones(3)
    relative = (colors - colors.mean(0)) / (np.abs(colors.mean(0)) + 0.01)
    # A trace of plain light and dark gives a source of one flat color a way to vary.
    covariance = relative.T @ relative / len(relative) + 1e-5
    on_tone = covariance.mean(1) / covariance.mean()
    variances, axes = np.linalg.eigh(covariance - np.outer(on_tone, on_tone) * covariance.mean())
    tone = np.clip(_GAIN * covariance.mean() ** 0.5, *_TONE_LIMITS) * on_tone.clip(*_CHANNEL_LIMITS)
    tint_axis = axes[:, -1] * np.copysign(1, axes[0, -1])
    tint = min(_GAIN * max(variances[-1], 0) ** 0.5, _MAX_TINT) * tint_axis
    with_colors = np.zeros(2)
    if "roughness" in maps:
        roughness = _cell_means(maps["roughness"])[:, 0]
        strength = min(_GAIN * roughness.std() / 2**0.5, _MAX_ROUGHNESS_CHANGE)
        covariances = (roughness - roughness.mean()) @ relative @ np.column_stack([tone, tint])
        with_colors = np.copysign(strength, covariances)
    first, second = map(tuple, np.round([tone, tint], 4).tolist())
    with_tone, with_tint = with_colors.round(4).tolist()
    return ColorRanges((first, second), (with_tone, with_tint))
