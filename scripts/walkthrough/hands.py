"""Inside Blender: mouse, keys and screenshots for the walk-through, as steps between redraws."""

import json
import sys
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import bpy

FOLDER = Path(sys.argv[sys.argv.index("--") + 1])
#: Buttons are 20 pixels high, so a search at this pitch meets each.
_PITCH = 18
#: Where each button was found, and the latest in each editor.
_heights: dict[str, int] = {}

Steps = Generator[None, None, Any]


def window() -> Any:
    manager: Any = bpy.context.window_manager
    return manager.windows[0]


def area(kind: str) -> Any:
    return next((found for found in window().screen.areas if found.type == kind), None)


def region(editor: str, kind: str) -> Any:
    return next(found for found in area(editor).regions if found.type == kind)


def wait(turns: int = 4) -> Steps:
    """Let Blender handle its events and redraw, this many times."""
    for _ in range(turns):
        yield


def until(condition: Callable[[], Any], seconds: float = 240, turns: int = 4) -> Steps:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        yield
    yield from wait(turns)


def outside(*command: object, turns: int = 4) -> Steps:
    request = FOLDER / "request.json"
    (FOLDER / "draft").write_text(json.dumps([str(word) for word in command]), "utf-8")
    (FOLDER / "draft").rename(request)
    while request.exists():
        yield
    yield from wait(turns)


def move(*path: float) -> Steps:
    """Drag through the points x, y, x, y..., in the window's pixels from the bottom left."""
    points = zip(path[::2], path[1::2], strict=True)
    words = [w for x, y in points for w in ("mousemove", int(x), window().height - int(y))]
    yield from outside("xdotool", *words, turns=2)


def hover(editor: str, across: float = 0.3, up: float = 0.5) -> Steps:
    main = region(editor, "WINDOW")
    yield from move(main.x + main.width * across, main.y + main.height * up)


def click(x: float, y: float) -> Steps:
    yield from move(x + 1, y, x, y)
    yield from outside("xdotool", "click", 1)


def drag(*points: tuple[float, float]) -> Steps:
    yield from move(*points[0])
    yield from outside("xdotool", "mousedown", 1)
    for point in points[1:]:
        yield from move(*point)
    yield from outside("xdotool", "mouseup", 1)


def key(*names: str) -> Steps:
    for name in names:
        yield from outside("xdotool", "key", name)


def write(text: object) -> Steps:
    """Replace the text of the field that is being edited."""
    yield from key("ctrl+a")
    yield from outside("xdotool", "type", "--delay", 5, text)
    yield from key("Return")


def screenshot(name: str) -> Steps:
    """Save the largest editor as a JPEG that is small enough for the manual."""
    yield from wait(8)
    main = max(window().screen.areas, key=lambda found: found.width * found.height)
    box = f"{main.width}x{main.height}+{main.x}+{window().height - main.y - main.height}"
    small = ("-crop", box, "-define", "jpeg:extent=150kb", "-quality", 82)
    yield from outside("import", "-window", "root", *small, FOLDER / f"{name}.jpg")


def _hovered(editor: str, panel: Any) -> str:
    """Return the Python call or property path of the button under the mouse."""
    context: Any = bpy.context
    with context.temp_override(window=window(), area=area(editor), region=panel):
        buttons: Any = bpy.ops.ui
        for copy in (buttons.copy_python_command_button, buttons.copy_data_path_button):
            if copy.poll():
                copy()
                return context.window_manager.clipboard
    return ""


def find(name: str, editor: str = "VIEW_3D", across: float = 0.62) -> Steps:
    """Blender does not tell where a button is, so search for it, from where it was last."""
    panel = region(editor, "WINDOW" if editor == "PROPERTIES" else "UI")
    x, top = panel.x + panel.width * across, panel.y + panel.height
    expected = _heights.get(name) or _heights.get(editor) or top
    places = range(panel.y + (expected - panel.y) % _PITCH, top, _PITCH)
    for y in sorted(places, key=lambda y: abs(y - expected)):
        yield from move(x + 1, y, x, y)
        if name in _hovered(editor, panel):
            _heights[name] = _heights[editor] = y
            return x, y
    raise AssertionError(f"no button for {name}")


def press(name: str, editor: str = "VIEW_3D", across: float = 0.62) -> Steps:
    place = yield from find(name, editor, across)
    yield from outside("xdotool", "click", 1)
    return place


def enter(name: str, value: object) -> Steps:
    yield from press(name)
    yield from write(value)


def open_tab(editor: str) -> Steps:
    """Open the sidebar, and try its tabs from the top."""
    yield from hover(editor)
    if not area(editor).spaces[0].show_region_ui:
        yield from key("n")
        yield from wait(20)
    panel = region(editor, "UI")
    for down in range(190, 500, 40):
        if panel.active_panel_category == "Wang Textures":
            return
        yield from click(panel.x + panel.width - 10, panel.y + panel.height - down)
    raise AssertionError("no Wang Textures tab")
