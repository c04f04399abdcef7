"""EEVEE and Cycles draw the pattern set-ups as numpy does, and EEVEE filters them."""

import bpy
import numpy as np
import pytest
from pattern_samples import (
    COLORS,
    flat_tiles,
    ground_bakes,
    leaf_set,
    leaves,
    pattern_bake,
    sample_bake,
    sheet_of,
    which,
)
from scenes import use_texture_cache
from support import psnr, write_image

import wang_textures
from wang_textures.shader_nodes.images.raster import srgb_to_linear
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.blender.material.capacity import fits_cycles
from wang_textures.wang_addon.blender.material.groups import bake_group
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.warnings import material_warnings
from wang_textures.wang_addon.blender.nodes import trees_of
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material
from wang_textures.wang_addon.blender.working_space import from_working
from wang_textures.wang_addon.imaging.arrays import shrink

pytestmark = pytest.mark.usefixtures("empty_file")


def agreement(bake, engine, role="color"):
    view = {"map": role, "span": 128 / bake.source_size[0], "size": 128, "seed": 3}
    view |= {"offset": (0.25, 0.25, 0), "scale": 0.8, "rotation": 0.5}
    reference = wang_textures.render(bake, **view)
    assert reference.std((0, 1)).max() > 0.02
    return psnr(wang_textures.render(bake, engine=engine, **view), reference, role == "color")


@pytest.mark.blender
@pytest.mark.parametrize("name", ["tiles", "placed", "terrain", "borders", "board", "near"])
def test_cycles_agrees(name, tmp_path):
    assert agreement(sample_bake(name, tmp_path), "cycles") > 45


@pytest.mark.blender
@pytest.mark.parametrize(
    ("name", "projection", "relief"),
    [
        ("default", "object", "normal"),
        ("scatter", "uv", "bump"),
        ("following", "uv", "normal"),
        ("layers", "uv", "bump"),
        ("families", "uv", "bump"),
    ],
)
def test_the_largest_fit_cycles_stack_with_its_texture_cache(
    name, projection, relief, tmp_path, tmp_path_factory
):
    grounds = [bake.folder for bake in ground_bakes(tmp_path_factory.getbasetemp()).values()]
    sprites, spots = (
        leaf_set(tmp_path / "Leaf"),
        {"positions": [(0, 0)] * 12, "follow": ["No"] * 12},
    )
    setup, sheets, settings = {
        "default": ("scatter", sprites, {}),
        "scatter": ("scatter", sprites, {"layers": 4, "base": grounds[1]}),
        "following": ("scatter", sprites, {**spots, "base": grounds[0]}),
        "layers": ("terrain", grounds * 2, {"placed_by": ["noise"] * 7}),
        "families": ("terrain", grounds * 2, {}),
    }[name]
    material = create_material(
        pattern_bake(setup, sheets, tmp_path / "bake", **settings), projection, relief
    )
    use_texture_cache(tmp_path)
    assert fits_cycles(material)
    assert any(tmp_path.rglob("*.tx")) == (bpy.app.version >= (5, 2))


def from_above(bake, span, size):
    material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
    stage = Stage("Above", size, size)
    stage.plane(material, (0, 0, span, span))
    stage.look_down((0, 0, span, span))
    return stage


@pytest.mark.blender
@pytest.mark.parametrize("name", ["weights", "areas", "placed", "board", "painted terrain"])
def test_the_lowest_texture_limit_only_blurs(name, tmp_path):
    tiles = write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))
    y, x = np.indices((512, 512)) // 64
    areas = write_image(tmp_path / "areas", np.uint8((x + y) % 2 * 255)[..., None])
    spots = [(x / 6 + 0.1, y / 6 + 0.1, 0.06) for x in range(12) for y in range(12)]
    sprites = write_image(tmp_path / "leaves", sheet_of(leaves(16), 2))
    families = {"families": ["0", "1", "2"], "areas": areas, "map_span": 2}
    setup, sheet, settings = {
        "weights": ("tiles", tiles, {"patterns": "0:5,3:3,1:2,2:1"}),
        "areas": ("tiles", tiles, families),
        "placed": ("scatter", sprites, {"positions": spots, "sharp": "off"}),
        "board": ("animate", [], {"text": "A text of well over 128 lamps", "count": 16}),
        "painted terrain": ("terrain", tiles, families | {"transitions": "pixels"}),
    }[name]
    bake = pattern_bake(setup, sheet, tmp_path / "bake", **settings)
    assert max(max(image.width, image.height) for image in bake.images.values()) > 128
    tables = [t for t in shader(bake).textures if t.interpolation == "closest"]
    assert max(max(table.width, table.height) for table in tables) <= 128
    stage = from_above(bake, 2, 96)
    whole = stage.render("cycles")
    stage.scene.render.use_simplify, stage.scene.cycles.texture_limit_render = True, "128"
    limited = stage.render("cycles")
    assert whole.std((0, 1)).max() > 0.02
    assert psnr(shrink(limited, 16, 16), shrink(whole, 16, 16)) > (25 if "terrain" in name else 45)
    if "terrain" in name:  # the middle family is nowhere, not even between the other two
        assert not (which(limited) == 1).any()


def test_pixel_art_draws_no_warning_of_a_texture_limit(tmp_path):
    sheet = write_image(tmp_path / "leaves", sheet_of(leaves(), 2))
    bake = pattern_bake("scatter", sheet, tmp_path / "bake", sharp="on", weights=(1, 2, 3, 4))
    scene = bpy.context.scene
    scene.render.engine, scene.render.use_simplify = "CYCLES", True
    scene.cycles.texture_limit_render = "128"
    assert bake.images["alpha"].width > 128
    assert material_warnings(create_material(bake), scene) == []


@pytest.mark.blender
@pytest.mark.skipif(bpy.app.version < (5, 0), reason="working spaces came with Blender 5")
def test_far_colors_are_right_in_acescg(tmp_path):
    sheet = write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))
    bake = pattern_bake("tiles", sheet, tmp_path / "bake", weights=(9, 1, 0, 0), sharp="off")
    bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=True)
    far = from_working(from_above(bake, 64, 16).render("eevee"))
    mean = np.average(srgb_to_linear(COLORS / 255), axis=0, weights=(9, 1, 0, 0))
    assert np.abs(far - mean).max() < 0.005


def test_no_mean_normal_lies_in_a_color_socket(tmp_path):
    """A change of the working space would convert it."""
    group = bake_group(pattern_bake("scatter", leaf_set(tmp_path / "Leaf"), tmp_path / "bake"))
    inputs = [s for tree in trees_of(group) for node in tree.nodes for s in node.inputs]
    colors = [s for s in inputs if s.type == "RGBA" and s.enabled and not s.is_linked]
    assert not [found.node for found in colors if np.ptp(found.default_value[:3])]


@pytest.mark.blender
def test_pixel_art_is_sharp_up_close_and_never_aliases_whatever_the_anisotropy(tmp_path):
    checks = flat_tiles(1)[np.indices((64, 64)).sum(0) % 2, 0, 0]
    bake = pattern_bake(
        "tiles", write_image(tmp_path / "checks", checks), tmp_path / "b", cut="none"
    )
    material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
    # Texels in a pixel, across and up: close, far, and far at a grazing angle either way.
    views = (0.23, 0.23), (2.3, 2.3), (5.3, 5.3), (0.3, 2.3), (5.3, 0.6)
    stage = Stage("Distances", 32 * len(views), 32)
    for number, texels in enumerate(views):
        right, top = np.multiply(texels, 32) / bake.source_size[0]
        stage.plane(material, (number, 0, number + 1, 1), (0.01, 0.01, right + 0.01, top + 0.01))
    stage.look_down((0, 0, len(views), 1))
    for stage.anisotropy in (2, 16):
        close, *far = np.split(stage.render("eevee"), len(views), axis=1)
        assert which(close).min() >= 0
        contrasts = [view[..., 0].std() / close[..., 0].std() for view in far]
        assert max(contrasts) < 0.3


@pytest.mark.parametrize("name", ["borders", "animate"])
def test_eevee_agrees(name, tmp_path):
    assert agreement(sample_bake(name, tmp_path), "eevee") > 45


def test_eevee_agrees_on_turned_normals(tmp_path):
    bake = pattern_bake("scatter", leaf_set(tmp_path / "Leaf"), tmp_path / "bake", layers=1)
    assert agreement(bake, "eevee", "normal") > 45


@pytest.mark.blender
def test_eevee_draws_tiles_with_no_lines_or_bleeding_and_their_mean_from_afar(tmp_path):
    sheet = write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2))
    bake = pattern_bake("tiles", sheet, tmp_path / "bake", weights=(6, 2, 1, 1), sharp="off")
    assert agreement(bake, "eevee") > 45
    material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
    stage = Stage("Distances", 256, 64)
    for number, pixels_a_tile in enumerate((20.3, 5.1, 2.3, 0.4)):
        span = 64 / pixels_a_tile / 8
        stage.plane(material, (number, 0, number + 1, 1), (-0.3, -0.3, span - 0.3, span - 0.3))
    stage.look_down((0, 0, 4, 1))
    *near, far = np.split(stage.render("eevee"), 4, axis=1)
    colors = srgb_to_linear(COLORS / 255)
    assert np.abs(np.array(near)[..., None, :] - colors).max(-1).min(-1).max() < 0.01
    assert np.abs(far - np.average(colors, axis=0, weights=(6, 2, 1, 1))).max() < 0.01
