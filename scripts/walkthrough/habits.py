"""Inside Blender: what a user does again and again, and ways to look at what came of it."""

import time
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
from hands import (
    FOLDER,
    Steps,
    area,
    click,
    find,
    hover,
    key,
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
SAMPLES = FOLDER / "samples"
#: Each run of sections has a button above it, the pixels down to its first header, and titles.
_SECTIONS = (
    ("arrangement", 28, ("Placement", "Surface", "Source", "Share", "OSL, GLSL and Filters")),
    ("rebake", 46, ("Layout", "Maps", "Photo", "Method", "Notes")),
)
_HEADER_HEIGHT = 25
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
    return module("blender.material.stored").texture_node(active().active_material)


def socket_path(name: str) -> str:
    """Return the data path of the panel's slider for one of the group's inputs."""
    return f"inputs[{node().inputs.find(name)}].default_value"


def state() -> Any:
    return active().active_material.wang_textures


def bake() -> Any:
    return module("blender.material.stored").described_bake(node())


def baking() -> Any:
    return module("ui.operators.stepped").SteppedOperator.progress


def blocks() -> set[str]:
    return {block.name for block in (*data.materials, *data.images, *data.node_groups)}


def shading(kind: str) -> None:
    area("VIEW_3D").spaces[0].shading.type = kind


def previews_done() -> Steps:
    """Wait for previews, which start late and crash Blender if their material is removed."""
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
        for material in data.materials:  # a terrain keeps that of its lowest layer
            material.use_fake_user = False
        data.orphans_purge(do_recursive=True)
        ops.ed.undo_push()
    shading("SOLID")
    yield from wait()


def choose_files(
    folder: Path, file: str = "", editor: str = "VIEW_3D", button: str = "new_material"
) -> Steps:
    yield from press(button, editor)
    yield from browse(folder, file)


def browse(folder: Path, file: str = "") -> Steps:
    """Choose a folder in the file browser that is opening. A `file` must be its first."""
    yield from until(lambda: area("FILE_BROWSER"))
    yield from hover("FILE_BROWSER", 0.5, 0.2)
    yield from key("ctrl+l")
    yield from write(f"{folder}/")
    yield from hover("FILE_BROWSER", 0.5, 0.25)
    if file:
        yield from key("Down")
        assert area("FILE_BROWSER").spaces[0].params.filename == file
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
    """Press Return away from the dialog, since over a text field it would edit that."""
    yield from hover("VIEW_3D", 0.3, 0.8)
    yield from key("Return")


def shown(name: str) -> Steps:
    """Take a screenshot once the materials have compiled."""
    shading("MATERIAL")
    yield from wait()
    yield from until(lambda: not app.is_job_running("SHADER_COMPILATION"))
    yield from screenshot(name)
    shading("SOLID")


def click_below(button: str, below: int, editor: str = "VIEW_3D") -> Steps:
    """Headers are not buttons, so click so many pixels below one. Returns the place."""
    x, y = yield from find(button, editor)
    place = x, y - below
    yield from click(*place)
    return place


def opened(*titles: str) -> Steps:
    """Open a section, and one within it. Returns the steps that close them again."""
    headers = [
        (button, first + _HEADER_HEIGHT * order.index(title))
        for title, (button, first, order) in zip(titles, _SECTIONS, strict=False)
    ]
    for header in headers:
        yield from click_below(*header)
    # They are looked for again, since a rebake may change the height of what is above them.
    return (turn for header in reversed(headers) for turn in click_below(*header))
