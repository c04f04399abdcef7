"""Template matching: at every offset at once by FFT, and then refined at full size."""

import numpy as np

from ...shader_nodes.images.raster import Array
from .thumbnail import Thumbnail

_SNAP_TOLERANCE = 1.25  # The error that a rounded offset may have, over the exact one's. Tuned.
_NEIGHBORS = np.array([(0, 0)] + [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x])


class Matcher:
    """A Matcher compares templates with planes of shape (channels, rows, columns)."""

    def __init__(self, planes: Array) -> None:
        self.shape = planes.shape[1:]
        self._spectra = np.fft.rfft2(planes).astype(np.complex64)
        self._energy = np.fft.rfft2((planes**2).sum(0)).astype(np.complex64)

    def differences(self, template: Array, weight: Array) -> Array:
        """Return the weighted mean squared difference with the template at each offset."""
        weight = weight / weight.sum()
        products = (self._spectra * self._spectrum(template * weight).conj()).sum(0)
        spectrum = self._energy * self._spectrum(weight).conj() - 2 * products
        return np.fft.irfft2(spectrum, self.shape) + (template**2 * weight).sum()

    def _spectrum(self, planes: Array) -> Array:
        """Transform a template. One that is larger than the source is first folded onto it."""
        for axis, size in zip((-2, -1), self.shape, strict=True):
            if planes.shape[axis] > size:
                padding = [(0, 0)] * planes.ndim
                padding[axis] = (0, -planes.shape[axis] % size)
                padded = np.pad(planes, padding)
                planes = np.sum(np.split(padded, padded.shape[axis] // size, axis), axis=0)
        return np.fft.rfft2(planes, self.shape)


def local_minima(cost: Array, radius: int) -> Array:
    """Return every (row, column) that is the lowest within `radius`, lowest first."""
    lowest = cost
    for axis in (0, 1):
        shifted = [np.roll(lowest, shift, axis) for shift in range(-radius, radius + 1)]
        lowest = np.minimum.reduce(shifted)
    places = np.argwhere(cost <= lowest)
    return places[np.argsort(cost[tuple(places.T)], kind="stable")]


def refine(thumbnail: Thumbnail, points: Array, target: Array, offsets: Array) -> Array:
    """Move each offset by a thumbnail's texel or so, to where `points` best match `target`.

    `points` are (n, 2) texels at full size, `target` is their `probe`, and `offsets` are (m, 2).
    """
    stride = 2 * float(thumbnail.step.max())
    while stride > 1:
        stride = np.ceil(stride / 2)
        candidates = offsets[:, None] + _NEIGHBORS * int(stride)
        best = _errors(thumbnail, points, target, candidates).argmin(1)
        offsets = candidates[np.arange(len(offsets)), best]
    return offsets


def snapped(thumbnail: Thumbnail, points: Array, target: Array, offsets: Array, most: int) -> Array:
    """Round offsets to multiples of the largest power of two up to `most` that matches as well.

    Their first mip levels then align with those of the texture. An exact match stays where it is.
    """
    grids = most >> np.arange(most.bit_length())[:, None]
    candidates = (offsets[:, None] + grids // 2) // grids * grids
    errors = _errors(thumbnail, points, target, candidates)
    return candidates[
        np.arange(len(offsets)), (errors <= _SNAP_TOLERANCE * errors[:, -1:]).argmax(1)
    ]


def _errors(thumbnail: Thumbnail, points: Array, target: Array, candidates: Array) -> Array:
    texels = candidates[:, :, None] + points
    error = thumbnail.probe(texels[..., 0], texels[..., 1]) - target[:, None, None]
    return np.einsum("cmtn,cmtn->mt", error, error)
