"""The command line, from a folder of maps to pictures and .blend files."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from PIL import Image
from support import ROOT

import wang_textures
from wang_textures.wang_addon.cli import main


def run(*words):
    return main([str(word) for word in words])


def test_bake_shows_progress_and_render_draws_the_top_row_up(
    cobble_folder, cobble_set, tmp_path, capsys
):
    assert run("bake", cobble_folder, "-o", tmp_path / "made", "--pack", "--colors", 1, 1) == 0
    assert "0% " in capsys.readouterr().out
    bake = (tmp_path / "made").rename(tmp_path / "moved")
    for role in ("color", "normal", "height"):
        view = ("--map", role, "--span", 1, "--size", 256)
        assert run("render", bake, "-o", tmp_path / "map.png", *view) == 0
        expected = cobble_set.maps[role].pixels[::-1].squeeze()
        assert np.array_equal(np.asarray(Image.open(tmp_path / "map.png")), expected)


def test_render_averages_each_pixels_footprint(wang_bake):
    full = wang_textures.render(wang_bake, span=2, size=512)
    reduced = wang_textures.render(wang_bake, span=2, size=128)
    assert np.abs(reduced - full.reshape(128, 4, 128, 4, 3).mean((1, 3))).max() < 1e-4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["bake", "{source}", "-o", "{out}", "--colors", "5", "2"], "from 1 to 4"),
        (["bake", "{source}", "-o", "{out}", "--variety", "nan"], "from 0 to 1"),
        (["bake", "{source}", "-o", "{out}", "--seed", "-1"], "0 or more"),
        (["bake", "{source}", "-o", "{out}", "--method", "hex"], "invalid choice"),
        (
            ["bake", "{source}", "-o", "{out}", "--method", "wang", "--tile-size", "9000", "9000"],
            "smaller tiles",
        ),
        (["bake", "{source}", "-o", "{out}", "--method", "patches", "--corners"], "Wang tiles"),
        (["render", "{bake}", "-o", "{out}.png", "--map", "emission"], "no emission map"),
        (["render", "{source}", "-o", "{out}.png"], "not a bake"),
        (["demo", "-o", "{out}", "--size", "3"], "64 to 8192"),
    ],
)
def test_bad_input_is_one_message_and_status_2(
    words, cause, cobble_folder, wang_bake, tmp_path, capfd
):
    paths = {"source": cobble_folder, "bake": wang_bake.folder, "out": tmp_path / "out"}
    assert run(*(word.format(**paths) for word in words)) == 2
    (message,) = capfd.readouterr().err.splitlines()
    assert cause in message
    assert not list(tmp_path.iterdir())


def test_help_loads_neither_numpy_nor_bpy():
    check = (
        "import contextlib, sys; from wang_textures.wang_addon.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert not {'numpy', 'bpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-P", "-c", check], check=True, capture_output=True)


def test_the_public_api_is_what_the_manual_lists():
    from wang_textures.wang_addon import api

    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    listed = [
        line.split("`")[1].partition("(")[0]
        for line in manual.splitlines()
        if line.startswith("| `")
    ]
    assert sorted(listed) == sorted(api.__all__)
    assert all(getattr(wang_textures, name) is getattr(api, name) for name in listed)


@pytest.mark.blender
def test_demo_writes_a_picture_and_a_scene_of_stock_nodes(tmp_path, empty_file):
    assert run("demo", "-o", tmp_path, "--size", 128) == 0
    picture = np.asarray(Image.open(tmp_path / "demo.png"))
    assert picture.shape == (64, 128, 3)
    assert min(half.std() for half in np.hsplit(picture[20:], 2)) > 5
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "demo.blend"))
    assert {"Cobbles", "Plain Tiling"} <= set(bpy.data.materials.keys())
    assert all(image.packed_file for image in bpy.data.images if image.type == "IMAGE")
