"""Each block against the formula or the property that Lefebvre and Neyret 2003 give for it."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wang_textures.shader_nodes.blocks.maps import Map
from wang_textures.shader_nodes.blocks.parity import neighbor_tile_map
from wang_textures.shader_nodes.blocks.patterns import (
    animation,
    choice,
    filtering,
    placing,
    transitions,
)
from wang_textures.shader_nodes.graph.texture import Texture
from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.patterns import tables
from wang_textures.wang_addon.bake.patterns.settings import Spot

Y, X = np.indices((200, 200)) - 100
CELLS = (X, Y, 0)


def run(block, images=None, **inputs):
    """`images` are the block's tables, by the names of its arguments."""
    images = images or {}
    fixed = {name: Texture(name, r.width, r.height, "closest") for name, r in images.items()}
    return Program(block.function(**fixed), images.get)(**inputs)


def looked_up(block, table, **inputs):
    (result,) = run(block, {"table": table}, size=(table.width, table.height, 1), **inputs).values()
    return result


def shares(values, count):
    return np.bincount(values.astype(int).ravel(), minlength=count) / values.size


def test_virtual_tile_map_is_floor_and_fraction():
    u = np.random.default_rng(0).uniform(-3, 3, (2, 500))
    found = run(choice.virtual_tile_map, point=(*u, 0.7), count=(5, 12, 0))
    scaled = u.T * (5, 12)
    assert np.array_equal(found["cell"][:, :2], np.floor(scaled))
    assert found["position"][:, :2] == pytest.approx(scaled % 1, abs=1e-5)


def test_reference_texture_counts_from_the_top_left_and_minus_one_is_empty():
    pixels = np.random.default_rng(1).integers(1, 255, (8, 12, 3), np.uint8)
    sheet = Texture("sheet", 12, 8)
    maps = (Map("color", sheet), Map("alpha", sheet, 0))
    program = Program(
        filtering.reference_texture.function(maps=maps, sharp=False), lambda _: Raster(pixels)
    )
    y, x = (np.indices((4, 4)) + 0.5) / 4
    for pattern in range(6):
        found = program(pattern=pattern, position=(x, y, 0), grid=(3, 2, 1))["color"]
        row, column = divmod(pattern, 3)
        assert found * 255 == pytest.approx(pixels[4 - 4 * row :, 4 * column :][:4, :4], abs=0.01)
    assert not program(pattern=-1, position=(x, y, 0), grid=(3, 2, 1))["alpha"].any()


def test_explicit_indirection_map_wraps_and_holds_large_and_empty_indices():
    indices = np.array([[0, 255, 256], [-1, 4000, 65535]])
    found = looked_up(choice.explicit_indirection_map, tables.index_table(indices), cell=CELLS)
    assert np.array_equal(found, indices[Y % 2, X % 3])


@pytest.mark.parametrize("count", [2, 9, 16])
def test_virtual_indirection_map_is_uniform_and_has_no_period(count):
    found = run(choice.virtual_indirection_map, cell=CELLS, patterns=count)["index"]
    assert shares(found, count) == pytest.approx([1 / count] * count, abs=0.01)
    spectrum = np.fft.rfft2(found - found.mean())
    correlation = np.fft.irfft2(np.abs(spectrum) ** 2).ravel()
    assert np.abs(correlation[1:]).max() < 0.03 * correlation[0]


def test_virtual_random_map_gives_uniform_unrelated_values():
    values = []
    for stream, seed in ((0, 0), (1, 0), (0, 1)):
        found = run(choice.virtual_random_map, cell=CELLS, stream=stream, seed=seed)
        values += [found["value"].ravel(), *found["vector"].reshape(-1, 3).T]
    for one, other in itertools.combinations(values, 2):
        joint = np.histogram2d(one, other, 4, [(0, 1)] * 2)[0] / one.size
        assert joint == pytest.approx(1 / 16, abs=0.006)


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=30).filter(any))
def test_probability_map_follows_the_weights(weights):
    table = tables.materials_table([list(enumerate(weights))])
    found = looked_up(choice.probability_map, table, random=np.linspace(0, 1, 8193))
    weights = np.array(weights) / max(weights), np.array(weights)
    found = shares(found, len(weights[0]))
    assert found == pytest.approx(weights[0] / weights[0].sum(), abs=(len(found) + 1) / 1024)
    assert np.array_equal(found > 0, weights[1] > 0)


def test_materials_map_has_a_distribution_for_each_material():
    table = tables.materials_table([[(0, 3), (1, 1)], [(1, 1), (2, 1), (3, 8)]])
    random = run(choice.virtual_random_map, cell=CELLS)["value"]
    for material, expected in enumerate([(0.75, 0.25, 0, 0), (0, 0.1, 0.1, 0.8)]):
        found = looked_up(choice.materials_map, table, material=material, random=random)
        assert shares(found, 4) == pytest.approx(expected, abs=0.01)


def test_areas_map_gives_each_area_a_block_of_cells():
    areas = np.arange(6).reshape(2, 3)
    found = looked_up(choice.areas_map, tables.index_table(areas), cell=CELLS, area_size=(5, 7, 1))
    assert np.array_equal(found, areas[Y // 7 % 2, X // 5 % 3])


def test_dithering_follows_the_bilinear_interpolation():
    table = tables.index_table(np.arange(4).reshape(2, 2))
    y, x, seeds = np.meshgrid(range(4, 12), range(4, 12), range(3000), indexing="ij")
    found = looked_up(choice.dithered_areas_map, table, cell=(x, y, 0), seed=seeds)
    up, across = (np.indices((8, 8)) + 0.5) / 8
    weights = [(1 - across) * (1 - up), across * (1 - up), (1 - across) * up, across * up]
    for material, weight in enumerate(weights):
        assert (found == material).mean(-1) == pytest.approx(weight, abs=0.035)


def test_virtual_areas_map_is_smooth_and_gives_each_third_a_like_share():
    found = run(choice.virtual_areas_map, cell=CELLS, area_size=(4, 4, 1))["value"]
    assert shares(np.minimum(found * 3, 2), 3) == pytest.approx([1 / 3] * 3, abs=0.05)
    found = run(choice.virtual_areas_map, cell=CELLS, area_size=(50, 50, 1))["value"]
    assert np.abs(np.diff(found)).max() < 0.1 < found.std()


def test_tile_transform_is_the_papers_constrained_translation():
    u, size, shift = np.linspace(0, 1, 40), 0.4, 0.3
    found = run(placing.tile_transform, position=(u, 0.5, 0), shift=(shift, 0.5, 0), size=size)
    expected = (u + (1 - size) * -shift) / size
    assert found["position"][:, 0] == pytest.approx(expected, abs=1e-5)
    assert np.array_equal(found["mask"], (expected > 0) & (expected < 1))


@given(
    st.booleans(),
    st.booleans(),
    st.tuples(st.floats(0, 1), st.floats(0, 1)),
    st.floats(0.2, 2.5),
    st.floats(-7, 7),
)
def test_no_transform_clips_its_pattern(overflows, rounded, shift, size, rotation):
    block = placing.overflowing_tile_transform if overflows else placing.tile_transform
    y, x = (np.indices((150, 150)) + 0.5) / 50 - 1
    found = run(
        block, position=(x, y, 0), shift=(*shift, 0), size=size, rotation=rotation, rounded=rounded
    )
    reach = 1 if overflows else 0.5
    outside = np.maximum(np.abs(x - 0.5), np.abs(y - 0.5)) > reach
    assert not found["mask"][outside].any()
    if size < 0.7:
        area = size**2 * (math.pi / 4 if rounded else 1)
        assert found["mask"].sum() / 2500 == pytest.approx(area, abs=0.045 * size)
        step = (found["position"][0, 1] - found["position"][0, 0])[:2] * 50 * size
        assert step == pytest.approx((math.cos(rotation), -math.sin(rotation)), abs=1e-3)


def test_the_four_parities_are_the_four_cells_that_can_reach_a_point():
    points = np.random.default_rng(2).uniform(-9, 9, (300, 2))
    found = [
        run(neighbor_tile_map, cells=(*points.T, 0), parity=(x, y, 0))
        for x, y in itertools.product((0, 1), repeat=2)
    ]
    for n, point in enumerate(points):
        nearest = set(itertools.product(*((round(p) - 1, round(p)) for p in point)))
        assert {tuple(one["cell"][n, :2]) for one in found} == nearest
        inside = [tuple(one["cell"][n, :2]) for one in found if one["inside"][n]]
        assert inside == [tuple(np.floor(point))]


@given(st.lists(st.floats(0, 1), min_size=4, max_size=4), st.permutations(range(4)))
def test_stacking_paints_from_the_lowest_order_up(alphas, orders):
    inputs = {f"alpha_{n + 1}": alphas[n] for n in range(4)}
    found = run(placing.stack_sprites, **inputs, **{f"order_{n + 1}": orders[n] for n in range(4)})
    painted = np.zeros(4)
    for sprite in np.argsort(orders):
        painted += (np.eye(4)[sprite] - painted) * alphas[sprite]
    assert [found[f"weight_{n + 1}"] for n in range(4)] == pytest.approx(painted, abs=1e-6)
    assert found["alpha"] == pytest.approx(painted.sum(), abs=1e-6)


def test_explicit_positioning_shows_every_sprite_whole_even_when_they_share_cells():
    spots = [Spot(2, 2, 1, 0, 0), Spot(2.2, 1.9, 0.6, 1, 1), Spot(2.4, 2.4, 0.9, -2, 300)]
    spots += [Spot(5.5, 3.1, 0.5, 3, 3), Spot(9.5, 9.5, 12, 0.3, 4)]
    table, size = tables.positioning_table(spots)
    assert size[2] == 3
    y, x = (np.indices((240, 240)) + 0.37) / 12 - 3
    layers = [
        run(placing.explicit_positioning, {"table": table}, cells=(x, y, 0), layer=n, size=size)
        for n in range(3)
    ]
    for spot in spots:
        local = (x - spot.x + 1j * (y - spot.y)) * np.exp(-1j * spot.rotation) / spot.size
        (found,) = [layer for layer in layers if (layer["pattern"] == spot.pattern).any()]
        shown = (found["mask"] > 0) & (found["pattern"] == spot.pattern)
        assert np.array_equal(shown, np.abs(local) < 0.5)
        assert found["position"][shown] @ (1, 1j, 0) == pytest.approx(
            local[shown] + 0.5 + 0.5j, abs=1e-3
        )


def test_pixel_map_is_exact_and_its_memory_grows_with_the_boundary():
    def stored(side):
        y, x = np.indices((side, side + 7)) / side
        mask = (np.hypot(x - 0.5, y - 0.5) < 0.4) * (1 + (x > 0.6 * y))
        directory, pack = tables.pixel_map_tables(mask)
        rows, columns = np.random.default_rng(3).integers(-side, 2 * side, (2, 20000))
        found = run(
            transitions.pixel_map,
            {"directory": directory, "pack": pack},
            pixels=(columns + 0.5, rows + 0.5, 0),
            size=(side + 7, side, 1),
            pack_size=(pack.width, pack.height, 1),
        )
        assert np.array_equal(found["family"], mask[rows % side, columns % (side + 7)])
        return directory.pixels.nbytes + pack.pixels.nbytes

    small, large = stored(500), stored(2000)
    assert large < 5 * small
    assert large < 0.04 * 2000**2


def corners(count):
    every = np.array(list(itertools.product(range(count), repeat=4)))[:, ::-1]
    return every, dict(
        zip(("south_west", "south_east", "north_west", "north_east"), every.T, strict=True)
    )


@pytest.mark.parametrize("count", [2, 3, 4])
def test_transition_tiles_number_all_m4_cases_and_pass_plain_ones_through(count):
    every, inputs = corners(count)
    found = run(transitions.transition_tiles, **inputs, families=count)
    plain = np.ptp(every, axis=1) == 0
    assert np.array_equal(found["case"], np.arange(count**4))
    assert np.array_equal(found["needed"], ~plain)
    assert np.array_equal(found["material"], np.where(plain, every[:, 0], count + found["case"]))


@pytest.mark.parametrize("family", [1, 2])
def test_border_tiles_see_only_whether_a_corner_reaches_the_family(family):
    every, inputs = corners(3)
    found = run(transitions.border_tiles, **inputs, family=family, families=3)
    case = (every >= family) @ (1, 2, 4, 8)
    assert np.array_equal(found["case"], case)
    assert np.array_equal(found["material"], np.where(case == 15, family, 16 * family - 13 + case))


def paper_frame(time, frames, phase, rest):
    return max(0, (time + phase) % (frames + rest) - rest)


@given(st.integers(1, 20), st.integers(-50, 70000), st.integers(0, 40))
def test_animation_sequence_is_the_papers_formula(frames, phase, rest):
    times = np.arange(-30, 90)
    found = run(
        animation.animation_sequence, time=times + 0.4, frames=frames, phase=phase, rest=rest
    )
    assert list(found["frame"]) == [paper_frame(t, frames, phase, rest) for t in times]


def test_driven_sequence_runs_from_start_to_end_and_stops_there():
    values = np.array([9, 3, 2.6, 2.4, 1.9, 1.1, 1, -5])
    found = run(animation.driven_sequence, value=values, start=3, end=1, frames=4)
    assert list(found["frame"]) == [0, 0, 0, 1, 2, 3, 3, 3]


def test_animation_map_desynchronizes_cells_and_density_shortens_their_rest():
    def at(density, time=7):
        inputs = {"frames": 6, "rest": 20, "density": density}
        return run(animation.animation_map, cell=CELLS, time=time, **inputs)

    found = at(1)
    expected = np.vectorize(paper_frame)(
        7, 6, found["phase"].astype(int), found["rest"].astype(int)
    )
    assert np.array_equal(found["frame"], expected)
    assert np.ptp(shares(found["frame"], 6)[1:]) < 0.006
    assert [at(d)["rest"].mean() + 0.5 for d in (1, 4)] == pytest.approx([20, 5], rel=0.04)
    assert np.array_equal(at(4)["phase"], found["phase"])
    assert not any(at(0, time)["frame"].any() for time in (-100, 0, 100000))


@given(
    st.integers(2, 12),
    st.integers(0, 99),
    st.integers(0, 15),
    st.integers(0, 15),
    st.integers(-20, 20),
)
def test_a_temporal_transition_never_pops_and_is_over_in_2n_steps(frames, phase, old, new, change):
    times = np.arange(-60, 80)
    inputs = {"frames": frames, "phase": phase, "old_rest": old, "new_rest": new}
    found = run(animation.temporal_transition, time=times, change_time=change, **inputs)["frame"]
    for before, after in itertools.pairwise(found):
        assert after == (before + 1) % frames or before == after == 0
    for time, frame in zip(times, found, strict=True):
        if time <= change or old == new:
            assert frame == paper_frame(time, frames, phase, old)
        elif time >= change + 2 * frames:
            assert frame == paper_frame(time, frames, phase, new)


@pytest.mark.parametrize(
    ("step", "fade"), [(0.1, 0), (0.5, 0), (0.5 * 2**0.5, 0.5), (1, 1), (9, 1)]
)
def test_distance_fade_spans_one_mip_level(step, fade):
    found = run(filtering.distance_fade, cells=(X * 0.01, Y * step, 0), start=0.5)["fade"]
    assert found == pytest.approx(fade, abs=1e-3)
