"""Temporary Blender data, so that a render or an export leaves the open file as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

_COLLECTIONS = (
    *("scenes", "objects", "meshes", "cameras", "lights", "worlds"),
    *("materials", "node_groups", "images", "texts"),
)


def _everything() -> set[Any]:
    return {block for name in _COLLECTIONS for block in getattr(bpy.data, name)}


@contextmanager
def scratch_data() -> Iterator[None]:
    """Remove every data-block that is created inside."""
    before = _everything()
    try:
        yield
    finally:
        made = [block for block in _everything() - before if not _is_render_result(block)]
        bpy.data.batch_remove(made)


def _is_render_result(block: Any) -> bool:
    return isinstance(block, bpy.types.Image) and block.type == "RENDER_RESULT"
