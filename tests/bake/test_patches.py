"""Patch exchange: structure is found and kept, nothing repeats, and odd sources do no harm."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import bricks, flagstones, gravel, halved_stones, herringbone, masonry, noise, planks
from support import baked, color_set, shared

import wang_textures
from wang_textures.shader_nodes.blocks.patches.grid import nearest_patches
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.analysis.wrapping import make_wrap
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.cuts import cheapest_cut
from wang_textures.wang_addon.imaging.seams import is_seamless

COURSE_HEIGHTS = np.array([44, 52, 48, 46, 50, 47, 51, 46])
BOTH = (True, True)


def uneven_courses(size=384, seed=0):
    random = np.random.default_rng(seed)
    course = np.searchsorted(np.cumsum(COURSE_HEIGHTS), np.arange(size), "right")
    ends = np.cumsum(random.uniform(0.6, 1.4, (8, 8)), 1)
    stones = [
        np.roll(np.searchsorted(row / row[-1] * size, np.arange(size)), random.integers(size))
        for row in ends
    ]
    return masonry(np.roll(np.array(stones)[course] + 10 * course[:, None], 9, 0), joint=3)


STRUCTURED = {
    "8 courses of a regular bond": lambda: bricks(256),
    "a 3 × 3 grid": lambda: bricks(255, 3, 3, 0),
    "8 courses of uneven stones": uneven_courses,
    "7 planks": lambda: planks(256),
    "pattern": lambda: herringbone(384),
}


def whole(bake, span, role="color"):
    return wang_textures.render(bake, map=role, span=span, size=span * bake.source_size[0])


def strongest_copy(plane):
    """The highest correlation with itself at a shift of more than a few texels."""
    plane = plane - plane.mean()
    likeness = np.fft.irfft2(np.abs(np.fft.rfft2(plane)) ** 2, plane.shape) / np.sum(plane**2)
    return np.roll(likeness, (16, 16), (0, 1))[33:, :].max(initial=likeness[0, 16:-16].max())


def test_any_place_is_near_one_patch_of_each_class():
    column, row = np.random.default_rng(0).uniform(-50, 50, (2, 1, 2000))
    found = Program(nearest_patches.function(), None)(column=column, row=row)
    columns, rows = found["columns"], found["rows"]
    assert np.all(columns % 3 == (0, 1, 2))
    assert np.all((columns - rows) % 2 == 0)
    assert np.abs(columns - column[..., None]).max() <= 1.5
    assert np.abs(rows - row[..., None]).max() <= 1


def test_a_cut_follows_a_joint_even_sideways_and_can_close():
    cost = np.ones((12, 10))
    cost[:4, 2] = cost[4, 2:8] = cost[4:, 7] = 0
    path = cheapest_cut(cost)
    assert path[:4].tolist() == [2] * 4
    assert path[5:].tolist() == [7] * 7
    closed = cheapest_cut(cost, closed=True)
    assert closed[0] == closed[-1]


@pytest.mark.parametrize("structure", STRUCTURED)
def test_structure_is_found_and_no_stone_is_halved(tmp_path, structure):
    bake = baked(STRUCTURED[structure](), tmp_path)
    assert structure in bake.notes[-1]
    assert halved_stones(bake) < 0.001
    red = whole(bake, 4)[..., 0]
    assert np.mean(np.abs(red - np.roll(red, len(red) // 4, 1)) < 1e-3) < 0.5


def test_irregular_stones_meet_in_joints(tmp_path):
    source = flagstones(384)
    outlined = baked(source, tmp_path / "outlined")
    assert "about 4" in outlined.notes[-1]
    fixed_outline = baked(source, tmp_path / "fixed", filter="atlas")
    assert halved_stones(outlined) < halved_stones(fixed_outline) / 3


def test_a_bond_keeps_its_joints_in_place(tmp_path):
    source = bricks(256)
    height = whole(baked(source, tmp_path), 3, "height")[::-1]
    assert np.abs(height - np.tile(source.maps["height"].linear(), (3, 3, 1))).max() < 0.01


def test_planks_of_unequal_width_vary_across_the_floor(tmp_path):
    in_joint = whole(baked(planks(256), tmp_path), 8, "height")[0, :, 0] < 0.5
    widths = np.diff(np.flatnonzero(in_joint & ~np.roll(in_joint, 1)))
    assert len(np.unique(widths)) >= 6
    assert np.mean(widths[7:] == widths[:-7]) < 0.4


def test_every_course_is_used_about_equally_however_many_slots_it_fits(tmp_path):
    source = uneven_courses()
    courses = np.roll(np.repeat(np.arange(8), COURSE_HEIGHTS), 9)
    source.maps["roughness"] = Raster(np.tile(courses.astype(np.uint8)[:, None, None], (1, 384, 1)))
    shown = np.round(whole(baked(source, tmp_path), 8, "roughness") * 255).astype(int)
    assert np.bincount(shown.ravel()) / shown.size == pytest.approx(COURSE_HEIGHTS / 384, rel=0.2)


def test_grain_neither_repeats_nor_fades_nor_drifts(tmp_path):
    source = gravel(192, 192)
    bake = baked(source, tmp_path)
    picture, original = whole(bake, 6), source.maps["color"].linear()
    assert strongest_copy(picture[..., 1]) < 0.06
    assert picture.std() == pytest.approx(original.std(), rel=0.04)
    assert picture.mean((0, 1)) == pytest.approx(original.mean((0, 1)), rel=0.015)
    assert np.array_equal(bake.raster("color").pixels, source.maps["color"].pixels)


def test_height_has_no_steps_at_patch_borders(tmp_path):
    source = gravel(256, 256)
    source.maps["height"] = Raster(
        from_normalized(0.5 + 0.1 * noise(256, 256, 5)[..., None], np.uint16)
    )
    heights = source.maps["height"].linear(), whole(baked(source, tmp_path), 3, "height")
    before, after = (np.hypot(*np.gradient(height[..., 0])) for height in heights)
    assert np.quantile(after, 0.999) < 1.15 * np.quantile(before, 0.999)
    assert after.max() < 2.5 * before.max()


def test_variety_accepts_looser_matches(tmp_path):
    source = gravel(128, 128)
    y, x = np.indices((128, 128))
    faint_dots = np.cos(x * np.pi / 16) * np.cos(y * np.pi / 16) + 0.8 * noise(128, 128, 2, 9)
    source.maps["height"] = Raster(from_normalized(0.5 + 0.1 * faint_dots[..., None], np.uint8))

    def contents(variety):
        table = baked(source, tmp_path / str(variety), method="patches", variety=variety).raster(
            "table"
        )
        return len(np.unique(table.pixels.reshape(-1, 4), axis=0))

    assert contents(0) < contents(1)


def test_a_cropped_source_is_cut_to_a_whole_number_of_periods():
    source = bricks(256)
    assert is_seamless(source.maps)
    cropped = {
        role: r.with_pixels(r.pixels[5:241, 3:230].copy()) for role, r in source.maps.items()
    }
    assert not is_seamless(cropped)
    wrapped = finish(make_wrap(cropped, BOTH))
    assert wrapped["height"].pixels.shape[:2] == (192, 192)
    assert np.abs(wrapped["height"].linear() - cropped["height"].linear()[:192, :192]).max() < 1e-3


def test_a_photo_of_large_tiles_keeps_their_rhythm_though_its_ends_show_no_joint():
    y, x = np.indices((370, 370))
    joints = (np.minimum((x + 20) % 100, (y + 20) % 100) < 3) * 0.25
    stains = 0.5 + 0.08 * noise(512, 512, 6)[:370, :370] - joints
    photo = color_set(from_normalized(np.dstack([stains] * 3), np.uint8))
    assert finish(make_wrap(photo.maps, BOTH))["color"].pixels.shape[:2] == pytest.approx(
        (300, 300), abs=2
    )


def test_wrapping_cuts_instead_of_fading():
    source = gravel(256, 256).maps["color"]
    wrapped = finish(
        make_wrap({"color": source.with_pixels(source.pixels[:200, :220].copy())}, BOTH)
    )
    assert is_seamless(wrapped)
    colors = [
        np.unique(r.pixels.reshape(-1, 3) @ (65536, 256, 1)) for r in (wrapped["color"], source)
    ]
    assert np.isin(*colors).mean() > 0.95


def test_auto_says_why_it_took_wang_tiles(tmp_path):
    bake = baked(gravel(16, 16), tmp_path / "auto")
    assert (bake.method, "no room for patches" in bake.notes[-1]) == ("wang", True)
    with pytest.raises(InputError, match="Gravel is too small"):
        baked(gravel(16, 16), tmp_path / "patches", method="patches")


def _odd_source(kind, height, width):
    y, x = np.indices((height, width)) / np.reshape((height, width), (2, 1, 1))
    planes = {
        "flat": 0 * x + 0.4,
        "black": 0 * x,
        "disc": np.hypot(x - 0.5, y - 0.5) < 0.4,
        "ramp": x,
        "stripes": np.sin(y * 6 * np.pi) > 0.8,
        "checks": (np.floor(x * 2) + np.floor(y * 2)) % 2,
        "speck": (x == 0) & (y == 0),
        "static": np.random.default_rng(0).random(x.shape),
    }
    return color_set(from_normalized(np.dstack([planes[kind]] * 3).astype(float), np.uint8))


@pytest.mark.filterwarnings("error")
@settings(max_examples=50)
@given(
    kind=st.sampled_from(["flat", "black", "disc", "ramp", "stripes", "checks", "speck", "static"]),
    height=st.sampled_from([1, 2, 5, 17, 32, 33, 47, 96]),
    width=st.sampled_from([1, 3, 16, 32, 41, 64, 300]),
    choice=st.sampled_from(
        [{}, {"method": "wang"}, {"method": "wang", "corners": True}, {"filter": "atlas"}]
    ),
)
def test_a_source_with_nothing_to_exchange_gives_a_valid_material(
    tmp_path_factory, kind, height, width, choice
):
    source = _odd_source(kind, height, width)
    bake = baked(source, tmp_path_factory.mktemp("odd"), **choice)
    picture, original = whole(bake, 2), source.maps["color"].linear()
    assert original.min() - 0.02 <= picture.min() <= picture.max() <= original.max() + 0.02


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("Bark014", "no layout"),
        ("Bricks104", "10 courses of a regular bond"),
        ("cobblestone_floor_04", "13 courses of uneven stones"),
        ("worn_planks", "planks"),
        ("worn_tile_floor", "a 4 × 4 grid"),
    ],
)
def test_real_sets_are_recognized(tmp_path, name, found):
    bake = wang_textures.bake(shared("textures", name), tmp_path)
    assert found in bake.notes[-1]
    assert tuple(bake.layout["period"]) == bake.source_size


@pytest.mark.parametrize("name", ["Tiles051", "kitchen_wood"])
def test_courses_that_differ_only_in_color_are_shuffled(tmp_path, name):
    bake = wang_textures.bake(shared("corpus", name), tmp_path)
    assert bake.layout["design"]["layout"] == "rows"
