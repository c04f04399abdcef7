"""Limits the size of a job, so that one which cannot finish is refused before it starts."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from .errors import InputError

GB = 1 << 30
MAX_SOURCE_SIDE = 16384  # pixels; the largest texture on common GPUs
MAX_ZIP_BYTES = 16 * GB  # unpacked; a guard against zip bombs
MAX_FILES = 10_000  # a guard against searching a whole drive
MAX_FILE_BYTES = 2 * GB - 1  # Blender counts a packed file's bytes in a signed 32-bit integer
MAX_SAMPLERS = 30  # EEVEE has 32 and uses two itself; with more, a material is magenta
MAX_MAC_SAMPLERS = 14  # some Macs have only 16, going by Blender's source

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def installed_memory() -> int:
    """Return the machine's memory in bytes, or its container's limit if that is less."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value << 10 if known else sys.maxsize
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_bytes()))
    return min(sizes)


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Raise InputError if a job, such as "Reading wall.png", needs more bytes than there are."""
    if needed > installed_memory():
        raise InputError(
            f"{job} needs about {needed / GB:.1f} GB of memory, and this computer has "
            f"{installed_memory() / GB:.1f} GB. {remedy}"
        )


def check_file_count(label: str, count: int) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{label} holds more than {MAX_FILES} files. Give the folder of one texture set."
        )


def check_size(label: str, width: int, height: int) -> None:
    if max(width, height) > MAX_SOURCE_SIDE:
        raise InputError(
            f"{label} is {width} × {height} pixels, and the limit is {MAX_SOURCE_SIDE} a side. "
            "Scale it down or crop it."
        )
