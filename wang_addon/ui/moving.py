"""Keeps relative source paths true when the file is saved elsewhere, as Blender does its own."""

from typing import Any

import bpy

from .paths import absolute, prefers_relative, relative
from .state import same_source

#: While a file is being saved: the name that paths count from for now.
_saving: list[str] = []


def _rebase(old_file: str, new_file: str) -> None:
    """No name is a file that has not been saved, in which every path is absolute."""

    def moved(text: str, wanted: bool) -> str:
        if not (text.startswith("//") or (text and wanted)):
            return text
        path = absolute(text, old_file)
        return relative(path, new_file) if new_file else str(path)

    if old_file == new_file:
        return
    first_save = not old_file and prefers_relative()
    materials: Any = bpy.data.materials
    for state in (m.wang_textures for m in materials if m.is_property_set("wang_textures")):
        if state.sources and not state.id_data.library:
            with same_source(state):
                for source in state.sources:
                    source.path = moved(source.path, first_save)
                for row in state.maps:
                    row.file = moved(row.file, False)


@bpy.app.handlers.persistent
def _before_saving(target: str, *_: Any) -> None:
    if target:  # it is empty for the startup file
        _saving.append(target)
        _rebase(bpy.data.filepath, target)


@bpy.app.handlers.persistent
def _after_saving(*_: Any) -> None:
    """The open file has kept its name if a copy was saved, or if saving failed."""
    if _saving:
        _rebase(_saving.pop(), bpy.data.filepath)


_HANDLERS: dict[str, Any] = {
    "save_pre": _before_saving,
    "save_post": _after_saving,
    "save_post_fail": _after_saving,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
