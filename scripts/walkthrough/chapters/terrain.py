"""The Terrain panel, on the tutorial's ground."""

import math
from typing import Any

from bpy_extras.view3d_utils import location_3d_to_region_2d
from habits import (
    SAMPLES,
    active,
    browse,
    click_below,
    data,
    finished,
    in_viewport,
    module,
    ops,
    shading,
    shown,
    undo,
)
from hands import Steps, area, drag, enter, key, press, region, wait, window

#: From Seed down to the Terrain panel's header and to its menus, which are no buttons either.
_TO_TERRAIN, _TO_ADD_LAYER, _TO_PLACED_BY = 181, 210, 266


def on_screen(*point: float) -> tuple[float, float]:
    main = region("VIEW_3D", "WINDOW")
    place: Any = location_3d_to_region_2d(main, area("VIEW_3D").spaces[0].region_3d, point)
    return main.x + place.x, main.y + place.y


def painted_path() -> Steps:
    """Follow the tutorial's last step."""
    yield from click_below("arrangement", _TO_TERRAIN)
    yield from click_below("arrangement", _TO_ADD_LAYER)
    yield from key("f")
    yield from browse(SAMPLES / "textures/cobblestone_floor_04")
    yield from finished()
    yield from place_by("p")
    yield from press("paint_layer")
    shading("SOLID")
    assert active().mode == "VERTEX_PAINT"
    yield from any_brush()
    stroke = [
        (3.2, 0, 0),
        (4.5, 0, 0),
        (6, -0.6, 0),
        (7, -2, 0),
        (7.3, -4, 0),
        (7, -7, 0),
        (7, -9, 0),
    ]
    yield from drag(*(on_screen(*point) for point in stroke))
    yield from press("paint_layer")
    assert active().mode == "OBJECT"
    assert painted_at(4.5, 0) > 0.8 > 0.01 > painted_at(10, 10)
    yield from shown("tutorial-finished")


def any_brush() -> Steps:
    """Debian's Blender comes without brushes."""
    if not window().scene.tool_settings.vertex_paint.brush:
        brush = data.brushes.new("Paint", mode="VERTEX_PAINT")
        brush.strength = 1
        brush.asset_mark()
        yield from wait(20)
        with in_viewport():
            ops.brush.asset_activate(
                asset_library_type="LOCAL", relative_asset_identifier="Brush/Paint"
            )
    yield from wait()


def place_by(letter: str) -> Steps:
    """Choose from the top layer's Placed By."""
    yield from click_below("arrangement", _TO_PLACED_BY)
    yield from key(letter)
    yield from finished()


def painted_at(x: float, y: float) -> float:
    mesh = active().data
    nearest = min(mesh.vertices, key=lambda vertex: math.dist(vertex.co.xy, (x, y)))
    return mesh.color_attributes.active_color.data[nearest.index].color[0]


def other_controls() -> Steps:
    """Try each button on the finished ground, and undo it."""

    def layers() -> list[tuple[str, str]]:
        entries = module("blender.patterns.layers").layers_of(active().active_material)
        return [(entry.name, entry.placed_by) for entry in entries]

    before = layers()
    yield from place_by("s")
    assert layers()[1] == (before[1][0], "slope")
    yield from enter("layer_sizes[1]", 3)
    assert abs(active().active_material.wang_textures_layer_sizes[1] - 3) < 1e-3
    yield from press("move_layer(index=1, to=0)", across=0.75)
    yield from finished()
    assert [name for name, _ in layers()] == [name for name, _ in reversed(before)]
    yield from press("remove_layer(index=1)", across=0.84)
    yield from finished()
    assert len(layers()) == 1
    for _ in range(4):
        yield from undo()
    assert layers() == before
    yield from click_below("arrangement", _TO_TERRAIN)
