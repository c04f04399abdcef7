"""Every layout that applies is scored, the right one wins, and the others are on offer."""

import io

import numpy as np
import pytest
from PIL import Image
from samples import bricks, flagstones, noise, planks
from support import baked, color_set

import wang_textures
from wang_textures.shader_nodes.images.raster import from_normalized
from wang_textures.wang_addon.bake.job import bake_choice
from wang_textures.wang_addon.bake.methods import plan_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.render.comparison import compare_set
from wang_textures.wang_addon.render.contact_sheet import contact_sheet


def gray(tone):
    return color_set(from_normalized(np.dstack([tone] * 3), np.uint8))


def errors_of(source):
    candidates = finish(plan_set(source, BakeSettings())).choices.candidates
    return {candidate.layout: candidate.errors for candidate in candidates}


def test_each_error_term_sees_its_own_fault():
    wall, floor = errors_of(bricks(192)), errors_of(flagstones(192))
    assert wall["free"].period_loss > 0.3 > 0.05 > wall["pattern"].period_loss
    assert wall["free"].line_loss > 0.5 > 0.2 > wall["rows"].line_loss
    assert floor["rows"].cut_courses > 0.1 > wall["rows"].cut_courses
    assert floor["free"].line_ends > 2 * floor["stones"].line_ends
    assert floor["free"].cut_units > 2 * floor["stones"].cut_units
    assert floor["plain"].repetition > 5 * floor["stones"].repetition
    assert floor["plain"].line_ends == floor["plain"].cut_units == 0


def as_jpeg(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=80)
    return np.asarray(Image.open(file))


@pytest.mark.parametrize(
    ("source", "layouts"),
    [
        (lambda: flagstones(256), {"stones"}),
        (lambda: planks(256), {"rows"}),
        (
            lambda: gray(0.5 + 0.08 * noise(256, 256, 1.5, 0, 12) + 0.02 * noise(256, 256, 1)),
            {"free"},
        ),
    ],
    ids=["flagstones", "planks", "streaks"],
)
def test_the_right_layout_wins_also_at_half_size_and_as_a_jpeg(source, layouts):
    pixels = source().maps["color"].pixels
    for form in (pixels, np.asarray(Image.fromarray(pixels).reduce(2)), as_jpeg(pixels)):
        assert next(iter(errors_of(color_set(form)))) in layouts


def test_an_offer_is_what_its_layout_bakes_and_switching_needs_no_source(tmp_path):
    source = flagstones(128)
    offers = finish(compare_set(source, BakeSettings(layout="free"), 64))
    layouts, chances = zip(
        *((offer.choice.layout, offer.choice.chance) for offer in offers), strict=True
    )
    assert "plain" in layouts
    assert list(chances) == sorted(chances, reverse=True)
    automatic = baked(source, tmp_path / "auto")
    assert automatic.layout["design"]["layout"] == layouts[0] == "stones"
    for index, offer in enumerate(offers):
        switched = finish(bake_choice(automatic, offer.choice, tmp_path / f"switched{index}"))
        asked = baked(source, tmp_path / f"asked{index}", layout=offer.choice.layout)
        assert (switched.images, switched.settings) == (asked.images, asked.settings)
        assert offer.near.shape == offer.far.shape == (64, 64, 3)
    assert contact_sheet(offers).shape[1] >= 64 * len(offers)


def test_a_print_of_small_motifs_keeps_its_repeat_also_as_a_jpeg():
    random, (y, x) = np.random.default_rng(0), np.indices((192, 192))
    cloth = np.full((192, 192, 3), (235, 225, 205), np.uint8)
    for index, (row, column) in enumerate(random.integers(0, 192, (16, 2))):
        place = (x - column + 96) % 192 - 96 + 1j * ((y - row + 96) % 192 - 96)
        petals = abs(place) < (8 + index) * (0.75 + 0.25 * np.cos(5 * np.angle(place) + index))
        cloth[petals] = [(60, 40, 35), (190, 110, 60)][index % 2]
    for form in (cloth, as_jpeg(cloth)):
        assert next(iter(errors_of(color_set(form)))) == "plain"


def test_paint_on_repeated_asphalt_is_not_doubled(tmp_path):
    y, x = np.indices((256, 256)) / 256
    paint = (abs(abs(x - 0.5) - 0.42) < 0.01) | ((abs(x - 0.5) < 0.008) & (y * 4 % 1 < 0.5))
    road = np.where(paint, 0.8, 0.3 + 0.03 * np.tile(noise(128, 128, 0.8), (2, 2)))
    shown = wang_textures.render(baked(gray(road), tmp_path), span=1, size=256)
    assert np.corrcoef(shown.mean((0, 2)), road.mean(0))[0, 1] > 0.9


@pytest.mark.parametrize("counts", [None, (80, 4)])
def test_more_courses_than_fit_are_refused_with_the_limit(tmp_path, counts):
    source = gray(0.6 - 0.4 * (np.indices((480, 480))[0] % 6 == 0) + 0.02 * noise(480, 480, 1))
    with pytest.raises(wang_textures.InputError, match=r"80 courses.*at most 64"):
        baked(source, tmp_path, layout="rows", counts=counts)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda: bricks(256, stagger=0), "a 4 × 8 grid"),
        (lambda: bricks(256), "8 courses of a regular bond"),
        (
            lambda: gray(
                0.6 - 0.3 * (np.indices((256, 256))[0] % 32 < 3) + 0.03 * noise(256, 256, 1)
            ),
            "8 courses",
        ),
        (
            lambda: gray(
                0.6 - 0.3 * (np.indices((256, 256))[0] % 32 < 3) + 0.03 * noise(256, 256, 1, 0, 9)
            ),
            "8 planks",
        ),
    ],
)
def test_the_words_name_what_is_there(tmp_path, source, words):
    assert baked(source(), tmp_path, layout="rows").layout["design"]["words"] == words
