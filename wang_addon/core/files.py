"""Writes files so that a failure leaves nothing half-written."""

import os
import secrets
import shutil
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
    nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if nearest is None:
        raise OSError("its drive or network share does not exist")
    probe = nearest / _scratch_name()
    probe.touch(exist_ok=False)
    probe.unlink()


def _scratch_name() -> str:
    """Return a random name. tempfile would retry forever in a read-only folder on Windows."""
    return PARTIAL_PREFIX + secrets.token_hex(8)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a temporary folder with its parent's permissions, which mkdtemp's lacks on Windows."""
    folder = parent / _scratch_name()
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def creating_folder(folder: Path) -> Iterator[None]:
    """Create a folder and its parents, and afterward remove those that stayed empty."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def replacing(path: Path, keep_old: bool = False) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces the file only once it is complete.

    With `keep_old`, the file that was there stays as Blender keeps one: a.blend as a.blend1.
    """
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
            if keep_old and target.exists():
                _replace_keeping(partial, target)
            else:
                partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def _replace_keeping(new: Path, target: Path) -> None:
    backup = target.with_name(f"{target.name}1")
    with write_errors(backup):
        target.replace(backup)
    try:
        new.replace(target)
    finally:
        if not target.exists():
            backup.replace(target)
