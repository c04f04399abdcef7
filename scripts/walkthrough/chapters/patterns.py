"""The Patterns panel."""

import numpy as np
from habits import (
    active,
    bake,
    choose_files,
    click_below,
    finished,
    module,
    only_object,
    ops,
    shown,
    undo,
)
from hands import FOLDER, Steps, click


def patterns() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    (FOLDER / "sprites").mkdir()
    y, x = np.indices((64, 64)) / 32 - 1
    for index in range(3):
        petals = np.hypot(x, y) < 0.7 + 0.2 * np.cos((index + 4) * np.arctan2(y, x))
        flower = np.dstack([petals * 230, petals * 90 * index, petals * 60, petals * 255])
        pieces = module("imaging.encode").encode(flower.astype(np.uint8))
        (FOLDER / "sprites" / f"flower{index}.png").write_bytes(b"".join(pieces))
    header = yield from click_below("new_material", 153)
    yield from choose_files(FOLDER / "sprites", button="pattern_scatter")
    yield from finished()
    assert bake().method == "pattern"
    yield from shown("ui-patterns")
    yield from undo()
    assert active().active_material is None
    yield from click(*header)
