"""PNG and OpenEXR writers. They store exactly the values given, which Blender's do not promise."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ..shader_nodes.raster import Array

_PNG_COLOR_TYPES = {1: 0, 3: 2, 4: 6}
_PNG_FILTER_UP = 2
_EXR_FLOAT, _EXR_ZIP, _EXR_ZIP_ROWS = 2, 3, 16
_BYTES_A_PIECE = 1 << 21


def suffix_for(pixels: Array) -> str:
    return ".exr" if pixels.dtype.kind == "f" else ".png"


def encode(pixels: Array) -> Iterator[bytes]:
    """The file for pixels of shape (height, width, channels), bottom row first, piece by piece."""
    return _exr(pixels[::-1]) if pixels.dtype.kind == "f" else _png(pixels[::-1])


def _compressor() -> "zlib._Compress":
    # Photographs have few long matches, so skipping the search is as small and much faster.
    return zlib.compressobj(1, strategy=zlib.Z_RLE)


def _png_chunk(kind: bytes, data: bytes) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum)


def _png(rows: Array) -> Iterator[bytes]:
    height, width, channels = rows.shape
    header = struct.pack(">IIBB3x", width, height, 8 * rows.itemsize, _PNG_COLOR_TYPES[channels])
    yield b"\x89PNG\r\n\x1a\n" + _png_chunk(b"IHDR", header)
    compressor = _compressor()
    above = np.zeros((1, rows[0].nbytes), np.uint8)
    count = max(1, _BYTES_A_PIECE // above.size)
    for start in range(0, height, count):
        band = np.ascontiguousarray(rows[start : start + count], rows.dtype.newbyteorder(">"))
        raw = band.view(np.uint8).reshape(len(band), -1)
        filtered = np.full((len(raw), above.size + 1), _PNG_FILTER_UP, np.uint8)
        filtered[:, 1:] = np.diff(raw, axis=0, prepend=above)
        above = raw[-1:]
        yield _png_chunk(b"IDAT", compressor.compress(filtered.data))
    yield _png_chunk(b"IDAT", compressor.flush()) + _png_chunk(b"IEND", b"")


def _exr_header(width: int, height: int, names: list[str]) -> bytes:
    channels = b"".join(n.encode() + struct.pack("<xi4xii", _EXR_FLOAT, 1, 1) for n in names)
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = [
        ("channels", "chlist", channels + b"\0"),
        ("compression", "compression", bytes([_EXR_ZIP])),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
    ]
    body = b"".join(
        f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
        for name, kind, value in attributes
    )
    return struct.pack("<ii", 20000630, 2) + body + b"\0"


def _exr(rows: Array) -> Iterator[bytes]:
    height, width, channels = rows.shape
    names = "Y" if channels == 1 else "RGBA"[:channels]
    order = [names.index(name) for name in sorted(names)]
    blocks = []
    for start in range(0, height, _EXR_ZIP_ROWS):
        band = rows[start : start + _EXR_ZIP_ROWS][..., order].transpose(0, 2, 1)
        raw = np.ascontiguousarray(band, "<f4").view(np.uint8).ravel()
        split = np.concatenate([raw[0::2], raw[1::2]])
        split[1:] = np.diff(split) + np.uint8(128)
        compressor = _compressor()
        packed = compressor.compress(split.data) + compressor.flush()
        data = packed if len(packed) < raw.size else raw.tobytes()
        blocks.append(struct.pack("<ii", start, len(data)) + data)
        yield b""  # the offsets come first in the file, so there is nothing to write yet
    header = _exr_header(width, height, sorted(names))
    starts = np.cumsum([len(header) + 8 * len(blocks), *map(len, blocks[:-1])])
    yield header + starts.astype("<u8").tobytes()
    yield from blocks
