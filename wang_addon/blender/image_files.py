"""Where an image's file is."""

from pathlib import Path
from typing import Any

import bpy


def path_of(image: Any) -> Path:
    """Blender finds a file by either slash, whichever system wrote the path."""
    native = bpy.path.native_pathsep(image.filepath)
    return Path(bpy.path.abspath(native, library=image.library) or image.name)
