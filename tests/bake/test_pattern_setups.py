"""The four set-ups, judged by their pictures."""

import itertools
import json

import numpy as np
import pytest
from pattern_samples import (
    COLORS,
    flat_tiles,
    leaf_set,
    leaves,
    pattern_bake,
    sample_bake,
    sampled,
    sheet_of,
    which,
)
from support import write_image

import wang_textures
from wang_textures.shader_nodes.images.raster import srgb_to_linear
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.bake.patterns.nesting import infinite_material
from wang_textures.wang_addon.bake.patterns.tables import pixel_map_tables
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.store.bakes import save_bake

LINEAR = srgb_to_linear(COLORS / 255)


@pytest.fixture
def tiles(tmp_path):
    return write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))


@pytest.fixture
def bake(tmp_path):
    return lambda setup, sheets, **settings: pattern_bake(
        setup, sheets, tmp_path / "bake", **settings
    )


def shares(numbers):
    return [np.mean(numbers == n) for n in range(4)]


def painted(tmp_path, pixels):
    return write_image(tmp_path / "painted", np.uint8(pixels).reshape(*np.shape(pixels)[:2], -1))


def test_tiles_follow_their_weights_and_nothing_bleeds_at_any_distance(bake, tiles):
    made = bake("tiles", tiles, weights=(6, 3, 0, 1), sharp="off")
    assert shares(which(sampled(made, 20, 320))) == pytest.approx([0.6, 0.3, 0, 0.1], abs=0.01)
    for pixels_a_tile in (2.1, 3.3, 7, 50):
        assert which(sampled(made, 128 / 8 / pixels_a_tile, 128)).min() >= 0
    mean = np.average(LINEAR, axis=0, weights=(6, 3, 0, 1))
    assert np.abs(sampled(made, 40, 64) - mean).max() < 1e-3


def test_painted_areas_keep_their_own_means_from_afar(bake, tiles, tmp_path):
    areas = painted(tmp_path, [[(200, 0, 0), (255, 255, 0)]])
    made = bake("tiles", tiles, families=["0,1", "2:3,3"], areas=areas, dither=False, map_span=40)
    picture = sampled(made, 40, 32)
    assert np.abs(picture[:, 16:] - LINEAR[:2].mean(0)).max() < 1e-3
    assert np.abs(picture[:, :16] - (LINEAR[2] * 3 + LINEAR[3]) / 4).max() < 1e-3


def test_pixel_art_stays_sharp_unless_told_otherwise(bake, tmp_path):
    checks = flat_tiles(1)[np.indices((8, 8)).sum(0) % 2, 0, 0]
    sheet = write_image(tmp_path / "checks", checks)
    assert which(sampled(bake("tiles", sheet), 0.2, 100)).min() >= 0
    assert np.mean(which(sampled(bake("tiles", sheet, sharp="off"), 0.2, 100)) < 0) > 0.8


def test_no_scattered_sprite_is_clipped_and_shares_follow_the_weights(bake, tmp_path):
    y, x = np.indices((32, 32)) - 15.5
    discs = flat_tiles(32)
    discs[..., 3] = np.clip(14 - np.hypot(x, y), 0, 1) * 255
    sheet = write_image(tmp_path / "discs", sheet_of(discs, 2))
    inputs = {"clumping": 0, "size_variation": 0}
    made = bake("scatter", sheet, weights=(3, 1, 0, 0), layers=1, transparent=True, inputs=inputs)
    for size in (0.6, 1, 2):
        alpha = sampled(made, 1.5, 384, "alpha", sprite_size=size, density=0.5)
        assert alpha.max() == pytest.approx(1, abs=1 / 255)
        # A cut edge would drop to nothing in one pixel, and the disc's own takes at least two.
        assert max(np.abs(np.diff(alpha, axis=axis)).max() for axis in (0, 1)) < 0.85
    found = shares(which(sampled(made, 10, 320, density=1)))
    assert np.array(found) / sum(found) == pytest.approx([0.75, 0.25, 0, 0], abs=0.04)


def test_density_follows_a_painted_map_and_the_far_view_is_the_near_views_mean(bake, tmp_path):
    density = painted(tmp_path, np.tile(np.repeat([255, 64, 0, 0], 8), (32, 1)))
    sprites = write_image(tmp_path / "leaves", sheet_of(leaves(), 2))
    inputs = {"sprite_size": 1}
    made = bake(
        "scatter", sprites, density_map=density, map_span=12, transparent=True, inputs=inputs
    )
    near, far = (np.roll(sampled(made, 12, n, "alpha"), n // 2, 1) for n in (480, 48))
    full, quarter, empty = (near[:, 120 * n + 20 : 120 * n + 100].mean() for n in range(3))
    assert empty == 0
    assert np.log1p(-quarter) / np.log1p(-full) == pytest.approx(0.25, abs=0.05)
    assert far[:, 2:10] == pytest.approx(full, rel=0.08)


def test_normals_turn_with_their_sprites(bake, tmp_path):
    inputs = {"sprite_size": 0.9, "jitter": 0, "density": 1, "clumping": 0}
    made = bake("scatter", leaf_set(tmp_path / "Leaf"), layers=1, transparent=True, inputs=inputs)
    alpha, normal = (sampled(made, 1, 160, role) for role in ("alpha", "normal"))
    angles = []
    for row, column in itertools.product(range(0, 160, 40), repeat=2):
        texels = np.argwhere(alpha[row : row + 40, column : column + 40] > 0.5)[:, ::-1]
        along = np.linalg.eigh(np.cov(texels.T))[1][:, 1]
        lean = normal[row + 20, column + 20, :2] * 2 - 1
        assert abs(lean @ along) == pytest.approx(0.6, abs=0.02)
        angles.append(np.arctan2(*lean))
    assert np.ptp(angles) > 4


def test_the_base_shows_between_sprites_as_it_does_alone(tmp_path):
    made = sample_bake("scatter", tmp_path)
    base = wang_textures.load_bake(tmp_path / "stones")
    for role in base.maps:
        assert np.array_equal(sampled(made, 1, 64, role, density=0), sampled(base, 1, 64, role))


def test_slices_follow_the_altitude(bake, tmp_path):
    sprites = leaves()
    sprites[..., :3] = flat_tiles(48)[..., :3]
    sheet = write_image(tmp_path / "stack", sheet_of(sprites, 4))
    made = bake("scatter", sheet, slices=4, inputs={"size_variation": 0})
    for number, altitude in enumerate((0.1, 0.3, 0.6, 0.9)):
        assert set(which(sampled(made, 1, 96, altitude=altitude)).ravel()) == {-1, number}
    assert sampled(made, 1, 32, "alpha", altitude=0).min() == 1
    assert sampled(made, 1, 32, "alpha", altitude=1.1).max() == 0


def drawn_sheet(tmp_path, clear):
    """Two plain tiles, then the 16 cases with a quarter for each corner, less the diagonals."""
    under, over = flat_tiles()[:2]
    y, x = np.indices((16, 16)) // 8
    cases = [case for case in range(1, 15) if case not in (6, 9)]
    drawn = [np.where((c >> (2 * y + x) & 1)[..., None], over, under * (not clear)) for c in cases]
    return write_image(tmp_path / "drawn", sheet_of(np.uint8([under, over, *drawn]), 7, 1))


@pytest.mark.parametrize(("clear", "kind"), [(False, "tiles"), (True, "borders")])
def test_drawn_transitions_are_found_and_rebuild_the_painted_map(bake, tmp_path, clear, kind):
    areas = np.random.default_rng(4).integers(0, 2, (16, 16))
    settings = {"areas": painted(tmp_path, areas * 255), "map_span": 2, "dither": False}
    made = bake("terrain", drawn_sheet(tmp_path, clear), families=["0", "1"], **settings)
    assert made.layout["transitions"] == kind
    # A cell's family shows around its lower left corner.
    expected = np.roll(areas.repeat(8, 0).repeat(8, 1), (60, 60), (0, 1))
    assert np.array_equal(which(sampled(made, 2, 128)), expected)


@pytest.mark.parametrize("kind", ["tiles", "borders"])
def test_made_transitions_match_along_every_cell_border(bake, tiles, kind):
    made = bake("terrain", tiles, families=["0", "1", "2"], transitions=kind)
    found = which(sampled(made, 3, 384, area_size=0.3))
    assert min(shares(found)[:3]) > 0.15
    for lines in (found, found.T):
        changes = lines[1:] != lines[:-1]
        assert changes[15::16].mean() < changes.mean()


def test_listed_transition_tiles_are_used_as_listed(bake, tiles):
    made = bake("terrain", tiles, families=["0", "1"], transition_tiles=[3] * 16)
    assert [share > 0.02 for share in shares(which(sampled(made, 8, 256)))] == [1, 1, 0, 1]


def test_whole_materials_meet_where_a_fine_map_says(bake, tiles, tmp_path):
    y, x = np.indices((256, 256)) - 127.5
    disc = np.hypot(x, y) < 80
    families = [pattern_bake("tiles", tiles, tmp_path / n, patterns=n).folder for n in "02"]
    made = bake("terrain", families, areas=painted(tmp_path, disc * 255))
    found = which(sampled(made, 4, 256, offset=(-2, -2, 0), raggedness=0))
    assert np.array_equal(found, disc * 2)
    # Format 1 holds the painting as a pixel map.
    older = finish(infinite_material(made.folder, 0))
    del older.images["shares"]
    older.images["directory"], older.images["blocks"] = pixel_map_tables(disc)
    older.layout["map_size"] = disc.shape
    made = finish(save_bake(older, tmp_path / "older"))
    assert np.array_equal(which(sampled(made, 4, 256, offset=(-2, -2, 0), raggedness=0)), found)


def test_photos_are_baked_on_the_way(bake, cobble_folder, tmp_path):
    sand = np.random.default_rng(5).integers(200, 230, (208, 208, 3), np.uint8)
    made = bake("terrain", [cobble_folder, write_image(tmp_path / "sand", sand)])
    assert {"color", "normal", "height"} <= set(made.maps)
    assert 0.2 < np.mean(sampled(made, 8, 64).min(-1) > 0.55) < 0.8


def test_no_cell_pops_while_the_activity_changes(bake, tiles):
    made = bake("animate", tiles, frames=4)
    program = Program(shader(made), made.raster, ["color"])
    along = (np.arange(64) + 0.5) / 32
    inputs = {"speed": 1, "rest": 6, "activity": 0.5, "new_activity": 5, "change_frame": 20}
    films = [program(vector=(along[None], along[:, None], 0), time=t, **inputs) for t in range(50)]
    frames = np.array([which(film["color"]) for film in films])
    before, after = frames[:-1], frames[1:]
    assert np.all((after == (before + 1) % 4) | ((before == 0) & (after == 0)))
    assert np.mean(frames[30:] > 0) > 2.5 * np.mean(frames[:20] > 0) > 0


def test_a_timeline_holds_and_reorders_frames(bake, tiles):
    made = bake("animate", tiles, frames=4, timeline="0,3:6,1", inputs={"rest": 0})
    assert shares(which(sampled(made, 8, 128))) == pytest.approx([1 / 8, 1 / 8, 0, 6 / 8], abs=0.02)


def test_the_board_shows_its_text_and_scrolls(bake):
    made = bake("animate", [], text="Lt", count=9)
    letters = ["#.....#####", *["#.......#.."] * 5, "#####...#.."]

    def lit(time):
        return wang_textures.render(made, map="emission", span=2, size=18, time=time)[..., 0] > 0.2

    expected = np.array([[letter == "#" for letter in row] for row in letters])
    assert np.mean(lit(0)[1:8, 1:12] == expected) > 0.95
    assert np.mean(lit(4)[1:8, 0:11] == expected) > 0.95


def lamps(board, time, **inputs):
    """How bright each lamp of two source widths is."""
    along = (np.arange(18) + 0.5) / 9
    program = Program(shader(board), board.raster, ["color"])
    points = (along[None, None, None], along[None, None, :, None], 0)  # on axes that are unfiltered
    return program(vector=points, time=time, scroll=0, **inputs)["color"][0, 0, ..., 1]


def test_the_board_flickers_only_when_asked_to(bake):
    made = bake("animate", [], text="Lt", count=9)
    for flicker, states in ((None, 1), (1, 12)):
        inputs = {"flicker": flicker} if flicker else {}
        assert len({lamps(made, 5 * t, **inputs).tobytes() for t in range(12)}) == states
    assert bake("animate", [], text="Lt", inputs={"rest": 9}).layout["inputs"]["flicker"] == 1


@pytest.mark.parametrize(("flicker", "over"), [(0, 24), (1, 250)])
def test_the_board_changes_to_its_next_text_lamp_by_lamp(tmp_path, flicker, over):
    def board(name, **texts):
        return pattern_bake("animate", [], tmp_path / name, count=9, **texts)

    both, first, second = (
        board("a", text="Lt", next_text="Ox"),
        *(board(t, text=t) for t in ("Lt", "Ox")),
    )
    film = np.array([lamps(both, 48 + t, flicker=flicker) for t in (0, over // 4, over)])
    for picture, time, alone in ((film[0], 48, first), (film[2], 48 + over, second)):
        assert np.array_equal(picture, lamps(alone, time, flicker=flicker))
    leaving = (lamps(first, 0) > 0.3) & (lamps(second, 0) < 0.3)
    assert 0.4 < np.mean(film[1][leaving] > 0.3) < 0.95
    levels = np.unique(film)
    steps = [np.searchsorted(levels, lamps(both, t, flicker=flicker)) for t in range(46, 60)]
    assert len(levels) == 4
    assert np.abs(np.diff(steps, axis=0)).max() == 1


def test_a_terrain_of_loose_shapes_has_bare_ground_between_its_areas(bake, tmp_path):
    sprites = write_image(tmp_path / "leaves", sheet_of(leaves(), 2))
    alpha = sampled(bake("terrain", sprites, transparent=True), 24, 384, "alpha")
    patches = alpha.reshape(48, 8, 48, 8).mean((1, 3))
    assert min(np.mean(patches < 0.05), np.mean(patches > 0.5)) > 0.1


def test_still_sprites_open_near_the_target(bake, tmp_path):
    sprites = write_image(tmp_path / "leaves", sheet_of(leaves(), 2))
    made = bake("animate", sprites, frames=1, near=[], transparent=True)
    cover = [sampled(made, 1, 96, "alpha", target=(0, 0, z)).mean() for z in (3, 1.6, 1.1, 0)]
    assert np.all(np.diff(cover) > 0.01)
    assert 0.12 < cover[0] / cover[-1] < 0.2  # a bud is smaller, but no speck


@pytest.mark.parametrize("setup", ["tiles", "scatter", "terrain", "animate"])
def test_each_command_works_with_defaults_and_gives_the_same_bake_twice(setup, tiles, tmp_path):
    sheet = write_image(tmp_path / "leaves", sheet_of(leaves(), 2)) if setup == "scatter" else tiles
    for name in "ab":
        assert main(["pattern", setup, str(sheet), "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / "a/bake.json").read_text() == (tmp_path / "b/bake.json").read_text()
    assert wang_textures.render(tmp_path / "a", span=1, size=64).std((0, 1)).max() > 0.02


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tiles --grid 3 3", "tiles.png is 32 × 32 pixels, which does not divide"),
        ("tiles --weights 0 0 0 0", "weights for tiles sum to zero"),
        ("tiles --weights 1,2", "2 weights for 4 patterns"),
        ("tiles --weights 1 -1 1 1", "negative"),
        ("tiles --weights 1 nan 1 1", "not a number"),
        ("tiles --patterns 1-4", "index 4 is out of range"),
        ("tiles --patterns one", "Cannot read 'one'"),
        ("tiles --layers 2", "no meaning for tiles"),
        ("tiles --input density=1", "has no input density"),
        ("tiles --family 0 --family 1 --areas PAINTED", "index 2, which is out of range"),
        ("scatter --input density=2", "Density is 2.0"),
        ("scatter --input background=1", "three numbers"),
        ("scatter --slices 3", "do not divide into runs of 3"),
        ("scatter --at 0,0,1,0,9", "index 9 is out of range"),
        ("scatter --at 0,0,0", "Cannot place a sprite"),
        ("scatter" + " --at 0,0" * 9, "More than 8 sprites"),
        ("scatter --base nowhere", "nowhere"),
        ("terrain --family 0", "needs 2 to 8 families"),
        ("terrain --family 0 --family 1:0", "sum to zero"),
        ("terrain --family 0 --family 1 --transition-tiles 0-3", "4 transition tiles"),
        ("animate --frames 3", "do not divide into runs of 3"),
        ("animate --frames 2 --timeline 0,2", "index 2 is out of range"),
        ("scatter --follow", "--follow needs --objects"),
        ("animate --next-text a --near", "do not go together"),
        ("animate --text 日", "font has no"),
    ],
)
def test_bad_input_gets_one_clear_message_and_writes_nothing(
    words, message, tiles, tmp_path, capsys
):
    setup, *flags = words.split()
    flags = [str(painted(tmp_path, [[0, 1, 2]])) if flag == "PAINTED" else flag for flag in flags]
    assert main(["pattern", setup, str(tiles), "-o", str(tmp_path / "bake"), *flags]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "bake").exists()


@pytest.mark.parametrize(
    ("key", "value"), [("setup", "other"), ("means", []), ("inputs", 3), ("atlas", {"maps": 1})]
)
def test_a_damaged_layout_is_reported(bake, tiles, key, value):
    path = bake("tiles", tiles).folder / "bake.json"
    manifest = json.loads(path.read_text())
    manifest["layout"][key] = value
    path.write_text(json.dumps(manifest))
    with pytest.raises(wang_textures.InputError, match="damaged"):
        wang_textures.render(path.parent, size=8)
