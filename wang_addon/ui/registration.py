"""This module lists and registers the add-on's classes, properties and handlers."""
# mypy: disable-error-code="func-returns-value"

import atexit
from typing import Any

import bpy
from bpy.props import PointerProperty
from bpy.types import Material, ShaderNodeGroup, WindowManager

from . import icons, state, summary
from .fallbacks import update_fallbacks
from .offers import forget_offers
from .operators import (
    bake_maps,
    choose_set,
    edit_photo,
    export_tile,
    layouts,
    make_infinite,
    new_material,
    rebake,
    restore,
    save_asset,
)
from .operators.patterns import add_block, animate, layers, place_sprites, scatter, tiles
from .operators.shaders import export_shader, filters, use_nodes, use_osl
from .panels import layouts as layout_panels
from .panels import main, patterns, results, terrain
from .relative_paths import after_saving, before_saving
from .rna import RNA_NAME

#: Their classes are registered in this order, in which a sub-panel follows its parent.
_MODULES = (
    *(state, summary),
    *(new_material, make_infinite, restore, rebake, edit_photo, choose_set, layouts),
    *(save_asset, bake_maps, export_tile),
    *(tiles, scatter, layers, animate, place_sprites, add_block),
    *(use_osl, filters, use_nodes, export_shader),
    *(main, layout_panels, patterns, results, terrain),
)
_CLASSES: list[Any] = [
    member
    for module in _MODULES
    for name, member in vars(module).items()
    if name.startswith(("WANG_TEXTURES_", "WangTextures")) and member.__module__ == module.__name__
] + patterns.CATEGORY_MENUS
_PROPERTIES = (
    (Material, RNA_NAME, PointerProperty(type=state.WangTexturesMaterial)),
    (ShaderNodeGroup, RNA_NAME, PointerProperty(type=state.WangTexturesSet)),
    (WindowManager, RNA_NAME, PointerProperty(type=summary.WangTexturesSummary)),
    *((Material, name, found) for name, found in terrain.LENGTH_PROPERTIES.items()),
)
_HANDLERS = {
    "depsgraph_update_post": update_fallbacks,
    "load_pre": forget_offers,
    "save_pre": before_saving,
    **dict.fromkeys(("save_post", "save_post_fail"), after_saving),
    **dict.fromkeys(("undo_post", "redo_post", "load_post"), summary.clear_summary),
}


def register() -> None:
    state.keep_modules_alive()
    icons.register()
    for added in _CLASSES:
        bpy.utils.register_class(added)
    for owner, name, definition in _PROPERTIES:
        setattr(owner, name, definition)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)
    bpy.types.NODE_MT_add.append(patterns.draw_in_add_menu)
    if not bpy.app.binary_path:
        # As a Python module, Blender 4.5 hangs at exit while a class of ours is still registered.
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if not _CLASSES[0].is_registered:  # at exit, Blender also disables an installed extension
        return
    bpy.types.NODE_MT_add.remove(patterns.draw_in_add_menu)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    for owner, name, _ in _PROPERTIES:
        delattr(owner, name)
    for added in reversed(_CLASSES):
        bpy.utils.unregister_class(added)
    forget_offers()
    icons.unregister()
