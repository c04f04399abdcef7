"""Reads zips and nested zips in place. Nothing in them is ever written to disk."""

import io
import unicodedata
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ...core.errors import InputError
from ...core.limits import GB, MAX_FILE_BYTES, MAX_ZIP_BYTES, check_file_count, require_memory

_ENCRYPTED = 0x1
_UTF8_NAME = 0x800


class Zip:
    """A Zip is an archive on disk. A `chain` of entries' names leads to a zip inside it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._count = self._bytes = 0
        # Seeking in a compressed entry inflates it all over again, so the last one is kept.
        self._cached: tuple[tuple[str, ...], bytes] = ((), b"")

    def open(self, chain: tuple[str, ...]) -> zipfile.ZipFile:
        if not chain:
            return zipfile.ZipFile(self.path)
        if self._cached[0] != chain:
            with self.open(chain[:-1]) as outer:
                size, label = outer.getinfo(chain[-1]).file_size, f"{chain[-1]} in {self.path}"
                remedy = "Unzip the outer zip, and give the inner one."
                if size > MAX_FILE_BYTES:
                    raise InputError(f"{label} is larger than the limit of 2 GB a file. {remedy}")
                require_memory(2 * size, f"Opening {label}", remedy)
                with outer.open(chain[-1]) as stream:
                    self._cached = (chain, stream.read(size))
        return zipfile.ZipFile(io.BytesIO(self._cached[1]))

    def entries(self, chain: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
        """Map each file's stored name to its path's parts. All nested zips count toward limits."""
        with self.open(chain) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        self._count += len(entries)
        self._bytes += sum(entry.file_size for entry in entries)
        check_file_count(str(self.path), self._count)
        if self._bytes > MAX_ZIP_BYTES:
            raise InputError(
                f"{self.path} unpacks to {self._bytes / GB:.1f} GB, and the limit is "
                f"{MAX_ZIP_BYTES // GB} GB. Unzip the maps that you need and give their folder."
            )
        if any(entry.flag_bits & _ENCRYPTED for entry in entries):
            raise InputError(f"{self.path} needs a password. Unzip it and give the folder.")
        return {entry.filename: parts for entry in entries if (parts := _parts(entry))}


def _parts(entry: zipfile.ZipInfo) -> tuple[str, ...]:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):  # macOS writes UTF-8 and does not say so
            name = unicodedata.normalize("NFC", name.encode("cp437").decode())
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return tuple(part for part in parts if part.strip("/") not in ("", ".."))
