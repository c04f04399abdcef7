"""Slips in a command or a call: each is understood, or refused with nothing lost."""

import bpy
import pytest
from pattern_samples import flat_tiles, leaves, sheet_of
from samples import gravel
from support import write_image

import wang_textures
from wang_textures.wang_addon.cli import main


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A folder with photo.png, its bake, and the sheet tiles.png."""
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "photo", gravel(64, 64).maps["color"].pixels)
    write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))
    return wang_textures.bake("photo.png", "bake")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("render bake -o photo.png", "is a source of"),
        ("render bake -o bake/{color}", "belongs to the bake"),
        ("export bake --format glsl -o bake", "belongs to the bake"),
        ("export bake -o shader.osl", "Use the format osl"),
        ("export bake --format glsl -o scene.blend", "Use the format blend"),
        ("pattern scatter tiles.png --base bake -o bake", "holds the source"),
        ("bake bake -o other", "is a finished bake"),
        ("inspect bake", "is a finished bake"),
        ("pattern tiles bake -o other", "is a finished bake"),
        ("render . -o picture.png", "one of the bakes in it, such as bake"),
        ("render bake -o photo.png/picture.png", "part of that path is a file"),
        ("render bake -o picture.png --input size=3", "no input size"),
        ("bake photo.png -o other --sed 1", "unrecognized arguments: --sed 1"),
    ],
)
def test_a_command_is_refused_and_changes_nothing(here, tmp_path, capsys, command, message):
    before = contents(tmp_path)
    assert main(command.format(color=here.images["color"].file).split()) == 2
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: w.bake("photo.png", "other", sed=1), "Did you mean seed"),
        (lambda w: w.bake("photo.png", "other", tile_size=256), "tile_size is 256"),
        (lambda w: w.bake("photo.png", "other", variety="much"), "variety is 'much'"),
        (lambda w: w.bake_pattern("animate", "tiles.png", "other", near=True), "near is True"),
        (lambda w: w.bake_pattern("scatter", "tiles.png", "o", inputs={"turn": "a"}), "Turn is"),
        (lambda w: w.export("bake", "other", format="glsl", filtre="none"), "Did you mean filter"),
        (lambda w: w.render("bake", size=(32, 32)), "as a whole number"),
    ],
)
def test_a_call_raises_an_input_error(here, call, message):
    with pytest.raises(wang_textures.InputError, match=message):
        call(wang_textures)


def test_files_may_follow_flags_and_inputs_may_have_their_titles(here):
    assert main(["pattern", "scatter", "-o", "one", "--input", "Sprite Size=1.5", "tiles.png"]) == 0
    other = wang_textures.bake_pattern(
        "scatter", "tiles.png", "other", base=here, inputs={"Sprite Size": 1.5}
    )
    for bake in (wang_textures.load_bake("one"), other):
        assert bake.layout["inputs"]["sprite_size"] == 1.5


def test_render_takes_any_input_of_the_group(here, tmp_path):
    for name, words in (("given.png", "--input seed=4"), ("flag.png", "--seed 4"), ("no.png", "")):
        assert main(f"render bake --size 32 -o {name} {words}".split()) == 0
    given, flag, neither = (
        (tmp_path / f"{name}.png").read_bytes() for name in ("given", "flag", "no")
    )
    assert given == flag != neither


def test_render_backs_up_only_a_picture_that_is_not_its_own(here, tmp_path):
    mine = (tmp_path / "tiles.png").read_bytes()
    for seed in (1, 2):
        assert main(f"render bake --size 32 -o tiles.png --seed {seed}".split()) == 0
    assert [path.read_bytes() for path in tmp_path.glob("tiles.backup*")] == [mine]


@pytest.mark.parametrize("name", ["sealed.png", "sealed.exr"])
def test_a_rendered_picture_can_be_baked(here, name):
    wang_textures.render(here, name, size=64, span=1)
    assert wang_textures.bake(name, "other", method="wang").source_size == (64, 64)


def test_a_folder_of_sheets_is_still_cut_when_frames_are_given(tmp_path):
    (tmp_path / "sheets").mkdir()
    for number in range(2):
        sprites = [leaves()[number]] * 9
        write_image(tmp_path / "sheets" / f"sheet{number}", sheet_of(sprites, 3, spacing=2))
    bake = wang_textures.bake_pattern("animate", tmp_path / "sheets", tmp_path / "bake", frames=3)
    assert sum("3 × 3 tiles" in note for note in bake.notes) == 2


def test_a_target_that_the_scene_lacks_is_named(here, empty_file, tmp_path, capsys):
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    wang_textures.bake_pattern("animate", "tiles.png", "near", near=["Bal"])
    assert main(["apply", "near", "scene.blend", "--object", "Plane", "-o", "out.blend"]) == 2
    assert "the object 'Bal'" in capsys.readouterr().err
