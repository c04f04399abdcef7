"""Files that an earlier release saved with Blender 4.5 open, render, and can still be edited.

Each zip holds the files of one format, beside their pictures and sources. Never write one again.
"""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from PIL import Image
from scenes import lit, wiring
from support import psnr

from wang_textures.shader_nodes.images.raster import srgb_to_linear
from wang_textures.wang_addon.blender.material.stored import bake_of, described_bake, texture_node

pytestmark = [
    pytest.mark.blender,
    pytest.mark.skipif(bpy.app.version < (4, 5), reason="the files are Blender 4.5's"),
]


@pytest.fixture(params=[1, 2])
def version(request):
    return request.param


@pytest.fixture
def opened(addon, tmp_path, version):
    shutil.unpack_archive(Path(__file__).with_name(f"blends_{version}.zip"), tmp_path)

    def open_file(name):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / f"{name}.blend"))
        return bpy.context.object.active_material

    return open_file


def psnr_to_stored(material, name):
    stored = Image.open(bpy.path.abspath(f"//{name}.png"))
    return psnr(lit(material)[..., :3].clip(0, 1), srgb_to_linear(np.asarray(stored)[::-1] / 255))


@pytest.mark.parametrize("name", ["new", "triplanar", "converted", "pattern"])
def test_a_file_renders_as_it_did_and_follows_its_settings(opened, name):
    material = opened(name)
    assert psnr_to_stored(material, name) > 40
    assert bake_of(material).maps
    state = material.wang_textures
    size = state.size
    state.size = 2 * size
    assert psnr_to_stored(material, name) < 30
    state.size = size
    assert psnr_to_stored(material, name) > 40
    state.per_object = True
    assert psnr_to_stored(material, name) < 35


@pytest.mark.parametrize("version", [2])
def test_a_terrain_renders_as_it_did(opened):
    assert psnr_to_stored(opened("terrain"), "terrain") > 40


@pytest.mark.parametrize("name", ["new", "triplanar", "pattern"])
def test_its_projection_can_change_and_change_back(opened, name):
    state = (material := opened(name)).wang_textures
    own = state.projection
    state.projection = "world"
    assert state.projection == "world"
    state.projection = own
    assert psnr_to_stored(material, name) > 40


@pytest.mark.parametrize("name", ["new", "triplanar", "converted"])
def test_rebake_takes_new_settings_and_keeps_the_links(addon, opened, version, name):
    material = opened(name)
    state, links, before = material.wang_textures, wiring(material)[1], lit(material)
    projection, size = state.projection, state.size
    variation = texture_node(material).inputs.get("Variation")
    assert (variation is None) == (version == 1)
    strength = variation.default_value if variation else 0
    state.seed = 5
    assert addon.rebake() == {"FINISHED"}
    assert described_bake(texture_node(material)).settings["seed"] == 5
    assert (state.projection, state.size) == (projection, pytest.approx(size))
    assert wiring(material)[1] == links
    assert texture_node(material).inputs["Variation"].default_value == strength
    assert lit(material).mean() == pytest.approx(before.mean(), rel=0.1)


@pytest.mark.parametrize("rebake", [False, True])
def test_restore_gives_back_what_the_artist_had(addon, opened, rebake):
    material = opened("converted")
    if rebake:
        addon.rebake()
    assert addon.restore() == {"FINISHED"}
    assert texture_node(material) is None
    assert psnr_to_stored(material, "converted-before") > 40
