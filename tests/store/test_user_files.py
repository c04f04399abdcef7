"""No write destroys a file of the user's, whether runs repeat, overlap or are killed."""

import json
import subprocess
import sys

import numpy as np
import pytest
from image_files import noise
from PIL import Image

from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.files import folder_lock, replacing
from wang_textures.wang_addon.core.locks import locked
from wang_textures.wang_addon.export.folder import export_folder
from wang_textures.wang_addon.imaging.encode import encode


def write(path, data):
    with replacing(path, keep_old=True) as partial:
        partial.write_bytes(data)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(("suffix", "dtype"), [(".png", np.uint8), (".exr", np.float32)])
def test_only_an_unedited_picture_of_ours_is_replaced_with_no_backup(tmp_path, suffix, dtype):
    path = tmp_path / f"a{suffix}"
    pictures = [b"".join(encode(noise(8, 8, 3, dtype=dtype, seed=seed))) for seed in range(3)]
    path.write_bytes(pictures[0])
    write(path, pictures[1])
    write(path, pictures[2])
    edited = bytearray(path.read_bytes())
    edited[60] ^= 1
    path.write_bytes(edited)
    write(path, pictures[1])
    backups = {name: data for name, data in contents(tmp_path).items() if name != path.name}
    assert backups == {f"a.backup1{suffix}": pictures[0], f"a.backup2{suffix}": edited}


def test_a_sealed_png_is_valid(tmp_path):
    write(tmp_path / "a.png", b"".join(encode(noise(8, 8, 3))))
    with Image.open(tmp_path / "a.png") as picture:
        picture.verify()
    assert np.array_equal(Image.open(tmp_path / "a.png"), noise(8, 8, 3)[::-1])


def test_a_scene_and_its_backup_outlast_any_number_of_runs(tmp_path):
    for name in ("a.blend", "a.blend1"):
        (tmp_path / name).write_text(name)
    for run in range(5):
        write(tmp_path / "a.blend", b"BLENDER-v405 %d" % run)
    found = contents(tmp_path)
    assert len(found) == 4
    assert found["a.blend1"].startswith(b"BLENDER-v405 3")
    assert (found["a.blend2"], found["a.blend3"]) == (b"a.blend1", b"a.blend")


@pytest.mark.parametrize("has_digests", [True, False])
def test_an_export_keeps_the_files_that_were_edited(tmp_path, has_digests):
    def export(*names):
        with export_folder(tmp_path, {"shader": "a"}) as scratch:
            for name in names:
                (scratch / name).write_text("ours")

    export("a.osl", "b.exr", "c.exr")
    if not has_digests:
        manifest = json.loads((tmp_path / "export.json").read_text())
        del manifest["sha256"]
        (tmp_path / "export.json").write_text(json.dumps(manifest))
    for name in ("a.osl", "b.exr"):
        (tmp_path / name).write_text("edited")
    export("a.osl", "c.exr")
    found = contents(tmp_path)
    del found["export.json"]
    backups = {"a.backup1.osl": b"edited", "b.backup1.exr": b"edited"}
    assert found == {"a.osl": b"ours", "c.exr": b"ours", **backups}


WRITER = """
import sys
from pathlib import Path
from wang_textures.wang_addon.core.files import folder_lock, replacing, scratch_folder
folder = Path(sys.argv[1])
with replacing(folder / "a.png"), scratch_folder(folder) as scratch, folder_lock(folder):
    (scratch / "image").touch()
    print(flush=True)
    sys.stdin.read()
"""


def test_scratch_files_and_locks_last_as_long_as_their_run(tmp_path):
    (tmp_path / ".partial-notes.txt").touch()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], **pipes) as run:
        run.stdout.readline()
        alive = set(tmp_path.iterdir())
        with replacing(tmp_path / "b.txt"):
            pass
        assert set(tmp_path.iterdir()) == {*alive, tmp_path / "b.txt"}
        with pytest.raises(TimeoutError), locked(tmp_path / ".partial-lock", wait=0.05):
            pass
        run.kill()
    (tmp_path / ".partial-4321.blend@").touch()  # of an earlier release
    write(tmp_path / "c.txt", b"")
    assert contents(tmp_path).keys() == {".partial-notes.txt", "b.txt", "c.txt"}


def test_a_run_that_never_lets_go_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("wang_textures.wang_addon.core.files._LOCK_WAIT_SECONDS", 0.05)
    with folder_lock(tmp_path), pytest.raises(InputError, match="another run is writing"):
        write(tmp_path / "a.png", b"")
    assert not contents(tmp_path)
