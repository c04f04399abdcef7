"""A texture limit only blurs a new bake, and anisotropic filtering draws no lines in it."""

import bpy
import numpy as np
import pytest
from designs import designed
from receding import receding_psnr
from samples import flagstones, gravel, planks
from scenes import use_texture_cache
from support import baked, psnr

from wang_textures.shader_nodes.blocks.patches.grid import is_continuous, nearest_patches
from wang_textures.shader_nodes.graph.block import block
from wang_textures.shader_nodes.graph.expressions import Float, Vector
from wang_textures.shader_nodes.graph.texture import Texture
from wang_textures.shader_nodes.targets.blender.groups import node_group
from wang_textures.wang_addon.bake.patches.plan import probe_image
from wang_textures.wang_addon.blender.material.groups import bake_group, packed_image
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.warnings import material_warnings
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material
from wang_textures.wang_addon.imaging.arrays import blur
from wang_textures.wang_addon.sources.example import cobbles

pytestmark = pytest.mark.usefixtures("empty_file")

KINDS = {
    "free": (lambda: gravel(256, 256), {"layout": "free"}),
    "pattern": (lambda: designed("herringbone", 1, 160)[0], {"layout": "pattern"}),
    "planks": (lambda: planks(160), {"layout": "rows"}),
    "stones": (lambda: flagstones(256), {"layout": "stones"}),
    "wang": (lambda: cobbles(96), {"method": "wang", "mapping": "index"}),
}


@pytest.fixture(scope="module")
def bakes(tmp_path_factory):
    return {
        name: baked(source(), tmp_path_factory.mktemp(name), **settings)
        for name, (source, settings) in KINDS.items()
    }


def from_above(bake):
    material, _ = unlit_material("ShaderNodeGroup", "Color", node_tree=bake_group(bake))
    stage = Stage("Above", 160, 160)
    stage.plane(material, (-1, -1, 1, 1))
    stage.look_down((-1, -1, 1, 1))
    return stage


def assert_only_blurrier(limited, whole):
    broad = (blur(np.moveaxis(picture, -1, 0), 3) for picture in (limited, whole))
    assert psnr(*broad) > 33
    assert psnr(limited, whole) < 60


@pytest.mark.blender
@pytest.mark.parametrize("kind", KINDS)
def test_the_least_texture_limit_only_blurs(bakes, kind):
    stage = from_above(bakes[kind])
    whole, scene = stage.render("cycles", 4), stage.scene
    scene.render.use_simplify, scene.cycles.texture_limit_render = True, "128"
    assert_only_blurrier(stage.render("cycles", 4), whole)
    assert not material_warnings(create_material(bakes[kind]), scene)


def test_the_least_limit_of_the_viewport_only_blurs(bakes):
    """EEVEE's final render obeys it too. Stones have the most to lose."""
    stage, system = from_above(bakes["stones"]), bpy.context.preferences.system
    whole = stage.render("eevee")
    system.gl_texture_limit = "CLAMP_128"
    try:
        assert_only_blurrier(stage.render("eevee"), whole)
    finally:
        system.gl_texture_limit = "CLAMP_OFF"


@block("Gate")
def gate(point: Vector) -> Float:
    columns, rows = nearest_patches(point.x * 3, point.y * 3)
    return is_continuous(columns.x, rows.x, Texture("probe", 2, 2))


@pytest.mark.blender
def test_the_probe_sees_the_jumps_between_rows_under_any_anisotropy():
    probe = packed_image("Test", "probe", probe_image())
    group = node_group(gate.function(), {"probe": probe})
    stage = Stage("Receding", 128, 64)
    stage.plane(unlit_material("ShaderNodeGroup", "Result", node_tree=group)[0], (-9, 0, 9, 4))
    stage.look_across((2, -0.4, 0.9), 32)
    trilinear = stage.render("eevee")[..., 0] < 0.5
    assert 0.03 < trilinear.mean() < 0.3
    for stage.anisotropy in (2, 16):
        # Mesa's filters differ where a slanting jump clips one corner of a square of four pixels.
        differing = (stage.render("eevee")[..., 0] < 0.5) != trilinear
        assert differing.sum() < 0.15 * trilinear.sum()
        assert not (differing[:, 2:] & differing[:, 1:-1] & differing[:, :-2]).any()


def test_tiles_recede_without_lines_at_blenders_default(wang_bake, monkeypatch):
    monkeypatch.setattr(Stage, "anisotropy", 2)
    assert receding_psnr(wang_bake) > 45


def test_patches_recede_without_outlines_at_the_most(bakes, monkeypatch):
    monkeypatch.setattr(Stage, "anisotropy", 16)
    assert receding_psnr(bakes["free"]) > 36


@pytest.mark.blender
@pytest.mark.skipif(bpy.app.version < (5, 2), reason="Cycles has a texture cache from 5.2 on")
@pytest.mark.parametrize("kind", [*KINDS, "atlas"])
def test_the_texture_cache_neither_blurs_nor_draws_lines(bakes, kind, tmp_path):
    bake = bakes.get(kind) or baked(gravel(128, 128), tmp_path / "bake", filter="atlas")
    stage = from_above(bake)
    stage.scene.render.resolution_x = stage.scene.render.resolution_y = 640
    whole = stage.render("cycles")
    use_texture_cache(tmp_path)
    cached = stage.render("cycles")
    assert any(tmp_path.rglob("*.tx"))
    assert psnr(cached, whole) > 50
