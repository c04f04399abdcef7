"""Patterns are taken as they come: grids, loose shapes, separate files."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pattern_samples import COLORS, flat_tiles, leaf_set, leaves, shaded_tiles, sheet_of
from support import shared, write_image

from wang_textures.shader_nodes.images.raster import linear_to_srgb
from wang_textures.wang_addon.bake.patterns import ground
from wang_textures.wang_addon.bake.patterns.settings import PatternSettings
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.sprites.cutting import cut_shapes
from wang_textures.wang_addon.sources.sprites.sheets import read_patterns
from wang_textures.wang_addon.sources.sprites.stack import in_circles


def read(*paths, **settings):
    return finish(read_patterns(paths, PatternSettings("tiles", **settings)))


def stored(stack):
    values = np.concatenate([linear_to_srgb(stack.pixels[..., :3]), stack.alpha[..., None]], -1)
    return np.round(values * 255)


@pytest.mark.parametrize("spacing", [0, 1, 3])
@pytest.mark.parametrize(
    "told", [{}, {"grid": (3, 2)}, {"tile_size": (20, 20)}], ids=["nothing", "grid", "size"]
)
def test_a_grid_is_cut_in_reading_order(tmp_path, spacing, told):
    tiles = shaded_tiles(20)[[0, 1, 2, 3, 2, 0]]
    stack = read(write_image(tmp_path / "sheet", sheet_of(tiles, 3, spacing)), **told)
    assert np.array_equal(stored(stack), tiles)


def test_a_margin_opaque_gaps_and_oblong_tiles(tmp_path):
    tiles = shaded_tiles(20)[:, :12]
    sheet = np.pad(sheet_of(tiles, 2, 2), ((3, 3), (3, 3), (0, 0)))[..., :3]
    stack = read(write_image(tmp_path / "sheet", sheet), grid=(2, 2), margin=3)
    assert np.array_equal(stored(stack), tiles)


@pytest.mark.parametrize(
    "told", [{"grid": (3, 2)}, {"tile_size": (7, 7)}, {"grid": (2, 2), "spacing": 1}]
)
def test_a_sheet_that_does_not_divide_is_refused(tmp_path, told):
    path = write_image(tmp_path / "sheet", sheet_of(flat_tiles(), 2))
    with pytest.raises(InputError, match=r"sheet\.png is 32 × 32 pixels, which does not divide"):
        read(path, **told)


def test_separate_files_come_in_natural_order_whatever_their_names_hint_at(tmp_path):
    for name, tile in zip(("b_2", "b_10", "b_a", "b_d"), shaded_tiles(), strict=True):
        write_image(tmp_path / name, tile)
    assert np.array_equal(stored(read(tmp_path)), shaded_tiles())


def test_a_set_is_cut_by_its_opacity_map_and_all_maps_alike(tmp_path):
    stack = read(leaf_set(tmp_path), cut="shapes")
    assert list(stack.depths) == ["color", "alpha", "roughness", "normal"]
    assert stack.alpha.sum((1, 2)) == pytest.approx(leaves()[..., 3].sum((1, 2)) / 255, rel=1e-3)
    solid = stack.alpha == 1
    assert stack.pixels[..., 4][solid] * 255 == pytest.approx(stored(stack)[..., 1][solid], abs=0.1)


def test_an_opacity_map_of_any_name_and_size_can_be_given(tmp_path):
    sheet = sheet_of(leaves(), 2)
    color = write_image(tmp_path / "one", sheet[..., :3])
    opacity = write_image(tmp_path / "two", sheet[..., 3:].repeat(2, 0).repeat(2, 1))
    assert len(read(color, opacity=opacity, cut="shapes")) == 4
    with pytest.raises(InputError, match="no transparency"):
        read(color, cut="shapes")


def test_shapes_whose_boxes_overlap_are_separated_and_dust_is_dropped():
    y, x = np.indices((90, 90)) - 45
    ring, dot = np.abs(np.hypot(x, y) - 35) < 4, np.hypot(x, y) < 20
    sheet = np.zeros((90, 90, 4), np.float32)
    sheet[ring | dot] = sheet[0, 0] = 1
    assert [shape[..., 3].sum() for shape in cut_shapes(sheet)] == [ring.sum(), dot.sum()]


@given(st.integers(0, 10**6))
def test_shapes_are_the_connected_parts(seed):
    mask = (np.random.default_rng(seed).random((9, 9)) < 0.35).repeat(2, 0).repeat(2, 1)
    left, areas = set(map(tuple, np.argwhere(mask))), []
    while left:
        part = [left.pop()]
        for y, x in part:
            near = {(y + i, x + j) for i in (-1, 0, 1) for j in (-1, 0, 1)} & left
            left -= near
            part += near
        areas.append(len(part))
    shapes = cut_shapes(np.float32(mask)[..., None].repeat(4, -1))
    assert sorted(shape[..., 3].sum() for shape in shapes) == sorted(areas)


def test_a_sprite_fits_its_circle_whole(tmp_path):
    corner = flat_tiles(40)[0]
    corner[10:, 10:] = 0
    stack = in_circles(read(write_image(tmp_path / "corner", corner), sharp="off"), 1, 256)
    y, x = np.indices(stack.alpha.shape[1:]) + 0.5 - stack.width / 2
    assert stack.alpha[0][np.hypot(x, y) < stack.width / 2 - 1].sum() == 40 * 40 - 30 * 30
    assert stack.width < 66


def test_a_height_map_gives_normals_that_tilt_downhill(tmp_path):
    write_image(tmp_path / "Ramp_Color", np.full((16, 16, 3), COLORS[0]))
    write_image(tmp_path / "Ramp_Height", np.uint8(np.indices((16, 16))[1] * 8)[..., None])
    stack = read(tmp_path, cut="none")
    x, y, z = stack.pixels[0, 8, 8, stack.channels["normal"]] * 2 - 1
    assert x < -0.1
    assert (y, np.hypot(x, z)) == pytest.approx((0, 1), abs=1e-5)


@pytest.mark.parametrize(
    ("path", "count", "sharp"),
    [
        *((f"kenney_desert/{name}", 234, True) for name in ("tilemap.png", "tilemap_packed.png")),
        *((f"kenney_players/{name}", 16, True) for name in ("tilemap.png", "tilemap_packed.png")),
        ("kenney_tiny_town/tilemap_packed.png", 132, True),
        ("kenney_tiny_town", 132, True),
        ("LeafSet024", 9, False),
        ("quaternius/Flowers.png", 5, False),
        ("quaternius/Leaves.png", 13, False),
    ],
)
def test_real_sheets_need_no_settings(path, count, sharp):
    stack = read(shared("sprites", path))
    assert (len(stack), stack.sharp) == (count, sharp)


def test_the_ground_of_a_real_sheet_and_its_transitions_are_recognized():
    found = ground.find_ground(read(shared("sprites", "kenney_tiny_town", "tilemap.png")))
    assert [[index for index, _ in family] for family in found.families] == [[25], [0, 1, 2, 43]]
    assert sorted(found.drawn[0, 1].values()) == [12, 13, 14, 24, 26, *range(36, 43)]
