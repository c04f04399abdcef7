"""EEVEE and Cycles draw what numpy draws, and EEVEE filters it like a stored texture."""

import bpy
import numpy as np
import pytest
from receding import receding_psnr
from samples import flagstones, gravel
from support import baked, psnr

import wang_textures
from wang_textures.shader_nodes.graph.block import block
from wang_textures.shader_nodes.graph.capabilities import Capability, per_sample_random, target_has
from wang_textures.shader_nodes.graph.expressions import Float, Vector
from wang_textures.shader_nodes.targets.blender.groups import node_group
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("empty_file")]

VARIANTS = {
    "wang": {"method": "wang"},
    "courses": {"method": "patches"},
    "courses-atlas": {"method": "patches", "filter": "atlas"},
    "lattice": {"method": "patches"},
    "stones": {"method": "patches"},
    "lattice-atlas": {"method": "patches", "filter": "atlas"},
    "wang-permutation-corners": {
        "method": "wang",
        "mapping": "permutation",
        "period": 7,
        "colors": (3, 2),
        "corners": True,
    },
    "wang-index-corners": {"method": "wang", "mapping": "index", "colors": (2, 3), "corners": True},
}


@pytest.fixture(scope="module", params=VARIANTS)
def variant(request, cobble_set, tmp_path_factory):
    sources = {"lattice": gravel(128, 256), "stones": flagstones(256)}
    source = sources.get(request.param.partition("-")[0], cobble_set)
    return baked(source, tmp_path_factory.mktemp("bake"), **VARIANTS[request.param])


@pytest.mark.parametrize("engine", ["eevee", "cycles"])
def test_engines_agree_at_one_texel_a_pixel_on_both_sides_of_zero(variant, engine):
    span = 2 if engine == "eevee" else 1  # Cycles takes many samples to converge
    view = {"span": span, "size": 256 * span, "seed": 3, "offset": (span / 2, span * 0.375, 0)}
    reference = wang_textures.render(variant, **view)
    assert psnr(wang_textures.render(variant, engine=engine, **view), reference) > 45


@pytest.mark.parametrize("role", ["normal", "roughness", "height"])
def test_data_maps_come_through_raw_when_scaled_and_turned(wang_bake, role):
    view = {"map": role, "span": 1, "size": 256, "scale": 0.8, "rotation": 0.6}
    picture = wang_textures.render(wang_bake, engine="cycles", **view)
    assert psnr(picture, wang_textures.render(wang_bake, **view), color=False) > 55


def test_wang_tiles_recede_without_grid_lines(wang_bake):
    assert receding_psnr(wang_bake) > 45


@pytest.mark.parametrize(("option", "least"), [("source", 36), ("atlas", 45)])
def test_patches_recede_without_outlines(tmp_path, option, least):
    """Grains two texels wide are the hardest case for mip levels that are read at an offset."""
    assert receding_psnr(baked(gravel(256, 256), tmp_path, filter=option)) > least


@block("Probe")
def probe(point: Vector) -> Float:
    return target_has(Capability.IMPLICIT_DERIVATIVES) + 0.25 * target_has(
        Capability.SAMPLE_AVERAGING
    )


@pytest.mark.parametrize(("engine", "expected"), [("eevee", 1), ("cycles", 0.25)])
def test_each_engine_has_its_own_capabilities(engine, expected):
    material, _ = unlit_material(
        "ShaderNodeGroup", "Result", node_tree=node_group(probe.function(), {})
    )
    stage = Stage("Probe", 4, 4)
    stage.plane(material, (-1, -1, 2, 2))
    stage.look_down((0, 0, 1, 1))
    assert stage.render(engine) == pytest.approx(expected, abs=1e-3)


@block("Dice")
def dice(point: Vector) -> Vector:
    return per_sample_random(point)


def test_per_sample_random_is_uniform_and_independent_in_each_component():
    material, _ = unlit_material(
        "ShaderNodeGroup", "Result", node_tree=node_group(dice.function(), {})
    )
    stage = Stage("Dice", 64, 64)
    stage.plane(material, (-1, -1, 2, 2))
    stage.look_down((0, 0, 1, 1))
    components = stage.render("cycles").reshape(-1, 3).T
    assert components.mean(1) == pytest.approx(0.5, abs=0.02)
    assert np.cov(components) == pytest.approx(np.eye(3) / 12, abs=0.006)


def test_a_render_leaves_the_open_file_as_it_was(wang_bake):
    wang_textures.render(wang_bake, engine="cycles", size=16)
    assert not (*bpy.data.materials, *bpy.data.node_groups, *bpy.data.objects)
    assert len(bpy.data.scenes) == 1
