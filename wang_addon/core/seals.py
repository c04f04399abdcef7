"""A seal proves that a file is as we wrote it: it is a digest of the bytes before it.

A name or a plain mark would prove nothing, since both survive an artist's edits. The seal goes
where the file's format lets readers skip it.
"""

import hashlib
import os
import re
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

_SEAL = re.compile(rb"Wang Textures, SHA-256 of bytes 0 to (\d{1,15}): ([0-9a-f]{64})")
_SEARCHED_BYTES = 1 << 20  # Only a seek table follows a seal, and this is that of a 100 GB file.
_READ_BYTES = 1 << 20
_PNG_END = b"\0\0\0\0IEND\xaeB`\x82"
# These are from the Zstandard seekable format, which compressed .blend files use.
_ZSTD_SKIPPABLE = 0x184D2A50
_ZSTD_SEEK_TABLE = 0x184D2A5E
ZSTD_FOOTER_END = b"\0\xb1\xea\x92\x8f"  # a table with no checksums, and the magic number


def seal(path: Path, owner: str = "") -> None:
    """Seal a PNG, OpenEXR or .blend file. A file in any other format is left as it is.

    The `owner` is hashed with the file, so that the seal holds only for the same one.
    """
    with path.open("r+b") as file:
        start, size = file.read(7), file.seek(0, os.SEEK_END)
        file.seek(max(0, size - len(_PNG_END)))
        end = file.read()
        if end == _PNG_END:
            chunk = b"tEXtComment\0" + _seal_at(file, size - len(end), owner)
            file.write(struct.pack(">I", len(chunk) - 4) + chunk)
            file.write(struct.pack(">I", zlib.crc32(chunk)) + end)
        elif end.endswith(ZSTD_FOOTER_END):
            _seal_zstd(file, size, int.from_bytes(end[-9:-5], "little"), owner)
        elif start.startswith((b"BLENDER", b"v/1\x01")):  # Both say where their data ends.
            file.write(_seal_at(file, size, owner))


def _seal_zstd(file: BinaryIO, size: int, frames: int, owner: str) -> None:
    """Add a skippable frame, and list it in the seek table so that linking can still seek."""
    entries_start = file.seek(size - 9 - 8 * frames)
    entries = file.read(8 * frames)
    text = _seal_at(file, entries_start - 8, owner)
    frame = struct.pack("<II", _ZSTD_SKIPPABLE, len(text)) + text
    table = entries + struct.pack("<III", len(frame), 0, frames + 1) + ZSTD_FOOTER_END
    file.write(frame + struct.pack("<II", _ZSTD_SEEK_TABLE, len(table)) + table)


def _seal_at(file: BinaryIO, length: int, owner: str) -> bytes:
    """Return the seal of a file's first bytes, and leave the file's position after them."""
    digest = hashlib.sha256(os.fsencode(owner))
    file.seek(0)
    for start in range(0, length, _READ_BYTES):
        digest.update(file.read(min(_READ_BYTES, length - start)))
    file.seek(length)
    return f"Wang Textures, SHA-256 of bytes 0 to {length}: {digest.hexdigest()}".encode()


def is_sealed(path: Path, owner: str = "") -> bool:
    """Tell whether we wrote a file, and nobody has changed it since."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _SEARCHED_BYTES))
        found = list(_SEAL.finditer(file.read()))
        length = int(found[-1][1]) if found else size
        return length < size and _seal_at(file, length, owner) == found[-1][0]
