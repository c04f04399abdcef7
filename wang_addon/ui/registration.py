"""What the add-on adds to Blender: every class in this folder that is named WANG_TEXTURES_*."""

import atexit
import importlib
import pkgutil
from pathlib import Path
from typing import Any

import bpy

from .panels import patterns

_PARTS: list[Any] = [
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}.")
    if found.name != __name__
]
_NAMED = [
    found
    for part in _PARTS
    for name, found in vars(part).items()
    if name.startswith("WANG_TEXTURES_") and found.__module__ == part.__name__
]
#: A sub-panel must follow its parent.
_CLASSES: list[Any] = [
    *sorted(_NAMED, key=lambda found: hasattr(found, "bl_parent_id")),
    *patterns.CATEGORY_MENUS,
]
#: Those with properties or handlers of their own. Each also has `unregister`.
_MODULES = [part for part in _PARTS if hasattr(part, "register")]


def register() -> None:
    for added in _CLASSES:
        bpy.utils.register_class(added)
    for module in _MODULES:
        module.register()
    bpy.types.NODE_MT_add.append(patterns.draw_in_add_menu)
    if not bpy.app.binary_path:
        # As a Python module, Blender 4.5 hangs at exit while a class of ours is still registered.
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if not _CLASSES[0].is_registered:  # at exit, Blender also disables an installed extension
        return
    bpy.types.NODE_MT_add.remove(patterns.draw_in_add_menu)
    for module in reversed(_MODULES):
        module.unregister()
    for added in reversed(_CLASSES):
        bpy.utils.unregister_class(added)
