"""Opens a user's .blend file for the command line, which names objects in it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import InputError
from ..core.quiet import quiet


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
    objects: Any = bpy.data.objects
    found = []
    for name in names:
        if name not in objects:
            known = ", ".join(sorted(other.name for other in objects)[:20])
            raise InputError(f"{scene} has no object {name!r}. Choose one of: {known}.")
        found.append(objects[name])
    return found
