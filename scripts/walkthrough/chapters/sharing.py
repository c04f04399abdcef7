"""The Share section, and a library that is used without the add-on."""

from habits import (
    PACKAGE,
    active,
    choose_files,
    confirm,
    context,
    finished,
    module,
    node,
    only_object,
    opened,
    ops,
    undo,
)
from hands import FOLDER, Steps, area, drag, press, region, screenshot, until, wait


def sharing() -> Steps:
    yield from only_object(ops.mesh.primitive_cube_add, size=4)
    libraries = context.preferences.filepaths.asset_libraries
    library = libraries[0] if libraries else libraries.new()
    library.name, library.path = "User Library", str(FOLDER / "library")
    yield from choose_files(FOLDER / "set")
    yield from finished()
    (FOLDER / "tile").mkdir()
    yield from opened("Share")
    yield from press("save_asset")
    yield from confirm()
    yield from until((FOLDER / "library" / "blender_assets.cats.txt").exists, 60)
    context.window_manager.operator_properties_last("wang_textures.export_tile").size = 256
    yield from choose_files(FOLDER / "tile", button="export_tile")
    yield from finished()
    assert any((FOLDER / "tile").glob("*.png"))
    context.window_manager.operator_properties_last("wang_textures.bake_maps").resolution = 256
    yield from press("bake_maps")
    yield from confirm()
    yield from until(lambda: active().active_material.name == "Cube Baked")
    yield from undo()
    assert node()

    yield from only_object(ops.mesh.primitive_cube_add, size=4)
    ops.preferences.addon_disable(module=PACKAGE)
    browser = area("VIEW_3D")
    browser.ui_type = "ASSETS"
    yield from until(lambda: browser.spaces[0].params)
    browser.spaces[0].params.asset_library_reference = "User Library"
    yield from wait(60)
    yield from screenshot("ui-assets")
    browser.ui_type = "VIEW_3D"
    browser = area("PROPERTIES")
    browser.ui_type = "ASSETS"
    yield from until(lambda: browser.spaces[0].params)
    browser.spaces[0].show_region_toolbar = False
    browser.spaces[0].params.asset_library_reference = "User Library"
    browser.spaces[0].params.filter_asset_id.filter_node_tree = False
    yield from wait(60)
    shelf, view = region("FILE_BROWSER", "WINDOW"), region("VIEW_3D", "WINDOW")
    x, y = shelf.x + 60, shelf.y + shelf.height - 60
    middle = view.x + view.width / 2, view.y + view.height / 2
    yield from drag((x, y), (x - 20, y), (x - 40, y), (middle[0] + 9, middle[1]), middle)
    yield from until(lambda: active().active_material, 20)
    trees = module("blender.nodes").trees_of(active().active_material.node_tree)
    images = [found.image for tree in trees for found in tree.nodes if found.type == "TEX_IMAGE"]
    assert images
    assert all(image.packed_file for image in images)
