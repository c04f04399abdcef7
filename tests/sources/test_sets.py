"""Sets whose names say too little or too much, read by the command and by the panel."""

import json

import bpy
import numpy as np
import pytest
from image_files import hills_of, loaded, noise, opengl_normals, save, upright, zip_bytes
from PIL import Image

from wang_textures.shader_nodes.images.raster import from_normalized, to_normalized
from wang_textures.wang_addon.bake.batch import find_jobs
from wang_textures.wang_addon.blender.material.stored import described_bake, texture_node
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core import limits
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources.naming.find import SeveralSets, find_maps
from wang_textures.wang_addon.sources.options import SourceOptions

SIZE = 48
GRAY, OTHER = hills_of(SIZE), hills_of(SIZE, seed=1)
ZERO, ONE = np.zeros_like(GRAY), np.ones_like(GRAY)
COLOR = (0.5 + 0.4 * OTHER + 0.1 * noise(SIZE, SIZE, dtype=np.float32))[..., None] * (0.8, 0.5, 0.3)
NORMAL = opengl_normals(GRAY)
GLOSS_IN_ALPHA = np.dstack([ZERO, ZERO, ZERO, GRAY])
HOLES = np.median(GRAY) < GRAY
GROUT = (np.mgrid[:SIZE, :SIZE] % 16 > 0).all(0)
LEAF = np.hypot(*np.mgrid[:SIZE, :SIZE] - SIZE / 2) < SIZE / 3
#: For each file, its pixels and how it is to be read: "role", "role:channel", "~" if inverted.
SETS = {
    "pairs": {
        "mud_alb_ht": (np.dstack([COLOR, GRAY]), "color height:A"),
        "mud_nrm_rgh": (np.dstack([NORMAL, OTHER]), "normal roughness:A"),
    },
    "pairs run together": {
        "MudAlbedoSmoothness": (np.dstack([COLOR, GRAY]), "color roughness:A~"),
        "MudNormalHeight": (np.dstack([NORMAL, OTHER]), "normal height:A"),
    },
    "a pair without its alpha": {"a_color": (COLOR, "color"), "a_normal_rough": (NORMAL, "normal")},
    "gloss pair": {
        "a_albedo": (COLOR, "color"),
        "a_metal_smoothness": (GLOSS_IN_ALPHA, "metallic:R roughness:A~"),
    },
    "specular pair": {
        "a_AlbedoTransparency": (COLOR, "color"),
        "a_SpecularSmoothness": (GLOSS_IN_ALPHA, "roughness:A~"),
    },
    "gray pair": {
        "a_col": (COLOR, "color"),
        "a_height_ao": (np.dstack([GRAY, GRAY, GRAY, OTHER]), "height:R ao:A"),
    },
    "three grays": {
        "a_col": (COLOR, "color"),
        "a_rough_ao_height": (np.dstack([GRAY, OTHER, GRAY]), "roughness:R ao:G height:B"),
    },
    "letters": {
        "T_Cliff_2K_D": (COLOR, "color"),
        "T_Cliff_2K_DpR": (np.dstack([GRAY, OTHER, ZERO]), "height:R roughness:G"),
    },
    "blue bump": {"a_color": (COLOR, "color"), "a_BumpMap": (NORMAL, "normal")},
    "gray bump": {"a_color": (COLOR, "color"), "a_BumpMap": (GRAY, "height")},
    "blue bump too": {
        "a_col": (COLOR, "color"),
        "a_nor": (NORMAL, "normal"),
        "a_bump": (NORMAL, ""),
    },
    "single letters": {"T_Wall_A": (COLOR, "color"), "T_Wall_N": (NORMAL, "normal")},
    "engine words": {"a_MainTex": (COLOR, "color"), "a_ddn": (NORMAL, "normal")},
    "unknown color": {"a_base": (COLOR, "color"), "a_nor": (NORMAL, "normal"), "a_x": (GRAY, "")},
    "unknown color and a gray": {"a_base": (COLOR, "color"), "a_rough": (GRAY, "roughness")},
    "unknown color and data": {
        "a_aaa": (np.dstack([GRAY, OTHER, 1 - GRAY]), ""),
        "a_base": (COLOR, "color"),
        "a_normal": (NORMAL, "normal"),
    },
    "no names": {"scan1": (COLOR, "color"), "scan2": (NORMAL, "normal")},
    "strangers": {"front": (COLOR, "color"), "bumpy": (NORMAL, "normal")},
    "a stray normal": {"a_color": (COLOR, "color"), "scan2": (NORMAL, "normal")},
    "a lone normal": {"scan2": (NORMAL, "normal")},
    "lavender paint": {"paint": ((0.9 + 0.1 * GRAY)[..., None] * (0.55, 0.5, 1), "color")},
    "stray digits": {
        "stone-albedo2": (COLOR, "color"),
        "stone-normal2": (NORMAL, "normal"),
        "stone-roughness": (GRAY, "roughness"),
    },
    "versions": {"a_color_v2": (COLOR, "color"), "a_normal_v3": (NORMAL, "normal")},
    "engine mask": {
        "a_Albedo": (COLOR, "color"),
        "a_Mask": (GLOSS_IN_ALPHA, "metallic:R roughness:A~"),
    },
    "engine mask with occlusion": {
        "a_Albedo": (COLOR, "color"),
        "a_Mask": (np.dstack([ZERO, OTHER, ZERO, GRAY]), "metallic:R ao:G roughness:A~"),
    },
    "grout mask": {"a_albedo": (COLOR, "color"), "a_mask": (GROUT, "")},
    "paint mask": {"a_albedo": (COLOR, "color"), "a_mask": (HOLES, "")},
    "soft mask": {"a_albedo": (COLOR, "color"), "a_mask": (GRAY, "")},
    "leaf mask": {"a_albedo": (COLOR, "color"), "a_mask": (LEAF, "alpha")},
    "lace mask": {"a_albedo": (COLOR * HOLES[..., None], "color"), "a_mask": (HOLES, "alpha")},
    "alpha at zero": {"a_color": (np.dstack([COLOR, ZERO]), "color")},
}


def written(folder, files):
    for stem, pixels in files.items():
        save(folder / f"{stem}.png", from_normalized(np.asarray(pixels, float), np.uint8))
    return folder


def case(name, folder):
    """The folder, each role's (file, channel, inverted), and the files that are left out."""
    expected = {}
    for stem, (_, reading) in SETS[name].items():
        for word in reading.split():
            role, _, channel = word.rstrip("~").partition(":")
            expected[role] = (f"{stem}.png", channel or None, word.endswith("~"))
    left_out = [f"{stem}.png" for stem, (_, reading) in SETS[name].items() if not reading]
    return written(folder, {s: pixels for s, (pixels, _) in SETS[name].items()}), expected, left_out


@pytest.mark.parametrize("name", SETS)
def test_the_command_reads_it(tmp_path, capsys, name):
    folder, expected, left_out = case(name, tmp_path / "set")
    assert find_jobs([folder], tmp_path / "out", SourceOptions()) is None
    for sources in ([folder], sorted(folder.iterdir())):
        assert main(["inspect", *map(str, sources), "--json"]) == 0
        shown = json.loads(capsys.readouterr().out)
        maps = {r: (m["file"], m["channel"], m["inverted"]) for r, m in shown["maps"].items()}
        assert (maps, shown["ignored"]) == (expected, left_out)


@pytest.mark.blender
@pytest.mark.parametrize("name", ["pairs", "single letters", "engine mask", "grout mask"])
def test_the_panel_shows_the_same(tmp_path, addon, name):
    folder, expected, left_out = case(name, tmp_path / "set")
    bpy.ops.mesh.primitive_plane_add()
    assert addon.new_material(directory=str(folder)) == {"FINISHED"}
    material = bpy.context.object.active_material
    rows = (row for row in material.wang_textures.maps if row.file)
    channel = {"ALL": None}
    assert {
        r.name: (r.file, channel.get(r.channel, r.channel), r.inverted) for r in rows
    } == expected
    notes = described_bake(texture_node(material)).notes
    assert all(any(note.startswith(f"Left out {file}: ") for note in notes) for file in left_out)


@pytest.mark.parametrize(
    ("first", "second", "normal"),
    [
        ("cloth_col_1_1k", "cloth_col_2_1k", "cloth_nor_gl_1k"),
        ("hide_02_coll2_1k", "hide_02_coll10_1k", "hide_02_nor_gl_1k"),
        ("Tile_COL_VAR1_1K", "Tile_COL_VAR2_1K", "Tile_NRM_1K"),
        ("silk_1k_blue_albedo", "silk_1k_red_albedo", "silk_1k_normal"),
    ],
)
def test_the_first_color_is_used_and_the_others_offered(tmp_path, first, second, normal):
    written(tmp_path, {first: COLOR, second: COLOR[..., ::-1], normal: NORMAL})
    found = find_maps([tmp_path])
    assert (found.maps["color"].file.name, found.resolution) == (f"{first}.png", "1k")
    assert found.variants == [f"{second}.png"]
    assert [note for note in found.notes if f"--map color={second}.png" in note] == found.notes
    other = loaded(tmp_path, maps={"color": f"{second}.png"})
    assert list(other.maps) == ["color", "normal"]
    assert np.abs(to_normalized(upright(other)) - COLOR[..., ::-1]).max() < 0.01


def test_choosing_one_map_keeps_those_that_it_helped_to_find(tmp_path):
    written(tmp_path, {"T_Wall_A": COLOR, "T_Wall_N": NORMAL})
    assert list(loaded(tmp_path, maps={"color": "T_Wall_A.png"}).maps) == ["color", "normal"]


def test_a_library_of_wordless_sets_and_a_photo(tmp_path):
    for asset in ("T_Rock", "T_Wall"):
        written(tmp_path, {f"{asset}_A": COLOR, f"{asset}_N": NORMAL})
    with pytest.raises(SeveralSets, match="T_Rock, T_Wall"):
        find_maps([tmp_path])
    jobs = find_jobs([written(tmp_path, {"sand": COLOR})], tmp_path / "out", SourceOptions())
    assert {job.name: len(job.sources) for job in jobs} == {"T_Rock": 2, "T_Wall": 2, "sand": 1}


def test_bake_names_every_file_that_it_left_out(tmp_path, capsys):
    maps = {"a_color": COLOR, "Normal/a_nor": NORMAL}
    spare = {"a_cavity": GRAY, "a_xyz": GRAY, "a_preview": COLOR, "old/a_height": GRAY}
    folder = written(tmp_path / "set", maps | spare)
    (folder / "a_ao.heic").touch()
    assert main(["bake", str(folder), "-o", str(tmp_path / "bake")]) == 0
    printed = capsys.readouterr().out
    assert "Baked color, normal into" in printed
    assert all(f"Left out {stem}.png: " in printed for stem in spare)
    assert "Left out a_ao.heic: a HEIC image" in printed


@pytest.mark.parametrize("flaw", [254 / 255, 0])
def test_an_opacity_map_is_read_from_where_its_picture_is(tmp_path, flaw):
    nearly_opaque = ONE.copy()
    nearly_opaque[0, 0] = flaw
    for layers in ([HOLES] * 3 + [nearly_opaque], [ONE] * 3 + [HOLES], [HOLES] * 3 + [ZERO]):
        written(tmp_path, {"a_color": COLOR, "a_opacity": np.dstack(layers)})
        assert np.array_equal(upright(loaded(tmp_path), "alpha")[..., 0], 255 * HOLES)


def test_zips_in_a_zip(tmp_path, monkeypatch):
    color = written(tmp_path, {"color": COLOR}).joinpath("color.png").read_bytes()
    inner = zip_bytes({"maps/a_color.png": color, "a.txt": bytes(10_000)})
    (tmp_path / "a.zip").write_bytes(zip_bytes({"a.zip": inner, "a.png": b"a preview"}))
    textures = loaded(tmp_path / "a.zip")
    assert textures.maps["color"].origin.data == color
    assert not any("a.zip" in note for note in textures.notes)
    (tmp_path / "b.zip").write_bytes(zip_bytes({"inner.zip": inner[:-30]}))
    with pytest.raises(InputError, match=r"inner\.zip in .*b\.zip cannot be unzipped"):
        loaded(tmp_path / "b.zip")
    monkeypatch.setattr(limits, "MAX_FILES", 3)
    with pytest.raises(InputError, match="more than 3 files"):
        loaded(tmp_path / "a.zip")


@pytest.mark.parametrize(("encoding", "stored"), [("utf-8", "Pave\u0301"), ("cp437", "Pavé")])
def test_names_that_a_zip_does_not_flag(tmp_path, encoding, stored):
    color = written(tmp_path, {"color": COLOR}).joinpath("color.png").read_bytes()
    name = stored.encode(encoding)
    data = zip_bytes({"?" * len(name) + "_color.png": color})
    (tmp_path / "a.zip").write_bytes(data.replace(b"?" * len(name) + b"_", name + b"_"))
    assert find_maps([tmp_path / "a.zip"]).maps["color"].file.name == "Pavé_color.png"


def tagged(path, values, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    return save(path, from_normalized(values, np.uint8), exif=exif)


def test_a_photo_is_oriented_and_a_seamless_texture_is_not(tmp_path):
    photo = COLOR * np.linspace(0.2, 1, SIZE)[:, None]
    for stored, shown in ((photo, np.rot90(photo)), (COLOR, COLOR)):
        textures = loaded(tagged(tmp_path / "a.png", stored, 8))
        assert np.array_equal(upright(textures), from_normalized(shown, np.uint8))


@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (8, 1)])
@pytest.mark.parametrize("width", [SIZE, 32])
def test_maps_stay_aligned_whether_made_from_the_stored_photo_or_the_shown(
    tmp_path, orientation, turns, width
):
    relief = (GRAY * np.linspace(0.2, 1, SIZE))[:, :width]
    tagged(tmp_path / "a_color.png", np.dstack([relief, relief / 2, relief / 4]), orientation)
    for height, tag in ((relief, 1), (np.rot90(relief, turns), 1), (relief, orientation)):
        tagged(tmp_path / "a_height.png", height, tag)
        textures = loaded(tmp_path)
        assert np.array_equal(upright(textures)[..., :1], upright(textures, "height"))
