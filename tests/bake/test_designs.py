"""A design stays in place whatever its counts, phase, angle and contrast, and stains get none."""

import numpy as np
import pytest
from designs import DESIGNS, SIDE, blotches, designed
from samples import gravel, noise
from support import baked, color_set, write_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.cli import main

SEEDS = range(2)


def marked(source, mask):
    """With the mask in a map that is too faint for the analysis, and so only goes along."""
    source.maps["specular"] = Raster(mask[..., None].astype(np.uint16))
    return source


def gray(tone):
    return color_set(from_normalized(np.dstack([tone] * 3), np.uint8))


def drawn(bake, role="color", span=3, **inputs):
    view = {"map": role, "span": span, "size": span * bake.source_size[0], "offset": (2, 1, 0)}
    return wang_textures.render(bake, **view, **inputs)[::-1]


def misplaced(bake, mask, **inputs):
    """The share of the mask's smaller side that is more than a texel from where tiling has it."""
    shown, wanted = drawn(bake, "specular", **inputs)[..., 0] * 65535 > 0.5, np.tile(mask, (3, 3))
    near = [np.roll(wanted, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1)]
    wrong = np.where(shown, ~np.any(near, 0), np.all(near, 0))
    return wrong.mean() / min(mask.mean(), 1 - mask.mean())


def repeated(bake):
    """The share of texels that are the same one source along, the way that it is less."""
    picture = drawn(bake)
    return min(
        np.mean(np.abs(picture - np.roll(picture, SIDE, axis)).max(-1) < 1e-4) for axis in (0, 1)
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_stays_in_place_and_uncut(tmp_path, name, seed):
    source, mask = designed(name, seed)
    bake = wang_textures.bake(
        write_set(marked(source, mask), tmp_path / "source"), tmp_path / "bake"
    )
    assert len(bake.notes) == 1, bake.notes
    assert np.array_equal(bake.raster("color").pixels, source.maps["color"].pixels)
    assert misplaced(bake, mask, seed=seed) < 0.01, bake.notes
    assert repeated(bake) < 0.7, bake.notes


@pytest.mark.parametrize("name", ["chequer", "lanes", "ornament", "hexagons"])
def test_wang_tiles_keep_a_design_too(tmp_path, name):
    source, mask = designed(name, 1)
    bake = baked(marked(source, mask), tmp_path, method="wang")
    shown = drawn(bake, "specular")[..., 0] * 65535 > 0.5
    # Tiles may start anywhere in a pattern. A road's cross-section has its own place.
    products = np.fft.irfft2(np.fft.rfft2(shown) * np.fft.rfft2(np.tile(mask, (3, 3))).conj())
    assert products.max() > 0.8 * max(shown.sum(), 9 * mask.sum())
    if name == "lanes":
        along = int(mask.mean(1).max() > 0.99)
        assert shown.mean(along)[:SIDE] == pytest.approx(mask.mean(along), abs=0.1)


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_blotches_get_no_bands(tmp_path, seed):
    bake = baked(blotches(seed), tmp_path)
    assert bake.layout["design"]["layout"] in ("free", "stones"), bake.notes
    tone = wang_textures.render(bake, span=8, size=512)[..., 1]
    assert max(tone.mean(axis).var() for axis in (0, 1)) < 0.06 * tone.var()


@pytest.mark.parametrize("kind", ["gravel", "bond"])
def test_a_source_tiled_twice_is_taken_for_what_it_holds(tmp_path, kind):
    source = gravel(128, 128) if kind == "gravel" else designed("bond", 1)[0]
    once = baked(source, tmp_path / "once")
    twice = baked(color_set(np.tile(source.maps["color"].pixels, (2, 2, 1))), tmp_path / "twice")
    assert (twice.notes, twice.layout["period"]) == (once.notes, once.layout["period"])


@pytest.mark.parametrize(("rows", "columns", "bond"), [(12, 4, 0.5), (8, 2, 0.5), (8, 8, 0)])
def test_no_glazed_tile_gets_two_tones(tmp_path, rows, columns, bond):
    """The tiles tilt, so their heights differ most at the joints. Those start on the border."""
    y, x = np.indices((384, 384)) / 384
    y, x = y * rows, x * columns + np.floor(y * rows) % 2 * bond
    of_tiles = np.random.default_rng(0).uniform(-1, 1, (3, rows, columns))
    tone, lean_x, lean_y = of_tiles[:, y.astype(int), x.astype(int) % columns]
    is_joint = (y % 1 * 384 / rows < 2.5) | (x % 1 * 384 / columns < 2.5)
    tone = np.where(is_joint, 0.9, 0.36 + 0.06 * tone)
    height = 0.6 + 0.3 * (lean_x * (x % 1 - 0.5) + lean_y * (y % 1 - 0.5)) - 0.2 * is_joint
    source = gray(tone)
    source.maps["height"] = Raster(from_normalized(height[..., None], np.uint8))
    bake = baked(source, tmp_path)
    assert bake.layout["period"] == [384, 384]
    shown = wang_textures.render(bake, span=2, size=768)[..., 0]
    nearest_joint = np.max([np.roll(shown, by, k) for by in range(-6, 7) for k in (0, 1)], 0)
    steps = np.abs(shown[4:, 4:] - shown[:-4, :-4])[nearest_joint[2:-2, 2:-2] < 0.2]
    assert steps.size > shown.size / 4
    assert np.mean(steps > 0.004) < 1e-3


def test_a_trim_sheet_need_not_wrap_across(tmp_path):
    bands = np.searchsorted((30, 45, 130, 200), np.indices((SIDE, SIDE))[0])
    tone = np.array([0.15, 0.5, 0.35, 0.6, 0.85])[bands] + 0.03 * noise(SIDE, SIDE, 1.5)
    source = gray(tone)
    bake = wang_textures.bake(write_set(source, tmp_path / "source"), tmp_path / "bake")
    assert (bake.layout["design"]["layout"], len(bake.notes)) == ("along-x", 1)
    wanted = source.maps["color"].linear().mean(1)
    for seed in (0, 5.5):
        assert drawn(bake, seed=seed)[:SIDE].mean(1) == pytest.approx(wanted, abs=0.02)
    assert repeated(bake) < 0.2


def test_when_every_plan_is_worse_the_source_is_left_and_the_note_says_why(tmp_path):
    """Large flat shapes with no order: any cut shows."""
    shapes = np.dstack([noise(SIDE, SIDE, 22, seed) > 0 for seed in range(3)])
    source = color_set(from_normalized(0.2 + 0.6 * shapes, np.uint8))
    bake = baked(source, tmp_path / "auto")
    assert "plainly tiled, since every rearrangement" in bake.notes[-1]
    assert not bake.layout["design"]["sure"]
    assert drawn(bake) == pytest.approx(np.tile(source.maps["color"].linear(), (3, 3, 1)), abs=1e-4)
    assert baked(source, tmp_path / "asked", layout="free").layout["design"]["layout"] == "free"


@pytest.mark.parametrize("fault", ["blur", "stain"])
def test_only_the_even_part_of_a_photo_is_used(tmp_path, fault):
    y, x = np.indices((300, 400))
    tone = 0.6 + 0.06 * noise(512, 512, 1)[:300, :400]
    spoiled = x > 240 if fault == "blur" else np.hypot(y - 150, x - 340) < 110
    other = 0.6 + 0.05 * noise(512, 512, 9)[:300, :400] if fault == "blur" else tone - 0.45
    photo = color_set(from_normalized(np.dstack([np.where(spoiled, other, tone)] * 3), np.uint8))
    bake = baked(marked(photo, spoiled), tmp_path)
    assert "not an even texture" in bake.notes[0]
    assert np.mean(drawn(bake, "specular", span=2) * 65535) < 0.02


@pytest.mark.parametrize(
    ("flags", "layout", "words"),
    [
        ("--layout along-y", "along-y", "runs up the picture"),
        ("--layout fixed", "fixed", "plainly tiled"),
        ("--counts 4 2", "pattern", "2 × 4"),
        ("--layout rows --counts 6 1", "rows", "6 "),
        ("--layout stones --storage atlas", "fixed", "cannot be stored as an atlas"),
        ("--seamless no", "free", "did not wrap"),
    ],
)
def test_the_artist_can_steer(tmp_path, flags, layout, words):
    source = write_set(gravel(128, 128), tmp_path / "source")
    assert main(["bake", str(source), "-o", str(tmp_path / "bake"), *flags.split()]) == 0
    bake = wang_textures.load_bake(tmp_path / "bake")
    assert bake.layout["design"]["layout"] == layout
    assert words in " ".join(bake.notes)


def test_wang_tiles_of_stones_are_not_called_stripes(tmp_path):
    bake = baked(gravel(128, 128), tmp_path, method="wang", layout="stones")
    assert bake.layout["design"]["words"] == "a texture with no layout"


def test_a_source_said_to_be_seamless_is_neither_cut_nor_relit(tmp_path):
    pixels = (
        gravel(256, 256).maps["color"].pixels[:150, :150] * np.linspace(0.6, 1, 150)[:, None]
    ).astype(np.uint8)
    source = write_set(color_set(pixels), tmp_path / "source")
    bake = wang_textures.bake(source, tmp_path / "bake", seamless="yes")
    assert np.array_equal(bake.raster("color").pixels, pixels)


@pytest.mark.parametrize("border", ["groove", "board ends"])
def test_a_seamless_source_with_unlike_sides_at_its_border_is_left_whole(tmp_path, border):
    y, x = np.indices((512, 512))
    tone = 0.5 + 0.04 * noise(512, 512, 1.2)
    if border == "groove":  # a panel, whose grain does not run on through its joint
        tone = 0.5 + 0.04 * noise(1024, 1024, 4)[:512, :512] - 0.25 * ((x + 4) % 512 < 8)
        tone -= 0.25 * ((y + 4) % 512 < 8)
    else:  # every other board ends there
        tone += (y // 64 % 2) * 0.12 * (x / 512 - 0.5) * (-1) ** (y // 128)
    source = gray(tone)
    bake = wang_textures.bake(write_set(source, tmp_path / "source"), tmp_path / "bake")
    assert np.array_equal(bake.raster("color").pixels, source.maps["color"].pixels)


@pytest.mark.parametrize("wall", ["damp foot", "two tones, cropped"])
def test_a_wall_keeps_its_tones_at_their_heights(tmp_path, wall):
    y = np.indices((SIDE, SIDE))[0] / SIDE
    if wall == "damp foot":
        tone = 0.35 + 0.35 * y + 0.03 * noise(SIDE, SIDE, 1.5)
    else:
        tone = np.where(y < 0.4, 0.35, 0.7) + 0.04 * noise(512, 512, 2.5)[:SIDE, :SIDE]
    source = gray(tone)
    bake = wang_textures.bake(write_set(source, tmp_path / "source"), tmp_path / "bake")
    assert bake.layout["design"]["layout"] == "along-x"
    wanted = source.maps["color"].linear().mean(1)
    assert drawn(bake, seed=3)[:SIDE].mean(1) == pytest.approx(wanted, abs=0.025)


def test_a_faint_mesh_under_stains_stays_in_step(tmp_path):
    y, x = np.indices((SIDE, SIDE)) * 14 / SIDE
    wires = np.minimum((x + y) % 1, (x - y) % 1) < 0.12
    tone = 0.5 + 0.06 * noise(SIDE, SIDE, 9) + 0.025 * noise(SIDE, SIDE, 1, 1) + 0.035 * wires
    assert misplaced(baked(marked(gray(tone), wires), tmp_path), wires) < 0.01
