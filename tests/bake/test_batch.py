"""`bake` on a folder of many sets."""

import shutil
from itertools import combinations
from pathlib import Path

import pytest
from scenes import hills
from support import psnr, write_image, write_set

import wang_textures
from wang_textures.wang_addon.bake.batch import find_jobs
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.example import cobbles
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.store.bakes import load_bake

QUICK = ["--method", "wang", "--pack", "--colors", "1", "1"]


def put(folder, name):
    return write_set(hills(16, 16, name), folder)


def zipped(folder):
    shutil.make_archive(folder, "zip", folder)
    shutil.rmtree(folder)


@pytest.fixture
def library(tmp_path):
    root = tmp_path / "library"
    put(root / "Bad", "Bad").joinpath("Bad_Color.png").write_text("not a picture")
    put(root / "Stone" / "Granite", "Granite")
    put(root / "Stone" / "Slate", "Slate")
    zipped(put(root / "Wood", "Wood"))
    return root


def run(capsys, library, *words):
    status = main(["bake", str(library), "-o", str(library / "bakes"), *QUICK, *words])
    out, err = capsys.readouterr()
    return status, out.splitlines()[-1].partition(", in ")[0] if out else "", err


def test_it_goes_past_a_bad_set_and_skips_what_is_up_to_date(library, capsys):
    status, summary, err = run(capsys, library)
    assert (status, summary) == (2, "3 baked, 0 up to date, 1 failed")
    assert err.count("\n") == 1
    assert "Bad_Color.png" in err
    for name in ("Stone/Granite", "Stone/Slate", "Wood"):
        assert load_bake(library / "bakes" / name).name == Path(name).name
    assert not (library / "bakes" / "Bad").exists()

    library = library.rename(library.with_name("moved"))
    put(library / "Bad", "Bad")
    assert run(capsys, library) == (0, "1 baked, 3 up to date, 0 failed", "")
    write_image(library / "Stone/Slate/Slate_Color", hills(16, 16).maps["color"].pixels // 2)
    next((library / "bakes" / "Wood").glob("*.png")).unlink()
    assert run(capsys, library)[1] == "2 baked, 2 up to date, 0 failed"
    assert run(capsys, library, "--force")[1] == "4 baked, 0 up to date, 0 failed"
    assert run(capsys, library, "--seed", "1")[1] == "4 baked, 0 up to date, 0 failed"


def test_shards_do_each_set_once(library, capsys):
    put(library / "Bad", "Bad")
    summaries = [run(capsys, library, "--shard", f"{k}/3")[1] for k in (2, 1, 3)]
    assert summaries == [f"{count} baked, 0 up to date, 0 failed" for count in (1, 2, 1)]
    assert run(capsys, library)[1] == "0 baked, 4 up to date, 0 failed"
    assert "counted from 1" in run(capsys, library, "--shard", "0/3")[2]


def test_many_sets_never_go_into_a_single_bake(library, capsys):
    put(library / "Bad", "Bad")
    assert run(capsys, library, "--set", "Bad")[0] == 0
    assert "a single bake" in run(capsys, library)[2]
    assert load_bake(library / "bakes").name == "Bad"


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("Oak_Color Oak_Roughness Oak_preview", None),
        ("Oak_Color Oak_Roughness renders/ball", None),
        ("1K/Oak_1K_Color 1K/Oak_1K_Roughness 2K/Oak_2K_Color 2K/Oak_2K_Roughness", None),
        ("textures/Oak_Color textures/Oak_Roughness", None),
        ("Oak_Color Oak_Roughness Elm_Color Elm_Roughness Elm", ["Elm", "Oak"]),
        ("a/color a/roughness b/color b/roughness", ["a", "b"]),
        ("wall sand", ["sand", "wall"]),
        ("Oak/Oak_Color Oak/Oak_Roughness Wall/photo", ["Oak", "Wall/photo"]),
        ("Oak_Color Oak_Roughness oak/Elm_Color oak/Elm_Roughness", ["Oak/Oak", "oak/Elm"]),
    ],
)
def test_sets_are_told_apart(tmp_path, files, names):
    for name in files.split():
        write_image(tmp_path / name, hills(8, 8).maps["color"].pixels)
    jobs = find_jobs([tmp_path], tmp_path / "out", SourceOptions())
    assert (jobs and sorted(job.name for job in jobs)) == names


def places(library):
    bakes = library / "bakes"
    return {path.parent.relative_to(bakes).as_posix() for path in bakes.rglob("bake.json")}


def test_a_place_does_not_depend_on_the_other_sets(tmp_path):
    sets = {
        "ground/soft/Moss": ("ground/soft/Moss", "Moss"),
        "ground/Sand": ("ground/Sand/textures", "Sand"),
        "wood/Oak": ("wood", "Oak"),
        "wood/Elm": ("wood", "Elm"),
        "metal/Rust": ("metal/Rust", "Rust"),
    }
    for number, chosen in enumerate(c for size in (1, 2, 5) for c in combinations(sets, size)):
        root = tmp_path / str(number)
        put(root / "Slate", "Slate")
        for place in chosen:
            folder = put(root / sets[place][0], sets[place][1])
            if place == "metal/Rust":
                zipped(folder)
        jobs = find_jobs([root], tmp_path / "out", SourceOptions())
        assert {job.name for job in jobs} == {"Slate", *chosen}


def test_sets_can_be_removed_down_to_the_last(library, capsys):
    shutil.rmtree(library / "Bad")
    run(capsys, library)
    shutil.rmtree(library / "Stone" / "Slate")
    assert run(capsys, library)[:2] == (0, "0 baked, 2 up to date, 0 failed")
    (library / "Wood.zip").unlink()
    assert run(capsys, library)[:2] == (0, "0 baked, 1 up to date, 0 failed")
    assert places(library) == {"Stone/Granite", "Stone/Slate", "Wood"}


def test_sets_that_want_one_place_keep_what_they_first_got(library, capsys):
    shutil.rmtree(library / "Bad")
    run(capsys, library)
    put(library / "Wood", "Wood")
    put(library / "Stone" / "Slate" / "Wet", "Wet")
    assert run(capsys, library)[:2] == (0, "2 baked, 3 up to date, 0 failed")
    before = places(library)
    (library / "Wood.zip").unlink()
    assert run(capsys, library)[:2] == (0, "0 baked, 4 up to date, 0 failed")
    assert places(library) == before >= {"Stone/Slate", "Stone/Slate 2/Wet", "Wood", "Wood 2"}


@pytest.mark.parametrize("is_removed", [False, True])
def test_a_bake_in_its_folders_place_is_moved_and_not_lost(library, capsys, is_removed):
    """That is where release 0.1.0 put a folder's only set, with a stamp of one line."""
    shutil.rmtree(library / "Bad")
    run(capsys, library)
    bakes = library / "bakes"
    digest = (bakes / "Stone/.Slate.stamp").read_text().splitlines()[0]
    (bakes / "Stone/Slate").rename(bakes / "moved")
    shutil.rmtree(bakes / "Stone")
    (bakes / "moved").rename(bakes / "Stone")
    (bakes / ".Stone.stamp").write_text(digest)
    if is_removed:
        shutil.rmtree(library / "Stone" / "Slate")
    assert run(capsys, library)[:2] == (0, f"1 baked, {2 - is_removed} up to date, 0 failed")
    assert places(library) == {"Stone/Granite", "Stone/Slate", "Wood"}
    assert load_bake(bakes / "Stone/Slate").name == "Slate"


def test_a_bake_named_after_its_folder_stays_until_that_is_needed(library, capsys):
    shutil.rmtree(library / "Bad")
    put(library / "Walls", "Brick")
    main(["bake", str(library / "Walls"), "-o", str(library / "bakes" / "Walls"), *QUICK])
    (library / "bakes" / ".Walls.stamp").write_text("as release 0.1.0 left it")
    for _ in range(2):
        assert run(capsys, library)[0] == 0
        assert "Walls" in places(library)
    put(library / "Walls", "Plaster")
    assert run(capsys, library)[:2] == (0, "1 baked, 4 up to date, 0 failed")
    assert places(library) > {"Walls/Brick", "Walls/Plaster"}


def test_a_rerun_keeps_the_arrangement_until_asked_to_replan(tmp_path):
    source = write_set(cobbles(128), tmp_path / "library" / "ground" / "Cobbles")
    bake = tmp_path / "bakes" / "ground" / "Cobbles"

    def picture(*words):
        assert main(["bake", str(tmp_path / "library"), "-o", str(tmp_path / "bakes"), *words]) == 0
        return wang_textures.render(bake, size=64)

    approved = picture()
    for word in ("Displacement", "NormalGL"):
        (source / f"Cobbles_{word}.png").unlink()
    assert psnr(picture(), approved) > 40
    assert "height" not in load_bake(bake).maps
    fresh = wang_textures.render(wang_textures.bake(source, tmp_path / "fresh"), size=64)
    assert psnr(fresh, approved) < 40
    assert psnr(picture("--replan"), fresh) > 60
