"""The distinct values of an image, and the snapping of pixels to them."""

import numpy as np

from ...shader_nodes.images.raster import Array, to_normalized


def palette_of(pixels: Array) -> Array:
    return np.unique(pixels.reshape(-1, pixels.shape[2]), axis=0)


def snapped_to(pixels: Array, palette: Array) -> Array:
    values, which = np.unique(pixels.reshape(-1, pixels.shape[2]), axis=0, return_inverse=True)
    distances = np.square(to_normalized(values)[:, None] - to_normalized(palette)).sum(-1)
    return palette[distances.argmin(1)][which.reshape(pixels.shape[:2])]
