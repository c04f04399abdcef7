"""Properties that hold the path of a file or a folder."""

import os
from collections.abc import Set
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ..core.errors import InputError

#: From 4.5 on, Blender marks a path that starts with // as an error unless it is told otherwise.
_RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def path_property(subtype: Any, options: Set[str] = frozenset(), **settings: Any) -> Any:
    """A path that may be relative to the saved file. Read it through `bpy.path.abspath`."""
    flags: Any = {*options, *_RELATIVE}
    return StringProperty(subtype=subtype, options=flags, **settings)


def absolute(text: str, blend_file: str | None = None) -> Path:
    """`blend_file` is what // counts from: by default the open one."""
    start = str(Path(blend_file).parent) if blend_file else None
    native = bpy.path.native_pathsep(text) if text.startswith("//") else text
    return Path(os.path.normpath(bpy.path.abspath(native, start=start)))


def relative(path: Path, blend_file: str) -> str:
    """Absolute all the same if the file is on another drive."""
    try:
        return f"//{Path(os.path.relpath(path, Path(blend_file).parent)).as_posix()}"
    except ValueError:
        return str(path)


def prefers_relative() -> bool:
    preferences: Any = bpy.context.preferences
    return preferences.filepaths.use_relative_paths


def as_preferred(path: Path, was_relative: bool) -> str:
    wanted = bpy.data.filepath and (was_relative or prefers_relative())
    return relative(path, bpy.data.filepath) if wanted else str(path)


def open_file_browser(operator: Any, context: Any) -> set[str]:
    """With no file chosen, where Blender would fill in the open file's name.

    The operator needs a `filename` property for that.
    """
    operator.filename = ""
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def chosen_folder(text: str) -> Path | None:
    if text.startswith("//") and not bpy.data.filepath:
        raise InputError(f"{text} is relative to this file, which is not saved. Give a full path.")
    return Path(bpy.path.abspath(text)).expanduser().absolute() if text else None
