"""Handlers remap relative source paths when the file is saved elsewhere, as Blender does."""

import bpy

from .paths import absolute, prefers_relative, relative
from .rna import RNA_NAME
from .state import material_settings, rewriting_paths

#: While a file is being saved, this holds its new name, to which the paths are relative.
_saving: list[str] = []


def _rebase(old_file: str, new_file: str) -> None:
    """Make the paths relative to a new file. An unsaved file has no name, and absolute paths."""

    def remapped(text: str, make_relative: bool) -> str:
        if not (text.startswith("//") or (text and make_relative)):
            return text
        path = absolute(text, old_file)
        return relative(path, new_file) if new_file else str(path)

    if old_file == new_file:
        return
    first_save = not old_file and prefers_relative()
    for material in bpy.data.materials:
        if material.library or not material.is_property_set(RNA_NAME):
            continue
        if (state := material_settings(material)).sources:
            with rewriting_paths(state):
                for source in state.sources:
                    source.path = remapped(source.path, first_save)
                for row in state.maps:
                    row.file = remapped(row.file, False)


@bpy.app.handlers.persistent
def before_saving(target: str, *_: object) -> None:
    if target:  # it is empty for the startup file
        _saving.append(target)
        _rebase(bpy.data.filepath, target)


@bpy.app.handlers.persistent
def after_saving(*_: object) -> None:
    """Map the paths back if the open file kept its name, as after Save Copy or a failure."""
    if _saving:
        _rebase(_saving.pop(), bpy.data.filepath)
