"""Inside Blender: what a new user does, and what should come of it. main.py starts this."""

import shutil
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
from hands import (
    FOLDER,
    Steps,
    area,
    click,
    drag,
    enter,
    find,
    hover,
    key,
    open_tab,
    outside,
    press,
    region,
    screenshot,
    until,
    wait,
    window,
    write,
)

PACKAGE = "bl_ext.user_default.wang_textures"
app: Any = bpy.app
data: Any = bpy.data
ops: Any = bpy.ops
context: Any = bpy.context


def module(name: str) -> Any:
    return import_module(f"{PACKAGE}.wang_addon.{name}")


def in_viewport() -> Any:
    viewport = {"area": area("VIEW_3D"), "region": region("VIEW_3D", "WINDOW")}
    return context.temp_override(window=window(), **viewport)


def active() -> Any:
    return window().view_layer.objects.active


def node() -> Any:
    return module("blender.stored").texture_node(active().active_material)


def state() -> Any:
    return active().active_material.wang_textures


def manifest() -> Any:
    return module("blender.stored").manifest_of(node())


def baking() -> Any:
    return module("ui.operators.stepped").SteppedOperator.progress


def blocks() -> set[str]:
    return {block.name for block in (*data.materials, *data.images, *data.node_groups)}


def shading(kind: str) -> None:
    area("VIEW_3D").spaces[0].shading.type = kind


def previews_done() -> Steps:
    """Blender crashes if a material is removed under its preview, which starts with a delay."""
    idle_since = time.monotonic()
    while time.monotonic() < idle_since + 3:
        yield
        if app.is_job_running("RENDER_PREVIEW"):
            idle_since = time.monotonic()


def only_object(add: Any, **settings: Any) -> Steps:
    yield from previews_done()
    with in_viewport():
        data.batch_remove([found for found in data.objects if found.type == "MESH"])
        add(**settings)
        data.orphans_purge(do_recursive=True)
        ops.ed.undo_push()
    shading("SOLID")
    yield from wait()


def choose_files(
    folder: Path, near: int = 128, editor: str = "VIEW_3D", button: str = "new_material"
) -> Steps:
    yield from press(button, near, editor)
    yield from until(lambda: area("FILE_BROWSER"))
    yield from hover("FILE_BROWSER", 0.5, 0.2)
    yield from key("ctrl+l")
    yield from write(f"{folder}/")
    yield from hover("FILE_BROWSER", 0.5, 0.25)
    yield from outside("xdotool", "key", "Return", turns=0)
    yield from until(lambda: not area("FILE_BROWSER"), turns=0)


def finished() -> Steps:
    yield from until(lambda: not baking(), turns=0)
    shading("SOLID")  # far quicker, where there is no graphics card
    yield from wait()


def undo() -> Steps:
    yield from hover("VIEW_3D")
    yield from key("ctrl+z")


def confirm() -> Steps:
    """Over a dialog's text field, Return would edit that."""
    yield from hover("VIEW_3D", 0.3, 0.8)
    yield from key("Return")


def toggle(section: str, rebake: int = 672) -> Steps:
    """Headers are not buttons, so count down from Rebake. Those above must be closed."""
    x, y = yield from find("rebake", rebake, across=0.3)
    order = ("Layout", "Maps", "Photo", "Bake Settings", "Notes", "Share")
    place = x, y - 46 - 25 * order.index(section)
    yield from click(*place)
    return place


def shown(name: str) -> Steps:
    """A screenshot once the materials have compiled."""
    shading("MATERIAL")
    yield from wait()
    yield from until(lambda: not app.is_job_running("SHADER_COMPILATION"))
    yield from screenshot(name)
    shading("SOLID")


def install() -> Steps:
    context.preferences.view.filebrowser_display_type = "SCREEN"  # there is no window manager
    context.preferences.view.show_tooltips = False
    context.preferences.view.smooth_view = 0
    context.preferences.system.viewport_aa = "OFF"
    area("VIEW_3D").spaces[0].overlay.show_overlays = False
    window().scene.eevee.taa_samples = 1
    yield from hover("VIEW_3D")
    yield from key("Escape")  # the splash screen
    with in_viewport():
        ops.extensions.package_install_files("INVOKE_DEFAULT", url=str(FOLDER / "addon.zip"))
    yield from wait()
    yield from key("Return")
    yield from until(lambda: PACKAGE in context.preferences.addons, 60)
    yield from open_tab("VIEW_3D")


def first_material() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    before = blocks()
    yield from choose_files(FOLDER / "set")
    assert baking(), "no progress is shown"
    yield from key("Escape")
    assert (baking(), blocks()) == (None, before), "Esc left something behind"

    yield from choose_files(FOLDER / "set")
    yield from until(lambda: not baking(), turns=0)
    assert area("VIEW_3D").spaces[0].shading.type == "MATERIAL"
    assert (state().projection, round(state().size, 3)) == ("building", 2)
    yield from shown("ui-panel")
    assert all(image.users for image in data.images)
    yield from undo()
    assert (blocks(), active().active_material) == (before, None)
    yield from key("ctrl+shift+z")

    yield from enter("wang_textures.size", 421, "150cm")
    assert abs(node().inputs["Scale"].default_value - 1 / 1.5) < 1e-3
    yield from enter("wang_textures.rotation", 467, 30)
    assert abs(node().inputs["Rotation"].default_value - 0.5236) < 1e-3
    yield from press("per_object", 556, across=0.45)
    assert node().inputs["Seed"].is_linked

    header = yield from toggle("Maps")
    yield from shown("ui-maps")
    yield from press("].inverted", 788, across=0.8)
    yield from click(*header)
    images = blocks()
    yield from press("rebake", 672)
    yield from finished()
    assert blocks() != images
    yield from until(lambda: len(blocks()) == len(images), 60)
    assert node().inputs["Seed"].is_linked
    yield from press("relief", 594)
    yield from key("b")
    assert state().relief == "bump"
    yield from press("projection", 325)
    yield from key("w")
    assert (state().projection, round(state().size, 3)) == ("world", 1.5)


def edit_mode() -> Steps:
    yield from only_object(ops.mesh.primitive_monkey_add, size=7, calc_uvs=False)
    before = blocks()
    yield from hover("VIEW_3D")
    yield from key("Tab")
    dropped = {"directory": str(FOLDER), "files": [{"name": "download.zip"}]}
    with in_viewport():  # what the window does with a file that is dropped on it
        ops.wm.drop_import_file("INVOKE_DEFAULT", **dropped)
    yield from until(baking, 10)
    yield from finished()
    assert (active().mode, state().projection) == ("EDIT", "object")
    yield from undo()
    assert (active().mode, blocks()) == ("EDIT", before), "one undo did not take it back"
    yield from key("Tab")


def several_sets() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    for name in ("Oak", "Elm"):
        shutil.copytree(FOLDER / "photo", FOLDER / "several" / name)
    yield from choose_files(FOLDER / "several")
    yield from key("2")
    yield from until(baking, 20)
    yield from finished()
    assert state().set_name.startswith("Oak")


def photo() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    area("PROPERTIES").spaces[0].context = "MATERIAL"
    yield from wait()
    yield from choose_files(FOLDER / "photo", 563, "PROPERTIES")
    yield from finished()
    size = manifest()["source_size"]
    header = yield from toggle("Photo", 616)
    yield from press("'crop'", 712)
    yield from wait()
    main = region("VIEW_3D", "WINDOW")
    x, y = main.x + main.width * 0.4, main.y + main.height * 0.5
    for across, up in ((-290, -215), (225, -130), (225, 190), (-280, 180)):
        yield from drag((x + across * 1.1, y + up * 1.1), (x + across, y + up))
    yield from screenshot("ui-crop")
    yield from key("Return")
    yield from finished()
    assert manifest()["source_size"] < size
    yield from press("'mask'", 735)
    yield from drag((x + 40, y + 180), (x - 35, y - 50), (x - 25, y - 190))
    yield from key("Return")
    yield from finished()
    assert any("masked" in note for note in manifest()["notes"])
    yield from undo()
    assert (state().cropped, state().mask) == (True, None)
    yield from click(*header)
    area("PROPERTIES").spaces[0].context = "OBJECT"


def existing_material() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    material = active().active_material = data.materials.new("Floor")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, uvs, mapping = nodes[0], nodes.new("ShaderNodeUVMap"), nodes.new("ShaderNodeMapping")
    uvs.location, mapping.location, mapping.inputs[3].default_value = (
        (-760, 300),
        (-560, 300),
        (8, 8, 8),
    )
    link(uvs.outputs[0], mapping.inputs[0])
    found = module("sources.naming.find").find_maps([FOLDER / "set"]).maps
    for top, role, name in ((300, "color", "Base Color"), (0, "height", "Roughness")):
        texture = nodes.new("ShaderNodeTexImage")
        texture.image, texture.location = data.images.load(str(found[role].file)), (-340, top)
        link(mapping.outputs[0], texture.inputs[0])
        link(texture.outputs[0], shader.inputs[name])
    area("VIEW_3D").ui_type = "ShaderNodeTree"
    yield from wait()
    yield from open_tab("NODE_EDITOR")
    yield from press("make_infinite", 135, "NODE_EDITOR")
    yield from until(node)
    yield from hover("NODE_EDITOR")
    yield from key("Home")
    yield from screenshot("ui-nodes")
    yield from previews_done()
    with context.temp_override(window=window()):
        ops.wm.save_as_mainfile(filepath=str(FOLDER / "saved.blend"))
        ops.wm.revert_mainfile()
    yield from wait(10)
    yield from press("restore", 494, "NODE_EDITOR")
    yield from until(lambda: not node(), 10)
    assert len(active().active_material.node_tree.links) == 6
    area("NODE_EDITOR").ui_type = "VIEW_3D"
    yield from wait()
    yield from open_tab("VIEW_3D")


def image_node(tree: Any, path: Path, vector: Any = None) -> Any:
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.location = data.images.load(str(path)), (-600, -100 * len(tree.nodes))
    if vector:
        tree.links.new(vector, texture.inputs[0])
    return texture.outputs[0]


def street_material(index: int, sources: list[Path], mask: Path) -> Any:
    """The first blends two sets by a painted mask. Each loads its own copy of its images."""
    material = data.materials.new(f"Lot {index + 1:02}")
    material.use_nodes = True
    tree, shader = material.node_tree, material.node_tree.nodes[0]
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.location, mapping.inputs[3].default_value = (-850, 0), (3 + index % 3,) * 3
    tree.links.new(tree.nodes.new("ShaderNodeUVMap").outputs[0], mapping.inputs[0])
    color = image_node(tree, sources[index % 2], mapping.outputs[0])
    if index == 0:
        mix = tree.nodes.new("ShaderNodeMixRGB")
        layers = image_node(tree, mask), color, image_node(tree, sources[1], mapping.outputs[0])
        for layer, target in zip(layers, mix.inputs, strict=True):
            tree.links.new(layer, target)
        color = mix.outputs[0]
    tree.links.new(color, shader.inputs["Base Color"])
    return material


def whole_scene() -> Steps:
    def set_counts() -> list[int]:
        nodes = module("blender.stored").texture_nodes
        return [len(nodes(found)) for found in data.materials if found.name.startswith("Lot")]

    yield from only_object(ops.mesh.primitive_plane_add, size=3)
    y, x = np.indices((64, 64, 1))[:2] - 32
    disk = module("imaging.encode").encode((np.hypot(x, y) < 20) * np.uint8(255))
    (FOLDER / "puddle.png").write_bytes(b"".join(disk))
    cobbles = module("sources.example").cobbles(256).maps["color"].pixels
    (FOLDER / "cobbles.png").write_bytes(b"".join(module("imaging.encode").encode(cobbles)))
    color = module("sources.naming.find").find_maps([FOLDER / "set"]).maps["color"].file.path
    sources = [color, FOLDER / "cobbles.png"]
    for index in range(25):
        lot = active().copy() if index else active()
        if index:
            lot.data = lot.data.copy()
            window().scene.collection.objects.link(lot)
        lot.location = ((index + 2) % 5 * 3.2 - 6.4, (index // 5 + 2) % 5 * 3.2 - 6.4, 0)
        lot.active_material = street_material(index, sources, FOLDER / "puddle.png")
    with in_viewport():
        ops.ed.undo_push()
    before = blocks()
    yield from press("make_all_infinite(scope='file')", 282, across=0.4)
    assert baking(), "no progress is shown"
    yield from key("Escape")
    assert (baking(), blocks(), set_counts()) == (None, before, [0] * 25)

    started = time.monotonic()
    yield from press("make_all_infinite(scope='file')", 282, across=0.4)
    yield from finished()
    print(f"25 materials took {time.monotonic() - started:.0f} s", flush=True)
    assert set_counts() == [2] + [1] * 24
    yield from shown("ui-scene")
    yield from press("outcome=0", 370)
    yield from finished()
    assert set_counts()[0] == 3
    yield from press("choose_set(index=1)", 376, across=0.4)
    assert node() == module("blender.stored").texture_nodes(active().active_material)[1]
    for _ in range(3):
        yield from undo()
    assert (blocks(), set_counts()) == (before, [0] * 25), "one undo each did not take them back"
    yield from key("ctrl+shift+z")
    yield from press("restore_all(scope='file')", 810, across=0.83)
    yield from until(lambda: not any(set_counts()), 20)


def patterns() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    (FOLDER / "sprites").mkdir()
    y, x = np.indices((64, 64)) / 32 - 1
    for index in range(3):
        petals = np.hypot(x, y) < 0.7 + 0.2 * np.cos((index + 4) * np.arctan2(y, x))
        flower = np.dstack([petals * 230, petals * 90 * index, petals * 60, petals * 255])
        pieces = module("imaging.encode").encode(flower.astype(np.uint8))
        (FOLDER / "sprites" / f"flower{index}.png").write_bytes(b"".join(pieces))
    x, y = yield from find("new_material", 128)
    header = x - 60, y - 204
    yield from click(*header)
    yield from choose_files(FOLDER / "sprites", 399, button="pattern_scatter")
    yield from finished()
    assert manifest()["method"] == "pattern"
    yield from shown("ui-patterns")
    yield from undo()
    assert active().active_material is None
    yield from click(*header)


def sharing() -> Steps:
    yield from only_object(ops.mesh.primitive_cube_add, size=4)
    libraries = context.preferences.filepaths.asset_libraries
    library = libraries[0] if libraries else libraries.new()
    library.name, library.path = "User Library", str(FOLDER / "library")
    yield from choose_files(FOLDER / "set")
    yield from finished()
    yield from toggle("Share")
    yield from press("save_asset", 844)
    yield from confirm()
    yield from until((FOLDER / "library" / "blender_assets.cats.txt").exists, 60)
    context.window_manager.operator_properties_last("wang_textures.bake_maps").resolution = 256
    yield from press("bake_maps", 867)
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


CHAPTERS = (
    *(first_material, edit_mode, several_sets, photo),
    *(existing_material, whole_scene, patterns, sharing),
)


def walk() -> Steps:
    only = sys.argv[sys.argv.index("--") + 2 :]
    try:
        for chapter in (install, *(c for c in CHAPTERS if c.__name__ in only or not only)):
            started = time.monotonic()
            yield from chapter()
            print(f"{chapter.__name__}: passed in {time.monotonic() - started:.0f} s", flush=True)
        (FOLDER / "passed").touch()
    except Exception:
        traceback.print_exc()
        yield from screenshot("failure")
    with context.temp_override(window=window()):
        ops.wm.quit_blender()


steps = walk()
bpy.app.timers.register(lambda: (next(steps, False) is None and 0.02) or None, persistent=True)
