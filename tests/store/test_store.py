import errno
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from image_files import noise
from support import baked

from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.wang_addon import api
from wang_textures.wang_addon.core.errors import InputError
from wang_textures.wang_addon.core.files import replacing
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.store import bakes as store
from wang_textures.wang_addon.store.bakes import check_destination, load_bake, save_bake
from wang_textures.wang_addon.store.manifest import FORMAT
from wang_textures.wang_addon.store.result import BakeResult


def result_of(seed):
    images = {
        "color": Raster(noise(6, 5, 3, seed=seed), True),
        "height": Raster(noise(6, 5, 1, dtype=np.uint16, seed=seed)),
        "table": Raster(noise(3, 2, 4, dtype=np.float32)),  # the same file in every bake
    }
    maps = {"color": ("color", None), "height": ("height", 0)}
    return BakeResult(f"Seed {seed}", "wang", (5, 6), images, maps, {})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    return finish(save_bake(result_of(0), tmp_path / "bake")).folder


@pytest.mark.blender
def test_a_moved_bake_gives_back_exactly_what_was_saved(folder, tmp_path):
    bake = load_bake(folder.rename(tmp_path / "moved"))
    for name, raster in result_of(0).images.items():
        assert bake.raster(name).pixels.dtype == raster.pixels.dtype
        assert np.array_equal(bake.raster(name).pixels, raster.pixels)


def test_baking_again_leaves_only_the_new_files_and_the_file_managers(folder):
    (folder / ".DS_Store").touch()
    bake = finish(save_bake(result_of(1), folder))
    files = {image.file for image in bake.images.values()}
    assert set(contents(folder)) == {*files, "bake.json", ".DS_Store"}


@pytest.mark.parametrize("name", ["notes.txt", "photo-202401011200.jpg", "bake.json", "sub/a.png"])
def test_a_folder_with_anything_else_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"recipe": "bread"}')
    with pytest.raises(InputError, match="not part of a bake"):
        finish(save_bake(result_of(0), tmp_path))
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ['{"recipe": "bread"}']


def test_a_bakes_own_image_is_not_baked_over(folder):
    with pytest.raises(InputError, match="holds the source"):
        check_destination(folder, [next(folder.glob("color-*"))])


def test_a_damaged_bake_can_be_baked_again(folder):
    for victim in ("color-*", "bake.json"):
        next(folder.glob(victim)).write_bytes(b"")
        finish(save_bake(result_of(0), folder))
        assert load_bake(folder).name == "Seed 0"


def test_places_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    for place, cause in (("file", "is a file"), ("file/bake", "Cannot write")):
        with pytest.raises(InputError, match=cause):
            check_destination(tmp_path / place)
    with pytest.raises(InputError, match="it is a folder"), replacing(tmp_path):
        pass


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_read_only_places(folder, monkeypatch):
    before = contents(folder)
    home = folder.parent
    (home / "open").mkdir()
    (home / "open" / "locked").touch(0o444)
    for path, mode in ((home, 0o755), (home / "open", 0o777), (folder, 0o555)):
        path.chmod(mode)
    monkeypatch.chdir(home)
    user = os.geteuid()
    os.seteuid(user or 65534)  # nothing is read-only to root
    try:
        with pytest.raises(InputError, match="Permission denied"):
            finish(save_bake(result_of(1), Path(folder.name)))
        with pytest.raises(InputError, match="Permission denied"), replacing(Path("open/locked")):
            pass
    finally:
        os.seteuid(user)
        folder.chmod(0o755)
    assert contents(folder) == before


def test_a_full_disk_leaves_things_as_they_were(folder, tmp_path, monkeypatch):
    def encode(pixels):
        yield b"some bytes"
        if pixels.dtype == np.uint16:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(folder)
    monkeypatch.setattr(store, "encode", encode)
    for place in (folder, tmp_path / "new" / "bake"):
        with pytest.raises(InputError, match=r"No space left.*free space"):
            finish(save_bake(result_of(1), place))
    assert contents(folder) == before
    assert list(tmp_path.iterdir()) == [folder]


def test_cancelling_at_any_step_leaves_the_earlier_bake(folder, tmp_path):
    before = contents(folder)
    for count in range(1, len(list(save_bake(result_of(1), tmp_path / "trial"))) + 1):
        steps = save_bake(result_of(1), folder)
        for _ in range(count):
            next(steps)
        steps.close()
        assert contents(folder) == before


def test_two_bakes_into_one_folder_leave_the_later_one_whole(folder, tmp_path):
    for count in range(1, len(list(save_bake(result_of(1), tmp_path / "trial"))) + 1):
        slow = save_bake(result_of(1), folder)
        for _ in range(count):
            next(slow)
        finish(save_bake(result_of(2), folder))
        assert load_bake(folder).name == "Seed 2"
        finish(slow)
        assert (load_bake(folder).name, len(contents(folder))) == ("Seed 1", 4)


def test_an_image_that_was_painted_on_outlasts_later_bakes(folder):
    next(folder.glob("color-*")).write_bytes(b"painted")
    for seed in (0, 1):
        finish(save_bake(result_of(seed), folder))
        assert b"painted" in contents(folder).values()


#: Copies the folder before every change to it, which is what a kill at that moment would leave.
SNAPSHOTS = """
import pickle, shutil, sys
from pathlib import Path
from wang_textures.wang_addon.store.bakes import save_bake
folder, copying, count = Path(sys.argv[1]), False, 0
def snapshot(event, arguments):
    global copying, count
    if event in ("open", "os.rename", "os.remove") and not copying:
        copying, count = True, count + 1
        shutil.copytree(folder, folder.with_name(f"moment{count}"))
        copying = False
result = pickle.load(sys.stdin.buffer)
sys.addaudithook(snapshot)
list(save_bake(result, folder))
"""


def test_a_bake_killed_at_any_moment_leaves_a_whole_one(folder, tmp_path):
    command = [sys.executable, "-c", SNAPSHOTS, folder]
    subprocess.run(command, input=pickle.dumps(result_of(1)), check=True)
    moments = list(tmp_path.glob("moment*"))
    assert {load_bake(moment).name for moment in moments} == {"Seed 0", "Seed 1"}
    for moment in moments:
        finish(save_bake(result_of(2), moment))
        assert len(contents(moment)) == 4


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (f'"format": {FORMAT}', f'"format": {FORMAT + 1}', "newer version"),
        (f'"format": {FORMAT}', '"format": true', "format is true"),
        ('"file": "color', '"file": "../bake/color', "own folder"),
        ('"width": 5', '"width": 7', "does not describe"),
        ('"bits": 16', '"bits": 8', "does not describe"),
        ('"channel": 0', '"channel": 2', "channel is 2"),
        ('"image": "color"', '"image": "height"', "three channels"),
        ('"layout": {}', '"layout": {"size": [NaN]}', "size is NaN"),
        ('"layout": {}', '"layout": ' + "[" * 9999, "not valid JSON"),
    ],
    ids=lambda text: text[:24],
)
def test_damage_is_named(folder, old, new, cause):
    path = folder / "bake.json"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"bake\.json .*{cause}"):
        load_bake(folder)


def test_a_missing_truncated_or_altered_image(folder):
    path = next(folder.glob("height-*"))
    data = path.read_bytes()
    for damaged in (b"", data[:-20], data[:60] + b"?" + data[61:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=f"{path.name} is damaged"):
            load_bake(folder)
    path.unlink()
    with pytest.raises(InputError, match=f"{path.name} is missing"):
        load_bake(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_saved_by_a_windows_editor(folder, encoding):
    path = folder / "bake.json"
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert load_bake(folder).name == "Seed 0"
    check_destination(folder)


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.sampled_from([-1, 0, 1, 2, 7, 2**31, 10**400, "color", "table", "../x", "\0\ud800"])
    | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("key"), inner),
    max_leaves=3,
)


def slots(value):
    """Every (container, key) in JSON data."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@pytest.fixture(scope="module", params=["wang", "patches"])
def real_bake(request, cobble_set, wang_bake, tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged") / "bake"
    if request.param == "wang":
        shutil.copytree(wang_bake.folder, folder)
    else:
        baked(cobble_set, folder, method=request.param)
    return folder / "bake.json", (folder / "bake.json").read_text()


@settings(max_examples=120)
@given(data=st.data())
def test_any_change_to_a_manifest_renders_or_is_refused(real_bake, data):
    path, original = real_bake
    manifest = json.loads(original)
    part = data.draw(st.sampled_from([manifest, manifest["layout"]]))
    container, key = data.draw(st.sampled_from(list(slots(part))))
    if data.draw(st.booleans()):
        container[key] = data.draw(json_values)
    else:
        del container[key]
    path.write_text(json.dumps(manifest))
    try:
        sound = np.isfinite(api.render(path.parent, span=0.05, size=4)).all()
    except InputError as error:
        sound = str(path.parent) in str(error)
    assert sound
