"""Lists the files in the folders and zips that a user gives."""

import hashlib
import io
import lzma
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any, TypeVar, cast

from ...core.errors import InputError
from ...core.limits import check_file_count
from .zips import Zip

AnyPath = TypeVar("AnyPath", bound=PurePath)

_MAX_DEPTH = 4  # levels of folders that are searched, counting the one given; bounds the search
_MAX_NESTED_ZIPS = 3  # counting the one given; a guard against zip bombs
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)


@dataclass(frozen=True)
class SourceFile:
    """A SourceFile is a file on disk, an entry of a zip, or data that is packed in a .blend."""

    path: Path  # of the file, or of the outermost zip
    entry: str | None = None  # its path within that zip
    folders: tuple[str, ...] | None = None  # below the user's folder or zip; None if given itself
    data: bytes | None = None
    chain: tuple[str, ...] = ()  # the names as stored: of any inner zips, and then its own
    zip: Zip | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        return self.entry.rpartition("/")[2] if self.entry else self.path.name

    @property
    def relative_name(self) -> str:
        return "/".join((*(self.folders or ()), self.name))

    @property
    def on_disk(self) -> bool:
        return self.entry is None and self.data is None

    def __str__(self) -> str:
        return f"{self.entry} in {self.path}" if self.entry else str(self.path)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _read_errors(str(self)):
            if self.data is not None:
                yield io.BytesIO(self.data)
            elif self.zip:
                with self.zip.open(self.chain[:-1]) as held, held.open(self.chain[-1]) as stream:
                    yield stream
            elif self.path.exists() and not self.path.is_file():
                raise InputError(f"{self} is not an ordinary file. Give an image.")
            else:
                with self.path.open("rb") as stream:
                    yield stream

    def digest(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(cast(Any, stream), "sha256").hexdigest()[:12]

    def signature(self) -> str:
        """Return text that identifies the file wherever its folder is moved."""
        return f"{self.digest()} {self.name}"

    def byte_count(self) -> int:
        with _read_errors(str(self)):
            if self.zip:
                with self.zip.open(self.chain[:-1]) as archive:
                    return archive.getinfo(self.chain[-1]).file_size
            return self.path.stat().st_size if self.data is None else len(self.data)


@contextmanager
def _read_errors(label: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{label} does not exist. Check the path.") from error
    except _ZIP_ERRORS as error:
        raise InputError(
            f"{label} cannot be unzipped: it is damaged or cut short ({error}). Download it again."
        ) from error
    except NotImplementedError as error:
        raise InputError(f"Cannot unzip {label}: {error}. Unzip it and give the folder.") from error
    except OSError as error:
        raise InputError(
            f"Cannot read {label}: {error.strerror or error}. Check the path and its permissions."
        ) from error


def is_bake(path: Path) -> bool:
    """Check the images' names too, since other programs also write a bake.json."""
    return (path / "bake.json").is_file() and any(path.glob(f"*-{'[0-9a-f]' * 12}.*"))


def list_levels(source: Path) -> Iterator[list[SourceFile]]:
    """Yield the files of a folder or zip, one level of folders at a time, or else the one file."""
    with _read_errors(str(source)):
        source.stat()
        if is_bake(source):
            raise InputError(
                f"{source} is a finished bake, and not a source. Give the images that it was made "
                "from, or use it with render, apply or export."
            )
        if source.is_dir():
            yield from _folder_levels(source)
        elif source.suffix.lower() == ".zip":
            yield from _zip_levels(source)
        else:
            yield [SourceFile(source)]


def in_order(paths: Iterable[AnyPath]) -> list[AnyPath]:
    """Sort by name alike on every system. Paths themselves compare without case on Windows."""
    return sorted(paths, key=lambda path: unicodedata.normalize("NFC", path.name))


def _is_hidden(folder: str) -> bool:
    return folder.startswith(".") or folder == "__MACOSX"


def _folder_levels(root: Path) -> Iterator[list[SourceFile]]:
    folders, count = [root], 0
    for _ in range(_MAX_DEPTH):
        files, deeper = [], []
        for folder in folders:
            try:
                paths = in_order(folder.iterdir())
            except PermissionError:
                if folder == root:
                    raise
                continue
            count += len(paths)
            check_file_count(str(root), count)
            if folder != root and is_bake(folder):
                continue
            for path in paths:
                if not path.is_dir():
                    files.append(SourceFile(path, folders=folder.relative_to(root).parts))
                elif not _is_hidden(path.name):
                    deeper.append(path)
        yield files
        folders = deeper


def _zip_levels(path: Path) -> Iterator[list[SourceFile]]:
    """Treat an inner zip as a folder, and open it only if the search gets that deep."""
    levels: dict[int, list[SourceFile]] = {}
    archive = Zip(path)
    unopened = [SourceFile(path, folders=())]
    while unopened or levels:
        for inner in unopened:
            base = (*(inner.folders or ()), Path(inner.name).stem) if inner.chain else ()
            with _read_errors(str(inner)):
                entries = archive.entries(inner.chain)
            for stored, parts in sorted(entries.items()):
                if not any(map(_is_hidden, parts[:-1])):
                    entry = "/".join(filter(None, (inner.entry, *parts)))
                    folders, chain = (*base, *parts[:-1]), (*inner.chain, stored)
                    file = SourceFile(path, entry, folders, chain=chain, zip=archive)
                    levels.setdefault(len(folders), []).append(file)
        files = levels.pop(min(levels)) if levels else []
        yield files
        unopened = [file for file in files if _is_inner_zip(file)]


def _is_inner_zip(file: SourceFile) -> bool:
    is_zip = file.name.lower().endswith(".zip") and not _is_hidden(file.name)
    return is_zip and len(file.chain) < _MAX_NESTED_ZIPS
