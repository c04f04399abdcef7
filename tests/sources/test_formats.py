"""The rarer kinds of file: read right, or refused by name, and never baked black."""

import struct

import bpy
import numpy as np
import pytest
from image_files import hills_of, loaded, noise, save, upright, write_exr, write_psd, write_tiff
from PIL import Image

from wang_textures.shader_nodes.images.raster import from_normalized, to_normalized
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources.files.decode import decode_image

pytestmark = pytest.mark.blender

GRAY = hills_of(40)[:32]
COLOR = from_normalized((0.7 + 0.3 * GRAY)[..., None] * (0.7, 0.4, 0.2), np.uint8)


def assert_is_the_color(path, levels=0):
    textures = loaded(path)
    assert list(textures.maps) == ["color"]
    assert np.abs(to_normalized(upright(textures)) * 255 - COLOR).max() <= levels + 0.01
    return textures


@pytest.mark.parametrize(
    ("name", "options", "levels"),
    [
        ("a.dds", {}, 0),
        ("a.dds", {"pixel_format": "DXT1"}, 16),
        ("a.dds", {"pixel_format": "BC3"}, 16),
        ("a.jp2", {}, 0),
        ("a.j2k", {}, 0),
        ("a.sgi", {}, 0),
        ("a_color.tx", {"format": "TIFF"}, 0),
        ("a.tif", {"compression": "tiff_adobe_deflate"}, 0),
    ],
)
def test_what_blender_reads(tmp_path, name, options, levels):
    path = save(tmp_path / name, COLOR, **options)
    assert_is_the_color(tmp_path, levels)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="truncated"):
        loaded(tmp_path)


def test_gray_and_two_channel_dds(tmp_path):
    gray = save(tmp_path / "a.dds", COLOR[..., 0])
    assert np.array_equal(decode_image(gray, False, 1).pixels[::-1, :, 0], COLOR[..., 0])
    two = save(tmp_path / "b.dds", COLOR, pixel_format="BC5")
    with Image.open(two) as image:
        assert np.abs(decode_image(two, False, 3).pixels[::-1] - np.array(image, int)).max() <= 1


def test_psd_and_the_export_beside_it(tmp_path):
    assert_is_the_color(write_psd(tmp_path / "a_color.psd", COLOR))
    assert_is_the_color(write_psd(tmp_path / "a_color.psd", COLOR.astype(np.uint16) * 257))
    save(tmp_path / "a_color.png", COLOR)
    assert "Left out a_color.psd: a_color.png is used instead." in loaded(tmp_path).notes


@pytest.mark.parametrize(("kind", "suffix"), [("DPX", "dpx"), ("CINEON", "cin"), ("IRIS", "rgb")])
def test_the_film_formats_look_as_they_do_in_blender(tmp_path, empty_file, kind, suffix):
    image = bpy.data.images.load(str(save(tmp_path / "a.png", COLOR)))
    bpy.context.scene.render.image_settings.file_format = kind
    image.save_render(str(tmp_path / f"a.{suffix}"))
    again = bpy.data.images.load(str(tmp_path / f"a.{suffix}"))
    shown = np.reshape(again.pixels, (32, 40, 4))[..., :3]
    color = loaded(tmp_path / f"a.{suffix}").maps["color"]
    assert (
        np.abs((color.linear() if again.is_float else to_normalized(color.pixels)) - shown).max()
        < 0.01
    )


@pytest.mark.parametrize("options", [{"lossless": True}, {"quality": 95}])
def test_an_animated_webp_gives_its_first_frame(tmp_path, options):
    later = [Image.fromarray(255 - COLOR)]
    path = save(tmp_path / "a.webp", COLOR, save_all=True, append_images=later, **options)
    assert_is_the_color(path, 0 if "lossless" in options else 12)


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("a.tif", {"compression": "zstd"}, "ZSTD compression"),
        ("a.tif", {"compression": "lzma"}, "LZMA compression"),
        ("a.avif", {"quality": 100, "subsampling": "4:4:4"}, "an AVIF image"),
    ],
)
def test_what_only_some_builds_read_is_right_or_named(tmp_path, name, options, named):
    refusal = None
    try:
        assert_is_the_color(save(tmp_path / name, COLOR, **options), 3)
    except InputError as error:
        refusal = str(error)
    assert refusal is None or f"{named}, which this Blender cannot read. Export it" in refusal


def test_a_jpeg_2000_that_crashes_blender_4(tmp_path):
    path = save(tmp_path / "a.jp2", COLOR[..., :2])
    if bpy.app.version >= (5, 2):
        assert np.array_equal(upright(loaded(path), "alpha")[..., 0], COLOR[..., 1])
    else:
        with pytest.raises(InputError, match="gray and transparent JPEG 2000"):
            loaded(path)


def test_formats_that_blender_lacks_are_named_whatever_the_suffix(tmp_path):
    heic = struct.pack(">I4s4sI4s", 20, b"ftyp", b"heic", 0, b"mif1")
    raw = save(tmp_path / "a.tif", COLOR, tiffinfo={254: 1, 50706: b"\1\4\0\0"}).read_bytes()
    plain = write_tiff(tmp_path / "a.tif", COLOR).read_bytes()
    for name, data, named in (
        ("IMG_1.HEIC", heic, "a HEIC image"),
        ("IMG_2.jpg", heic, "a HEIC image"),
        ("IMG_3.tif", raw, "a camera raw file.* Develop it"),
        ("IMG_4.NEF", plain, "a camera raw file"),
    ):
        path = tmp_path / name[:5] / name
        path.parent.mkdir()
        path.write_bytes(data)
        for source in (path, path.parent):
            with pytest.raises(InputError, match=f"{name} is {named}"):
                loaded(source)


@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_may_lack_its_end_marker_and_nothing_else(tmp_path, progressive):
    path = save(tmp_path / "a.jpg", noise(32, 32, 3), progressive=progressive)
    data, whole = path.read_bytes(), upright(loaded(path))
    path.write_bytes(data[:-2])
    assert np.array_equal(upright(loaded(path)), whole)
    assert loaded(path).maps["color"].origin.data == data
    for cut in (data[:-30], data[:-30] + data[-2:], data[: data.rindex(b"\xff\xc4")]):
        path.write_bytes(cut)
        with pytest.raises(InputError, match="truncated"):
            loaded(path)


@pytest.mark.parametrize("compression", ["tiff_lzw", "tiff_adobe_deflate"])
def test_a_damaged_strip_is_not_trusted(tmp_path, compression):
    path = save(tmp_path / "a.tif", COLOR, compression=compression)
    data = path.read_bytes()
    path.write_bytes(data[:300] + b"\xfe" * 200 + data[500:])
    with pytest.raises(InputError, match="damaged"):
        loaded(path)


@pytest.mark.parametrize("name", ["Z", "A", "R", "height", "Depth.Z", "View Layer.Mist.X"])
def test_one_exr_channel_under_any_name(tmp_path, name):
    textures = loaded(write_exr(tmp_path / "a_height.exr", {name: GRAY}))
    assert np.array_equal(upright(textures, "height")[..., 0], GRAY)


def test_one_exr_layer_is_read_and_two_are_refused(tmp_path):
    planes = {f"Diffuse.{name}": to_normalized(COLOR[..., n]) for n, name in enumerate("RGB")}
    assert_is_the_color(write_exr(tmp_path / "a.exr", planes))
    with pytest.raises(InputError, match="layered"):
        loaded(write_exr(tmp_path / "a.exr", planes | {"Depth.Z": GRAY}))
    with pytest.raises(InputError, match="only the channels P, Q"):
        loaded(write_exr(tmp_path / "a.exr", {"P": GRAY, "Q": GRAY}))


def test_data_in_an_exrs_alpha_does_not_scale_its_color(tmp_path):
    planes = dict(zip("RGBA", (*np.moveaxis(to_normalized(COLOR), 2, 0), GRAY), strict=True))
    textures = loaded(write_exr(tmp_path / "a_albedo_height.exr", planes))
    assert np.array_equal(upright(textures), to_normalized(COLOR))
    assert np.array_equal(upright(textures, "height")[..., 0], GRAY)


@pytest.mark.parametrize("fourth", [0 * GRAY, GRAY > 0.5], ids=["zero", "junk"])
def test_padding_is_not_transparency_unless_the_user_says_so(tmp_path, fourth):
    pixels = np.dstack([COLOR, (255 * fourth).astype(np.uint8)])
    tga, tiff = save(tmp_path / "a.tga", pixels), tmp_path / "a.tif"
    data = tga.read_bytes()
    tga.write_bytes(data[:17] + bytes([data[17] & ~15]) + data[18:])
    Image.frombytes("RGBX", (40, 32), pixels.tobytes()).save(tiff)
    for path in (tga, tiff):
        notes = assert_is_the_color(path).notes
        assert any("fourth channel" in note for note in notes) == fourth.any()
        chosen = loaded(path, maps={"alpha": f"{path.name}:A"})
        assert np.array_equal(upright(chosen, "alpha")[..., 0], pixels[..., 3])
