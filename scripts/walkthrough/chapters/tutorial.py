"""docs/tutorial.md, step by step, with its pictures. It starts from Blender's own first scene."""

import math
import shutil
from typing import Any

from habits import SAMPLES, choose_files, finished, in_viewport, ops, shown, socket_path, state
from hands import FOLDER, Steps, enter, hover, key, screenshot, wait

from . import terrain


def add(primitive: Any, **settings: Any) -> Steps:
    with in_viewport():
        primitive("EXEC_DEFAULT", True, **settings)
    yield from wait()


def house_and_ground() -> Steps:
    yield from screenshot("tutorial-start")
    yield from walls()
    yield from roof_and_door()
    yield from ground()
    yield from terrain.painted_path()
    yield from terrain.other_controls()


def walls() -> Steps:
    yield from hover("VIEW_3D")
    yield from key("Delete")
    yield from add(ops.mesh.primitive_cube_add, size=6)
    (FOLDER / "downloads").mkdir()
    shutil.make_archive(
        str(FOLDER / "downloads/Bricks104_1K-JPG"), "zip", SAMPLES / "textures/Bricks104"
    )
    yield from choose_files(FOLDER / "downloads", "Bricks104_1K-JPG.zip")
    yield from finished()
    assert state().projection == "building"
    yield from enter("wang_textures.size", 1.6)
    yield from enter(socket_path("Unit Variation"), 0.4)
    yield from shown("tutorial-walls")


def roof_and_door() -> Steps:
    roof = {"vertices": 4, "radius1": 5, "depth": 2.5, "rotation": (0, 0, math.radians(45))}
    yield from add(ops.mesh.primitive_cone_add, location=(0, 0, 4.2), **roof)
    yield from choose_files(SAMPLES / "corpus/grey_roof_tiles")
    yield from finished()
    assert state().projection == "building"
    yield from add(ops.mesh.primitive_cube_add, size=2, location=(2.05, 0, 1))
    yield from choose_files(SAMPLES / "textures/worn_planks")
    yield from finished()


def ground() -> Steps:
    yield from add(ops.mesh.primitive_grid_add, x_subdivisions=150, y_subdivisions=150, size=60)
    yield from choose_files(SAMPLES / "corpus/rocky_terrain_02")
    yield from finished()
    yield from enter("wang_textures.size", 6)
    yield from enter(socket_path("Variation"), 0.4)
    yield from shown("tutorial-ground")
