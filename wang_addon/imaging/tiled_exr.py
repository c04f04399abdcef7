"""Tiled OpenEXR with mip levels: the texture file that OSL renderers read without converting it."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ...shader_nodes.images.raster import Array
from .encode import exr_block, exr_header

_TILE = 64  # texels a side, as OpenImageIO's maketx writes them


def write_tiled_exr(file: BinaryIO, levels: Sequence[Array], half: bool) -> None:
    """Write one image or all its mip levels, of 1, 3 or 4 channels, bottom row first."""
    grids = [(-(-level.shape[0] // _TILE), -(-level.shape[1] // _TILE)) for level in levels]
    mode = int(len(levels) > 1)  # OpenEXR's ONE_LEVEL or MIPMAP_LEVELS
    file.write(exr_header(levels[0].shape, half, struct.pack("<IIB", _TILE, _TILE, mode)))
    table = file.tell()
    file.write(bytes(8 * sum(rows * columns for rows, columns in grids)))
    starts = []
    for index, level in enumerate(levels):
        for row, column in np.ndindex(grids[index]):
            top, left = row * _TILE, column * _TILE
            data = exr_block(level[::-1][top : top + _TILE, left : left + _TILE], half)
            starts.append(file.tell())
            file.write(struct.pack("<5i", column, row, index, index, len(data)) + data)
    file.seek(table)
    file.write(np.array(starts, "<u8").tobytes())
