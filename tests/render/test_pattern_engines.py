"""EEVEE and Cycles draw the pattern set-ups as numpy does, and EEVEE filters them."""

import numpy as np
import pytest
from pattern_samples import COLORS, flat_tiles, leaf_set, pattern_bake, sample_bake, sheet_of
from support import psnr, write_image

import wang_textures
from wang_textures.shader_nodes.images.raster import srgb_to_linear
from wang_textures.wang_addon.blender.groups import bake_group
from wang_textures.wang_addon.blender.material import create_material
from wang_textures.wang_addon.blender.stage import Stage, unlit_material

pytestmark = pytest.mark.usefixtures("empty_file")


def agreement(bake, engine, role="color"):
    view = {"map": role, "span": 128 / bake.source_size[0], "size": 128, "seed": 3}
    view |= {"offset": (0.25, 0.25, 0), "scale": 0.8, "rotation": 0.5}
    reference = wang_textures.render(bake, **view)
    assert reference.std((0, 1)).max() > 0.02
    return psnr(wang_textures.render(bake, engine=engine, **view), reference, role == "color")


@pytest.mark.blender
@pytest.mark.parametrize("name", ["tiles", "placed", "terrain", "borders", "board", "near"])
def test_cycles_agrees(name, tmp_path):
    assert agreement(sample_bake(name, tmp_path), "cycles") > 45


@pytest.mark.blender
def test_the_largest_scatter_fits_cycles_stack_with_all_its_maps(tmp_path, wang_bake):
    sprites = leaf_set(tmp_path / "Leaf")
    bake = pattern_bake("scatter", sprites, tmp_path / "bake", layers=4, base=wang_bake.folder)
    stage = Stage("Lit", 16, 16)
    stage.plane(create_material(bake), (0, 0, 1, 1))
    stage.look_down((0, 0, 1, 1))
    stage.light()
    assert stage.render("cycles").mean() > 0.05  # a shader that does not fit is black


@pytest.mark.parametrize("name", ["borders", "animate"])
def test_eevee_agrees(name, tmp_path):
    assert agreement(sample_bake(name, tmp_path), "eevee") > 45


def test_eevee_agrees_on_turned_normals(tmp_path):
    bake = pattern_bake("scatter", leaf_set(tmp_path / "Leaf"), tmp_path / "bake", layers=1)
    assert agreement(bake, "eevee", "normal") > 45


@pytest.mark.blender
def test_eevee_draws_tiles_with_no_lines_or_bleeding_and_their_mean_from_afar(tmp_path):
    sheet = write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))
    bake = pattern_bake("tiles", sheet, tmp_path / "bake", weights=(6, 2, 1, 1), sharp="off")
    assert agreement(bake, "eevee") > 45
    material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
    stage = Stage("Distances", 256, 64)
    for number, pixels_a_tile in enumerate((20.3, 5.1, 2.3, 0.4)):
        span = 64 / pixels_a_tile / 8
        stage.plane(material, (number, 0, number + 1, 1), (-0.3, -0.3, span - 0.3, span - 0.3))
    stage.look_down((0, 0, 4, 1))
    *near, far = np.split(stage.render("eevee"), 4, axis=1)
    colors = srgb_to_linear(COLORS / 255)
    assert np.abs(np.array(near)[..., None, :] - colors).max(-1).min(-1).max() < 0.01
    assert np.abs(far - np.average(colors, axis=0, weights=(6, 2, 1, 1))).max() < 0.01
