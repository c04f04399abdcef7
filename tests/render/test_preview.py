"""The panel's pictures."""

from dataclasses import replace

import numpy as np
import pytest
from support import baked, color_set

from wang_textures.shader_nodes.images.raster import Raster, linear_to_srgb
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.render.preview import SIDE, before_and_after, design_picture


def test_the_repetition_of_a_faint_texture_shows_before_and_not_after(tmp_path):
    spots = np.random.default_rng(0).normal(128, 8, (16, 16, 1)).astype(np.uint8)
    textures = color_set(spots.repeat(8, 0).repeat(8, 1).repeat(3, 2))
    bake = baked(textures, tmp_path, layout="free")
    before, after = map(linear_to_srgb, finish(before_and_after(textures.maps["color"], bake)))
    assert np.abs(before - np.roll(before, SIDE // 8, 1)).mean() < 0.005
    assert np.abs(after - np.roll(after, SIDE // 8, 1)).mean() > 0.04
    assert before.std() > 2 * spots.std() / 255
    assert [before.mean(), after.mean()] == pytest.approx([spots.mean() / 255] * 2, abs=0.01)


def test_the_layout_of_a_wide_source_fills_the_square_and_stands_out_on_orange(wang_bake):
    orange = Raster(np.full((32, 64, 3), (255, 160, 40), np.uint8), is_color=True)
    design = wang_bake.layout["design"] | {"layout": "rows", "rows": [0, 0.25], "columns": []}
    bake = replace(wang_bake, source_size=(64, 32), layout=wang_bake.layout | {"design": design})
    colorful = np.ptp(design_picture(bake, orange), axis=2) > 0.1
    assert np.flatnonzero(colorful.any(1)).tolist() == [0, 16, 64, 80]
    assert colorful[16].all()
