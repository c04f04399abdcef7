"""Lutz's Equation 2 gives every mip level of the texture as if it were stored whole."""

import numpy as np
import pytest
from samples import gravel, planks
from support import baked, psnr

import wang_textures
from wang_textures.shader_nodes.blocks.patches.levels import patch_texel
from wang_textures.shader_nodes.images.raster import Raster, from_normalized, to_normalized
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.kinds import kind_of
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


def at_depth(source, dtype):
    maps = {
        role: raster.with_pixels(from_normalized(to_normalized(raster.pixels), dtype))
        for role, raster in source.maps.items()
    }
    return TextureSet(source.name, maps)


@pytest.mark.parametrize(
    ("dtype", "role", "tolerance"),
    # Levels have the source's depth. Each of three terms rounds its weight, turn and product.
    [(np.uint16, "color", 3e-4), (np.uint8, "normal", 3 * 3 * 0.5 / 255)],
)
def test_every_level_equals_the_mip_level_of_the_stored_texture(
    source, tmp_path, dtype, role, tolerance
):
    source = at_depth(source, dtype)
    source.maps.setdefault("normal", Raster(source.maps["color"].pixels))
    atlas_bake = baked(source, tmp_path, method="patches", filter="atlas")
    width, height = atlas_bake.source_size
    view = {
        "span": 4,
        "size": 4 * width,
        "map": role,
        "seed": 2,
        "offset": (2, 2 * height / width, 0),
    }
    stored = wang_textures.render(atlas_bake, filter="mipmap", **view)[::-1]
    levels, images = kind_of(atlas_bake).levels(atlas_bake)
    program = Program(patch_texel.function(levels=levels), images, [role])
    assert 2 ** (levels.count - 1) >= min(width, height)
    for level in range(levels.count):
        rows, columns = stored.shape[:2]
        y, x = np.ogrid[-rows // 2 : rows // 2, -columns // 2 : columns // 2]
        filtered = program(texel=(x, y, 0), level=level, seed=2)[role]
        assert np.abs(filtered - stored).max() < tolerance
        stored = stored.reshape(rows // 2, 2, columns // 2, 2, 3).mean((1, 3))


def test_weights_in_the_atlas_sum_to_one(source, tmp_path):
    white = np.full((*source.size[::-1], 1), 65535, np.uint16)
    flat = TextureSet(source.name, {"color": source.maps["color"], "metallic": Raster(white)})
    bake = baked(flat, tmp_path, method="patches", filter="atlas")
    picture = wang_textures.render(
        bake, map="metallic", span=3, size=3 * source.size[0], offset=(1, 1, 0)
    )
    assert psnr(picture, np.ones_like(picture), color=False) > 80


def test_the_exact_filter_takes_under_twice_the_memory_of_the_paper(tmp_path):
    """Lutz et al. take 13 MB for the six contents of a 1024² RGB source, and 5.6 for its map."""
    bake = baked(gravel(256, 256), tmp_path, filter="atlas")
    levels, images = kind_of(bake).levels(bake)
    function = patch_texel.function(levels=levels)
    sizes = {t.name: images(t.name).pixels.nbytes * (1024 / 256) ** 2 for t in function.textures}
    assert sizes["patch_map"] < 2 * 5.6e6
    assert sizes["color"] + sizes["source_color"] + sizes["weights"] < 2 * 13e6
