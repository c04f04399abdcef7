"""More than the source has: mirrors, no twins, blotches, and a tone for each unit."""

import numpy as np
import pytest
from designs import designed
from PIL import Image, ImageDraw
from samples import bricks, flagstones, gravel, noise, planks
from support import baked, color_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.analysis.isotropy import unnoticed_turns
from wang_textures.wang_addon.analysis.thumbnail import thumbnail_of
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.imaging.arrays import blur, slopes
from wang_textures.wang_addon.imaging.turns import from_source, in_source, turned
from wang_textures.wang_addon.sources.example import cobbles


def gray(tone):
    return color_set(from_normalized(np.dstack([tone] * 3), np.uint8))


def drips():
    spots = blur(np.random.default_rng(0).random((256, 256)) < 0.004, 1.2)
    return gray(0.8 - 4 * sum(np.roll(spots, -fall, 0) * 0.85**fall for fall in range(16)))


def faint_streaks():
    streaks = noise(256, 256, 1.5, seed=1, sigma_x=30)
    return gray(0.5 + 0.1 * noise(256, 256, 1.5) + 0.025 * streaks)


def lettering(words):
    picture = Image.new("L", (256, 256), 60)
    for row, word in enumerate(words):
        size = 256 // max(len(words), 5)
        ImageDraw.Draw(picture).text((8 + 7 * (row % 3), row * size), word, 230, font_size=size - 2)
    return gray(np.asarray(picture)[::-1] / 255 + 0.01 * noise(256, 256, 1))


LOOKS = {
    "gravel": (lambda: gravel(256, 256), list(range(8))),
    "boards": (lambda: planks(256), [0, 1, 2, 3]),
    "streaks": (lambda: gray(0.5 + 0.1 * noise(256, 256, 1, sigma_x=4)), [0, 1, 2, 3]),
    "drips": (drips, [0, 1]),
    "faint streaks under blotches": (faint_streaks, [0, 1, 2, 3]),
    "print": (
        lambda: lettering(["Pressed Fresh Bread Rolls", "Large Red Peppers For Sale"] * 6),
        [0],
    ),
    "one word": (lambda: lettering(["", "FREE"]), [0]),
}


@pytest.mark.parametrize("name", LOOKS)
def test_only_the_turns_that_suit_a_source_are_used(name):
    source, wanted = LOOKS[name]
    assert unnoticed_turns(thumbnail_of(source().maps).appearance, range(8)) == wanted


@pytest.mark.parametrize("turn", range(8))
def test_places_and_slopes_turn_with_their_planes(turn):
    plane, places = noise(16, 16, 1), np.moveaxis(np.indices((16, 16)), 0, -1) + 0.5
    there = in_source(places, np.array(turn))
    assert np.array_equal(
        turned(plane, turn), plane[tuple(np.moveaxis(np.floor(there).astype(int), -1, 0))]
    )
    assert np.array_equal(from_source(there, np.array(turn)), places)
    assert turned(slopes(plane, 0)[::-1], turn, 1) == pytest.approx(
        slopes(turned(plane, turn), 0)[::-1]
    )


def shown(bake, span, outputs, **inputs):
    places = (np.arange(span * bake.source_size[0], dtype=np.float32) + 0.5) / bake.source_size[0]
    return Program(shader(bake), bake.raster, outputs)(
        vector=(places[None] - 1, places[:, None] - 1, 0), **inputs
    )


def with_relief(source):
    side = source.size[0]
    height = 0.5 + 0.1 * noise(side, side, 2, 7)
    source.maps["specular"] = Raster(from_normalized(height[..., None], np.uint16))
    tilt = -4 * np.moveaxis(slopes(height, 0)[::-1], 0, -1)
    source.maps["normal"] = Raster(
        from_normalized(np.dstack([tilt + 0.5, np.ones((side, side))]), np.uint8)
    )
    return source


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (lambda: gravel(128, 128), {"layout": "free"}),
        (lambda: gravel(128, 128), {"layout": "free", "filter": "atlas"}),
        (lambda: planks(128), {"layout": "rows"}),
        (lambda: planks(128), {"layout": "rows", "filter": "atlas"}),
        (lambda: bricks(128), {"layout": "rows"}),
        (lambda: flagstones(192), {"layout": "stones"}),
    ],
)
def test_normals_are_the_slopes_of_what_is_shown_however_it_is_turned(tmp_path, source, settings):
    bake = baked(with_relief(source()), tmp_path, turns="all", **settings)
    assert (bake.layout["atlas"] or bake.layout)["turns"] != "none"
    maps = shown(bake, 2, ["specular", "normal"])
    wrong = np.abs(
        maps["normal"][..., :2] - 0.5 + 4 * np.moveaxis(slopes(maps["specular"], 0)[::-1], 0, -1)
    ).max(-1)
    assert np.mean(wrong < 0.01) > 0.55  # all but the borders; unturned normals give a quarter


@pytest.mark.parametrize("storage", ["source", "atlas"])
def test_a_normal_map_that_leans_does_so_the_same_way_everywhere(tmp_path, storage):
    source = gravel(64, 64)
    source.maps["normal"] = Raster(np.full((64, 64, 3), (140, 120, 250), np.uint8))
    bake = baked(source, tmp_path, turns="all", layout="free", filter=storage)
    normals = shown(bake, 3, ["normal"])["normal"] * 255
    assert np.abs(np.median(normals, (0, 1)) - (140, 120, 250)).max() < 1
    assert normals.std((0, 1)).max() < 1


def test_courses_of_a_bulging_wall_meet_without_cliffs(tmp_path):
    source = bricks(256)
    tone = blur(source.maps["color"].linear().mean(-1), 1)
    height = 0.5 + 0.02 * (tone - tone.mean()) / tone.std() + 0.04 * noise(256, 256, 24)
    source.maps["height"] = Raster(from_normalized(height[..., None], np.uint16))
    result = shown(baked(source, tmp_path, layout="rows"), 3, ["height"])["height"]
    before, after = (np.quantile(np.hypot(*np.gradient(h)), 0.999) for h in (height, result))
    assert after < 1.15 * before


def test_turns_can_be_forbidden(tmp_path):
    assert baked(gravel(64, 64), tmp_path, turns="none").layout["turns"] == "none"


@pytest.mark.parametrize("source", [lambda: gravel(128, 128), lambda: planks(128, 9)])
def test_neighbors_seldom_show_the_same_part_of_the_source(tmp_path, source):
    source = source()
    for role, ramp in zip(("metallic", "specular"), np.indices((128, 128)), strict=True):
        source.maps[role] = Raster(ramp[..., None].astype(np.uint16))
    places = (
        np.dstack(list(shown(baked(source, tmp_path), 8, ["metallic", "specular"]).values()))
        * 65535
        / 128
    )

    def alike(step):
        apart = np.abs((places - np.roll(places, step, 1) + 0.5) % 1 - 0.5)
        return np.mean(apart.max(-1) < 0.04)

    near, far = (
        np.mean([alike(step) for step in steps]) for steps in (range(20, 44, 2), range(400, 600, 7))
    )
    assert near < 0.7 * far


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return baked(cobbles(256), tmp_path_factory.mktemp("street"))


def test_variation_adds_broad_blotches_and_keeps_the_mean(street):
    def far(role, **inputs):
        return wang_textures.render(street, map=role, span=96, size=96, **inputs)

    def blotchiness(picture):
        return blur(picture.mean(-1), 1).std() / picture.mean()

    for role in ("color", "roughness"):
        plain, varied = far(role), far(role, variation=1)
        assert varied.mean((0, 1)) == pytest.approx(plain.mean((0, 1)), rel=0.015)
        assert blotchiness(varied) > 3 * blotchiness(plain)
    steps = [
        np.abs(np.diff(far("color", variation=1, variation_size=n) / far("color"), axis=1)).mean()
        for n in (8, 32)
    ]
    assert steps[0] > 2 * steps[1]
    assert np.array_equal(far("normal"), far("normal", variation=1))


@pytest.mark.parametrize(
    ("source", "layout"),
    [
        (lambda: bricks(256), "pattern"),
        (lambda: bricks(256), "rows"),
        (lambda: bricks(256), "fixed"),
        (lambda: flagstones(256), "stones"),
        (lambda: planks(256), "rows"),
    ],
)
def test_each_unit_has_one_random_value_and_joints_keep_their_tone(tmp_path, source, layout):
    bake = baked(source(), tmp_path, layout=layout)
    maps = shown(bake, 3, ["unit_random", "joint_mask", "height", "color"])
    maps["unit_random"] = np.broadcast_to(maps["unit_random"], maps["height"].shape)
    on_stone, in_joint = maps["height"] > 0.795, maps["height"] < 0.35
    changes = [
        on_stone
        & np.roll(on_stone, 1, axis)
        & (maps["unit_random"] != np.roll(maps["unit_random"], 1, axis))
        for axis in (0, 1)
    ]
    assert np.mean((changes[0] | changes[1])[1:, 1:]) < 0.002
    assert len(np.unique(maps["unit_random"][on_stone])) > (
        15 if "plank" in bake.notes[-1] else 200
    )
    assert maps["joint_mask"][in_joint].mean() > 0.9
    assert maps["joint_mask"][on_stone].mean() < 0.02
    gain = shown(bake, 3, ["color"], unit_variation=1)["color"][..., 0] / maps["color"][..., 0]
    assert gain[on_stone].std() > 0.2
    assert np.abs(gain[in_joint] - 1).mean() < 0.03


@pytest.mark.parametrize("source", [lambda: gravel(128, 128), lambda: designed("stripes", 0)[0]])
def test_a_source_without_units_has_no_sockets_for_them(tmp_path, source):
    function = shader(baked(source(), tmp_path))
    assert "unit_random" not in function.outputs
    assert [p.name for p in function.parameters][-2:] == ["variation", "variation_size"]
