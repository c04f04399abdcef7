"""Lutz's Equation 2 gives every mip level of the texture as if it were stored whole."""

import numpy as np
import pytest
from samples import gravel, planks
from support import baked, psnr

import wang_textures
from wang_textures.shader_nodes.blocks.patches.levels import patch_texel
from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.shader_nodes.targets.numpy import Program
from wang_textures.wang_addon.bake.patches.exact_levels import exact_levels
from wang_textures.wang_addon.sources.example import cobbles
from wang_textures.wang_addon.sources.texture_set import TextureSet

SOURCES = {
    "lattice": lambda: gravel(128, 128),
    "turned-lattice": lambda: gravel(64, 128),
    "courses": lambda: cobbles(128),
    "turned-odd-courses": lambda: planks(128, count=5),
}


@pytest.fixture(scope="module", params=SOURCES)
def source(request):
    return SOURCES[request.param]()


@pytest.fixture(scope="module")
def atlas_bake(source, tmp_path_factory):
    return baked(source, tmp_path_factory.mktemp("atlas"), method="patches", filter="atlas")


def test_every_level_equals_the_mip_level_of_the_stored_texture(atlas_bake):
    width, height = atlas_bake.source_size
    view = {"span": 4, "size": 4 * width, "seed": 2, "offset": (2, 2 * height / width, 0)}
    stored = wang_textures.render(atlas_bake, **view)[::-1]
    levels, images = exact_levels(atlas_bake)
    program = Program(patch_texel.function(levels=levels), images, ["color"])
    assert 2 ** (levels.count - 1) >= min(width, height)
    for level in range(levels.count):
        rows, columns = stored.shape[:2]
        y, x = np.ogrid[-rows // 2 : rows // 2, -columns // 2 : columns // 2]
        filtered = program(texel=(x, y, 0), level=level, seed=2)["color"]
        assert np.abs(filtered - stored).max() < 3e-4
        stored = stored.reshape(rows // 2, 2, columns // 2, 2, 3).mean((1, 3))


def test_weights_in_the_atlas_sum_to_one(source, tmp_path):
    white = np.full((*source.size[::-1], 1), 65535, np.uint16)
    flat = TextureSet(source.name, {"color": source.maps["color"], "metallic": Raster(white)})
    bake = baked(flat, tmp_path, method="patches", filter="atlas")
    picture = wang_textures.render(
        bake, map="metallic", span=3, size=3 * source.size[0], offset=(1, 1, 0)
    )
    assert psnr(picture, np.ones_like(picture), color=False) > 80
