"""Finds the places in a source that resemble a template: all at once by FFT, then to the texel."""

import numpy as np

from ...shader_nodes.images.raster import Array
from .thumbnail import Analysis

_NEIGHBORS = np.array([(0, 0)] + [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x])


class Matcher:
    """Compares templates with features of shape (channels, rows, columns), at every offset."""

    def __init__(self, features: Array) -> None:
        self.shape = features.shape[1:]
        self._spectra = np.fft.rfft2(features).astype(np.complex64)
        self._energy = np.fft.rfft2((features**2).sum(0)).astype(np.complex64)

    def differences(self, template: Array, weight: Array) -> Array:
        """The weighted mean squared difference with the template laid at each (row, column)."""
        weight = weight / weight.sum()
        products = (self._spectra * self._spectrum(template * weight).conj()).sum(0)
        spectrum = self._energy * self._spectrum(weight).conj() - 2 * products
        return np.fft.irfft2(spectrum, self.shape) + (template**2 * weight).sum()

    def _spectrum(self, planes: Array) -> Array:
        """A template larger than the source is folded onto it, as the source wraps under it."""
        for axis, size in zip((-2, -1), self.shape, strict=True):
            if planes.shape[axis] > size:
                padding = [(0, 0)] * planes.ndim
                padding[axis] = (0, -planes.shape[axis] % size)
                padded = np.pad(planes, padding)
                planes = np.sum(np.split(padded, padded.shape[axis] // size, axis), axis=0)
        return np.fft.rfft2(planes, self.shape)


def local_minima(cost: Array, radius: int) -> Array:
    """The (row, column) of every place that is the lowest within `radius`, lowest first."""
    lowest = cost
    for axis in (0, 1):
        shifted = [np.roll(lowest, shift, axis) for shift in range(-radius, radius + 1)]
        lowest = np.minimum.reduce(shifted)
    places = np.argwhere(cost <= lowest)
    return places[np.argsort(cost[tuple(places.T)], kind="stable")]


def refine(analysis: Analysis, points: Array, wanted: Array, offsets: Array) -> Array:
    """Move each offset by a reduced texel or so, to where `points` look most like `wanted`.

    `points` are (n, 2) texels at full size, `wanted` is their `probe`, and `offsets` are (m, 2).
    """
    stride = 2 * float(analysis.step.max())
    while stride > 1:
        stride = np.ceil(stride / 2)
        trials = offsets[:, None] + _NEIGHBORS * int(stride)
        best = _errors(analysis, points, wanted, trials).argmin(1)
        offsets = trials[np.arange(len(offsets)), best]
    return offsets


def snapped(analysis: Analysis, points: Array, wanted: Array, offsets: Array, most: int) -> Array:
    """Round refined offsets to a power of two up to `most`, wherever that matches about as well.

    Their first mip levels then agree with those of the texture. An exact match stays where it is.
    """
    grids = most >> np.arange(most.bit_length())[:, None]
    trials = (offsets[:, None] + grids // 2) // grids * grids
    errors = _errors(analysis, points, wanted, trials)
    return trials[np.arange(len(offsets)), (errors <= 1.25 * errors[:, -1:]).argmax(1)]


def _errors(analysis: Analysis, points: Array, wanted: Array, trials: Array) -> Array:
    texels = trials[:, :, None] + points
    error = analysis.probe(texels[..., 0], texels[..., 1]) - wanted[:, None, None]
    return np.einsum("cmtn,cmtn->mt", error, error)
