"""Packs a source's units into the image from which a shader tells them apart."""

import numpy as np

from ....shader_nodes.blocks.patches.units import CELLS, REACH
from ....shader_nodes.images.raster import Raster, from_normalized
from ...analysis.units import Units

_MIN_SIDE = 1.5 * CELLS  # In texels. In a coarser image, half a texel leads into the wrong cell.


def unit_image(units: Units) -> Raster | None:
    """Return the step to each texel's unit center in red and green, and the joints in blue."""
    shape = units.labels.shape
    if min(shape) < _MIN_SIDE:
        return None
    positions = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) / shape
    centers = (np.floor((positions + units.to_center / shape) * CELLS + 1e-6) + 0.5) / CELLS
    steps = (centers - positions)[..., ::-1] / REACH + 0.5
    return Raster(from_normalized(np.dstack([steps, units.joint_mask]), np.uint8))
