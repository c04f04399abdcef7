"""The Wang blocks against the equations of Wei 2004, written out again here."""

import itertools

import numpy as np
import pytest
from support import baked, color_set

import wang_textures
from wang_textures.shader_nodes.blocks import wang
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.bake.wang.pack import positions
from wang_textures.wang_addon.core.errors import InputError

ALL_COLORS = list(itertools.product(range(1, 5), repeat=2))
TILE = 8


def equation_6(e1, e2):
    if e1 == e2:
        return (e1 + 1) ** 2 - 2 if e1 else 0
    if e2 > e1:
        return 2 * e1 + e2**2
    return e1**2 + 2 * e2 - 1 if e2 else (e1 + 1) ** 2 - 1


def labelled_pack(horizontal, vertical):
    """Each tile is flat: red tells its west and east colours, and green its south and north."""
    pack = np.zeros((horizontal**2, vertical**2, 3), np.uint8)
    for west, east in np.ndindex(vertical, vertical):
        pack[:, equation_6(west, east), 0] = 40 * west + 10 * east
    for south, north in np.ndindex(horizontal, horizontal):
        pack[equation_6(south, north), :, 1] = 40 * south + 10 * north
    return pack.repeat(TILE, 0).repeat(TILE, 1)


def laid_edges(bake, count=24, **inputs):
    """West, east, south and north of the tiles from -count / 2 on, as [row, column]."""
    width, height = bake.source_size
    middle = count // 2 * TILE / width
    across = count * TILE / min(width, height)
    picture = wang_textures.render(
        bake, span=across, size=round(across * width), offset=(middle, middle, 0), **inputs
    )
    stored = bake.raster("color").encode(picture[::-1][TILE // 2 :: TILE, TILE // 2 :: TILE])
    red, green, _ = np.moveaxis(stored[:count, :count] // 10, -1, 0)
    return (*np.divmod(red, 4), *np.divmod(green, 4))


def imported(folder, colors, **settings):
    return baked(color_set(labelled_pack(*colors)), folder, pack=True, colors=colors, **settings)


def test_pack_position_is_equation_6_in_the_shader_and_in_the_baker():
    first, second = np.indices((6, 6))
    expected = np.vectorize(equation_6)(first, second)
    position = Program(wang.pack_position.function(), None)(
        first=(first, second, 0), second=(second, first, 0)
    )["position"]
    assert np.array_equal(position[..., 0], expected)
    assert np.array_equal(position[..., 1], expected.T)
    assert np.array_equal(positions(6), expected)
    binary = Program(wang.binary_position.function(), None)(
        first=(first, 0, 0), second=(second, 0, 0)
    )["position"]
    assert np.array_equal(binary[:2, :2, 0], expected[:2, :2])


@pytest.mark.parametrize("mapping", ["hash", "permutation", "index"])
@pytest.mark.parametrize("colors", ALL_COLORS)
def test_neighbors_share_their_edges_on_both_sides_of_zero(tmp_path, colors, mapping):
    west, east, south, north = laid_edges(
        imported(tmp_path, colors, mapping=mapping, period=17), seed=5
    )
    assert np.array_equal(east[:, :-1], west[:, 1:])
    assert np.array_equal(north[:-1], south[1:])
    assert (len(np.unique(south)), len(np.unique(west))) == colors


def test_the_permutation_mapping_is_equation_2(tmp_path):
    period = 11
    bake = imported(tmp_path, (3, 2), mapping="permutation", period=period)
    table = bake.raster("table").pixels.ravel().astype(int)
    assert sorted(table) == list(range(period))
    o_v, o_h = (np.indices((24, 24)) - 12) % period
    west, _, south, _ = laid_edges(bake)
    assert np.array_equal(south, table[(table[o_h] + o_v) % period] % 3)
    assert np.array_equal(west, table[(o_h + table[2 * o_v % period]) % period] % 2)


def test_the_hash_uses_all_tiles_evenly_and_has_no_period(tmp_path):
    bake = imported(tmp_path, (2, 2))
    tiles = np.tensordot((8, 4, 2, 1), laid_edges(bake, 96), 1)
    assert np.bincount(tiles.ravel()) / tiles.size == pytest.approx(np.full(16, 1 / 16), abs=0.012)
    for shift in itertools.product(range(40), repeat=2):
        assert shift == (0, 0) or np.mean(tiles == np.roll(tiles, shift, (0, 1))) < 0.12
    assert np.mean(np.tensordot((8, 4, 2, 1), laid_edges(bake, 96, seed=1), 1) == tiles) < 0.1


@pytest.mark.parametrize("mapping", ["hash", "permutation", "index"])
@pytest.mark.parametrize("colors", [(2, 2), (3, 2)])
def test_the_corner_pack_filters_a_feature_at_the_corners_rightly(tmp_path, colors, mapping):
    """Plate 1: each corner of a tile shows the colours of the two edges that meet there."""
    horizontal, vertical = colors
    pack = np.zeros((horizontal**2, 2, vertical**2, 2, 3), np.uint8)
    for edges in np.ndindex(horizontal, horizontal, vertical, vertical):
        tile = pack[equation_6(*edges[:2]), :, equation_6(*edges[2:])]
        for y, x in np.ndindex(2, 2):
            tile[y, x] = (255 * (edges[y] == edges[2 + x]), 100 * edges[y], 0)
    pack = pack.reshape(2 * horizontal**2, -1, 3).repeat(TILE, 0).repeat(TILE, 1)

    def error_at_corners(corners):
        bake = baked(
            color_set(pack),
            tmp_path / str(corners),
            pack=True,
            colors=colors,
            mapping=mapping,
            corners=corners,
        )
        view = {"span": 3, "size": 3 * pack.shape[1]}
        stored = wang_textures.render(bake, **view)[::-1]
        half = 0.5 / pack.shape[1]
        filtered = wang_textures.render(bake, offset=(-half, -half, 0), **view)[::-1]
        truth = (stored[:-1, :-1] + stored[1:, :-1] + stored[:-1, 1:] + stored[1:, 1:]) / 4
        at_corners = (slice(2 * TILE - 1, None, 2 * TILE),) * 2
        return np.abs(filtered[:-1, :-1] - truth)[at_corners].max()

    assert error_at_corners(corners=False) > 0.2
    assert error_at_corners(corners=True) < 1e-3


def test_a_pack_that_does_not_divide_into_its_tiles_is_refused(tmp_path):
    with pytest.raises(InputError, match="32 × 32 pixels, which does not divide into the 9 × 4"):
        baked(color_set(labelled_pack(2, 2)), tmp_path / "bake", pack=True, colors=(2, 3))
    assert not (tmp_path / "bake").exists()
