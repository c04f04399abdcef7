"""Tiled OpenEXR with mip levels: the texture file that OSL renderers read without converting it."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from ...shader_nodes.raster import Array

_TILE = 64
_MAGIC, _TILED_VERSION = 20000630, 0x202
_HALF, _FLOAT, _ZIP = 1, 2, 3
_ONE_LEVEL, _MIP_LEVELS = 0, 1


def write_tiled_exr(file: BinaryIO, levels: Sequence[Array], half: bool) -> None:
    """`levels` is one image, or all its mip levels: 1, 3 or 4 channels, bottom row first."""
    names = "Y" if levels[0].shape[2] == 1 else "RGBA"[: levels[0].shape[2]]
    order = [names.index(name) for name in sorted(names)]
    count = sum(-(-level.shape[0] // _TILE) * -(-level.shape[1] // _TILE) for level in levels)
    file.write(_header(levels, sorted(names), half))
    table = file.tell()
    file.write(bytes(8 * count))
    starts = []
    for index, level in enumerate(levels):
        for column, row, tile in _tiles(level[::-1]):
            data = _compressed(tile[..., order].transpose(0, 2, 1), "<f2" if half else "<f4")
            starts.append(file.tell())
            file.write(struct.pack("<5i", column, row, index, index, len(data)) + data)
    file.seek(table)
    file.write(np.array(starts, "<u8").tobytes())


def _tiles(rows: Array) -> Iterator[tuple[int, int, Array]]:
    for top in range(0, rows.shape[0], _TILE):
        for left in range(0, rows.shape[1], _TILE):
            yield left // _TILE, top // _TILE, rows[top : top + _TILE, left : left + _TILE]


def _compressed(lines: Array, dtype: str) -> bytes:
    raw = np.ascontiguousarray(lines, dtype).view(np.uint8).ravel()
    split = np.concatenate([raw[0::2], raw[1::2]])
    split[1:] = np.diff(split) + np.uint8(128)
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    packed = compressor.compress(split.data) + compressor.flush()
    return packed if len(packed) < raw.size else raw.tobytes()


def _header(levels: Sequence[Array], names: list[str], half: bool) -> bytes:
    height, width = levels[0].shape[:2]
    layout = struct.pack("<xi4xii", _HALF if half else _FLOAT, 1, 1)
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    mode = _MIP_LEVELS if len(levels) > 1 else _ONE_LEVEL
    attributes = [
        ("channels", "chlist", b"".join(name.encode() + layout for name in names) + b"\0"),
        ("compression", "compression", bytes([_ZIP])),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
        ("tiles", "tiledesc", struct.pack("<IIB", _TILE, _TILE, mode)),
    ]
    body = b"".join(
        f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
        for name, kind, value in attributes
    )
    return struct.pack("<ii", _MAGIC, _TILED_VERSION) + body + b"\0"
