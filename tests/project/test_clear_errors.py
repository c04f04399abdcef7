"""Running out of memory, and a damaged `atlas` key, each give one clear message."""

import json

import bpy
import numpy as np
import pytest
from support import stored_bakes

from wang_textures.wang_addon import api
from wang_textures.wang_addon.bake.kinds import kind_of
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.sources import load


@pytest.fixture
def no_memory(monkeypatch):
    monkeypatch.setattr(load, "decode", lambda *_, **__: np.empty(1 << 60, np.uint8))


@pytest.mark.parametrize("command", [["inspect"], ["bake", "-obake"], ["pattern", "tiles", "-ox"]])
def test_a_command_runs_out_of_memory(hills_folder, no_memory, monkeypatch, capsys, command):
    monkeypatch.chdir(hills_folder.parent)
    assert main([*command, str(hills_folder)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "ran out of memory" in line


@pytest.mark.blender
def test_an_operator_runs_out_of_memory(addon, hills_folder, no_memory):
    bpy.ops.mesh.primitive_plane_add()
    with pytest.raises(RuntimeError, match=r"^Error: The computer ran out of memory"):
        addon.new_material(directory=str(hills_folder))
    assert not bpy.data.materials


@pytest.mark.parametrize("archive", [1, 2, "2_final"])
def test_a_damaged_atlas_key_is_named(tmp_path, archive):
    uses = (
        kind_of,  # all that the panel asks goes through this
        lambda bake: api.render(bake, size=2),
        lambda bake: api.export(bake, tmp_path / "out", format="glsl"),
        lambda bake: api.export(bake, tmp_path / "out.blend"),
    )
    for folder in stored_bakes(archive, tmp_path):
        path = folder / "bake.json"
        manifest = json.loads(path.read_bytes())
        wrongs = [True, False, 0, 1.5, "", "x", [], [1], {}]
        for wrong in wrongs + [None, {"cell": 1}] * bool(manifest["layout"].get("atlas")):
            manifest["layout"]["atlas"] = wrong
            path.write_text(json.dumps(manifest), "utf-8")
            for use in uses:
                with pytest.raises(InputError, match="is damaged"):
                    use(api.load_bake(folder))
