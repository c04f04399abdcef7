import itertools

import numpy as np
import pytest
from image_files import loaded, noise, save, upright
from PIL import Image
from support import color_set, shared

from wang_textures.shader_nodes.images.raster import (
    Raster,
    from_normalized,
    linear_to_srgb,
    to_normalized,
)
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.sources.photo.crop import plan_crop
from wang_textures.wang_addon.sources.prepare import prepare
from wang_textures.wang_addon.sources.texture_set import TextureSet
from wang_textures.wang_addon.store.bakes import load_bake


def prepared(textures, **options):
    copy = TextureSet(textures.name, dict(textures.maps))
    return finish(prepare(copy, SourceOptions(**options)))


def mask_of(covered):
    return Raster(covered[..., None] * np.uint8(255))


def poster(u, v):
    return np.dstack([u, v, 0.5 + 0.4 * np.sin(9 * u) * np.cos(7 * v)])


def photo_of_poster(yaw, pitch, focal):
    """A pinhole camera's view of a 2 × 1 poster, and where the poster's corners are in it."""
    right = np.array([np.cos(yaw), 0, np.sin(yaw)])
    up = np.cos(pitch) * np.array([0, 1, 0]) + np.sin(pitch) * np.cross(right, [0, 1, 0])
    corner = np.array([0, 0, focal / 100]) - right - up / 2
    camera = np.array([[focal, 0, 200], [0, -focal, 150], [0, 0, 1]])
    projection = camera @ np.column_stack([2 * right, up, corner])
    y, x = np.mgrid[:300, :400] + 0.5
    u, v, w = np.tensordot(np.linalg.inv(projection), [x, y, np.ones_like(x)], 1)
    corners = [projection @ (a, b, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
    return poster(u / w, v / w)[::-1].astype(np.float32), [
        point[:2] / point[2] for point in corners
    ]


@pytest.mark.parametrize(
    ("yaw", "pitch", "focal"), [(0.6, 0.4, 300), (-0.5, 0.6, 900), (0.7, 0, 350)]
)
def test_a_crop_undoes_perspective_and_finds_the_true_shape(yaw, pitch, focal):
    photo, corners = photo_of_poster(yaw, pitch, focal)
    result = prepared(color_set(photo), crop=corners, even_lighting="off")
    width, height = result.size
    assert width / height == pytest.approx(2, rel=0.02)
    u, v = np.meshgrid((np.arange(width) + 0.5) / width, (np.arange(height) + 0.5) / height)
    assert np.abs(result.maps["color"].pixels - poster(u, v)).max() < 0.002


def test_an_upright_crop_copies_texels_from_pixels_or_fractions_in_any_order(tmp_path):
    pixels = noise(40, 80, 3)
    path = save(tmp_path / "a.png", pixels)
    corners = [(20, 5), (60, 5), (60, 30), (20, 30)]
    for crop in (*itertools.permutations(corners), [(x / 80, y / 40) for x, y in corners]):
        assert np.array_equal(upright(loaded(path, crop=crop)), pixels[5:30, 20:60])


def test_normals_rotate_with_a_crop():
    leaning_right = np.full((100, 100, 3), (0.8, 0.5, 0.9), np.float32)
    # The crop's own rightward runs along (0.8, 0.6) in the photo, with y up.
    corners = [(40, 90), (80, 60), (50, 20), (10, 50)]
    result = prepared(TextureSet("a", {"normal": Raster(leaning_right)}), crop=corners)
    assert np.abs(result.maps["normal"].pixels - (0.74, 0.32, 0.9)).max() < 1e-4


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([(0, 0), (120, 0), (90, 90), (0, 90)], "outside"),
        ([(0, 0), (90, 0), (20, 20), (0, 90)], "no rectangle"),
        ([(0, 0), (30, 30), (60, 60), (90, 90)], "no rectangle"),
        ([(5, 5)] * 4, "too small"),
        ([(0, 0), (9, 9)], "four corners"),
        ([(0, 0), (90, 0), (90, 90), (0, float("nan"))], "four corners"),
    ],
)
def test_impossible_crops(corners, cause):
    with pytest.raises(InputError, match=cause):
        plan_crop(SourceOptions(crop=corners).crop, (100, 100), "a.jpg")


def lit_unevenly():
    """A surface, and its photo under light that falls off four times and warms toward one side."""
    surface = (0.1 + 0.2 * noise(120, 160, 1, dtype=np.float32)) * np.float32([1, 0.8, 0.6])
    y, x = np.mgrid[-1:1:120j, -1:1:160j]
    light = 2 ** (x - 0.5 * y**2)[..., None] * (1 + 0.15 * y[..., None] * [1, 0, -1])
    return surface, color_set(from_normalized(linear_to_srgb(surface * light), np.uint8))


def test_even_lighting_recovers_the_surface_and_keeps_the_mean_color():
    surface, photo = lit_unevenly()
    evened = prepared(photo).maps["color"].linear()
    ratio = evened / surface
    assert np.abs(ratio / ratio.mean((0, 1)) - 1).max() < 0.1
    assert evened.mean((0, 1)) == pytest.approx(photo.maps["color"].linear().mean((0, 1)), rel=0.01)


@pytest.mark.parametrize(("tint", "lifted"), [((0.3, 0.36, 0.5), True), ((0.45, 0.33, 0.3), False)])
def test_a_blue_shadow_is_lifted_and_a_dark_red_brick_is_not(tint, lifted):
    light = np.full((200, 200, 3), 0.3, np.float32)
    light[90:110, 80:120] *= tint
    evened = prepared(color_set(light), even_lighting="on").maps["color"].pixels
    assert (evened[100, 100, 1] / evened[20, 20, 1] > 0.8) == lifted


def test_lighting_is_evened_by_default_only_where_the_source_does_not_wrap(cobble_set):
    def changes(textures, setting):
        return prepared(textures, even_lighting=setting).maps["color"] is not textures.maps["color"]

    settings = ("auto", "on", "off")
    assert [changes(cobble_set, setting) for setting in settings] == [False, True, False]
    assert [changes(lit_unevenly()[1], setting) for setting in settings] == [True, True, False]


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (300, 3), (17, 19)])
@pytest.mark.parametrize("value", [0, 90, 255])
def test_even_light_is_left_as_it_is_at_any_size(shape, value):
    result = prepared(color_set(np.full((*shape, 3), value, np.uint8)), even_lighting="on")
    assert (result.maps["color"].pixels == value).all()


@pytest.mark.parametrize("shape", [(70, 90), (301, 333)])
@pytest.mark.parametrize("wraps", [True, False])
def test_nothing_under_a_mask_survives_and_all_maps_are_filled_alike(shape, wraps):
    y, x = np.mgrid[0 : 1 : shape[0] * 1j, 0 : 1 : shape[1] * 1j]
    covered = (
        (np.hypot(x - 0.7, y - 0.3) < 0.12) | (np.abs(x - 0.1 - 0.3 * y) < 0.01) | (x + y > 1.9)
    )
    gray = noise(*shape, 1, dtype=np.float32) / 4 + np.float32(
        0 if wraps else (x + y)[..., None] / 3
    )
    gray[covered] = 50
    maps = {"color": Raster(gray.repeat(3, -1), True), "height": Raster(gray)}
    result = prepared(TextureSet("a", maps), mask=mask_of(covered), even_lighting="off")
    color, height = (result.maps[role].pixels for role in maps)
    assert color.max() < 1
    assert np.array_equal(color[..., :1], height)
    assert height[covered].std() > 0.85 * noise(*shape, dtype=np.float32).std() / 4
    assert (height != gray).mean() < 3.5 * covered.mean()


def test_a_filled_hole_continues_the_pattern():
    y, x = np.mgrid[:192, :192]
    mortar = (y % 16 < 3) | ((x + y // 16 * 16) % 32 < 3)
    bricks = np.where(mortar, 200, 80).astype(np.uint8)[..., None].repeat(3, -1)
    covered = np.hypot(x - 90, y - 100) < 28
    stained = np.where(covered[..., None], np.uint8(0), bricks)
    result = prepared(color_set(stained), mask=mask_of(covered), even_lighting="off")
    assert np.array_equal(result.maps["color"].pixels, bricks)


def test_masks_as_people_paint_them(tmp_path):
    pixels = noise(64, 64, 3) // 2
    pixels[16:24, 32:48] = 255
    photo = save(tmp_path / "set" / "wall.png", pixels)
    paint = np.zeros((64, 64), np.uint8)
    paint[16:24, 32:48] = 255
    masks = {
        "white": paint,
        "red": np.dstack([paint, 0 * paint, 0 * paint]),
        "black on a layer": np.dstack([0 * paint] * 3 + [paint]),
        "half size": paint[::2, ::2],
        "double size": paint.repeat(2, 0).repeat(2, 1),
    }
    for name, mask in masks.items():
        path = save(photo.with_name("wall_mask.png"), mask)
        textures = loaded(photo.parent, mask=path)
        assert list(textures.maps) == ["color"]
        assert upright(textures).max() < 128, name


@pytest.mark.parametrize(
    ("covered", "cause"),
    [
        (np.ones((64, 64), bool), "covers 100%"),
        (np.indices((64, 64)).sum(0) % 4 == 0, "too little"),
        (np.zeros((20, 64), bool), "uncropped"),
    ],
)
def test_impossible_masks(covered, cause):
    with pytest.raises(InputError, match=cause):
        prepared(color_set(noise(64, 64, 3)), mask=mask_of(covered))


def test_the_cracked_wall_loses_its_crack_and_its_gradient(tmp_path):
    photo = shared("photos", "cracked-wall.jpg")
    paint = np.zeros((1200, 900), np.uint8)
    paint[590:1010, 400:465] = paint[440:620, 420:550] = 255
    crop = [(0, 515), (900, 432), (900, 885), (0, 1050)]

    def crack_and_gradient(**options):
        gray = Image.fromarray(upright(loaded(photo, crop=crop, **options))).convert("L")
        small = to_normalized(np.asarray(gray.reduce(6)))
        bands = [band.mean() for band in np.array_split(small, 2)]  # single courses do differ
        dark = small[:, 55:85] < 0.35 * small.mean()  # the crack, and a few specks of moss
        return dark.any(1).mean(), max(bands) / min(bands)

    crack, gradient = crack_and_gradient()
    assert crack > 0.4
    assert gradient > 1.12
    mask = save(tmp_path / "mask.png", paint)
    crack, gradient = crack_and_gradient(mask=mask, even_lighting="auto")
    assert crack < 0.05
    assert gradient < 1.02


def test_all_three_are_on_the_command_line(tmp_path):
    photo = save(tmp_path / "a.png", noise(96, 96, 3))
    mask = save(tmp_path / "m.png", np.pad(np.full((8, 8), 255, np.uint8), 44))
    flags = ["--crop", "8,8", "88,8", "88,72", "8,72", "--even-lighting", "on", "--mask", str(mask)]
    assert main(["bake", str(photo), "-o", str(tmp_path / "bake"), *flags]) == 0
    bake = load_bake(tmp_path / "bake")
    assert bake.source_size == (80, 64)
    assert [note.split()[0] for note in bake.notes[:3]] == ["Cropped", "Evened", "Replaced"]
