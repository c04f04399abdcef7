"""Make temporary changes, so that a render or an export leaves the open file as it was."""

from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID

_COLLECTIONS = (
    *("scenes", "objects", "meshes", "curves", "cameras", "lights", "worlds"),
    *("materials", "node_groups", "images", "texts"),
)


def _data_blocks() -> dict[int, ID]:
    """Index the data-blocks by `session_uid`, which unlike an address is never reused."""
    return {block.session_uid: block for name in _COLLECTIONS for block in getattr(bpy.data, name)}


def _remove_all_but(kept: Container[int]) -> None:
    new = (block for uid, block in _data_blocks().items() if uid not in kept)
    bpy.data.batch_remove([block for block in new if getattr(block, "type", "") != "RENDER_RESULT"])


def is_unused(block: ID) -> bool:
    return not (block.users or block.library)


def remove_unused(blocks: Iterable[ID]) -> None:
    """Remove those of the blocks that have no users, and then those that only they used."""
    remaining = set(blocks)
    while unused := set(filter(is_unused, remaining)):
        remaining -= unused
        bpy.data.batch_remove(unused)


@contextmanager
def scratch_data() -> Iterator[None]:
    """Remove every data-block that is created inside."""
    before = set(_data_blocks())
    try:
        yield
    finally:
        _remove_all_but(before)


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Remove every data-block that is created inside, if the work fails or is canceled."""
    before = set(_data_blocks())
    try:
        yield
    except BaseException:
        _remove_all_but(before)
        raise


@contextmanager
def temporarily(owner: object, name: str, value: object) -> Iterator[None]:
    """Override an attribute. An equal value is not set, since that too triggers an evaluation."""
    before = getattr(owner, name)
    if before != value:
        setattr(owner, name, value)
    try:
        yield
    finally:
        if before != value:
            setattr(owner, name, before)
