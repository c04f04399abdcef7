"""The filters against the papers' descriptions, written out here in plain numpy."""

import numpy as np
import pytest
from filters import program_for, receding, supersampled
from hypothesis import given
from hypothesis import strategies as st
from samples import gravel
from support import baked, color_set, psnr

import wang_textures
from wang_textures.shader_nodes.blocks.filters.pyramids import Pyramid
from wang_textures.shader_nodes.blocks.filters.refilter import refiltered
from wang_textures.shader_nodes.graph.rewrite import with_steps
from wang_textures.shader_nodes.graph.texture import Texture
from wang_textures.shader_nodes.images.mip_levels import halve
from wang_textures.shader_nodes.images.raster import Raster, from_normalized, to_normalized
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.shader_nodes.targets.text.opengl import GlslProgram
from wang_textures.wang_addon.bake.wang.legal_mips import edge_colors, legalized
from wang_textures.wang_addon.blender.material.filter_groups import filtered_image
from wang_textures.wang_addon.blender.material.osl_group import script_group
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material
from wang_textures.wang_addon.render.filtering import Filtering, filtered_shader

WIDTH, HEIGHT = 64, 32
IMAGE = np.random.default_rng(0).random((HEIGHT, WIDTH, 4), np.float32)
#: Pixel centers of a picture that reaches past the image on every side.
V, U = (np.indices((12, 12)) + 0.5) / 6 - 0.47


def level_lookup(across, up, u=U, v=V):
    """Bilinear, in the image averaged over boxes of 2^across by 2^up texels."""
    wide, tall = min(2**across, WIDTH), min(2**up, HEIGHT)
    level = IMAGE.reshape(HEIGHT // tall, tall, WIDTH // wide, wide, 4).mean((1, 3))
    x, y = u * level.shape[1] - 0.5, v * level.shape[0] - 0.5
    total = 0
    for column in (np.floor(x), np.floor(x) + 1):
        for row in (np.floor(y), np.floor(y) + 1):
            texels = level[row.astype(int) % level.shape[0], column.astype(int) % level.shape[1]]
            total += texels * ((1 - abs(x - column)) * (1 - abs(y - row)))[..., None]
    return total


def mip_lookup(texels, u=U):
    level, rest = divmod(np.log2(texels), 1)
    finer, coarser = (level_lookup(int(level) + k, int(level) + k, u) for k in (0, 1))
    return finer + (coarser - finer) * rest


ROOT_8 = 8**0.5
#: The filter, the pixel's two sides in texels, and the result.
FORMULAS = {
    "none": ("none", (9, 0), (0, 9), lambda: level_lookup(0, 0)),
    "dipmap": ("dipmap", (2.9, 0), (0, 9), lambda: (level_lookup(1, 0) + level_lookup(0, 3)) / 2),
    "dipmap-turned": (
        "dipmap",
        (0, -2),
        (8, 1),
        lambda: (level_lookup(3, 0) + level_lookup(0, 1)) / 2,
    ),
    "dipmap-far": (
        "dipmap",
        (999, 0),
        (0, 999),
        lambda: (level_lookup(6, 0) + level_lookup(0, 5)) / 2,
    ),
    "double": ("double", (3, 1), (-1, 11), lambda: (mip_lookup(3) + mip_lookup(11)) / 2),
    "double-far": ("double", (0.2, 0), (0, 999), lambda: (mip_lookup(1) + mip_lookup(64)) / 2),
    "ripmap": (
        "ripmap",
        (ROOT_8, 0),
        (0, 8),
        lambda: (level_lookup(1, 3) + level_lookup(2, 3)) / 2,
    ),
    "round": ("anisotropic", (3, 0), (0, 3), lambda: mip_lookup(3)),
    "long": (
        *("anisotropic", (0, 2), (8, 0)),
        lambda: np.mean([mip_lookup(2, U + texels / WIDTH) for texels in (-3, -1, 1, 3)], 0),
    ),
    "over-16": (
        *("anisotropic", (64, 0), (0, 1)),
        lambda: np.mean([mip_lookup(4, U + texels / WIDTH) for texels in range(-30, 31, 4)], 0),
    ),
}


def image_filter(case, own_mips):
    name, *sides, formula = FORMULAS[case]
    plain = filtered_image.function(image=Texture("image", WIDTH, HEIGHT))
    function, images = refiltered(plain, lambda _: Raster(IMAGE), name, own_mips)
    steps = {f"step_{a}": (x / WIDTH, y / HEIGHT, 0) for a, (x, y) in zip("xy", sides, strict=True)}
    return with_steps(function), images, {} if name == "none" else steps, formula()


@pytest.mark.parametrize("own_mips", [True, False])
@pytest.mark.parametrize("case", FORMULAS)
def test_filters_follow_their_formulas_in_numpy(case, own_mips):
    function, images, steps, expected = image_filter(case, own_mips)
    result = Program(function, images)(vector=(U, V, 0), **steps)
    assert np.dstack([result["color"], result["alpha"]]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("case", ["dipmap", "double", "ripmap", "long"])
def test_filters_follow_their_formulas_in_glsl(case):
    function, images, steps, expected = image_filter(case, own_mips=True)
    with GlslProgram(function, images, "color") as program:
        picture = program.draw(12, 12, [[1 / 6, 0, -0.47], [0, 1 / 6, -0.47], [0, 0, 1]], **steps)
    # Drivers take the logarithm for a mip level roughly.
    assert picture == pytest.approx(expected[..., :3], abs=0.02 if case == "double" else 1e-3)


@pytest.mark.blender
@pytest.mark.usefixtures("empty_file")
@pytest.mark.parametrize("case", ["dipmap", "double", "long"])
def test_filters_follow_their_formulas_in_osl(case, tmp_path):
    function, images, steps, expected = image_filter(case, own_mips=False)
    group = script_group("Image", function, images, tmp_path)
    material, node = unlit_material("ShaderNodeGroup", "Color", node_tree=group)
    node.inputs["Step X"].default_value, node.inputs["Step Y"].default_value = steps.values()
    stage = Stage("Filter", 12, 12)
    stage.scene.cycles.shading_system = True
    stage.plane(material, (-1, -1, 2, 2))
    stage.look_down((-0.47, -0.47, 1.53, 1.53))
    assert stage.render("osl") == pytest.approx(expected[..., :3], abs=1e-3)


@given(st.sampled_from(["mipmap", "dipmap", "ripmap"]), st.integers(1, 70), st.integers(1, 70))
def test_levels_of_any_size_keep_clear_of_each_other_in_the_atlas(kind, width, height):
    pyramid = Pyramid(kind, Texture("image", width, height))
    claims = np.zeros((pyramid.atlas.height, pyramid.atlas.width), int)
    for across, up in pyramid.levels:
        left, bottom, wide, tall = pyramid.place((across, up))
        assert (wide, tall) == (max(width >> across, 1), max(height >> up, 1))
        claims[bottom - 1 : bottom + tall + 1, left - 1 : left + wide + 1] += 1
    assert claims.max() == 1


@pytest.mark.parametrize(("kind", "times"), [("dipmap", 3), ("ripmap", 4)])
def test_pyramids_take_the_memory_that_du_and_wan_give(kind, times):
    atlas = Pyramid(kind, Texture("image", 2048, 2048)).atlas
    assert atlas.width * atlas.height / 2048**2 == pytest.approx(times, rel=0.03)


def test_halving_an_odd_side_keeps_the_mean():
    assert halve(IMAGE[:7, :5]).mean((0, 1)) == pytest.approx(IMAGE[:7, :5].mean((0, 1)))


@pytest.mark.parametrize("corner_pack", [False, True])
def test_legal_edges_are_the_mean_of_their_color_and_interiors_stay(corner_pack):
    west, south = edge_colors(3, 2, corner_pack)
    rows, columns = west.shape
    level = np.random.default_rng(1).random((rows * 5, columns * 4, 3), np.float32)
    before, after = (
        image.reshape(rows, 5, columns, 4, 3).swapaxes(1, 2)
        for image in (level, legalized(level, west, south, corners=False))
    )
    assert np.array_equal(after[:, :, 1:-1, 1:-1], before[:, :, 1:-1, 1:-1])
    sides = [
        (west, np.s_[:, 1:-1, 0]),
        (np.roll(west, -1, 1), np.s_[:, 1:-1, -1]),
        (south, np.s_[:, 0, 1:-1]),
        (np.roll(south, -1, 0), np.s_[:, -1, 1:-1]),
    ]
    for colors, edge in sides:
        for tiles in (colors == color for color in np.unique(colors)):
            assert np.allclose(after[tiles][edge], before[tiles][edge].mean(0), atol=1e-6)


@pytest.mark.parametrize(("tile", "left_over"), [(32, 0.001), (37, 0.25)])
def test_legal_levels_remove_the_jumps_at_tile_borders(tile, left_over, tmp_path):
    """At 37 texels a tile, borders fall anywhere between the texels of a reduced level."""
    bake = baked(gravel(128, 128), tmp_path, method="wang", colors=(3, 2), tile_size=(tile, tile))
    borders, along = np.arange(-9, 9)[:, None] * tile / 128, np.linspace(-2, 2, 400)[None]
    steps = {"step_x": (8 / 128, 0, 0), "step_y": (0, 8 / 128, 0)}

    def jump(mips):
        function, images = filtered_shader(bake, Filtering(mips=mips), own_mips=True)
        program = Program(with_steps(function), images)
        before, after = (
            [program(vector=(*at, 0), **steps)["color"] for at in ((b, along), (along, b))]
            for b in (borders - 2e-6, borders + 2e-6)
        )
        return np.abs(np.subtract(after, before)).mean()

    plain = jump("plain")
    assert plain > 0.003
    assert jump("corners") < left_over * plain
    assert jump("corners") < jump("edges") < 0.4 * plain


def test_probing_beats_double_sampling_which_beats_a_mipmap(tmp_path):
    bake = baked(gravel(128, 128), tmp_path, method="wang")
    size = (64, 48)
    matrix = receding(1 / 128, 45, size)
    reference = supersampled(bake, matrix, size, (4, 24))
    scores = []
    for name in ("anisotropic", "double", "mipmap"):
        with program_for(bake, Filtering(name)) as program:
            scores.append(psnr(program.draw(*size, matrix), reference))
    assert scores[0] - 3 > scores[1] > scores[2] + 1


@pytest.fixture(scope="module")
def atlas_bake(tmp_path_factory):
    """Of 16 bits, since the levels round to the source's depth."""
    source = color_set(
        from_normalized(to_normalized(gravel(64, 64).maps["color"].pixels), np.uint16)
    )
    return baked(source, tmp_path_factory.mktemp("atlas"), method="patches", filter="atlas")


@pytest.mark.parametrize(
    ("exact", "ordinary"), [("exact", "mipmap"), ("exact-anisotropic", "anisotropic")]
)
def test_equation_2_filters_like_the_texture_stored_whole(atlas_bake, exact, ordinary, tmp_path):
    whole = wang_textures.render(atlas_bake, span=8, size=512)[::-1]
    stored = baked(color_set(whole), tmp_path, method="wang", pack=True, colors=(1, 1))
    # From 1 texel a pixel to 20, and stretched, while staying inside what is stored.
    y, x = np.indices((8, 8))
    u, v = 1 + 0.02 * 1.6**x + 0.01 * y, 1 + 0.03 * 1.6**y
    ours = Program(*filtered_shader(atlas_bake, Filtering(exact), True))(vector=(u, v, 0))
    theirs = Program(*filtered_shader(stored, Filtering(ordinary), True))(vector=(u / 8, v / 8, 0))
    assert ours["color"] == pytest.approx(theirs["color"], abs=1e-3)


@pytest.mark.parametrize("engine", ["glsl", pytest.param("osl", marks=pytest.mark.blender)])
@pytest.mark.parametrize("name", ["exact", "exact-anisotropic"])
def test_equation_2_is_the_same_in_shaders(atlas_bake, name, engine):
    view = {"span": 3, "size": 32, "seed": 2, "rotation": 0.4, "offset": (1, 2, 0), "filter": name}
    picture = wang_textures.render(atlas_bake, engine=engine, **view)
    assert psnr(picture, wang_textures.render(atlas_bake, **view)) > 60


@pytest.mark.parametrize("engine", ["numpy", "glsl"])
def test_a_patch_atlas_is_averaged_exactly_far_away_by_default(atlas_bake, engine):
    whole = wang_textures.render(atlas_bake, span=8, size=512)
    far = wang_textures.render(atlas_bake, span=8, size=2, engine=engine)
    assert far == pytest.approx(whole.reshape(2, 256, 2, 256, 3).mean((1, 3)), abs=1e-3)


def test_a_filter_that_cannot_apply_is_refused(wang_bake, atlas_bake):
    for bake, options, message in [
        (wang_bake, {"filter": "exact"}, "has no patch atlas"),
        (wang_bake, {"filter": "sharp"}, "Use one of auto"),
        (wang_bake, {"mips": "all"}, "Use one of edges"),
        (wang_bake, {"filter": "anisotropic", "engine": "cycles"}, "does not run in nodes"),
        (atlas_bake, {"filter": "dipmap", "engine": "cycles"}, "not made of Wang tiles"),
        (wang_bake, {"seed": float("nan")}, "Use a finite number"),
        (wang_bake, {"offset": (1, 2)}, "Use three finite numbers"),
        (wang_bake, {"speed": 1}, "has no input 'speed'"),
    ]:
        with pytest.raises(wang_textures.InputError, match=message):
            wang_textures.render(bake, size=4, **options)
