"""Keeps the chatter of Blender and its C libraries out of the command line's output."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):  # a program with no console has none
        stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


@contextmanager
def quiet() -> Iterator[None]:
    """Discard what is written to standard output and error, by C code too."""
    _flush()
    saved = {}
    for descriptor in (1, 2):
        with suppress(OSError):
            saved[descriptor] = os.dup(descriptor)
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        try:
            for descriptor in saved:
                os.dup2(nowhere.fileno(), descriptor)
            yield
        finally:
            _flush()
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
