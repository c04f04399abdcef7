"""Inside Blender: installs the extension, and goes through the chapters. main.py starts this."""

import sys
import time
import traceback
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from chapters import converting, nodes, panel, patterns, sharing, sources, tutorial
from habits import PACKAGE, context, in_viewport, ops
from hands import FOLDER, Steps, area, hover, key, open_tab, screenshot, until, wait, window

#: The tutorial comes first, in an untouched scene, and sharing last, since it disables the add-on.
CHAPTERS = (
    tutorial.house_and_ground,
    panel.first_material,
    nodes.generated_nodes,
    panel.layouts,
    *(sources.edit_mode, sources.several_sets, sources.photo),
    *(converting.existing_material, converting.whole_scene),
    patterns.patterns,
    sharing.sharing,
)


def install() -> Steps:
    context.preferences.view.filebrowser_display_type = "SCREEN"  # there is no window manager
    context.preferences.view.show_tooltips = False
    context.preferences.view.smooth_view = 0
    context.preferences.system.viewport_aa = "OFF"
    area("VIEW_3D").spaces[0].overlay.show_overlays = False
    window().scene.eevee.taa_samples, window().scene.eevee.use_taa_reprojection = 1, False
    yield from hover("VIEW_3D")
    yield from key("Escape")  # the splash screen
    with in_viewport():
        ops.extensions.package_install_files("INVOKE_DEFAULT", url=str(FOLDER / "addon.zip"))
    yield from wait()
    yield from key("Return")
    yield from until(lambda: PACKAGE in context.preferences.addons, 60)
    yield from open_tab("VIEW_3D")


def walk() -> Steps:
    only = sys.argv[sys.argv.index("--") + 2 :]
    errors: list[BaseException] = []

    def note(kind: object, error: BaseException, trace: object) -> None:
        """Blender only prints what a panel or a handler raises, and goes on."""
        traceback.print_exception(error)
        errors.append(error)

    sys.excepthook = note
    try:
        for chapter in (install, *(c for c in CHAPTERS if c.__name__ in only or not only)):
            started = time.monotonic()
            yield from chapter()
            assert not errors, errors
            print(f"{chapter.__name__}: passed in {time.monotonic() - started:.0f} s", flush=True)
        (FOLDER / "passed").touch()
    except Exception:
        traceback.print_exc()
        yield from screenshot("failure")
    with context.temp_override(window=window()):
        ops.wm.quit_blender()


steps = walk()
bpy.app.timers.register(lambda: (next(steps, False) is None and 0.02) or None, persistent=True)
