"""Tiles made from a source."""

import numpy as np
import pytest
from samples import bricks, gravel, halved_stones, noise, planks
from support import baked, color_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.bake.wang.pack import tour
from wang_textures.wang_addon.sources.texture_set import TextureSet


def tiles_of(bake, image="color"):
    width, height = bake.layout["tile_size"]
    pixels = bake.raster(image).pixels
    return pixels.reshape(-1, height, pixels.shape[1] // width, width, pixels.shape[2]).swapaxes(
        1, 2
    )


@pytest.fixture(scope="module", params=["quilted", "coursed"])
def bake(request, wang_bake, tmp_path_factory):
    if request.param == "coursed":
        return wang_bake
    return baked(gravel(192, 288), tmp_path_factory.mktemp("quilt"), method="wang")


def test_edges_of_one_color_are_the_same_in_every_tile(bake):
    tiles, colors = tiles_of(bake).astype(int), tour(2)
    for color in (0, 1):
        first = [place for place in range(4) if colors[place] == color]
        second = [place for place in range(4) if colors[place + 1] == color]
        for lines in (
            tiles[first, :, 0],
            tiles[second, :, -1],
            tiles[:, first, :, 0],
            tiles[:, second, :, -1],
        ):
            # Within a few texels of a corner, the other edge has its say.
            assert np.ptp(lines[:, :, 4:-4], axis=(0, 1)).max() <= 1


def test_tile_borders_are_no_steeper_than_the_rest(bake):
    picture = wang_textures.render(bake, span=6, size=6 * bake.source_size[0])[::-1]
    for axis, size in zip((1, 0), bake.layout["tile_size"], strict=True):
        steps = np.abs(np.diff(picture, axis=axis)).mean((1 - axis, 2))
        assert steps[size - 1 :: size].mean() < 1.2 * steps.mean()


def test_each_tile_has_an_interior_of_its_own_within_nine_sources(bake):
    tiles = tiles_of(bake)
    height, width = tiles.shape[2:4]
    middles = tiles[:, :, height // 3 : -height // 3, width // 3 : -width // 3].reshape(16, -1)
    assert len(np.unique(middles, axis=0)) == 16
    assert 16 * height * width <= 9 * np.prod(bake.source_size)


def test_the_tiles_share_no_blotch_that_would_show_as_a_grid(tmp_path):
    blotches = 0.5 + 0.1 * noise(256, 256, 20) + 0.04 * noise(256, 256, 1, seed=1)
    source = color_set(from_normalized(np.dstack([blotches] * 3), np.uint8))
    tiles = tiles_of(baked(source, tmp_path, method="wang"))
    assert tiles.mean((0, 1)).std() < 0.4 * tiles.std()


@pytest.mark.parametrize("colors", [(1, 1), (1, 4), (3, 2), (4, 4)])
def test_any_numbers_of_colors_give_the_complete_set(tmp_path, colors):
    bake = baked(gravel(96, 96), tmp_path, method="wang", colors=colors)
    assert tiles_of(bake).shape[:2] == (colors[0] ** 2, colors[1] ** 2)


@pytest.mark.parametrize(
    ("source", "period"), [(bricks(240, 4, 4, 0), (60, 60)), (bricks(240, 12, 8), (30, 40))]
)
def test_tiles_fit_the_period_and_keep_stones_whole(tmp_path, source, period):
    bake = baked(source, tmp_path, method="wang")
    assert np.all(np.mod(bake.layout["tile_size"], period) == 0)
    assert halved_stones(bake) < 0.002


def test_planks_run_on_through_the_tiles(tmp_path):
    assert halved_stones(baked(planks(192), tmp_path, method="wang")) < 0.002


def test_all_maps_share_the_cuts_and_keep_their_precision(tmp_path):
    field = 0.5 + 0.1 * noise(128, 128, 2)[..., None]
    maps = {"height": Raster(from_normalized(field, np.uint16)), "roughness": Raster(field * 40)}
    bake = baked(TextureSet("Deep", maps), tmp_path, method="wang")
    height, roughness = (bake.raster(role) for role in maps)
    assert (height.pixels.dtype, roughness.pixels.dtype) == (np.uint16, np.float32)
    assert np.abs(height.linear() - roughness.pixels / 40).max() < 2 / 65535


@pytest.mark.parametrize("method", ["wang", "patches"])
def test_the_seed_decides_the_bake(tmp_path, method):
    def files(name, seed):
        baked(gravel(64, 64), tmp_path / name, method=method, seed=seed)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert files("first", 1) == files("again", 1)
    assert files("first", 1).keys() != files("other", 2).keys()


def test_a_chosen_tile_size_may_exceed_the_source(tmp_path):
    bake = baked(
        color_set(gravel(48, 48).maps["color"].pixels), tmp_path, method="wang", tile_size=(100, 24)
    )
    assert tiles_of(bake).shape == (4, 4, 24, 100, 3)
