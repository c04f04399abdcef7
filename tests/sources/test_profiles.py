"""Color profiles, against Little CMS and the standards' own numbers."""

import io
import struct

import numpy as np
import pytest
from image_files import loaded, noise, png_chunk, save, upright, write_exr
from PIL import Image, ImageCms

from wang_textures.shader_nodes.images.raster import from_normalized, linear_to_srgb
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.sprites.options import SheetOptions
from wang_textures.wang_addon.sources.sprites.sheets import read_patterns

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
PIXELS = 60 + noise(16, 16, 3) // 2
#: Display P3's red, green and blue as XYZ under D50.
P3 = ((0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841))


def fixed(*values):
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))


CURVES = {
    "parametric": b"para\0\0\0\0\0\3\0\0"
    + fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045),
    "gamma": b"curv" + struct.pack(">4xIH2x", 1, round(1.8 * 256)),
    "table": b"curv" + struct.pack(">4xI256H", 256, *(round(n**2 / 255 * 257) for n in range(256))),
}


def profile_of(curve):
    tags = {b"wtpt": b"XYZ \0\0\0\0" + fixed(0.9642, 1, 0.8249)}
    for color, primary in zip((b"r", b"g", b"b"), P3, strict=True):
        tags |= {color + b"XYZ": b"XYZ \0\0\0\0" + fixed(*primary), color + b"TRC": CURVES[curve]}
    table, body = struct.pack(">I", len(tags)), b""
    for name, data in tags.items():
        table += struct.pack(">4sII", name, 132 + 12 * len(tags) + len(body), len(data))
        body += data
    return struct.pack(">I", 128 + len(table + body)) + SRGB.tobytes()[4:128] + table + body


def by_little_cms(path, profile):
    with Image.open(path) as image:
        return np.asarray(ImageCms.profileToProfile(image, io.BytesIO(profile), SRGB), int)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_a_matrix_profile_converts_color_and_leaves_data(tmp_path, suffix, curve):
    options = {"icc_profile": profile_of(curve), "lossless": True, "subsampling": 0}
    path = save(tmp_path / f"a_color.{suffix}", PIXELS, **options)
    save(tmp_path / "a_orm.png", PIXELS, **options)
    textures, expected = loaded(tmp_path), by_little_cms(path, profile_of(curve))
    assert np.abs(upright(textures) - expected).max() <= 2
    assert textures.maps["color"].origin is None
    assert np.array_equal(upright(textures, "roughness")[..., 0], PIXELS[..., 1])


def test_sprites_are_converted_too(tmp_path):
    path = save(tmp_path / "a.png", PIXELS, icc_profile=profile_of("parametric"))
    stack = finish(read_patterns([path], SheetOptions(cut="none")))
    shown = 255 * linear_to_srgb(stack.pixels[0, ::-1, :, :3])
    assert np.abs(shown - by_little_cms(path, profile_of("parametric"))).max() <= 2


def with_chunks(path, pixels, **chunks):
    data = save(path, pixels).read_bytes()
    added = b"".join(png_chunk(name.encode(), value) for name, value in chunks.items())
    path.write_bytes(data[:33] + added + data[33:])
    return path


def test_the_color_chunks_of_a_png(tmp_path):
    path, linear = tmp_path / "a.png", struct.pack(">I", 100_000)
    shown = upright(loaded(with_chunks(path, PIXELS, gAMA=linear))).astype(int)
    assert np.abs(shown - from_normalized(linear_to_srgb(PIXELS / 255), np.uint8)).max() <= 1
    p3 = by_little_cms(save(path, PIXELS), profile_of("parametric"))
    points = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
    for chunks in ({"cICP": bytes([12, 13, 0, 1])}, {"cHRM": points}):
        assert np.abs(upright(loaded(with_chunks(path, PIXELS, **chunks))) - p3).max() <= 2
    for chunks in ({"gAMA": struct.pack(">I", 45455)}, {"sRGB": b"\0", "gAMA": linear}):
        assert loaded(with_chunks(path, PIXELS, **chunks)).maps["color"].origin


def test_srgb_is_left_as_it_is_and_any_other_profile_is_noted(tmp_path):
    by_table = profile_of("gamma").replace(b"rXYZ", b"A2B0")
    for profile, count in ((SRGB.tobytes(), 0), (by_table, 1), (b"not a profile", 1)):
        textures = loaded(save(tmp_path / "a.png", PIXELS, icc_profile=profile))
        assert textures.maps["color"].origin
        assert sum("profile that cannot be applied" in n for n in textures.notes) == count


def test_an_exr_in_acescg(tmp_path):
    acescg = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
    red = {
        name: np.full((4, 4), v) for name, v in zip("RGB", (0.6131, 0.0702, 0.0206), strict=True)
    }
    shown = upright(loaded(write_exr(tmp_path / "a.exr", red, acescg)))
    assert np.abs(shown - (1, 0, 0)).max() < 0.002
