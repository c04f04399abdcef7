"""Parses the headers of DDS files, the compressed textures of games."""

import struct

from .reader import Header, Reader

_HAS_ALPHA = 0x1
_HAS_CODE = 0x4
_LUMINANCE = 0x20000
_FLAGS_OFFSET = 80
_MASKS_OFFSET = 92
_DXGI_OFFSET = 128
#: The number of each four-character code's block compression, from BC1 to BC5.
_CODES = {
    **{b"DXT1": 1, b"DXT2": 2, b"DXT3": 2, b"DXT4": 3, b"DXT5": 3, b"RXGB": 3},
    **{b"ATI1": 4, b"BC4U": 4, b"ATI2": 5, b"BC5U": 5},
}
#: Each block compression's typeless DXGI format. Its two typed ones follow it.
_TYPELESS = {70: 1, 73: 2, 76: 3, 79: 4, 82: 5, 94: 6, 97: 7}
_DXGI = {first + kind: codec for first, codec in _TYPELESS.items() for kind in range(3)}


def header(reader: Reader) -> Header:
    height, width = reader.unpack("<II", 12)
    flags, code, bits = reader.unpack("<I4sI", _FLAGS_OFFSET)
    if not flags & _HAS_CODE:
        return Header(
            *("dds", width, height),
            gray=bool(flags & _LUMINANCE),
            alpha=bool(flags & _HAS_ALPHA),
            min_bytes=128 + width * height * bits // 8,
        )
    start, codec = 128, _CODES.get(code)
    name = f"format {code.decode('latin-1')!r}"
    if code == b"DX10":
        (number,) = reader.unpack("<I", _DXGI_OFFSET)
        start, codec, name = 148, _DXGI.get(number), f"DXGI format {number}"
    blocks = -(-width // 4) * -(-height // 4)
    return Header(
        *("dds", width, height, 16 if codec == 6 else 8),
        floating=codec == 6,
        gray=codec == 4,
        alpha=codec not in (4, 5, 6),
        valid_channels="RG" if codec == 5 else "",
        min_bytes=start + blocks * (8 if codec in (1, 4) else 16),
        rare_kind="" if codec else f"a DDS in {name}",
    )


def prepared(data: bytes, about: Header) -> bytes:
    """Patch typeless formats, which Blender refuses, and bad gray masks, which give black."""
    flags, code, bits = struct.unpack_from("<I4sI", data, _FLAGS_OFFSET)
    if flags & _HAS_CODE and code == b"DX10" and data[_DXGI_OFFSET] in _TYPELESS:
        offset, patch = _DXGI_OFFSET, bytes([data[_DXGI_OFFSET] + 1])
    elif flags & _LUMINANCE and bits == (16 if about.alpha else 8):
        masks = struct.unpack_from("<4I", data, _MASKS_OFFSET)
        if max(masks) < 1 << bits:
            return data
        offset, patch = _MASKS_OFFSET, struct.pack("<4I", 0xFF, 0, 0, 0xFF00 * about.alpha)
    else:
        return data
    return data[:offset] + patch + data[offset + len(patch) :]
