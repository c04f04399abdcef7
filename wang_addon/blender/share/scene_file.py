"""Open and save a user's .blend file for the command line."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.files import check_replaceable, check_writable, replacing, write_errors
from ...core.quiet import quiet
from ...core.seals import ZSTD_FOOTER_END
from ...sources.files.headers import SUFFIXES

#: A file starts as BLENDER-v405, or since Blender 5 as BLENDER17-01v0502.
_HEADER = re.compile(rb"BLENDER(?:[-_][vV]|\d\d-\d\dv)(\d{1,2})(\d\d)")
_EDGE_BYTES = 32  # enough for the header, and for the last block


def open_for_objects(scene: Path, names: Iterable[str]) -> list[Any]:
    """Open the file in place of the current one, with its scripts off, and find the objects."""
    _check_version(scene, _version_of(scene))
    try:
        with quiet():
            bpy.ops.wm.open_mainfile(filepath=str(scene.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise InputError(
            f"Cannot open {scene}: it is missing, damaged or from a newer Blender. "
            f"Give a .blend file that Blender {bpy.app.version_string} can read."
        ) from error
    _check_version(scene, tuple(bpy.data.version)[:2])
    return find_named(scene, "object", names)


def _version_of(scene: Path) -> tuple[int, ...]:
    """Return the version that saved a file, or () if only opening it can tell."""
    start = b""
    with suppress(OSError), scene.open("rb") as file:
        start = file.read(_EDGE_BYTES)
        with suppress(ImportError):
            import zstandard  # type: ignore[import-not-found]  # comes with Blender and with bpy

            with suppress(zstandard.ZstdError):
                file.seek(0)
                start = zstandard.ZstdDecompressor().stream_reader(file).read(_EDGE_BYTES)
    header = _HEADER.match(start)
    return tuple(map(int, header.groups())) if header else ()


def _check_version(scene: Path, version: tuple[int, ...]) -> None:
    """Refuse a newer file. Blender would open it, and drop whatever it does not know."""
    if version > tuple(bpy.app.version)[:2]:
        needed = ".".join(map(str, version))
        raise InputError(
            f"{scene} is from Blender {needed}, and saving it with {bpy.app.version_string} would "
            f"damage it. Run this with Blender or bpy {needed} or later, as in: "
            "blender -b -P scripts/bake.py -- COMMAND."
        )


def find_named(scene: Path, kind: str, names: Iterable[str]) -> list[Any]:
    """Look up data-blocks of a kind, "object" or "material", in the open file `scene`."""
    blocks, found = getattr(bpy.data, f"{kind}s"), []
    for name in names:
        if name not in blocks:
            known = ", ".join(sorted(other.name for other in blocks)[:20])
            raise InputError(f"{scene} has no {kind} {name!r}. Choose one of: {known}.")
        found.append(blocks[name])
    return found


def check_scene_output(output: Path) -> None:
    """Refuse, before the work, a name that is not a scene's or a place that cannot be written."""
    with write_errors(output):
        check_replaceable(output)
        check_writable(output.parent)
    suffix = output.suffix.lower()
    if suffix in SUFFIXES or (suffix != ".blend" and output.exists() and not _version_of(output)):
        raise InputError(f"{output} is not a Blender file. End the name in .blend.")


def save_copy(output: Path) -> None:
    """Save a copy of the open file. A file that it replaces is kept as .blend1."""
    for library in bpy.data.libraries:
        if Path(bpy.path.abspath(library.filepath)).resolve() == output.resolve():
            raise InputError(f"The scene links data from {output}. Choose another name.")
    with replacing(output, keep_old=True) as partial, quiet():
        partial.unlink()  # or Blender keeps it as a backup
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(partial.absolute()), copy=True)
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[0].rpartition(": ")[2]
            raise OSError(cause) from error
        _check_whole(partial)


def _check_whole(path: Path) -> None:
    """Blender reports success even if the disk fills up under the end of a compressed file."""
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _EDGE_BYTES))
        end = file.read()
    if not (end.endswith(ZSTD_FOOTER_END) or b"ENDB" in end):
        raise OSError("only part of it could be saved")
