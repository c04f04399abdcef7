"""Paths as text, worked out the same way on every system."""

import re
from pathlib import PurePath

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


def as_file_name(name: str) -> str:
    """A material's name, without what some system forbids in a file's."""
    return _NOT_IN_FILE_NAMES.sub("_", name).strip(". ") or "Material"


def file_name(blender_path: str) -> str:
    """The last part of a path from a .blend, which may use either slash and start with //.

    pathlib would take //textures\\x.png for a network share on Windows, and for one name elsewhere.
    """
    return re.split(r"[/\\]", blender_path)[-1]


def shader_path(path: PurePath) -> str:
    """With forward slashes, but for a share's two, which Blender would read as "by the .blend"."""
    text = path.as_posix()
    if path.drive.startswith("\\\\"):
        return path.drive + text[len(path.drive) :]
    return re.sub("^/+", "/", text)
