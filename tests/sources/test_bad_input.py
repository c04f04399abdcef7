import io
import json
import re
import struct
import zipfile

import bpy
import numpy as np
import pytest
from image_files import loaded, noise, png_chunk, save, write_hdr, write_tiff
from support import baked, color_set, write_image

from wang_textures.wang_addon import api
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core import limits
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources.files import decode


@pytest.fixture
def refusal(tmp_path, capfd):
    """Runs `bake`, checks the promises that every error keeps, and returns the message."""

    def run(source, *flags):
        before = sorted(tmp_path.rglob("*"))
        assert main(["bake", str(source), "-o", str(tmp_path / "out" / "bake"), *flags]) == 2
        (message,) = capfd.readouterr().err.splitlines()
        assert sorted(tmp_path.rglob("*")) == before
        return message

    return run


@pytest.fixture
def no_decoding(monkeypatch):
    monkeypatch.setattr(decode, "_through_blender", lambda data: pytest.fail("it was decoded"))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    pixels = noise(40, 40, 3)
    return [
        *(save(folder / f"a.{end}", pixels) for end in ("png", "jpg", "tif", "tga", "webp", "bmp")),
        save(folder / "progressive.jpg", pixels, progressive=True),
        save(folder / "rle.tga", pixels, compression="tga_rle"),
        save(folder / "lzw.tif", pixels, compression="tiff_lzw"),
        write_hdr(folder / "a.hdr", 1 + noise(40, 40, 3, dtype=np.float32)),
        write_image(folder / "a", noise(40, 40, 3, dtype=np.float32)),
    ]


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("a.png", None, "does not exist"),
        ("a.png", b"", "is empty"),
        ("a.jpg", b"<html>404</html>", "not an image"),
        ("a.tga", b"just some notes about textures", "not an image"),
        ("a.txt", b"notes", "not an image"),
        ("a.png", b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        ("a.zip", b"PK\3\4 cut short", "damaged"),
        ("line\nbreak.png", b"", "is empty"),
    ],
)
def test_files_that_are_not_images(tmp_path, refusal, name, contents, cause):
    if contents is not None:
        (tmp_path / name).write_bytes(contents)
    message = refusal(tmp_path / name)
    assert name.replace("\n", "\\n") in message
    assert cause in message


def test_a_folder_with_no_images(tmp_path, refusal):
    (tmp_path / "notes.txt").write_text("nothing")
    assert f"no images to use in {tmp_path}" in refusal(tmp_path)


@pytest.mark.blender
def test_truncated_files_of_every_format(tmp_path, refusal, samples):
    for sample in samples:
        data = sample.read_bytes()
        for length in (20, len(data) // 2, len(data) - 40):
            (tmp_path / sample.name).write_bytes(data[:length])
            message = refusal(tmp_path / sample.name)
            assert sample.name in message
            assert "truncated" in message


def test_a_damaged_map_is_not_quietly_left_out(tmp_path, refusal):
    save(tmp_path / "a_color.png", noise(32, 32, 3))
    path = save(tmp_path / "a_roughness.png", noise(32, 32))
    data = path.read_bytes()
    path.write_bytes(data[:500] + bytes(20) + data[520:])
    assert "a_roughness.png is truncated or damaged" in refusal(tmp_path)


@pytest.mark.blender
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_pixels_that_are_not_numbers(tmp_path, refusal, value):
    values = noise(8, 8, 3, dtype=np.float32)
    values[2, 3, 1] = value
    for path in (write_image(tmp_path / "a", values), write_tiff(tmp_path / "a.tif", values)):
        assert f"{path.name} has NaN or infinite values in 1 of" in refusal(path)


def png_claiming(path, width, height):
    header = png_chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8, 2))
    path.write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", b"") + png_chunk(b"IEND", b"")
    )
    return path


def test_too_many_pixels_are_refused_from_the_header(tmp_path, refusal, no_decoding, monkeypatch):
    assert "16385 × 2 pixels, and the limit is 16384" in refusal(
        png_claiming(tmp_path / "a.png", 16385, 2)
    )
    monkeypatch.setattr(limits, "installed_memory", lambda: 2 * limits.GB)
    assert "GB of memory" in refusal(png_claiming(tmp_path / "a.png", 16384, 16384))


@pytest.mark.parametrize("method", ["auto", "wang"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (9, 9), (33, 47), (4, 16384), (500, 7)])
def test_any_size_within_the_limit_bakes(tmp_path, shape, method):
    path = save(tmp_path / "a.png", 100 + noise(*shape, 3) // 16)
    bake = api.bake(path, tmp_path / "bake", method=method)
    assert bake.source_size == shape[::-1]
    assert api.render(bake, span=2, size=16).mean() == pytest.approx(0.15, abs=0.025)


def test_a_zip_that_unpacks_too_large(tmp_path, refusal, no_decoding):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a_color.png", b"")
        archive.filelist[0].file_size = 17 * limits.GB
    assert "unpacks to 17.0 GB, and the limit is 16 GB" in refusal(tmp_path / "a.zip")


def test_a_zip_with_a_damaged_entry_or_a_password(tmp_path, refusal):
    image = save(tmp_path / "a.png", noise(32, 32, 3)).read_bytes()
    for flags, cause in ((0, "damaged"), (1, "password")):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("a.png", image)
            archive.filelist[0].flag_bits |= flags
        (tmp_path / "a.zip").write_bytes(stream.getvalue().replace(image[900:910], bytes(10)))
        assert cause in refusal(tmp_path / "a.zip")


def test_a_zips_entries_are_never_written_anywhere(tmp_path, monkeypatch):
    image = save(tmp_path / "a.png", noise(8, 8, 3)).read_bytes()
    inner = tmp_path / "downloads"
    inner.mkdir()
    monkeypatch.chdir(inner)
    with zipfile.ZipFile(inner / "a.zip", "w") as archive:
        archive.writestr("../a_color.png", image)
        archive.writestr("..\\a_ao.png", image)
        archive.writestr(str(tmp_path / "notes.txt"), "")
    before = sorted(tmp_path.rglob("*"))
    assert list(loaded(inner / "a.zip").maps) == ["color", "ao"]
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.blender
@pytest.mark.parametrize("name", ["a \"b\" 'c' \\ z", "a\n#error * b z", "é\udcff煉" * 20 + "z"])
def test_awkward_names_stay_text(tmp_path, capfd, empty_file, name):
    try:
        source = save(tmp_path / "set" / f"{name}_color.png", noise(16, 16, 3))
    except (OSError, UnicodeError):
        pytest.skip("this file system does not allow the name")
    assert main(["inspect", str(source), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["maps"]["color"]["file"] == source.name
    assert main(["inspect", str(source)]) == 0
    assert main(["bake", str(source), "-o", str(tmp_path / "bake")]) == 0
    bake = api.load_bake(tmp_path / "bake")
    assert bake.name == name.replace("\udcff", "\ufffd")
    material = api.create_material(bake)
    labels = [block.name for block in (material, *bpy.data.images, *bpy.data.node_groups)]
    assert material.name[0] == name[0]
    assert all(label.isprintable() for label in labels)


@pytest.mark.parametrize("language", ["osl", "glsl"])
def test_a_name_cannot_become_code(tmp_path, language):
    name = 'a */ STRAY1 /*\nSTRAY2 " STRAY3 \r STRAY4 \\'
    bake = baked(color_set(noise(16, 16, 3), name), tmp_path / "bake")
    assert api.load_bake(bake.folder).name == name
    api.export(bake, tmp_path / "out", format=language)
    texts = [path.read_bytes().decode() for path in (tmp_path / "out").glob(f"*.{language}")]
    assert texts
    for text in texts:
        assert not re.search(r"\\\r?\n", text), "a comment or string runs into the next line"
        code = re.sub(r'(?s)//[^\r\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', "", text)
        assert not re.search(r"(?i)\bstray\d", code)


def test_settings_and_pictures_that_would_not_fit_in_memory(
    tmp_path, refusal, wang_bake, monkeypatch
):
    source = save(tmp_path / "a.png", noise(64, 64, 3))
    monkeypatch.setattr(limits, "installed_memory", lambda: 2 * limits.GB)
    flags = ["--method", "wang", "--colors", "4", "4", "--tile-size", "16384", "16384"]
    assert re.search("16384|memory", refusal(source, *flags))
    for size, cause in ((16384, "GB of memory"), (10**6, "16384 a side")):
        with pytest.raises(InputError, match=cause):
            api.render(wang_bake, size=size)
