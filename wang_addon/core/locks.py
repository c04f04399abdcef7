"""Locks between processes. The system releases them when a process dies, so none goes stale."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


_POLL_SECONDS = 0.02
_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


@contextmanager
def locked(path: Path, wait: float = 0) -> Iterator[bool]:
    """Hold a lock file, which exists only meanwhile. Raise TimeoutError after `wait` seconds.

    Yield False on a file system that has no locks, as some network shares do not.
    """
    deadline = time.monotonic() + wait
    while (held := _acquire(path)) is None:
        if time.monotonic() >= deadline:
            raise TimeoutError("another run is writing there")
        time.sleep(_POLL_SECONDS)
    descriptor, exclusive = held
    try:
        yield exclusive
    finally:
        # POSIX must unlink while it holds the lock. Windows cannot unlink an open file.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(path: Path) -> tuple[int, bool] | None:
    """Return the open file and whether it could be locked, or None if another holds it."""
    is_read_only = path.exists() and not os.access(path, os.W_OK)  # if another user made it
    descriptor = os.open(path, (os.O_RDONLY if is_read_only else os.O_RDWR) | os.O_CREAT, 0o666)
    try:
        _lock(descriptor)
        # The last holder may have removed the file since it was opened.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor, True
    except OSError as error:
        if error.errno not in (*_BUSY, errno.ENOENT):
            return descriptor, False
    os.close(descriptor)
    return None
