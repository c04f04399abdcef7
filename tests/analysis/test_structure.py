"""A Structure finds the units that a design was drawn from, whichever way it is read."""

import numpy as np
import pytest
from support import color_set

from wang_textures.wang_addon.analysis.structure import find_structure
from wang_textures.wang_addon.analysis.thumbnail import thumbnail_of
from wang_textures.wang_addon.core.steps import finish

SIDE, ROWS, COLUMNS, BOTTOM, LEFT = 1024, 8, 4, 37, 90
HEIGHT, LENGTH = SIDE // ROWS, SIDE // COLUMNS


def running_bond(upright):
    """Return a wall, its true labels, and its true rectangles."""
    y, x = np.indices((SIDE, SIDE))
    row, up = np.divmod((y - BOTTOM) % SIDE, HEIGHT)
    column, along = np.divmod((x - LEFT - row % 2 * LENGTH // 2) % SIDE, LENGTH)
    labels, random = row * COLUMNS + column, np.random.default_rng(0)
    in_joint = (np.minimum(up, HEIGHT - 1 - up) < 6) | (np.minimum(along, LENGTH - 1 - along) < 6)
    tone = np.where(in_joint, 50, random.uniform(140, 170, ROWS * COLUMNS)[labels])
    pixels = np.dstack([tone + random.normal(0, 4, tone.shape)] * 3).astype(np.uint8)
    rectangles = np.array(
        [
            (BOTTOM + r * HEIGHT, LEFT + c * LENGTH + r % 2 * LENGTH // 2, HEIGHT, LENGTH)
            for r, c in np.ndindex(ROWS, COLUMNS)
        ]
    )
    if upright:
        return color_set(pixels.swapaxes(0, 1)), labels.T, rectangles[:, [1, 0, 3, 2]]
    return color_set(pixels), labels, rectangles


# Courses are found at half size, and the others at a quarter. Each may be under two texels out.
@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize(("layout", "tolerance"), [("rows", 3), ("pattern", 8), ("stones", 8)])
def test_each_unit_has_a_label_and_its_rectangle_at_full_size(upright, layout, tolerance):
    source, true_labels, true_rectangles = running_bond(upright)
    structure = finish(find_structure(thumbnail_of(source.maps)))
    structure = finish(structure.in_courses()) if layout == "rows" else structure.as_layout(layout)
    units = structure.units
    assert units.count == ROWS * COLUMNS
    step = SIDE // len(units.labels)
    truth = true_labels[step // 2 :: step, step // 2 :: step]
    matches = np.array([np.bincount(truth[units.labels == k]).argmax() for k in range(units.count)])
    assert np.mean(matches[units.labels] == truth) > 0.93
    errors = (units.rectangles - true_rectangles[matches] + SIDE / 2) % SIDE - SIDE / 2
    assert np.abs(errors).max() <= tolerance
    is_joint = source.maps["color"].pixels[step // 2 :: step, step // 2 :: step, 0] < 90
    assert units.joint_mask[is_joint].mean() > 0.9
    assert units.joint_mask[~is_joint].mean() < 0.05


def test_a_flat_source_has_no_units():
    flat = color_set(np.full((64, 64, 3), 128, np.uint8))
    assert finish(find_structure(thumbnail_of(flat.maps))).units is None
