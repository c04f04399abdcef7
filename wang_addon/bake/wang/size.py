"""Chooses a tile size that is a whole number of the source's periods, where it has any."""

import numpy as np

from ....shader_nodes.images.raster import Array
from ...analysis.structure import Structure
from ...core.errors import InputError
from ...core.limits import MAX_SOURCE_SIDE
from ...imaging.arrays import blur_line
from ..settings import BakeSettings

MAX_PACK_AREA = 9  # In sources. It is a budget of memory.
MAX_PACK_SIDE = 8192  # In texels, for a size that is chosen automatically. It is a budget too.
_MIN_TILE = 8  # In texels. A smaller tile has no room for a frame.
_MAX_TILES_PER_SOURCE = 16  # Along a side. Smaller tiles would be mostly frame. Set by trial.


def choose_tile_size(structure: Structure, settings: BakeSettings) -> tuple[int, int]:
    """Return the height and the width, in texels."""
    thumbnail = structure.thumbnail
    counts = [colors**2 for colors in settings.colors]
    if settings.tile_size:
        width, height = settings.tile_size
        if max(height * counts[0], width * counts[1]) > MAX_SOURCE_SIDE:
            raise InputError(
                f"Tiles of {width} × {height} pixels make a pack of more than {MAX_SOURCE_SIDE} "
                "pixels a side. Use smaller tiles or fewer colors."
            )
        return height, width
    (heights, fit_y), (widths, fit_x) = (
        _candidates(structure, axis, MAX_PACK_SIDE // counts[axis]) for axis in (0, 1)
    )
    budget = MAX_PACK_AREA * np.prod(thumbnail.full_shape) / np.prod(counts)
    area = np.outer(heights, widths)
    squareness = -np.abs(np.log(heights[:, None] / widths))
    score = fit_y[:, None] + fit_x + 0.3 * np.log(area) + 0.08 * squareness
    score[area > max(budget, area.min())] = -np.inf
    row, column = np.unravel_index(score.argmax(), score.shape)
    return int(heights[row]), int(widths[column])


def _candidates(structure: Structure, axis: int, limit: int) -> tuple[Array, Array]:
    """Return lengths worth trying along an axis, and how well the source repeats after each."""
    thumbnail = structure.thumbnail
    size, other = thumbnail.full_shape[axis], thumbnail.full_shape[1 - axis]
    along, across = np.arange(size), np.arange(0, other, max(1, other // 96))[:, None]
    lines = thumbnail.probe(*((along, across) if axis == 0 else (across, along)))
    lines = blur_line(lines, size / 1000) - blur_line(lines, size / 40)
    products = np.fft.irfft((np.abs(np.fft.rfft(lines)) ** 2).sum((0, 1)), size)
    fit = np.append(products / max(products[0], 1e-9), 0)
    # Any source repeats after its whole length. That only helps to keep uneven courses.
    in_courses = (lines.mean(1) ** 2).sum() / max((lines**2).mean(1).sum(), 1e-9)
    inner = slice(size // 10, size - size // 10)
    fit[inner.stop :] = np.minimum(fit[inner.stop :], 0)
    profile_correlation = np.fft.irfft((np.abs(np.fft.rfft(lines.mean(1))) ** 2).sum(0), size)
    unevenness = 1 - profile_correlation[inner].max(initial=0) / max(profile_correlation[0], 1e-9)
    fit[size] = fit[inner].max(initial=0) + 3 * in_courses * max(unevenness - 0.25, 0)

    lengths = np.arange(_MIN_TILE, max(min(size, limit), _MIN_TILE) + 1)
    fit = fit[np.minimum(lengths, size)]
    # Sizes that halve many times keep tile borders on texel borders in every mip level.
    fit = fit + 0.015 * np.log2(np.minimum(lengths & -lengths, 64))
    if not structure.moves.slides[
        axis
    ]:  # a tile's side must itself be a shift that keeps the design
        along_axis = structure.moves.shift_mask(structure.thumbnail.shape).take(0, 1 - axis)
        keeps = along_axis[np.round(lengths / thumbnail.step[axis]).astype(int) % len(along_axis)]
        keeps &= lengths > size / _MAX_TILES_PER_SOURCE
        if not keeps.any():
            return np.array([size]), np.zeros(1)
        lengths, fit = lengths[keeps], fit[keeps]
    best = [
        group[fit[group].argmax()]
        for group in np.array_split(np.arange(len(fit)), 96)
        if len(group)
    ]
    return lengths[best], fit[best]
