"""The large seamless set: that it wraps with its design whole, and what its files hold."""

import json

import bpy
import numpy as np
import pytest
from designs import designed
from image_files import noise
from models import primitive
from samples import bricks, flagstones, gravel, planks
from scenes import hills
from support import baked, color_set, psnr, stored_bakes

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.files.decode import decode
from wang_textures.wang_addon.sources.files.headers import read_header
from wang_textures.wang_addon.sources.files.listing import SourceFile


def exported(bake, folder, **settings):
    wang_textures.export(bake, folder, format="tile", **settings)
    return files_in(folder)


def files_in(folder):
    """By the last word of their names."""
    files = {path.stem.rpartition("_")[2]: SourceFile(path) for path in folder.glob("*.png")}
    return {word: decode(file, read_header(file), word == "Color") for word, file in files.items()}


def assert_wraps(raster):
    """The step across each edge is no larger than those inside."""
    pixels = raster.pixels.astype(float)
    for axis in (0, 1):
        steps = np.abs(pixels - np.roll(pixels, 1, axis)).mean((1 - axis, 2))
        assert steps[0] <= 1.05 * steps[1:].max()


def halved(red, on_stone):
    """The share of texels at which a stone of `masonry` changes color with no joint."""
    changes = [
        on_stone & np.roll(on_stone, 1, axis) & (np.abs(red - np.roll(red, 1, axis)) > 0.02)
        for axis in (0, 1)
    ]
    return changes[0] | changes[1]


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    return baked(gravel(96, 128), tmp_path_factory.mktemp("b"), layout="free")


@pytest.fixture(scope="module")
def pbr(tmp_path_factory):
    textures = hills()
    textures.maps["alpha"] = Raster(noise(64, 64, 1))
    textures.maps["metallic"] = Raster(255 - textures.maps["roughness"].pixels)
    return baked(textures, tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


def test_a_tile_is_the_material_itself_inside_and_never_repeats(ground, tmp_path):
    (color,) = exported(ground, tmp_path, span=3, seed=5).values()
    assert (color.width, color.height) == (384, 288)
    assert_wraps(color)
    endless = wang_textures.render(ground, span=3, size=384, seed=5)[::-1]
    assert psnr(color.linear()[48:-48, 64:-64], endless[48:-48, 64:-64]) > 45
    gray = color.linear().mean(-1)
    gray -= gray.mean()
    likeness = np.fft.irfft2(np.abs(np.fft.rfft2(gray)) ** 2)
    assert likeness[20:-20, 20:-20].max() < 0.3 * likeness[0, 0]


@pytest.mark.parametrize("layout", ["free", "plain"])
def test_variation_leaves_no_step_in_tone(tmp_path, layout):
    """The source is nearly flat, so that it hides nothing."""
    pixels = gravel(64, 64).maps["color"].pixels // 16 + 120
    bake = baked(color_set(pixels), tmp_path / "bake", layout="free")
    bake.layout["ranges"] = {"colors": [[0.3] * 3, [0.0] * 3], "roughness": [0, 0]}
    if layout == "plain":
        bake.layout.update(kind="plain", turns=None)
    tone = exported(bake, tmp_path / "tile", variation=1)["Color"].pixels.mean(-1)
    assert tone.std() > 8
    for axis in (0, 1):
        assert np.abs(tone - np.roll(tone, 1, axis)).max() < 10


@pytest.mark.parametrize(
    ("name", "layout"),
    [("chequer", "pattern"), ("lanes", "auto"), ("ornament", "fixed"), ("herringbone", "pattern")],
)
def test_a_design_runs_on_across_the_edges(tmp_path, name, layout):
    textures, mask = designed(name, 1, 128)
    bake = baked(textures, tmp_path / "bake", layout=layout)
    color = exported(bake, tmp_path / "tile", span=2.3)["Color"]
    assert (color.width, color.height) == (256, 256)
    assert_wraps(color)
    assert (
        abs(np.corrcoef(color.pixels.mean(-1).ravel(), np.tile(mask, (2, 2)).ravel())[0, 1]) > 0.9
    )


@pytest.mark.parametrize(
    ("source", "layout"), [(bricks, "rows"), (planks, "rows"), (flagstones, "stones")]
)
def test_no_more_stones_are_halved_than_in_the_material(tmp_path, source, layout):
    bake = baked(source(128), tmp_path / "bake", layout=layout)
    maps = exported(bake, tmp_path / "tile", span=2)
    tile = halved(maps["Color"].linear()[..., 0], maps["Height"].linear()[..., 0] > 0.78)
    red, height = (wang_textures.render(bake, map=m, span=2)[..., 0] for m in ("color", "height"))
    endless = halved(red, height > 0.78)
    assert tile.mean() <= 1.3 * endless[1:, 1:].mean() + 5e-4


@pytest.mark.parametrize("mapping", ["hash", "index"])
def test_wang_tiles_close_without_any_blend(tmp_path, mapping):
    bake = baked(gravel(64, 64), tmp_path / "bake", method="wang", mapping=mapping)
    (width, height), pack = bake.layout["tile_size"], bake.raster("color").pixels.astype(int)
    color = exported(bake, tmp_path / "tile", span=3)["Color"]

    def tiles(pixels):
        return pixels.reshape(-1, height, pixels.shape[1] // width, width, 3).swapaxes(1, 2)

    laid = tiles(color.pixels).reshape(-1, 1, 1, height, width, 3)
    misfits = np.abs(laid - tiles(pack)).max((3, 4, 5))
    assert misfits.min((1, 2)).max() <= 1
    assert len(np.unique(misfits.reshape(len(laid), -1).argmin(1))) > 3


def test_sprites_do_not_tint_the_flat_ground_around_them(tmp_path):
    (folder,) = (found for found in stored_bakes(1, tmp_path) if found.name == "slices")
    pixels = exported(folder, tmp_path / "tile", span=2, size=192)["Color"].pixels.astype(int)
    off = np.abs(pixels - np.median(pixels, (0, 1))).max(-1)
    assert (off <= 1).sum() > 0.9 * (off < 20).sum()


def test_every_texture_of_format_1_wraps(tmp_path):
    for folder in stored_bakes(1, tmp_path):
        if folder.name in ("atlas", "courses", "free", "stones", "wang_index_corners", "tiles"):
            assert_wraps(
                exported(folder, folder.with_name("tile") / folder.name, span=2, size=96)["Color"]
            )


def test_the_files_are_read_back_as_the_set_that_they_are(pbr, tmp_path, capsys):
    flags = ["--span=1", "--packing=orm", "--normal-convention=directx"]
    assert main(["export", str(pbr.folder), "--format=tile", f"-o{tmp_path}", *flags]) == 0
    files, source = files_in(tmp_path), hills().maps
    assert set(files) == {"Color", "NormalDX", "Height", "ORM"}
    assert (files["Color"].pixels[..., :3] == source["color"].pixels).all()
    assert (files["Color"].pixels[..., 3:] == noise(64, 64, 1)).all()
    assert (files["Height"].pixels[..., :1] == source["height"].pixels).all()
    assert (files["NormalDX"].pixels[..., 1] == 255 - source["normal"].pixels[..., 1]).all()
    rough = source["roughness"].pixels
    assert (files["ORM"].pixels[..., :3] == np.dstack([rough | 255, rough, 255 - rough])).all()
    capsys.readouterr()
    main(["inspect", str(tmp_path), "--json"])
    read = json.loads(capsys.readouterr().out)
    assert (read["normal_convention"], read["maps"]["roughness"]["channel"]) == ("directx", "G")


def test_another_packing_replaces_the_files_of_the_last(pbr, tmp_path):
    rough = hills().maps["roughness"].pixels
    mask = exported(pbr, tmp_path, span=1, packing="mask")["MaskMap"].pixels
    assert (mask == np.dstack([255 - rough, rough | 255, rough & 0, 255 - rough])).all()
    separate = exported(pbr, tmp_path, span=1, size=32)
    assert set(separate) == {"Color", "NormalGL", "Height", "Roughness", "Metallic"}
    assert json.loads((tmp_path / "export.json").read_text())["size"] == [32, 32]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"span": 0.5}, "from 1 to 64"),
        ({"span": "wide"}, "from 1 to 64"),
        ({"size": 8}, "from 16 to"),
        ({"size": 16}, "16 × 12 pixels"),
        ({"packing": "rma"}, "separate, orm, mask"),
        ({"rotation": 1}, "would not wrap"),
        ({"filter": "none"}, "use osl or glsl"),
        ({"varation": 1}, "no input 'varation'"),
        ({"format": "glsl", "span": 2}, "use tile"),
    ],
)
def test_a_wrong_setting_writes_nothing(ground, tmp_path, settings, words):
    with pytest.raises(wang_textures.InputError, match=words):
        wang_textures.export(ground, tmp_path / "tile", **{"format": "tile", **settings})
    assert not any(tmp_path.iterdir())


@pytest.mark.blender
def test_the_button_exports_the_material_as_it_is_set(addon, ground, tmp_path):
    (material,) = wang_textures.apply_material(ground, primitive("plane"))
    inputs = texture_node(material).inputs
    inputs["Seed"].default_value, inputs["Variation"].default_value = 3, 0.5
    assert addon.export_tile(directory=str(tmp_path / "a"), span=2, size=64) == {"FINISHED"}
    expected = exported(ground, tmp_path / "b", span=2, size=64, seed=3, variation=0.5)
    assert (files_in(tmp_path / "a")["Color"].pixels == expected["Color"].pixels).all()
    bpy.context.object.active_material = None
    assert not addon.export_tile.poll()
