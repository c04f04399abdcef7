"""Readers and writers for what Pillow cannot do, written from the formats' specifications.

All arrays here are top row first.
"""

import io
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.arrays import blur
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions

_ADAM7 = [
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
]


def loaded(*sources, **options):
    options.setdefault("even_lighting", "off")
    return finish(load_set([Path(source) for source in sources], SourceOptions(**options)))


def upright(textures, role="color"):
    return textures.maps[role].pixels[::-1]


def noise(*shape, dtype=np.uint8, seed=0):
    random = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "f":
        return random.random(shape).astype(dtype)
    return random.integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def save(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.ascontiguousarray(pixels)).save(path, **options)
    return path


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def read_png(path):
    """RGBA from 0 to 1, at full depth."""
    data, chunks, offset = path.read_bytes(), {}, 8
    while offset < len(data):
        length, kind = struct.unpack_from(">I4s", data, offset)
        chunks[kind] = chunks.get(kind, b"") + data[offset + 8 : offset + 8 + length]
        offset += length + 12
    width, height, bits, kind, interlaced = struct.unpack(">IIBBxxB", chunks[b"IHDR"])
    samples = np.zeros((height, width, {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[kind]), int)
    stream = iter(zlib.decompress(chunks[b"IDAT"]))
    for x, y, across, down in _ADAM7 if interlaced else [(0, 0, 1, 1)]:
        part = samples[y::down, x::across]
        line = [0] * ((part[:1].size * bits + 7) // 8)
        for row in part if part.size else []:
            line = _unfiltered(stream, line, max(1, samples.shape[2] * bits // 8))
            digits = np.unpackbits(np.array(line, np.uint8))[: row.size * bits]
            row[:] = digits.reshape(*row.shape, bits) @ (1 << np.arange(bits)[::-1])
    clear = chunks.get(b"tRNS", b"")
    if kind == 3:
        palette = np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3)
        alpha = np.frombuffer(clear.ljust(len(palette), b"\xff"), np.uint8)
        return np.column_stack([palette, alpha])[samples[..., 0]] / 255
    values = samples / (2**bits - 1)
    if kind < 4:
        opaque = (
            (samples != np.frombuffer(clear, ">u2")).any(-1) if clear else np.ones((height, width))
        )
        values = np.dstack([values, opaque])
    return values if values.shape[2] == 4 else values[..., [0, 0, 0, 1]]


def _unfiltered(stream, above, step):
    method, line = next(stream), []
    for index, up in enumerate(above):
        left, corner = (line[index - step], above[index - step]) if index >= step else (0, 0)
        guess = left + up - corner
        paeth = min((abs(guess - value), n, value) for n, value in enumerate((left, up, corner)))[2]
        line.append((next(stream) + (0, left, up, (left + up) // 2, paeth)[method]) % 256)
    return line


def write_tiff(path, pixels, order="<", photometric=None, premultiplied=False):
    height, width, channels = pixels.shape
    data = pixels.astype(pixels.dtype.newbyteorder(order)).tobytes()
    tags = {
        **{256: width, 257: height, 258: 8 * pixels.itemsize, 259: 1},
        262: (1 if channels == 1 else 2) if photometric is None else photometric,
        **{273: 8, 277: channels, 278: height, 279: len(data)},
        **({338: 1 if premultiplied else 2} if channels == 4 else {}),
        339: 3 if pixels.dtype.kind == "f" else 1,
    }
    entries = b"".join(struct.pack(f"{order}HHIH2x", tag, 3, 1, n) for tag, n in tags.items())
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(data))
    path.write_bytes(start + data + struct.pack(f"{order}H", len(tags)) + entries + bytes(4))
    return path


def write_hdr(path, values):
    exponent = np.frexp(values.max(-1, keepdims=True))[1]
    texels = np.dstack([values * 256 / 2.0**exponent, exponent + 128]).astype(np.uint8)
    size = f"-Y {values.shape[0]} +X {values.shape[1]}\n".encode()
    path.write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n" + size + texels.tobytes())
    return path


def write_psd(path, pixels):
    height, width, channels = pixels.shape
    mode = 1 if channels == 1 else 3
    start = struct.pack(
        ">4sH6xHIIHH", b"8BPS", 1, channels, height, width, 8 * pixels.itemsize, mode
    )
    planes = np.moveaxis(pixels, 2, 0).astype(pixels.dtype.newbyteorder(">"))
    path.write_bytes(start + bytes(3 * 4 + 2) + planes.tobytes())  # no sections, no compression
    return path


def write_exr(path, planes, chromaticities=None):
    """`planes` gives each channel's name its float values."""
    names = sorted(planes)
    height, width = planes[names[0]].shape
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    channels = b"".join(name.encode() + struct.pack("<xi4xii", 2, 1, 1) for name in names)
    attributes = {
        "channels\0chlist": channels + b"\0",
        "compression\0compression": b"\0",
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    if chromaticities:
        attributes["chromaticities\0chromaticities"] = struct.pack("<8f", *chromaticities)
    listed = (name.encode() + struct.pack("<xI", len(v)) + v for name, v in attributes.items())
    start = b"v/1\1\2\0\0\0" + b"".join(listed) + b"\0"
    rows = np.stack([planes[name] for name in names], 1).astype("<f4")
    blocks = [struct.pack("<ii", y, row.nbytes) + row.tobytes() for y, row in enumerate(rows)]
    table = len(start) + 8 * height + len(blocks[0]) * np.arange(height)
    path.write_bytes(start + table.astype("<u8").tobytes() + b"".join(blocks))
    return path


def zip_bytes(entries):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return stream.getvalue()


def hills_of(size, seed=0):
    """A smooth relief that wraps, from 0 to 1."""
    relief = blur(noise(size, size, dtype=np.float32, seed=seed), 2)
    return (relief - relief.min()) / np.ptp(relief)


def opengl_normals(height):
    """Top row first, so a surface that rises down the image faces up it."""
    down, right = ((np.roll(height, -1, a) - np.roll(height, 1, a)) / 2 for a in (0, 1))
    vectors = np.dstack([-right, down, np.full_like(height, 2 * np.hypot(down, right).std())])
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True) / 2 + 0.5
