"""EXIF orientation, which belongs to photos.

Blender ignores the tag, and image viewers leave stray ones on library textures. So a picture is
turned only if it is a photo by itself, or if turning lines it up with the rest of its set.
"""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...imaging.arrays import shrink
from ...imaging.channels import subsampled
from ...imaging.seams import is_seamless

_File = TypeVar("_File")
#: The edges of a smaller picture cannot show that it was made to wrap.
_SMALLEST_SEAMLESS = 16
_COMPARED_SIDE = 64
#: By how much a turn must raise the correlation of two maps' edges. Chance gives about 0.03.
_CLEARLY_BETTER = 0.1
_SAME_SHAPE = 0.02


def upright(pixels: Array, orientation: int) -> Array:
    """Apply an EXIF orientation, which speaks of rows that run from the top."""
    rows = pixels[::-1]
    if orientation > 4:
        rows = rows.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        rows = rows[:, ::-1]
    if orientation in (3, 4, 7, 8):
        rows = rows[::-1]
    return np.ascontiguousarray(rows[::-1])


def files_to_turn(stored: Mapping[_File, Raster], tags: Mapping[_File, int]) -> list[_File]:
    """Those files of one set whose tag is to be obeyed."""
    tagged = [file for file in stored if tags[file] != 1]
    untagged = [stored[file].pixels for file in stored if tags[file] == 1]
    if untagged:
        return [f for f in tagged if _lines_up_turned(stored[f].pixels, tags[f], untagged)]
    if len(stored) > 1:
        return []  # maps that were made from a photo as it is stored, and inherited its tag
    (picture,) = stored.values()
    wraps = min(picture.pixels.shape[:2]) >= _SMALLEST_SEAMLESS and is_seamless({"": picture})
    return [] if wraps else tagged


def _lines_up_turned(pixels: Array, orientation: int, others: list[Array]) -> bool:
    shape, wanted = (np.log(one.shape[1] / one.shape[0]) for one in (pixels, others[0]))
    if orientation > 4 and min(abs(shape), abs(wanted)) > _SAME_SHAPE:
        return bool(shape * wanted < 0)
    edges, rest = _edges(pixels), sum(map(_edges, others)) / len(others)
    as_stored, turned = ((one * rest).mean() for one in (edges, upright(edges, orientation)))
    return bool(turned > as_stored + _CLEARLY_BETTER)


def _edges(pixels: Array) -> Array:
    """Where the picture changes, which maps of any kind share: mean 0, deviation 1."""
    small = shrink(subsampled(pixels), _COMPARED_SIDE, _COMPARED_SIDE)
    strength = np.hypot(*np.gradient(small, axis=(0, 1))).sum(-1)
    return (strength - strength.mean()) / (strength.std() + 1e-9)
