"""Running out of memory gives one clear message."""

import bpy
import numpy as np
import pytest

from wang_textures.wang_addon.cli import main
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
