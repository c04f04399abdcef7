"""An approved arrangement stays while the source's design does."""

import numpy as np
import pytest
from samples import bricks, flagstones, gravel, noise
from support import baked, color_set, stored_bakes, write_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.bake.job import bake_files, bake_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.sources.texture_set import TextureSet

SOURCES = {
    "free": lambda: gravel(128, 128),
    "rows": lambda: bricks(128),
    "stones": lambda: flagstones(128),
    "auto": lambda: color_set(gravel(256, 256).maps["color"].pixels[:150, :170]),  # It is cut.
}


def similarity(first, second):
    views = (wang_textures.render(one, span=3, size=96, seed=2).ravel() for one in (first, second))
    return np.corrcoef(*views)[0, 1]


def with_map(source, role, seed=5):
    width, height = source.size
    values = from_normalized(0.5 + 0.15 * noise(height, width, 3, seed)[..., None], np.uint8)
    return TextureSet(source.name, source.maps | {role: Raster(values)})


def again(source, earlier, folder, **settings):
    return finish(bake_set(source, folder, BakeSettings(**settings), earlier))


@pytest.fixture(scope="module", params=SOURCES)
def approved(request, tmp_path_factory):
    source = TextureSet("Set", {"color": SOURCES[request.param]().maps["color"]})
    return source, request.param, baked(source, tmp_path_factory.mktemp("b"), layout=request.param)


def test_it_stays_when_a_map_is_added_that_would_change_the_plan(approved, tmp_path):
    source, layout, first = approved
    source = with_map(source, "height")
    kept = again(source, first, tmp_path / "kept", layout=layout)
    assert set(kept.maps) == {"color", "height"}
    assert kept.notes == first.notes
    assert similarity(first, kept) > 0.95
    assert similarity(first, baked(source, tmp_path / "new", layout=layout)) < 0.9


def test_it_stays_at_twice_the_size_and_in_another_color(approved, tmp_path):
    source, layout, first = approved
    pixels = source.maps["color"].pixels.repeat(2, 0).repeat(2, 1) * (0.9, 0.95, 1)
    kept = again(color_set(pixels.astype(np.uint8)), first, tmp_path, layout=layout)
    assert kept.source_size == tuple(2 * n for n in first.source_size)
    assert similarity(first, kept) > 0.9


def test_another_design_or_seed_is_planned_anew(tmp_path):
    source, other = gravel(64, 64), gravel(64, 64, seed=1)
    first = baked(source, tmp_path / "first", layout="free")
    for changed, settings in ((other, {}), (source, {"seed": 1})):
        fresh = baked(changed, tmp_path / "fresh", layout="free", **settings)
        assert (
            again(changed, first, tmp_path / "b", layout="free", **settings).images == fresh.images
        )
        assert fresh.images["table"] != first.images["table"]


def test_a_folder_keeps_its_plan_until_asked(tmp_path):
    settings, source = BakeSettings(layout="free"), color_set(gravel(64, 64).maps["color"].pixels)

    def table(textures, **asked):
        files = [write_set(textures, tmp_path / "source")]
        bake = finish(bake_files(files, tmp_path / "bake", settings, SourceOptions(), **asked))
        return bake.images["table"]

    first = table(source)
    assert table(with_map(source, "height")) == first
    assert table(with_map(source, "height"), replan=True) != first


@pytest.mark.parametrize("settings", [{"method": "wang"}, {"filter": "atlas"}, {}])
def test_maps_that_show_no_layout_never_change_a_plan(tmp_path, settings):
    source = bricks(64)
    more = with_map(with_map(source, "ao"), "roughness", seed=6)
    first, second = (baked(s, tmp_path / n, **settings) for s, n in ((source, "a"), (more, "b")))
    assert similarity(first, second) > 0.9999


@pytest.mark.parametrize(("version", "name"), [(1, "free"), (1, "courses"), ("2_final", "runs")])
def test_it_stays_across_releases(tmp_path, version, name):
    stored_bakes(version, tmp_path)
    old = wang_textures.load_bake(tmp_path / name)
    source = with_map(color_set(old.raster("color").pixels), "metallic")
    settings = {key: value for key, value in old.settings.items() if hasattr(BakeSettings, key)}
    assert similarity(old, again(source, old, tmp_path / "new", **settings)) > 0.9999


def test_a_rerun_heeds_the_users_word_on_seams(tmp_path):
    source = write_set(gravel(96, 96), tmp_path / "Gravel")

    def period(seamless):
        bake = wang_textures.bake(source, tmp_path / "bake", layout="free", seamless=seamless)
        return tuple(bake.layout["period"])

    assert period("auto") == (96, 96)
    assert max(period("no")) < 96
    assert period("yes") == (96, 96)
