import numpy as np
import pytest
from image_files import loaded, noise, opengl_normals, save, upright
from support import shared, write_image

from wang_textures.shader_nodes.images.raster import Raster, from_normalized, to_normalized
from wang_textures.wang_addon.imaging.arrays import blur
from wang_textures.wang_addon.sources.naming.find import find_maps
from wang_textures.wang_addon.sources.normals import infer_convention


def flipped(pixels):
    return np.dstack([pixels[..., 0], 255 - pixels[..., 1], pixels[..., 2]])


HILLS = blur(noise(64, 64, dtype=np.float32), 2)
NORMALS = from_normalized(opengl_normals(HILLS), np.uint8)


@pytest.mark.parametrize(
    ("name", "stored", "setting", "note"),
    [
        ("a_NormalGL", NORMALS, "auto", None),
        ("a_NormalDX", flipped(NORMALS), "auto", "Converted"),
        ("a_Normal", NORMALS, "auto", "looks like OpenGL"),
        ("a_Normal", flipped(NORMALS), "auto", "looks like DirectX"),
        ("a_NormalGL", flipped(NORMALS), "directx", "Converted"),
    ],
)
def test_every_normal_map_ends_as_opengl(tmp_path, name, stored, setting, note):
    textures = loaded(save(tmp_path / f"{name}.png", stored), normal_convention=setting)
    assert np.array_equal(upright(textures, "normal"), NORMALS)
    about_normals = [text for text in textures.notes if "normal map" in text]
    assert note in about_normals[0] if note else not about_normals


def test_a_setting_overrides_the_pixels_with_a_warning(tmp_path):
    textures = loaded(save(tmp_path / "a_normal.png", flipped(NORMALS)), normal_convention="opengl")
    assert np.array_equal(upright(textures, "normal"), flipped(NORMALS))
    assert "says DirectX" in textures.notes[-1]


def test_straight_ridges_have_no_curl_so_only_height_can_tell(tmp_path):
    ridges = np.sin(np.arange(64) * np.pi / 8)[:, None] * np.full(64, 0.4) + 0.5
    normals = from_normalized(opengl_normals(ridges), np.uint8)
    save(tmp_path / "a_normal.png", flipped(normals))
    assert "assumed" in loaded(tmp_path).notes[-1]
    save(tmp_path / "a_height.png", from_normalized(ridges[::2, ::2], np.uint16))
    assert np.array_equal(upright(loaded(tmp_path), "normal"), normals)


def test_signed_and_two_channel_normals_are_completed(tmp_path):
    signed = write_image(tmp_path / "a_nor_gl", 2 * to_normalized(NORMALS[::-1]) - 1)
    without_blue = save(tmp_path / "b_nor_gl.png", NORMALS * np.array([1, 1, 0], np.uint8))
    for path in (signed, without_blue):
        assert (
            np.abs(to_normalized(upright(loaded(path), "normal")) - to_normalized(NORMALS)).max()
            < 0.02
        )


def test_real_normal_maps_show_their_convention_unaided():
    paths = [path for path in shared("textures").glob("*/*.jpg") if "nor" in path.name.lower()]
    assert len(paths) >= 8
    for path in paths:
        pixels = loaded(path, normal_convention="opengl").maps["normal"].pixels
        expected = ["directx", "opengl"] if "Concrete035" in path.name else ["opengl", "directx"]
        guesses = [infer_convention(Raster(p), None)[0] for p in (pixels, flipped(pixels))]
        assert guesses == expected, path.name


@pytest.mark.parametrize("curl_up", [0, 0.5])
@pytest.mark.parametrize("rows", [4, 8, 16])
def test_slates_whose_normals_lack_the_steps_of_their_height(rows, curl_up):
    down = (np.arange(256)[:, None] * rows / 256 % 1) * np.ones(256)
    height = 0.6 * (down + curl_up * down**4)
    slope = 0.15 * (1 + 4 * curl_up * down**3)
    vectors = np.dstack([0 * slope, slope, 1 + 0 * slope]) / np.hypot(slope, 1)[..., None]
    pixels = from_normalized(vectors[::-1] / 2 + 0.5, np.uint8)
    relief = Raster(from_normalized(height[::-1, :, None], np.uint8))
    guesses = [infer_convention(Raster(p), relief)[0] for p in (pixels, flipped(pixels))]
    assert guesses == ["opengl", "directx"]


def test_no_named_map_of_the_corpus_is_guessed_wrong():
    folders = sorted(path for path in shared("corpus").iterdir() if path.is_dir())
    named = [folder for folder in folders if find_maps([folder]).normal_convention]
    assert len(named) > 20
    outcomes = []
    for folder in named:
        maps = loaded(folder, maps={"color": None, "ao": None, "roughness": None}).maps
        pixels = maps["normal"].pixels
        for height in {None, maps.get("height")}:
            for stored, right in ((pixels, "opengl"), (flipped(pixels), "directx")):
                guess = infer_convention(Raster(stored), height)[0]
                assert guess in (right, None), folder.name
                outcomes.append(guess == right)
    assert np.mean(outcomes) > 0.9
