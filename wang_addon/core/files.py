"""Writing files so that a failure leaves nothing half-written."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PARTIAL_PREFIX = ".partial-"


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause, remedy = error.strerror or error, "a place that is writable and has free space"
        if isinstance(error, FileExistsError | NotADirectoryError):
            cause, remedy = "part of that path is a file, and not a folder", "another place"
        elif isinstance(error, IsADirectoryError):
            cause, remedy = "it is a folder", "a file's name"
        raise InputError(f"Cannot write {path}: {cause}. Choose {remedy}.") from error


def check_writable(folder: Path) -> None:
    """Raise OSError now, and not after the work, if no file can be made in or below a folder."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    descriptor, probe = tempfile.mkstemp(prefix=PARTIAL_PREFIX, dir=nearest)
    os.close(descriptor)
    Path(probe).unlink()


@contextmanager
def creating_folder(folder: Path) -> Iterator[None]:
    """Make a folder and its parents, and take back those that are left empty."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the file's place only once it is complete."""
    with write_errors(path), creating_folder(path.parent):
        # Renaming would succeed over a device or a read-only file, and would replace a link.
        if path.exists():
            if not path.is_file():
                raise IsADirectoryError if path.is_dir() else OSError("it is not an ordinary file")
            path.open("ab").close()
        target = path.resolve() if path.is_symlink() else path
        partial = target.with_name(f"{PARTIAL_PREFIX}{os.getpid()}{path.suffix}")
        partial.touch()
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
