import csv
import json
import unicodedata
import zipfile
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from image_files import loaded, noise, save, upright
from support import shared

from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.imaging.encode import encode
from wang_textures.wang_addon.sources.files.listing import SourceFile
from wang_textures.wang_addon.sources.naming.find import SeveralSets, find_maps
from wang_textures.wang_addon.sources.naming.grouping import group
from wang_textures.wang_addon.sources.naming.names import read_name, readings
from wang_textures.wang_addon.sources.options import SourceOptions

#: Each library's way of naming: a template, and the roles that each word stands for.
LIBRARIES = [
    (
        "{asset}_{word}_4k",
        {"diff": "color", "nor_gl": "normal", "rough": "roughness", "metal": "metallic"}
        | {"disp": "height", "arm": "ao roughness metallic"},
    ),
    (
        "{asset}_2K-JPG_{word}",
        {"Color": "color", "NormalDX": "normal", "Roughness": "roughness", "Opacity": "alpha"}
        | {"Metalness": "metallic", "AmbientOcclusion": "ao", "Emission": "emission"},
    ),
    (
        "{asset}_{word}_2K_METALNESS",
        {"COL_VAR1": "color", "NRM16": "normal", "METALNESS": "metallic", "DISP16": "height"},
    ),
    ("{asset}_{word}_3K_SPECULAR", {"COL": "color", "GLOSS": "roughness", "REFL": "specular"}),
    ("{asset}_4K_{word}", {"Albedo": "color", "Normal_LOD0": "normal", "Specular": "specular"}),
    ("T_{asset}_2K_{word}", {"D": "color", "N": "normal", "ORDp": "ao roughness height"}),
    (
        "{asset}_{word}",
        {"Base_Color": "color", "Normal_DirectX": "normal", "Mixed_AO": "ao", "Height": "height"},
    ),
    (
        "{asset}_{word}",
        {"baseColor": "color", "normal": "normal"}
        | {"occlusionRoughnessMetallic": "ao roughness metallic"},
    ),
]
ASSET_WORDS = [
    *("rough", "metal", "normal", "color", "height", "arm", "gloss", "ao", "n", "dx", "flat"),
    *("Brick", "02", "Кирпич", "煉瓦", "straße", "été", "İzmir", "حجر", "it's"),
]
assets = st.lists(st.sampled_from(ASSET_WORDS), min_size=1, max_size=4).map("_".join)
cases = st.sampled_from([str, str.lower, str.upper, str.title, str.swapcase])
separators = st.sampled_from(["_", "-", " ", ".", " - ", "__", "\u3000"])


def folder_of(folder, *names, size=8):
    """Names are judged before any pixel is, so every file is a small PNG, whatever it is called."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        dtype = np.uint16 if "16" in name else np.uint8
        (folder / name).write_bytes(b"".join(encode(noise(size, size, 3, dtype=dtype))))
    return folder


def files_used(*sources, **options):
    found = find_maps(sources, SourceOptions(**options))
    return {role: choice.describe() for role, choice in found.maps.items()}


def test_every_row_of_the_libraries_table(tmp_path):
    with shared("map-names.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for library, members in groupby(rows, lambda row: row["set"]):
        members = list(members)
        folder = folder_of(tmp_path / library, *(row["file"] for row in members))
        expected = {}
        for row in members:
            for role, _, channel in (part.partition("=") for part in row["reading"].split()):
                if role != "ignored":
                    expected[role] = (row["file"], channel or None, row["note"] == "inverted")
        found = find_maps([folder])
        assert {r: (m.file.name, m.channel, m.inverted) for r, m in found.maps.items()} == expected
        assert set(found.ignored) == {row["file"] for row in members if row["reading"] == "ignored"}


@given(st.sampled_from(LIBRARIES), assets, cases, separators, st.data())
def test_any_asset_name_in_any_case_with_any_separator(library, asset, case, separator, data):
    template, words = library
    chosen = data.draw(st.lists(st.sampled_from(list(words)[1:]), min_size=1, unique=True))
    expected = {
        case(template.format(asset=asset, word=word)).replace("_", separator) + ".png": words[word]
        for word in data.draw(st.permutations([next(iter(words)), *chosen]))
    }
    (named,) = group([SourceFile(Path(name)) for name in expected])
    assert {file.name: " ".join(r.roles) for file, r in named.files.items()} == expected
    for file, reading in named.files.items():
        if "normal" in reading.roles and words is LIBRARIES[0][1]:
            assert reading.convention == "opengl", file


@given(st.sampled_from(LIBRARIES), assets, st.sampled_from(["2", "_old", "_metal", "_rough"]))
def test_sets_with_similar_names_stay_apart(library, asset, ending):
    template, words = library
    names = [
        {template.format(asset=stem, word=word) + ".jpg" for word in words}
        for stem in (asset, asset + ending)
    ]
    sets = group([SourceFile(Path(name)) for name in sorted(names[0] | names[1])])
    assert sorted(sorted(f.name for f in one.files) for one in sets) == sorted(map(sorted, names))


@given(
    st.lists(st.text(max_size=12) | st.sampled_from(["_", "nor", "16", "4k", "gl"])).map("".join)
)
def test_any_text_is_a_name(name):
    for reading in readings(name + ".png"):
        assert reading.word in "".join(
            c for c in unicodedata.normalize("NFKC", name + ".png").casefold() if c.isalnum()
        )


@pytest.mark.parametrize(
    "name",
    [
        *("IMG_2041.JPG", "rusty metal.png", "rusty_metal_1k.jpg", "rough.png", "abnormal.png"),
        *("normal brick.png", "speed_bump.jpg", "plan_d.png", "ice_cube.png", "preview.png"),
        *("no_suffix", "rough_wood.jpg", "farm.jpg", "cacao.jpg", ".hidden.png"),
    ],
)
def test_a_lone_image_is_color(tmp_path, name):
    assert files_used(folder_of(tmp_path, name) / name) == {"color": name}


@pytest.mark.parametrize(
    ("name", "role"),
    [("a_nor_gl_1k.exr", "normal"), ("metal_rough_2k.png", "roughness"), ("Height.png", "height")],
)
def test_a_lone_image_can_say_otherwise(tmp_path, name, role):
    assert files_used(folder_of(tmp_path, name)) == {role: name}
    assert list(read_name(name).roles) == [role]


@pytest.mark.parametrize(
    "names",
    [
        ("albedo_rough_metal.png", "normal_rough_metal.png", "roughness_rough_metal.png"),
        ("RoughMetalBaseColor.png", "RoughMetalNormal.png", "RoughMetalRoughness.png"),
        ("rockdiffuse.png", "rocknormal.png", "rockroughness.png"),
        ("煉瓦diff.png", "煉瓦nor.png", "煉瓦rough.png"),
        ("wall.jpg", "wall_n.png", "wall_r.png"),
        ("color.png", "normal.png", "roughness.png"),
        ("wall_color_02.png", "wall_normal_02.png", "wall_roughness_02.png"),
        ("wall_color (1).png", "wall_NormalMap.png", "wall_roughness_16bit.png"),
        ("caf\u00e9_col.png", "cafe\u0301_nrm.png", "CAF\u00c9_RoUgHnEsS.png"),
        ("a_diffuseOriginal.png", "a_normal_final.png", "a_roughness.png"),
        ("Diffuse/a_diff.png", "Normal/a_nor.png", "Roughness/a_rough.png"),
    ],
)
def test_home_made_names(tmp_path, names):
    expected = dict(zip(("color", "normal", "roughness"), names, strict=True))
    assert files_used(folder_of(tmp_path, *names)) == {r: Path(n).name for r, n in expected.items()}


def test_strays_and_previews_are_listed_and_left_out(tmp_path):
    strays = ["Thumbs.db", "._Rock_Color.jpg", "Rock.usdc", "Rock.mtlx", "Rock_PREVIEW.jpg"]
    strays += [
        "Rock.png",
        "Rock_Cavity.jpg",
        "Rock_NormalBump.jpg",
        "Rock_rough_ao.jpg",
        "logo.png",
        "Rock_Height.ktx2",
    ]
    folder_of(tmp_path, "Rock_Color.jpg", "Rock_Normal.jpg")
    for name in strays:
        (tmp_path / name).write_bytes(b"never opened")
    for sources in ([tmp_path], sorted(set(tmp_path.iterdir()))):
        found = find_maps(sources)
        assert list(found.maps) == ["color", "normal"]
        assert sorted(found.ignored) == sorted(strays)
        assert "a KTX texture" in found.ignored["Rock_Height.ktx2"]


def test_a_preview_does_not_stand_in_for_a_missing_color(tmp_path):
    folder_of(tmp_path, "Rock_1K_Normal.png", "Rock_1K_Height.png", size=16)
    save(tmp_path / "Rock.png", noise(8, 8, 4))
    assert list(files_used(tmp_path)) == ["normal", "height"]


@pytest.mark.parametrize(
    "names",
    [
        ("brick_color.png", "brick_normal.png", "stone_color.png"),
        ("brick_color.png", "stone_normal.png"),
        ("brick/color.png", "stone/color.png", "stone/normal.png"),
        ("brick.png", "stone.png"),
    ],
)
def test_two_sets_are_refused_until_one_is_chosen(tmp_path, names):
    with pytest.raises(SeveralSets, match="brick, stone") as refusal:
        find_maps([folder_of(tmp_path, *names)])
    for choice in refusal.value.names:
        found = find_maps([tmp_path], SourceOptions(set_name=choice))
        used = {m.file.relative_name for m in found.maps.values()}
        assert used == {name for name in names if choice in name}


@pytest.mark.parametrize("ending", ["wood.jpg", "wood_color.jpg"])
def test_two_photos_are_not_taken_for_two_maps(tmp_path, ending):
    with pytest.raises(SeveralSets):
        find_maps([folder_of(tmp_path, f"rough_{ending}", f"metal_{ending}")])


def test_files_picked_one_by_one_belong_together_unless_they_clash(tmp_path):
    folder_of(tmp_path, "IMG_7.jpg", "baked_normal.png", "other_normal.png")
    photo, normal, other = (
        tmp_path / n for n in ("IMG_7.jpg", "baked_normal.png", "other_normal.png")
    )
    assert files_used(photo, normal) == {"color": photo.name, "normal": normal.name}
    with pytest.raises(SeveralSets):
        find_maps([photo, normal, other])


@pytest.mark.parametrize("template", ["a_{word}_{tag}.png", "{tag}/a_{word}.png"])
def test_the_highest_resolution_is_used_and_named(tmp_path, template):
    for tag, size in (("1k", 4), ("2k", 8)):
        folder_of(tmp_path, *(template.format(word=w, tag=tag) for w in ("diff", "ao")), size=size)
    found = find_maps([tmp_path])
    assert {m.header.size for m in found.maps.values()} == {(8, 8)}
    assert found.notes == ["Used the 2K files; there is also 1K."]
    assert find_maps([tmp_path], SourceOptions(set_name="1K")).size == (4, 4)


def test_the_deeper_file_wins_whatever_it_is_called(tmp_path):
    save(tmp_path / "a_height.jpg", noise(8, 8))
    save(tmp_path / "a_height.tif", noise(8, 8, dtype=np.uint16))
    assert files_used(tmp_path) == {"height": "a_height.tif"}


def test_packed_maps_are_split_and_gloss_is_inverted(tmp_path):
    packed, gloss = noise(8, 8, 3), noise(8, 8, dtype=np.uint16)
    save(tmp_path / "a_ORM.png", packed)
    textures = loaded(tmp_path)
    for channel, role in enumerate(("ao", "roughness", "metallic")):
        assert np.array_equal(upright(textures, role)[..., 0], packed[..., channel])
        assert textures.maps[role].origin is None
    save(tmp_path / "a_Gloss.png", gloss)
    assert np.array_equal(upright(loaded(tmp_path), "roughness")[..., 0], 65535 - gloss)


def test_the_user_has_the_last_word(tmp_path):
    folder_of(tmp_path, "a_color.png", "a_ao.png", "scan.png", "a_height.png")
    maps = {"gloss": "scan.png:b", "ao": None, "alpha": tmp_path / "a_height.png"}
    assert files_used(tmp_path, maps=maps) == {
        "color": "a_color.png",
        "alpha": "a_height.png",
        "roughness": "scan.png (B, inverted)",
    }
    with pytest.raises(InputError, match="no map called 'shine'"):
        files_used(tmp_path, maps={"shine": "scan.png"})


def test_a_zip_reads_like_its_folder(cobble_folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("scene.blend", "")
        for path in cobble_folder.iterdir():
            archive.write(path, f"textures/{path.name}")
            archive.writestr(f"__MACOSX/textures/._{path.name}", "")
    zipped, plain = loaded(tmp_path / "set.zip"), loaded(cobble_folder)
    assert (zipped.name, list(zipped.maps)) == ("Cobbles", list(plain.maps))
    for role, raster in plain.maps.items():
        assert np.array_equal(zipped.maps[role].pixels, raster.pixels)
        assert zipped.maps[role].origin == raster.origin


def test_inspect_shows_everything(tmp_path, capsys):
    save(tmp_path / "a_diff_1k.png", noise(32, 64, 4))
    save(tmp_path / "a_arm_1k.png", noise(32, 64, 3))
    save(tmp_path / "a_nor_dx_1k.png", np.full((32, 64, 3), (128, 128, 255), np.uint8))
    (tmp_path / "Thumbs.db").touch()
    assert main(["inspect", str(tmp_path), "--json", "--map", "ao=none"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert {role: (m["file"], m["channel"]) for role, m in shown["maps"].items()} == {
        "color": ("a_diff_1k.png", None),
        "alpha": ("a_diff_1k.png", "A"),
        "roughness": ("a_arm_1k.png", "G"),
        "metallic": ("a_arm_1k.png", "B"),
        "normal": ("a_nor_dx_1k.png", None),
    }
    rest = [shown[key] for key in ("normal_convention", "size", "seamless", "ignored")]
    assert rest == ["directx", [64, 32], True, ["Thumbs.db"]]
    assert main(["inspect", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("64 × 32", "a_arm_1k.png (G)", "DirectX", "Thumbs.db"))
