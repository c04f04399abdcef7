"""These helpers handle Blender's paths, in which // stands for the folder of the .blend file."""

import os
from collections.abc import Set
from pathlib import Path
from typing import Any, Literal

import bpy
from bpy.props import StringProperty
from bpy.types import Operator

from ..core.errors import InputError
from .rna import Status, required, window_manager

#: From 4.5 on, Blender marks a path that starts with // as an error unless it is told otherwise.
_RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def path_property(
    subtype: Literal["FILE_PATH", "DIR_PATH"], options: Set[str] = frozenset(), **settings: Any
) -> Any:
    """Return a property for a path that may be relative. Read it through `bpy.path.abspath`."""
    flags: Any = {*options, *_RELATIVE}
    return StringProperty(subtype=subtype, options=flags, **settings)


def absolute(text: str, blend_file: str | None = None) -> Path:
    """Resolve a path against a .blend file, which is the open one by default."""
    start = str(Path(blend_file).parent) if blend_file else None
    native = bpy.path.native_pathsep(text) if text.startswith("//") else text
    return Path(os.path.normpath(bpy.path.abspath(native, start=start)))


def relative(path: Path, blend_file: str) -> str:
    """Return the path relative to a .blend file, or absolute if it is on another drive."""
    try:
        return f"//{Path(os.path.relpath(path, Path(blend_file).parent)).as_posix()}"
    except ValueError:
        return str(path)


def prefers_relative() -> bool:
    return required(bpy.context.preferences).filepaths.use_relative_paths


def as_preferred(path: Path, was_relative: bool) -> str:
    wanted = bpy.data.filepath and (was_relative or prefers_relative())
    return relative(path, bpy.data.filepath) if wanted else str(path)


def open_file_browser(operator: Operator) -> Status:
    """Open it with no file chosen. The operator must have a `filename` property."""
    operator.properties.filename = ""  # or Blender fills in the open file's name
    window_manager().fileselect_add(operator)
    return {"RUNNING_MODAL"}


def chosen_folder(text: str) -> Path | None:
    if text.startswith("//") and not bpy.data.filepath:
        raise InputError(f"{text} is relative to this file, which is not saved. Give a full path.")
    return Path(bpy.path.abspath(text)).expanduser().absolute() if text else None
