"""The files that the user's paths stand for. A zip is read in place and never unpacked to disk."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from ...core.errors import InputError
from ...core.limits import GB, MAX_FILES, MAX_ZIP_BYTES

#: How many levels of folders are searched for maps, counting the one given.
_MAX_DEPTH = 4
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)


@dataclass(frozen=True)
class SourceFile:
    """A file on disk, an `entry` of the zip at `path`, or `data` that was packed under that name.

    `folders` lead to it from the folder or zip that the user gave, and are None if the user gave
    the file itself.
    """

    path: Path
    entry: str | None = None
    folders: tuple[str, ...] | None = None
    data: bytes | None = None

    @property
    def name(self) -> str:
        return _parts(self.entry)[-1] if self.entry else self.path.name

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
            elif self.entry:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.entry) as stream:
                    yield stream
            elif self.path.exists() and not self.path.is_file():
                raise InputError(f"{self} is not an ordinary file. Give an image.")
            else:
                with self.path.open("rb") as stream:
                    yield stream

    def digest(self) -> str:
        """The start of the SHA-256 of its contents."""
        with self.open() as stream:
            return hashlib.file_digest(cast(Any, stream), "sha256").hexdigest()[:12]

    def signature(self) -> str:
        """Tells the file again, wherever its folder has been moved."""
        return f"{self.digest()} {self.name}"

    def byte_count(self) -> int:
        with _read_errors(str(self)):
            if self.entry:
                with zipfile.ZipFile(self.path) as archive:
                    return archive.getinfo(self.entry).file_size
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
    """By its images' names too, since other programs also write a bake.json."""
    return (path / "bake.json").is_file() and any(path.glob(f"*-{'[0-9a-f]' * 12}.*"))


def list_levels(source: Path) -> Iterator[list[SourceFile]]:
    """The files of a folder or zip, one level of folders at a time; or else the file itself."""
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


def _is_hidden(folder: str) -> bool:
    return folder.startswith(".") or folder == "__MACOSX"


def _folder_levels(root: Path) -> Iterator[list[SourceFile]]:
    folders, count = [root], 0
    for _ in range(_MAX_DEPTH):
        files, deeper = [], []
        for folder in folders:
            try:
                paths = sorted(folder.iterdir())
            except PermissionError:
                if folder == root:
                    raise
                continue
            count += len(paths)
            _check_count(root, count)
            if folder != root and folder / "bake.json" in paths:
                continue
            for path in paths:
                if not path.is_dir():
                    files.append(SourceFile(path, folders=folder.relative_to(root).parts))
                elif not _is_hidden(path.name):
                    deeper.append(path)
        yield files
        folders = deeper


def _zip_levels(path: Path) -> Iterator[list[SourceFile]]:
    with zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    _check_count(path, len(entries))
    size = sum(entry.file_size for entry in entries)
    if size > MAX_ZIP_BYTES:
        raise InputError(
            f"{path} unpacks to {size / GB:.1f} GB, and the limit is {MAX_ZIP_BYTES // GB} GB. "
            "Unzip the maps that you need and give their folder."
        )
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{path} needs a password. Unzip it and give the folder.")
    levels: dict[int, list[SourceFile]] = {}
    for name in sorted({entry.filename for entry in entries}):
        folders = _parts(name)[:-1]
        if _parts(name) and not any(map(_is_hidden, folders)):
            levels.setdefault(len(folders), []).append(SourceFile(path, name, folders))
    yield from (levels[depth] for depth in sorted(levels))


def _parts(entry: str) -> tuple[str, ...]:
    parts = PurePosixPath(entry.replace("\\", "/")).parts
    return tuple(part for part in parts if part not in ("/", ".."))


def _check_count(source: Path, count: int) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{source} holds more than {MAX_FILES} files. Give the folder of one texture set."
        )
