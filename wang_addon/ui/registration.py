"""What the add-on adds to Blender."""

import atexit
from typing import Any

import bpy

from . import icons, osl_ui, panels, pattern_ui, state
from .bake_maps import WANG_TEXTURES_OT_bake_maps
from .edit_photo import WANG_TEXTURES_OT_edit_photo
from .make_infinite import WANG_TEXTURES_OT_make_infinite, WANG_TEXTURES_OT_restore
from .new_material import WANG_TEXTURES_FH_drop, WANG_TEXTURES_OT_new_material
from .rebake import WANG_TEXTURES_OT_rebake
from .save_asset import WANG_TEXTURES_OT_save_asset

_CLASSES: tuple[Any, ...] = (
    WANG_TEXTURES_OT_new_material,
    WANG_TEXTURES_OT_make_infinite,
    WANG_TEXTURES_OT_restore,
    WANG_TEXTURES_OT_rebake,
    WANG_TEXTURES_OT_edit_photo,
    WANG_TEXTURES_OT_save_asset,
    WANG_TEXTURES_OT_bake_maps,
    WANG_TEXTURES_FH_drop,
    panels.WANG_TEXTURES_PT_main,
    panels.WANG_TEXTURES_PT_material,
    panels.WANG_TEXTURES_PT_shader_editor,
)
#: Each has `register` and `unregister`. They come after the classes, as sub-panels must.
_MODULES: tuple[Any, ...] = (state, icons, pattern_ui, osl_ui)


def register() -> None:
    for added in _CLASSES:
        bpy.utils.register_class(added)
    for module in _MODULES:
        module.register()
    if not bpy.app.binary_path:
        # As a Python module, Blender 4.5 hangs at exit while a class of ours is still registered.
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if not _CLASSES[0].is_registered:  # at exit, Blender also disables an installed extension
        return
    for module in reversed(_MODULES):
        module.unregister()
    for added in reversed(_CLASSES):
        bpy.utils.unregister_class(added)
