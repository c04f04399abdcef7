"""`convert` and `apply` never damage a scene, or a file that is not one."""

import sys
from pathlib import Path

import bpy
import pytest
import zstandard
from materials import tiled
from samples import gravel
from support import write_set

from wang_textures.wang_addon.cli import main

pytestmark = pytest.mark.blender


@pytest.fixture(params=["convert", "apply"])
def run(request, empty_file, wang_bake, tmp_path, monkeypatch, capsys):
    """Run the command on a compressed scene.blend, and return its status and its errors."""
    monkeypatch.chdir(tmp_path)
    name = tiled(tmp_path).object.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"), compress=True)
    words = ["convert", "--method=wang"]
    if request.param == "apply":
        words = ["apply", str(wang_bake.folder)]

    def command(output):
        status = main([*words, "scene.blend", "--object", name, "-o", output])
        return status, capsys.readouterr().err

    return command


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_file_of_another_kind_is_not_replaced(run):
    Path("notes.txt").write_text("mine")
    before = contents()
    for output in ("notes.txt", "new.png", next(Path().rglob("*.png"))):
        status, error = run(str(output))
        assert (status, "End the name in .blend" in error) == (2, True)
    assert contents() == before


def test_a_newer_blenders_file_is_refused(run):
    for header, version in ((b"BLENDER-v909", "9.9"), (b"BLENDER17-01v1002", "10.2")):
        for data in (header + b"REND", zstandard.compress(header + b"REND" * 99)):
            Path("scene.blend").write_bytes(data)
            status, error = run("out.blend")
            assert (status, f"Blender or bpy {version} or later" in error) == (2, True)
    assert not Path("out.blend").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_one_error_and_loses_nothing(run):
    import resource

    assert run("out.blend") == (0, "")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load("out.blend", link=True) as (found, _):
        assert found.materials  # which seeks through the sealed file
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    size = Path("out.blend").stat().st_size
    for room in (5000, size // 2, size - 3000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            status, error = run("out.blend")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (status, error.count("\n")) == (2, 1)
        assert error.startswith("wang-textures: Cannot write")
        assert contents() == before


def test_the_demo_leaves_another_bake_alone(tmp_path, capsys):
    source = write_set(gravel(64, 64), tmp_path / "source")
    assert main(["bake", str(source), "--method=wang", f"-o{tmp_path / 'bake'}"]) == 0
    assert main(["demo", f"-o{tmp_path}"]) == 2
    assert "holds another bake" in capsys.readouterr().err
