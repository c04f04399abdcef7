"""PNG and OpenEXR writers. They store exactly the values given, which Blender's do not promise."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ...shader_nodes.images.raster import Array

_PNG_COLOR_TYPES = {1: 0, 3: 2, 4: 6}  # by the number of channels
_PNG_FILTER_UP = 2
_PNG_CHUNK_BYTES = 1 << 21  # compressed in one step; small enough to keep the window responsive
# These codes are from the OpenEXR file layout.
_EXR_MAGIC = 20000630
_EXR_VERSION = 2
_EXR_TILED = 0x200
_EXR_HALF = 1
_EXR_FLOAT = 2
_EXR_ZIP = 3
_EXR_ZIP_ROWS = 16


def suffix_for(pixels: Array) -> str:
    return ".exr" if pixels.dtype.kind == "f" else ".png"


def encode(pixels: Array) -> Iterator[bytes]:
    """Yield a file's bytes in pieces, for pixels of (rows, columns, channels), bottom row first."""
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
    count = max(1, _PNG_CHUNK_BYTES // above.size)
    for start in range(0, height, count):
        band = np.ascontiguousarray(rows[start : start + count], rows.dtype.newbyteorder(">"))
        raw = band.view(np.uint8).reshape(len(band), -1)
        filtered = np.full((len(raw), above.size + 1), _PNG_FILTER_UP, np.uint8)
        filtered[:, 1:] = np.diff(raw, axis=0, prepend=above)
        above = raw[-1:]
        yield _png_chunk(b"IDAT", compressor.compress(filtered.data))
    yield _png_chunk(b"IDAT", compressor.flush()) + _png_chunk(b"IEND", b"")


def exr_header(shape: tuple[int, ...], half: bool = False, tiles: bytes | None = None) -> bytes:
    """Return the header for pixels of this shape. `tiles` is a tiled file's tile description."""
    height, width, channels = shape
    sampling = struct.pack("<xi4xii", _EXR_HALF if half else _EXR_FLOAT, 1, 1)
    names = b"".join(name.encode() + sampling for name in sorted(_exr_names(channels)))
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = [
        ("channels", "chlist", names + b"\0"),
        ("compression", "compression", bytes([_EXR_ZIP])),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
        *([("tiles", "tiledesc", tiles)] if tiles else []),
    ]
    body = b"".join(
        f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
        for name, kind, value in attributes
    )
    return struct.pack("<ii", _EXR_MAGIC, _EXR_VERSION | _EXR_TILED * bool(tiles)) + body + b"\0"


def _exr_names(channels: int) -> str:
    return "Y" if channels == 1 else "RGBA"[:channels]


def exr_block(rows: Array, half: bool = False) -> bytes:
    """Return rows, top first, as a ZIP block, with the channels in alphabetical order."""
    order = np.argsort(list(_exr_names(rows.shape[2])))
    planes = np.ascontiguousarray(rows[..., order].transpose(0, 2, 1), "<f2" if half else "<f4")
    raw = planes.view(np.uint8).ravel()
    split = np.concatenate([raw[0::2], raw[1::2]])
    split[1:] = np.diff(split) + np.uint8(128)
    compressor = _compressor()
    packed = compressor.compress(split.data) + compressor.flush()
    return packed if len(packed) < raw.size else raw.tobytes()


def _exr(rows: Array) -> Iterator[bytes]:
    blocks = []
    for start in range(0, len(rows), _EXR_ZIP_ROWS):
        data = exr_block(rows[start : start + _EXR_ZIP_ROWS])
        blocks.append(struct.pack("<ii", start, len(data)) + data)
        yield b""  # the offsets come first in the file, so there is nothing to write yet
    header = exr_header(rows.shape)
    starts = np.cumsum([len(header) + 8 * len(blocks), *map(len, blocks[:-1])])
    yield header + starts.astype("<u8").tobytes()
    yield from blocks
