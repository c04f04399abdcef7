"""Open and save a user's .blend file for the command line."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.files import replacing
from ...core.quiet import quiet


def open_for_objects(scene: Path, names: Iterable[str]) -> list[Any]:
    """Open the file in place of the current one, with its scripts off, and find the objects."""
    try:
        with quiet():
            bpy.ops.wm.open_mainfile(filepath=str(scene.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise InputError(
            f"Cannot open {scene}: it is missing, damaged or from a newer Blender. "
            f"Give a .blend file that Blender {bpy.app.version_string} can read."
        ) from error
    return find_named(scene, "object", names)


def find_named(scene: Path, kind: str, names: Iterable[str]) -> list[Any]:
    """Look up data-blocks of a kind, "object" or "material", in the open file `scene`."""
    blocks, found = getattr(bpy.data, f"{kind}s"), []
    for name in names:
        if name not in blocks:
            known = ", ".join(sorted(other.name for other in blocks)[:20])
            raise InputError(f"{scene} has no {kind} {name!r}. Choose one of: {known}.")
        found.append(blocks[name])
    return found


def save_copy(output: Path) -> None:
    """Save a copy of the open file. A file that it replaces is kept as .blend1."""
    with replacing(output, keep_old=True) as partial, quiet():
        partial.unlink()  # or Blender keeps it as a backup
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(partial.absolute()), copy=True)
        except RuntimeError as error:
            raise OSError(str(error).strip()) from error
