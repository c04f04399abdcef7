"""Temporary Blender data, so that a render or an export leaves the open file as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

_COLLECTIONS = (
    *("scenes", "objects", "meshes", "curves", "cameras", "lights", "worlds"),
    *("materials", "node_groups", "images", "texts"),
)


def _everything() -> dict[int, Any]:
    """By an identity that a later data-block cannot inherit, as it can an address."""
    return {block.session_uid: block for name in _COLLECTIONS for block in getattr(bpy.data, name)}


def _remove_all_but(kept: set[int]) -> None:
    made = (block for identity, block in _everything().items() if identity not in kept)
    bpy.data.batch_remove([block for block in made if not _is_render_result(block)])


@contextmanager
def scratch_data() -> Iterator[None]:
    """Remove every data-block that is created inside."""
    before = set(_everything())
    try:
        yield
    finally:
        _remove_all_but(before)


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Remove every data-block that is created inside, if the work fails or is canceled."""
    before = set(_everything())
    try:
        yield
    except BaseException:
        _remove_all_but(before)
        raise


def _is_render_result(block: Any) -> bool:
    return isinstance(block, bpy.types.Image) and block.type == "RENDER_RESULT"
