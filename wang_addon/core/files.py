"""Writes files so that a failure leaves nothing half-written, and nothing of the user's is lost.

There is one rule: replace only what is provably ours, and otherwise refuse or keep a backup. The
proof is a seal inside the file, or a digest in its name or in its folder's manifest.
"""

import itertools
import logging
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from .errors import InputError, printable
from .locks import locked
from .seals import is_sealed, seal

_PARTIAL_PREFIX = ".partial-"
_FOLDER_LOCK = f"{_PARTIAL_PREFIX}lock"
#: Earlier releases used the process id as the token. Blender adds @ to a file while it saves.
_SCRATCH = re.compile(r"(\.partial-(?:[0-9a-f]{16}|\d{1,7}))(\.\w+)?@?")
_LOCK_WAIT_SECONDS = 60  # A lock is held only to move finished files, so this is generous.


class WriteError(InputError):
    """The disk is at fault and not the input, so going on to the next input would not help."""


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
        elif isinstance(error, TimeoutError):
            remedy = "another place, or try again later"
        raise WriteError(f"Cannot write {path}: {cause}. Choose {remedy}.") from error


def check_writable(folder: Path) -> None:
    """Raise OSError now, and not after the work, if no file can be made in or below a folder."""
    nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if nearest is None:
        raise OSError("its drive or network share does not exist")
    with _scratch_path(nearest):
        pass


def is_scratch(name: str) -> bool:
    return name == _FOLDER_LOCK or bool(_SCRATCH.fullmatch(name))


def is_backup(name: str) -> bool:
    return bool(re.fullmatch(r".+\.backup\d+\.\w+", name))


def folder_lock(folder: Path) -> AbstractContextManager[bool]:
    """Make other runs wait while several files change together. Do not yield a step inside."""
    return locked(folder / _FOLDER_LOCK, _LOCK_WAIT_SECONDS)


@contextmanager
def _scratch_path(parent: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a free path, and remove it afterward. A lock beside it shows that its run is alive.

    tempfile would retry forever in a read-only folder on Windows.
    """
    stem = _PARTIAL_PREFIX + secrets.token_hex(8)
    with locked(parent / f"{stem}.lock", _LOCK_WAIT_SECONDS) as has_locks:
        if has_locks:
            _remove_abandoned(parent)
        try:
            yield parent / f"{stem}{suffix}"
        finally:
            _remove_scratch(parent, stem)


def _remove_abandoned(folder: Path) -> None:
    """Remove the scratch files of runs that were killed."""
    matches = (_SCRATCH.fullmatch(path.name) for path in folder.glob(f"{_PARTIAL_PREFIX}*"))
    for stem in {match[1] for match in matches if match}:
        with suppress(OSError), locked(folder / f"{stem}.lock"):
            _remove_scratch(folder, stem)


def _remove_scratch(folder: Path, stem: str) -> None:
    for path in list(folder.glob(f"{stem}*")):
        match = _SCRATCH.fullmatch(path.name)
        if match and match[1] == stem and match[2] != ".lock":
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a temporary folder with its parent's permissions, which mkdtemp's lacks on Windows."""
    with _scratch_path(parent) as folder:
        folder.mkdir()
        yield folder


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


def check_replaceable(path: Path) -> None:
    """Raise OSError for a folder, a device or a read-only file, which a rename would not."""
    if path.exists():
        if not path.is_file():
            raise IsADirectoryError if path.is_dir() else OSError("it is not an ordinary file")
        path.open("ab").close()


@contextmanager
def replacing(path: Path, keep_old: bool = False) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces the file only once it is complete.

    Pass `keep_old` unless the file is known to be ours. It seals the new file, and backs up an old
    one that has no seal. A .blend is always kept as .blend1, as Blender does.
    """
    with write_errors(path), creating_folder(path.parent):
        check_replaceable(path)
        target = path.resolve() if path.is_symlink() else path
        suffix = path.suffix if re.fullmatch(r"\.\w+", path.suffix) else ""
        with _scratch_path(target.parent, suffix) as partial:
            partial.touch()
            yield partial
            if keep_old:
                seal(partial)
                with folder_lock(target.parent):
                    _replace_keeping(partial, target)
            else:
                partial.replace(target)


def _replace_keeping(new: Path, target: Path) -> None:
    backup = None
    if target.suffix.lower() == ".blend" and target.exists():
        backup = target.with_name(f"{target.name}1")
        with write_errors(backup):
            if backup.is_file() and not is_sealed(backup):
                backup.rename(_backup_path(target))
            target.replace(backup)
    elif target.exists() and not is_sealed(target):
        backup = back_up(target)
    try:
        new.replace(target)
    finally:
        if backup and not target.exists():
            backup.replace(target)


def back_up(path: Path) -> Path:
    """Move a file that is not provably ours to a free name beside it, and say so."""
    backup = path.rename(_backup_path(path))
    logging.getLogger(__name__).warning(printable(f"Kept the earlier {path} as {backup.name}"))
    return backup


def _backup_path(path: Path) -> Path:
    """Return the first free name of a.blend2, a.blend3, or of a.backup1.png, a.backup2.png."""
    if path.suffix.lower() == ".blend":
        names = (f"{path.name}{number}" for number in itertools.count(2))
    else:
        names = (f"{path.stem}.backup{number}{path.suffix}" for number in itertools.count(1))
    return next(free for free in map(path.with_name, names) if not free.exists())
