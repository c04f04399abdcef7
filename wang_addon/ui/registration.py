"""What the add-on adds to Blender."""

import atexit
from typing import Any

import bpy

from . import fallbacks as twins
from . import icons, moving, state, summary
from .operators import (
    bake_maps,
    choose_set,
    dismiss,
    edit_photo,
    export_tile,
    make_all_infinite,
    make_infinite,
    new_material,
    rebake,
    restore,
    restore_all,
    save_asset,
)
from .operators.patterns import add_block, animate, layers, place_sprites, scatter, terrain, tiles
from .operators.shaders import export_shader, filter_image, use_filter, use_nodes, use_osl
from .panels import main, patterns, results
from .panels import terrain as terrain_panel

#: Their classes are registered in this order, in which a sub-panel follows its parent.
_OWNERS = (
    *(new_material, make_infinite, restore, rebake, edit_photo),
    *(make_all_infinite, restore_all, choose_set, dismiss),
    *(save_asset, bake_maps, export_tile),
    *(tiles, scatter, terrain, layers, animate, place_sprites, add_block),
    *(use_osl, use_filter, filter_image, use_nodes, export_shader),
    *(main, patterns, results, terrain_panel),
)
_CLASSES: list[Any] = [
    *(
        found
        for owner in _OWNERS
        for name, found in vars(owner).items()
        if name.startswith("WANG_TEXTURES_") and found.__module__ == owner.__name__
    ),
    *patterns.CATEGORY_MENUS,
]
#: Those with properties or handlers of their own. Each has `register` and `unregister`.
_MODULES: tuple[Any, ...] = (icons, moving, terrain_panel, state, summary, twins)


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
