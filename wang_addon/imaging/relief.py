"""Conversions between height maps and tangent-space normal maps."""

import numpy as np

from ...shader_nodes.images.raster import Array
from .arrays import slopes


def normals_from_slopes(up: Array, across: Array) -> Array:
    """Return the OpenGL normal map, from 0 to 1, of a surface with these slopes along y and x."""
    normals = np.stack([-across, -up, np.ones_like(up)], -1)
    return normals / np.linalg.norm(normals, axis=-1, keepdims=True) * 0.5 + 0.5


def normals_from_height(height: Array) -> Array:
    """Return the OpenGL normal map of a height field that wraps and is measured in texels."""
    return normals_from_slopes(*slopes(height, 0))


def height_from_tilt(tilt: Array) -> Array:
    """Return the height that best fits the normals' x and y (Frankot and Chellappa 1988)."""
    y = 2 * np.pi * np.fft.fftfreq(tilt.shape[1])[:, None]  # radians a texel
    x = 2 * np.pi * np.fft.rfftfreq(tilt.shape[2])
    tilt_x, tilt_y = np.fft.rfft2(tilt)
    spectrum = 1j * (x * tilt_x + y * tilt_y) / np.maximum(x**2 + y**2, 1e-9)
    return np.fft.irfft2(spectrum, tilt.shape[1:]).astype(np.float32)
