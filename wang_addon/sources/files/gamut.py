"""Notices a color profile that is not sRGB. Blender ignores profiles, and so does a bake."""

import re
import struct
import zlib
from contextlib import suppress

from .listing import SourceFile

_SEARCHED_BYTES = 1 << 20
#: The red primary: its X in an ICC profile, and its x in an EXR file.
_SRGB_PROFILE_RED, _SRGB_RED = 0.436, 0.64


def has_other_primaries(file: SourceFile) -> bool:
    with file.open() as stream:
        data = stream.read(_SEARCHED_BYTES)
    with suppress(struct.error, zlib.error):
        if exr := re.search(rb"chromaticities\0chromaticities\0 \0\0\0", data):
            return abs(struct.unpack_from("<f", data, exr.end())[0] - _SRGB_RED) > 0.01
        if data.startswith(b"\x89PNG") and (png := re.search(rb"iCCP[^\0]{1,79}\0\0", data)):
            data = zlib.decompressobj().decompress(data[png.end() :], _SEARCHED_BYTES)
        if profile := re.search(rb"RGB XYZ .{12}acsp.*?rXYZ(....)", data, re.DOTALL):
            red = profile.start() - 16 + int.from_bytes(profile[1], "big") + 8
            return abs(struct.unpack_from(">i", data, red)[0] / 65536 - _SRGB_PROFILE_RED) > 0.03
    return False
