"""Handles paths as text, in the same way on every system."""

import re
from pathlib import PurePath

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


def as_file_name(name: str, default: str = "Material") -> str:
    """Replace the characters that any system forbids in a file's name."""
    return _NOT_IN_FILE_NAMES.sub("_", name).strip(". ") or default


def file_name(blender_path: str) -> str:
    """Return the last part of a path from a .blend, which may use either slash and start with //.

    pathlib would take //textures\\x.png for a network share on Windows, and for one name elsewhere.
    """
    return re.split(r"[/\\]", blender_path)[-1]


def shader_path(path: PurePath) -> str:
    """Use forward slashes, except for a share's first two: // starts Blender's relative paths."""
    text = path.as_posix()
    if path.drive.startswith("\\\\"):
        return path.drive + text[len(path.drive) :]
    return re.sub("^/+", "/", text)
