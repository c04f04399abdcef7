"""How a source's own color and roughness vary, for the blotches of Variation to follow."""

from typing import Any

import numpy as np

from ...shader_nodes.images.raster import Raster
from ..imaging.arrays import shrink

#: Texels a side that are sampled, and cells a side in which they are averaged. A cell is about one
#: stone, so that this is how stones differ and not how they differ from their joints.
_SAMPLES, _CELLS = 192, 16
#: At full strength the blotches are this many times as strong as the cells differ, within limits
#: for tone, for the tint that varies apart from it, and for roughness.
_GAIN, _TONE, _TINT, _ROUGHNESS = 1.5, (0.12, 0.3), 0.15, 0.12
#: A channel changes at least and at most so many times as much as the tone does.
_WITH_TONE = (0.6, 1.4)


def _cells(raster: Raster) -> Any:
    stride = max(1, min(raster.width, raster.height) // _SAMPLES)
    linear = raster.decode(raster.pixels[::stride, ::stride])
    return (
        shrink(linear, *np.minimum(linear.shape[:2], _CELLS))
        .reshape(-1, raster.channels)
        .astype(float)
    )


def find_ranges(maps: dict[str, Raster]) -> dict[str, Any]:
    """As bake.json records them."""
    colors = _cells(maps["color" if "color" in maps else next(iter(maps))]) * np.ones(3)
    relative = (colors - colors.mean(0)) / (np.abs(colors.mean(0)) + 0.01)
    # A trace of plain light and dark gives a source of one flat color a way to vary.
    spreads = relative.T @ relative / len(relative) + 1e-5
    with_tone = spreads.mean(1) / spreads.mean()
    variances, ways = np.linalg.eigh(spreads - np.outer(with_tone, with_tone) * spreads.mean())
    tone = np.clip(_GAIN * spreads.mean() ** 0.5, *_TONE) * np.clip(with_tone, *_WITH_TONE)
    tint = (
        min(_GAIN * max(variances[-1], 0) ** 0.5, _TINT) * ways[:, -1] * np.copysign(1, ways[0, -1])
    )
    rougher = [0.0, 0.0]
    if "roughness" in maps:
        roughness = _cells(maps["roughness"])[:, 0]
        strength = min(_GAIN * roughness.std() / 2**0.5, _ROUGHNESS)
        rougher = [
            np.copysign(strength, (roughness - roughness.mean()) @ relative @ way)
            for way in (tone, tint)
        ]
    return {
        "colors": np.round([tone, tint], 4).tolist(),
        "roughness": np.round(rougher, 4).tolist(),
    }
