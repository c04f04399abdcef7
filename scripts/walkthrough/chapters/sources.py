"""The ways in which files get in, and are corrected."""

import shutil

from habits import (
    active,
    bake,
    baking,
    blocks,
    choose_files,
    finished,
    in_viewport,
    only_object,
    opened,
    ops,
    state,
    undo,
)
from hands import FOLDER, Steps, area, drag, hover, key, press, region, screenshot, until, wait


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
    yield from choose_files(FOLDER / "photo", editor="PROPERTIES")
    yield from finished()
    size = bake().source_size
    close = yield from opened("Source", "Photo")
    yield from press("'crop'")
    yield from wait()
    main = region("VIEW_3D", "WINDOW")
    x, y = main.x + main.width * 0.4, main.y + main.height * 0.5
    for across, up in ((-290, -215), (225, -130), (225, 190), (-280, 180)):
        yield from drag((x + across * 1.1, y + up * 1.1), (x + across, y + up))
    yield from screenshot("ui-crop")
    yield from key("Return")
    yield from finished()
    assert bake().source_size < size
    yield from press("'mask'")
    yield from drag((x + 40, y + 180), (x - 35, y - 50), (x - 25, y - 190))
    yield from key("Return")
    yield from finished()
    assert any("masked" in note for note in bake().notes)
    yield from undo()
    assert (state().cropped, state().mask) == (True, None)
    yield from close
    area("PROPERTIES").spaces[0].context = "OBJECT"
