"""A terrain of layers: where each lies, and how its images are packed for EEVEE."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pattern_samples import flat_bake, full_set, ground_bakes, pattern_bake, sampled, which
from samples import gravel, noise
from support import baked, write_image

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.kinds import kind_of, shader
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.store.manifest import StoredImage


@pytest.fixture(scope="module")
def grounds(tmp_path_factory):
    return ground_bakes(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="module")
def flats(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flats")
    return [flat_bake(number, folder) for number in range(4)]


@pytest.fixture
def terrain(tmp_path):
    def bake(layers, *ways, **settings):
        ways = ways or ("paint",) * (len(layers) - 1)
        folders = [layer.folder for layer in layers]
        return pattern_bake("terrain", folders, tmp_path / "terrain", placed_by=ways, **settings)

    return bake


def only(bake, index):
    """The inputs that show one painted layer."""
    return {f"{bake.layout['surfaces'][index]['key']}_mask": 1} if index else {}


def test_each_layer_lies_where_its_slope_height_or_paint_says(terrain, flats):
    made = terrain(flats, "slope", "height", "paint")
    for inputs, shown in (
        ({"slope": math.radians(19)}, 0),
        ({"slope": math.radians(36)}, 1),
        ({"slope": 1, "green_max_slope": 0.7}, 0),
        ({"slope": 1, "elevation": 0.49}, 1),
        ({"slope": 1, "elevation": 1}, 2),
        ({"elevation": 1, "sand_mask": 1}, 3),
    ):
        assert (which(sampled(made, 4, 32, **inputs)) == shown).all(), inputs


def test_a_noise_covers_the_share_that_is_asked_for(terrain, flats):
    made = terrain(flats[:2], "noise")
    for coverage in (0, 0.25, 0.5, 0.75, 1):
        found = which(sampled(made, 60, 128, green_coverage=coverage, green_blend=0))
        assert np.mean(found == 1) == pytest.approx(coverage, abs=0.09 if coverage % 1 else 0)


def test_where_a_layer_thins_out_the_higher_surface_shows(terrain, flats):
    made, inputs = terrain(flats[:2]), {"green_mask": 0.5, "ragged_borders": 0}
    under, top = (sampled(flat, 1, 32, "height") for flat in flats[:2])
    found = which(sampled(made, 1, 32, green_blend=0, **inputs))
    assert set(found[top > under + 0.1]) == {1}
    assert set(found[top < under - 0.1]) == {0}
    assert np.ptp(sampled(made, 1, 32, green_blend=1, **inputs), axis=(0, 1)).max() < 1e-4


def test_a_layer_with_only_a_height_map_gets_its_slopes(terrain, flats):
    normal = sampled(terrain(flats[:2]), 1, 32, "normal") - 0.5
    up, across = np.gradient(sampled(flats[0], 1, 32, "height"))
    for component, rise in enumerate((across, up)):
        slope = (-normal[..., component] / normal[..., 2])[1:-1, 1:-1]
        assert slope == pytest.approx(rise[1:-1, 1:-1] * 32 * 0.02, abs=0.01)


@pytest.mark.parametrize("kind", ["free", "rows", "stones", "wang"])
def test_a_packed_layer_shows_all_its_maps_as_it_does_alone(terrain, flats, grounds, kind):
    made = terrain([flats[0], grounds[kind]])
    assert "channels" in made.layout["surfaces"][1]["layout"]
    for role in grounds[kind].maps:
        alone = sampled(grounds[kind], 0.75, 96, role)
        # Blue of the normal is worked out after filtering, which no longer shortens it.
        assert sampled(made, 0.75, 96, role, **only(made, 1)) == pytest.approx(
            alone, abs=0.04 if role == "normal" else 1e-4
        )


def is_whole_at_any_limit(bake):
    tables = [t for t in shader(bake).textures if t.interpolation == "closest"]
    return max(max(table.width, table.height) for table in tables) <= 128


@pytest.mark.parametrize(
    ("kinds", "count", "most"),
    [("free", 4, 14), ("rows", 4, 14), ("stones", 4, 14), ("free", 8, 30), ("rows stones", 8, 30)],
)
def test_four_layers_fit_a_mac_and_eight_fit_eevee(terrain, grounds, kinds, count, most):
    layers = [grounds[kind] for kind in (kinds.split() * 8)[:count]]
    made = terrain(layers)
    assert len(shader(made).textures) <= most
    assert is_whole_at_any_limit(made)
    alone, last = sampled(layers[-1], 3, 96), sampled(made, 3, 96, **only(made, count - 1))
    assert last.std((0, 1)) == pytest.approx(alone.std((0, 1)), rel=0.1)


def test_painted_families_are_packed_too(grounds, tmp_path):
    areas = write_image(tmp_path / "areas", np.uint8(np.arange(8).reshape(2, 4, 1)))
    families = [grounds["free"].folder] * 8
    made = pattern_bake("terrain", families, tmp_path / "bake", areas=areas)
    assert len(shader(made).textures) <= 30
    assert is_whole_at_any_limit(made)


@pytest.mark.parametrize("kind", ["free", "rows"])
def test_a_thinned_table_places_only_what_the_whole_one_could(grounds, kind):
    bake = grounds[kind]
    table = bake.raster("table").pixels
    thin, changes = kind_of(bake).thinned(table, 0.5)
    assert thin.size <= table.size / 2
    stored = StoredImage("", thin.shape[1], thin.shape[0], 4, 32, False)
    thinned = replace(bake, images=bake.images | {"table": stored}, layout=bake.layout | changes)
    # A piece of one block or run, under each of many seeds that leave the courses in place.
    x, seeds = (
        np.linspace(0.3, 0.9, 24)[None],
        bake.layout.get("cycle", 1) * np.arange(1500)[:, None],
    )

    def arrangements(of, images):
        colors = Program(shader(of), images, ["color"])(vector=(x, 0.4, 0), seed=seeds)["color"]
        return {row.tobytes() for row in colors.round(2)}

    some = arrangements(thinned, lambda n: Raster(thin) if n == "table" else bake.raster(n))
    every = arrangements(bake, bake.raster)
    assert len(every) / 5 < len(some) < len(every)
    assert len(some & every) > 0.95 * len(some)


def test_a_terrain_that_eevee_cannot_draw_is_refused(terrain, tmp_path):
    textures = full_set(gravel(64, 64))
    for seed, role in enumerate(("metallic", "specular", "alpha")):
        textures.maps[role] = Raster(
            from_normalized(0.5 + 0.2 * noise(64, 64, 2, seed)[..., None], "u1")
        )
    rich = baked(textures, tmp_path / "rich", layout="free")
    with pytest.raises(wang_textures.InputError, match=r"read 3\d images, and EEVEE allows 30"):
        terrain([rich] * 8)
    assert not (tmp_path / "terrain").exists()
    assert "on some Macs only 14" in terrain([rich] * 4).notes[-1]


def test_the_command_stacks_layers_and_says_what_is_wrong(flats, tmp_path, capsys):
    words = ["pattern", "terrain", *(str(flat.folder) for flat in flats[:3]), "-o", str(tmp_path)]
    assert main([*words, "--placed-by", "slope"]) == 2
    assert "one way for each material after the first" in capsys.readouterr().err
    assert main([*words, "--placed-by", "slope", "noise", "--input", "blue_coverage=1"]) == 0
    assert (which(wang_textures.render(tmp_path, size=8)) == 2).all()


def test_any_damage_to_a_layers_entry_is_reported(terrain, grounds):
    made = terrain([grounds["free"], grounds["rows"]] * 2)
    text = json.dumps(made.layout)
    for path in (
        *(("surfaces", 1, key) for key in ("key", "placed_by", "relief", "maps", "variants")),
        ("surfaces", 0, "layout", "channels", "normal"),
        ("surfaces", 0, "layout", "ranges"),
        ("pages", "layer0_table", "page"),
        ("pages", "layer0_table", "size"),
    ):
        layout = owner = json.loads(text)
        for key in path[:-1]:
            owner = owner[key]
        owner[path[-1]] = ["?"]
        with pytest.raises(wang_textures.InputError, match="damaged"):
            shader(replace(made, layout=layout))
