"""Applies EXIF orientation to photos.

Blender ignores the tag, and image viewers leave stray ones on library textures. So a picture is
oriented only if it is a photo by itself, or if that aligns it with the rest of its set.
"""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...imaging.arrays import shrink
from ...imaging.channels import subsampled
from ...imaging.seams import is_seamless

_File = TypeVar("_File")
_MIN_SEAMLESS_SIDE = 16  # texels; the edges of a smaller picture cannot show that it tiles
_COMPARED_SIDE = 64  # texels at which edges are correlated; chosen by eye
_MIN_CORRELATION_GAIN = 0.1  # from applying the tag; unrelated maps give about 0.03
_MAX_SQUARE_LOG_ASPECT = 0.02  # within which a picture counts as square; chosen by eye


def upright(pixels: Array, orientation: int) -> Array:
    """Apply an EXIF orientation, which is defined for rows that run from the top."""
    rows = pixels[::-1]
    if orientation > 4:
        rows = rows.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        rows = rows[:, ::-1]
    if orientation in (3, 4, 7, 8):
        rows = rows[::-1]
    return np.ascontiguousarray(rows[::-1])


def files_to_orient(stored: Mapping[_File, Raster], tags: Mapping[_File, int]) -> list[_File]:
    """Return those files of one set whose orientation tag should be applied."""
    tagged = [file for file in stored if tags[file] != 1]
    untagged = [stored[file].pixels for file in stored if tags[file] == 1]
    if untagged:
        return [f for f in tagged if _tag_aligns(stored[f].pixels, tags[f], untagged)]
    if len(stored) > 1:
        return []  # maps that were made from a photo as it is stored, and inherited its tag
    (picture,) = stored.values()
    wraps = min(picture.pixels.shape[:2]) >= _MIN_SEAMLESS_SIDE and is_seamless({"": picture})
    return [] if wraps else tagged


def _tag_aligns(pixels: Array, orientation: int, others: list[Array]) -> bool:
    aspect, wanted = (np.log(one.shape[1] / one.shape[0]) for one in (pixels, others[0]))
    if orientation > 4 and min(abs(aspect), abs(wanted)) > _MAX_SQUARE_LOG_ASPECT:
        return bool(aspect * wanted < 0)
    edges, rest = _edges(pixels), sum(map(_edges, others)) / len(others)
    as_stored, oriented = ((one * rest).mean() for one in (edges, upright(edges, orientation)))
    return bool(oriented > as_stored + _MIN_CORRELATION_GAIN)


def _edges(pixels: Array) -> Array:
    """Return the standardized magnitude of the gradient, which maps of any role share."""
    small = shrink(subsampled(pixels), _COMPARED_SIDE, _COMPARED_SIDE)
    strength = np.hypot(*np.gradient(small, axis=(0, 1))).sum(-1)
    return (strength - strength.mean()) / (strength.std() + 1e-9)
