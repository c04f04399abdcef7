"""Keeps the chatter of Blender and its C libraries out of the command line's output."""

import ctypes
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from .files import write_errors

_MAX_CAPTURED_BYTES = 1 << 16  # a damaged file can make a decoder print without end


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):  # a program with no console has none
        with suppress(OSError, ValueError):  # a stream that is broken or closed must not stop work
            stream.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def _redirected(target: int) -> Iterator[None]:
    """Send both the descriptors and Python's streams to `target`.

    In a Windows console, Python's own streams fail while their descriptors lead anywhere else.
    """
    _flush()
    saved = {}
    for descriptor in (1, 2):
        with suppress(OSError):
            saved[descriptor] = os.dup(descriptor)
    try:
        for descriptor in saved:
            os.dup2(target, descriptor)
        with (
            open(target, "w", encoding="utf-8", errors="replace", closefd=False) as stream,
            redirect_stdout(stream),
            redirect_stderr(stream),
        ):
            yield
    finally:
        _flush()
        for descriptor, original in saved.items():
            os.dup2(original, descriptor)
            os.close(original)


@contextmanager
def quiet() -> Iterator[None]:
    """Discard what is written to standard output and error, by C code too."""
    with Path(os.devnull).open("wb") as nowhere, _redirected(nowhere.fileno()):
        yield


@contextmanager
def captured_output() -> Iterator[io.StringIO]:
    """Redirect standard output and error into a buffer, which is filled when the block ends."""
    output = io.StringIO()
    with write_errors(Path("a temporary file")), tempfile.TemporaryFile() as log:
        with _redirected(log.fileno()):
            yield output
        log.seek(0)
        output.write(log.read(_MAX_CAPTURED_BYTES).decode(errors="replace"))
