"""What differs on Windows, tried through its paths and code pages; and the .blend1 backup."""

import io
import os
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from image_files import noise, save

from wang_textures.wang_addon import api
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.files import replacing
from wang_textures.wang_addon.core.paths import file_name, shader_path
from wang_textures.wang_addon.core.quiet import captured_output, quiet
from wang_textures.wang_addon.export.folder import export_folder
from wang_textures.wang_addon.sources.files.listing import in_order
from wang_textures.wang_addon.store.bakes import check_destination


@pytest.mark.parametrize("path", ["//textures\\x.png", "//x.png", "C:\\a\\x.png", "/a/x.png"])
def test_a_files_name_from_any_systems_blend(path):
    assert file_name(path) == "x.png"


@pytest.mark.blender
def test_an_image_is_read_by_a_path_with_backslashes(tmp_path, empty_file):
    import bpy

    from wang_textures.wang_addon.blender.images import image_raster

    (tmp_path / "textures").mkdir()
    image = bpy.data.images.load(str(save(tmp_path / "textures" / "x.png", noise(8, 8, 3))))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    image.filepath = "//textures\\x.png"
    assert image_raster(image).width == 8


def test_a_share_is_not_relative_to_the_blend():
    assert shader_path(PureWindowsPath(r"\\server\share\a\b")) == r"\\server\share/a/b"
    assert shader_path(PureWindowsPath(r"C:\a\b")) == "C:/a/b"
    assert shader_path(PurePosixPath("//a/b")) == "/a/b"


@pytest.mark.parametrize("flavor", [PurePosixPath, PureWindowsPath])
def test_every_machine_of_a_farm_has_the_sets_in_one_order(flavor):
    names = ["Zinc", "_old", "ash", "ef", "e\u0301t"]
    assert [path.name for path in in_order(map(flavor, reversed(names)))] == names


def test_a_drive_that_is_not_there(monkeypatch):
    monkeypatch.setattr(Path, "exists", lambda path: False)
    with pytest.raises(InputError, match="drive or network share does not exist"):
        check_destination(Path("Q:/bakes/wall"))


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    """On Windows, tempfile takes a refusal for a clash of names, and tries the next."""
    tries = []

    def refuse(path, *arguments, **options):
        tries.append(path)
        raise PermissionError(13, "Access is denied") if len(tries) < 9 else SystemError

    with monkeypatch.context() as windows:
        windows.setattr("os.open", refuse)
        windows.setattr("tempfile._os", type("os", (), {**vars(sys.modules["os"]), "name": "nt"}))
        with pytest.raises(InputError, match="Access is denied"):
            check_destination(tmp_path / "bake")
    assert len(tries) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_an_export_is_written_with_its_folders_permissions(tmp_path):
    with export_folder(tmp_path / "out", {"shader": "a.osl"}) as scratch:
        assert scratch.stat().st_mode == (tmp_path / "out").stat().st_mode


def test_output_redirected_in_a_legacy_code_page(tmp_path, monkeypatch):
    source = save(tmp_path / "śnieg.png", noise(16, 16, 3))
    for words in (["inspect", source], ["bake", source, "-o", tmp_path / "śnieg"]):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp437"))
        assert main(list(map(str, words))) == 0
        sys.stdout.flush()
        assert b"\\u015bnieg" in sys.stdout.buffer.getvalue()


class Console(io.RawIOBase):
    """Like Python's stream in a Windows console, it fails while its descriptor leads elsewhere."""

    def __init__(self, descriptor):
        self.descriptor, self.console, self.shown = descriptor, os.fstat(descriptor), b""

    def writable(self):
        return True

    def write(self, data):
        if not os.path.samestat(os.fstat(self.descriptor), self.console):
            raise OSError(22, "Incorrect function")
        self.shown += bytes(data)
        return len(data)


@pytest.mark.parametrize("silenced", [quiet, captured_output])
def test_output_is_silenced_in_a_console(monkeypatch, silenced):
    consoles = {"stdout": Console(1), "stderr": Console(2)}
    for name, console in consoles.items():
        stream = io.TextIOWrapper(io.BufferedWriter(console), "utf-8", line_buffering=True)
        monkeypatch.setattr(sys, name, stream)
    with silenced() as output:
        print("śnieg")
        print("warning", file=sys.stderr)
        os.write(1, b"C\n")
    print("after")
    assert [console.shown.strip() for console in consoles.values()] == [b"after", b""]
    assert not output or set(output.getvalue().split()) == {"śnieg", "warning", "C"}


@pytest.mark.blender
def test_export_and_apply_keep_the_file_that_they_replace(tmp_path, wang_bake, empty_file):
    import bpy

    scene, output = tmp_path / "scene.blend", tmp_path / "a.blend"
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(scene), copy=True)
    output.write_bytes(b"earlier work")
    api.export(wang_bake, output)
    assert (tmp_path / "a.blend1").read_bytes() == b"earlier work"
    exported = output.read_bytes()
    assert main(["apply", str(wang_bake.folder), str(scene), "--object=Plane", f"-o{output}"]) == 0
    assert (tmp_path / "a.blend1").read_bytes() == exported != output.read_bytes()


def test_a_failed_write_leaves_the_file_and_its_backup(tmp_path):
    for name in ("a.blend", "a.blend1"):
        (tmp_path / name).write_text(name)
    with pytest.raises(InputError), replacing(tmp_path / "a.blend", keep_old=True):
        raise OSError("the disk is full")
    assert all(path.read_text() == path.name for path in tmp_path.iterdir())
