"""The sheet of layouts, from the command line and the API."""

import json

import numpy as np
from PIL import Image

import wang_textures
from wang_textures.wang_addon.cli import main


def test_the_first_candidate_is_what_bake_makes_and_each_has_a_column(
    cobble_folder, tmp_path, capsys
):
    sheet = tmp_path / "sheet.png"
    assert main(["compare", str(cobble_folder), "-o", str(sheet), "--json"]) == 0
    candidates = json.loads(capsys.readouterr().out)["candidates"]
    layouts = [one["layout"] for one in candidates]
    assert "plain" in layouts[1:]
    assert [one["chance"] for one in candidates] == sorted(
        (one["chance"] for one in candidates), reverse=True
    )
    automatic = wang_textures.bake(cobble_folder, tmp_path / "automatic")
    chosen = wang_textures.bake(cobble_folder, tmp_path / "chosen", layout=layouts[0])
    assert np.array_equal(*(wang_textures.render(one, size=96) for one in (automatic, chosen)))
    columns = np.split(np.asarray(Image.open(sheet))[-520:], len(layouts), axis=1)
    assert all(column.shape[1] == 520 for column in columns)
    assert np.mean(columns[0] != columns[layouts.index("plain")]) > 0.5


def test_the_sheet_never_replaces_a_source(tmp_path, capsys):
    source = tmp_path / "sand.png"
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8)).save(source)
    before = source.read_bytes()
    assert main(["compare", str(source), "-o", str(source)]) == 2
    assert "is a source" in capsys.readouterr().err
    assert source.read_bytes() == before
    assert "plain" in [one.layout for one in wang_textures.compare(source)]
    assert list(tmp_path.iterdir()) == [source]
