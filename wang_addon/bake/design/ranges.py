"""How a source's own color and roughness vary, for the blotches of Variation to follow."""

from typing import Any

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...imaging.arrays import shrink

#: Texels a side that are sampled, and cells a side in which they are averaged. A cell is about one
#: stone, so that this is how stones differ and not how they differ from their joints.
_SAMPLES, _CELLS = 192, 16
#: At full strength the blotches are this many times as strong as the cells differ, within limits
#: for tone, for the second way in which color varies, and for roughness.
_GAIN, _TONE, _TINT, _ROUGHNESS = 1.5, (0.12, 0.3), (0.0, 0.1), 0.12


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
    variances, ways = np.linalg.eigh(relative.T @ relative / len(relative) + 1e-5)
    found: dict[str, Any] = {"colors": [], "roughness": []}
    for variance, way, limits in zip(variances[::-1], ways.T[::-1], (_TONE, _TINT), strict=False):
        spread, way = max(variance, 0) ** 0.5, way * np.copysign(1, way.sum())
        strength = np.clip(_GAIN * spread / 3**0.5, *limits) * 3**0.5
        found["colors"].append((way * strength).round(4).tolist())
        rougher = 0.0
        if "roughness" in maps:
            roughness = _cells(maps["roughness"])[:, 0]
            together = np.mean((roughness - roughness.mean()) * (relative @ way))
            rougher = np.copysign(min(_GAIN * roughness.std() / 2**0.5, _ROUGHNESS), together)
        found["roughness"].append(round(float(rougher), 4))
    return found
