import json
import os
import subprocess
import sys

import bpy
import numpy as np
import pytest
from image_files import loaded, noise, read_png, save, upright, write_hdr, write_tiff
from PIL import Image, ImageOps
from support import baked, shared, write_image

from wang_textures.shader_nodes.images.raster import to_normalized
from wang_textures.wang_addon import api
from wang_textures.wang_addon.blender.images import image_raster
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources.files.decode import decode_image

pytestmark = pytest.mark.blender


def decoded(path, channels=4):
    return to_normalized(decode_image(path, True, channels).pixels[::-1])


def by_pillow(path):
    with Image.open(path) as image:
        return np.asarray(ImageOps.exif_transpose(image).convert("RGBA")) / 255


def test_every_kind_of_png():
    paths = sorted(shared("formats", "pngsuite").glob("*.png"))
    assert len(paths) > 50
    for path in paths:
        np.testing.assert_allclose(decoded(path), read_png(path), atol=1e-6, err_msg=path.name)


def test_every_kind_of_jpeg():
    paths = sorted(shared("formats").glob("jpeg_*/*.jpg"))
    assert len(paths) >= 18
    for path in paths:
        with Image.open(path) as image:
            expected = np.asarray(ImageOps.exif_transpose(image).convert("RGB"), np.int16)
        assert np.abs(decode_image(path, True, 3).pixels[::-1] - expected).max() <= 2, path


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
def test_exif_orientation(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    path = save(tmp_path / f"a.{suffix}", noise(6, 10, 3), exif=exif, lossless=True, subsampling=0)
    textures = loaded(path)
    assert textures.size == ((6, 10) if orientation > 4 else (10, 6))
    assert np.abs(to_normalized(upright(textures)) - by_pillow(path)[..., :3]).max() < 2.5 / 255
    assert (textures.maps["color"].origin is None) == (orientation > 1 or suffix in ("webp", "tif"))


@pytest.mark.parametrize(
    ("suffix", "modes", "options"),
    [
        ("tif", "RGB RGBA L LA P CMYK", {}),
        ("tif", "RGB RGBA L 1", {"compression": "tiff_lzw"}),
        ("tga", "RGB RGBA L LA P", {}),
        ("tga", "RGB RGBA L", {"compression": "tga_rle", "orientation": 1}),
        ("webp", "RGB RGBA", {"lossless": True, "exact": True}),
        ("webp", "RGB RGBA", {"quality": 90}),
        ("bmp", "RGB L P", {}),
    ],
)
def test_other_formats(tmp_path, suffix, modes, options):
    for mode in modes.split():
        path = tmp_path / f"{mode}.{suffix}"
        source = Image.fromarray(noise(9, 13, 4 if "A" in mode else 3))
        source.convert(mode).save(path, **options)
        assert np.abs(decoded(path) - by_pillow(path)).max() < 1.5 / 255, mode


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_deep_tiff_is_exact(tmp_path, dtype, channels, order):
    pixels = noise(7, 5, channels, dtype=dtype) * dtype(1 if dtype is np.uint16 else 9)
    raster = decode_image(write_tiff(tmp_path / "a.tif", pixels, order), True, channels)
    assert raster.pixels.dtype == dtype
    assert np.array_equal(raster.pixels[::-1], pixels)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_tiff_in_which_zero_is_white(tmp_path, dtype):
    pixels = noise(6, 4, 1, dtype=dtype)
    path = write_tiff(tmp_path / "a.tif", pixels, photometric=0)
    np.testing.assert_allclose(decoded(path, 1), 1 - to_normalized(pixels), atol=1e-6)


def test_premultiplied_files_give_straight_color(tmp_path):
    straight = 0.1 + 0.9 * noise(6, 6, 4, dtype=np.float32)
    stored = np.dstack([straight[..., :3] * straight[..., 3:], straight[..., 3]])
    tiff = write_tiff(tmp_path / "a.tif", stored, premultiplied=True)
    for path in (tiff, write_image(tmp_path / "a", stored[::-1])):
        np.testing.assert_allclose(decoded(path), straight, atol=1e-5)


def test_light_above_one_survives_a_bake(tmp_path):
    values = 20 + 20 * noise(32, 32, 3, dtype=np.float32)
    np.testing.assert_allclose(decoded(write_hdr(tmp_path / "a.hdr", values), 3), values, atol=0.26)
    bake = baked(loaded(write_image(tmp_path / "a", values)), tmp_path / "bake")
    assert api.render(bake, span=1, size=32).mean() == pytest.approx(30, abs=1)


@pytest.mark.parametrize(("codec", "code"), [("DWAA", 8), ("PIZ", 4)])
def test_compressed_exr(tmp_path, empty_file, codec, code):
    y, x = np.mgrid[:40, :50] / 10
    values = np.dstack([1 + x, 1 + y, 2 + np.sin(x + y), np.ones_like(x)])
    image = bpy.data.images.new("light", 50, 40, float_buffer=True, is_data=True)
    image.pixels[:] = values[::-1].ravel()
    settings = bpy.context.scene.render.image_settings
    settings.file_format, settings.color_depth, settings.exr_codec = "OPEN_EXR", "16", codec
    image.save_render(str(tmp_path / "a.exr"))
    assert b"compression\0\1\0\0\0%c" % code in (tmp_path / "a.exr").read_bytes()
    np.testing.assert_allclose(decoded(tmp_path / "a.exr"), values, rtol=0.03)


def test_a_librarys_exr_agrees_with_its_jpeg_of_the_same_map():
    folder = shared("textures", "forest_leaves_02")
    packed = by_pillow(folder / "forest_leaves_02_arm_1k.jpg")[..., 1:2]
    error = decoded(folder / "forest_leaves_02_rough_1k.exr", 1) - packed  # the EXR is DWAA
    assert np.abs(error.reshape(128, 8, 128, 8).mean((1, 3))).mean() < 0.005  # by JPEG blocks


def test_contents_give_the_format_and_not_the_name(tmp_path):
    path = save(tmp_path / "really_a_png.jpg", noise(8, 8, 3), format="PNG")
    assert loaded(path).maps["color"].origin == (".png", path.read_bytes())


def test_only_files_that_all_decoders_agree_on_are_copied(tmp_path):
    for mode, suffix in (("P", "png"), ("RGBA", "png"), ("L", "png"), ("CMYK", "jpg")):
        path = tmp_path / f"photo {mode} 1.{suffix}"
        Image.fromarray(noise(8, 8, 3)).convert(mode).save(path)
        textures = loaded(path)
        assert list(textures.maps) == ["color"]
        assert textures.maps["color"].origin is None, mode


def test_maps_of_other_sizes_and_depths_line_up(tmp_path):
    def wave(height, width):
        y, x = ((np.arange(n) + 0.5) / n * 2 * np.pi for n in (height, width))
        return 0.5 + 0.2 * np.sin(x) + 0.2 * np.sin(y)[:, None]

    save(tmp_path / "a_color.png", (wave(45, 91) * 255).astype(np.uint8))
    save(tmp_path / "a_height.png", (wave(23, 46) * 65535).astype(np.uint16))
    save(tmp_path / "a_metallic.png", np.full((1, 1), 200, np.uint8))
    textures = loaded(tmp_path)
    assert {raster.pixels.shape[:2] for raster in textures.maps.values()} == {(45, 91)}
    assert upright(textures, "height").dtype == np.uint16
    assert np.abs(to_normalized(upright(textures, "height"))[..., 0] - wave(45, 91)).max() < 0.004
    assert (upright(textures, "metallic") == 200).all()


def test_height_keeps_16_bits_through_bake_render_and_export(tmp_path, empty_file):
    save(tmp_path / "set" / "a_color.png", noise(48, 48, 3))
    # All of this is one gray in 8 bits.
    save(tmp_path / "set" / "a_height.png", 30000 + noise(48, 48, dtype=np.uint16, seed=1) % 64)
    bake = api.bake(tmp_path / "set", tmp_path / "bake")

    def check(values):
        assert 29999 < values.min() < values.max() < 30065
        assert len(np.unique(values.round())) > 40

    for engine in ("numpy", "cycles"):
        api.render(bake, tmp_path / "h.png", map="height", span=1, size=48, engine=engine)
        check(read_png(tmp_path / "h.png")[..., 0] * 65535)
    api.export(bake, tmp_path / "a.blend")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    (image,) = (image for image in bpy.data.images if "height" in image.name)
    check(np.array(image.pixels)[::4] * 65535)


@pytest.mark.parametrize("separate", [False, True])
def test_alpha_leaves_no_dark_fringe(tmp_path, separate):
    y, x = np.mgrid[:64, :64] % 16 - 7.5
    disks = (np.hypot(x, y) < 5)[..., None] * np.array([250, 200, 40, 255], np.uint8)
    save(tmp_path / "set" / "a_color.png", disks[..., :3] if separate else disks)
    if separate:
        save(tmp_path / "set" / "a_opacity.png", disks[..., 3])
    bake = api.bake(tmp_path / "set", tmp_path / "bake")
    color, alpha = (api.render(bake, map=role, span=2, size=50) for role in ("color", "alpha"))
    assert ((alpha > 0.1) & (alpha < 0.9)).any()
    assert color[..., 0].min() > 0.94


def test_blender_images_of_every_origin(tmp_path, empty_file):
    color, height = noise(8, 8, 3), noise(8, 8, dtype=np.uint16)
    linked = bpy.data.images.load(str(save(tmp_path / "c.png", color)))
    packed = bpy.data.images.load(str(save(tmp_path / "h.png", height)))  # Blender tags it sRGB
    packed.pack()
    (tmp_path / "h.png").unlink()
    painted = bpy.data.images.new("painted", 8, 8)
    painted.pixels[:] = [0.2, 0.4, 0.6, 1] * 64
    generated = bpy.data.images.new("generated", 8, 8, float_buffer=True, is_data=True)
    generated.pixels[:] = [3.5, 3.5, 3.5, 1] * 64
    assert np.array_equal(image_raster(linked, is_color=True).pixels[::-1, :, :3], color)
    assert np.array_equal(image_raster(packed).pixels[::-1, :, 0], height)
    assert (image_raster(painted).pixels[..., :3] == (51, 102, 153)).all()
    assert (image_raster(generated).pixels[..., :3] == 3.5).all()
    assert (len(bpy.data.images), packed.colorspace_settings.name) == (4, "sRGB")
    (tmp_path / "c.png").unlink()
    linked.reload()
    with pytest.raises(InputError, match=r"c\.png does not exist"):
        image_raster(linked)


#: As in ACES: no "sRGB", no "Non-Color", and defaults that suit no texture.
STUDIO_CONFIG = """ocio_profile_version: 2
roles: {default: Log, scene_linear: Linear Rec.709 (sRGB), data: Raw, color_picking: Log,
  texture_paint: Log, default_byte: Log, default_float: Log, default_sequencer: Log}
displays:
  Monitor: [!<View> {name: Film, colorspace: Log}]
colorspaces:
  - !<ColorSpace> {name: Linear Rec.709 (sRGB)}
  - !<ColorSpace> {name: Raw, isdata: true}
  - !<ColorSpace> {name: Log, to_scene_reference: !<ExponentTransform> {value: [4, 4, 4, 1]}}
  - !<ColorSpace>
    name: sRGB - Texture
    to_scene_reference: !<ExponentWithLinearTransform>
      {gamma: [2.4, 2.4, 2.4, 1], offset: [0.055, 0.055, 0.055, 0]}
"""
UNDER_STUDIO_CONFIG = """
import json, sys, bpy, wang_textures
bake = wang_textures.bake(sys.argv[1], sys.argv[2])
wang_textures.create_material(bake)
spaces = {image.name: image.colorspace_settings.name for image in bpy.data.images}
values = {
    role: [float(wang_textures.render(bake, map=role, size=8, engine=engine).mean())
           for engine in ("numpy", "cycles")]
    for role in bake.maps
}
open(sys.argv[3], "w").write(json.dumps([spaces, values]))
"""


def test_another_ocio_configuration_changes_nothing(tmp_path):
    write_image(tmp_path / "set" / "a_color", np.full((16, 16, 3), 32768, np.uint16))
    write_image(tmp_path / "set" / "a_height", np.full((16, 16, 1), 16384, np.uint16))
    write_image(tmp_path / "set" / "a_emission", np.full((16, 16, 3), 2, np.float32))
    (tmp_path / "config.ocio").write_text(STUDIO_CONFIG)
    paths = [tmp_path / name for name in ("set", "bake", "result.json")]
    environment = {**os.environ, "OCIO": str(tmp_path / "config.ocio")}
    subprocess.run([sys.executable, "-c", UNDER_STUDIO_CONFIG, *paths], env=environment, check=True)
    spaces, values = json.loads(paths[2].read_text())
    assert [spaces[f"a {role}"] for role in ("color", "height", "emission")] == [
        *("sRGB - Texture", "Raw", "Linear Rec.709 (sRGB)")
    ]
    for role, expected in (("color", 0.214), ("height", 0.25), ("emission", 2)):
        assert values[role] == pytest.approx([expected] * 2, abs=0.002), role
