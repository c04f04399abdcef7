"""In Blender 5's ACEScg working space, colors and data come out as they do in Rec.709."""

import bpy
import numpy as np
import pytest
from models import primitive
from scenes import hills
from support import baked, psnr

import wang_textures
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import part, trees_of
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.blender.share.uv_maps import bake_maps
from wang_textures.wang_addon.blender.working_space import from_working
from wang_textures.wang_addon.core.steps import finish

pytestmark = [
    pytest.mark.blender,
    pytest.mark.skipif(bpy.app.version < (5, 0), reason="working spaces came with Blender 5"),
    pytest.mark.usefixtures("empty_file"),
]


@pytest.fixture(scope="module")
def bake(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


def to_acescg():
    bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=True)


def from_above(target):
    stage = Stage("Seen", 32, 32)
    stage.scene.collection.objects.link(target)
    stage.scene.cycles.shading_system = bpy.context.scene.cycles.shading_system
    stage.look_down((-0.9, -0.9, 0.9, 0.9))
    stage.camera.location.z = 5
    return stage.render("cycles")


def test_red_follows_the_working_space():
    assert from_working((1, 0, 0)) == pytest.approx((1, 0, 0), abs=1e-4)
    to_acescg()
    assert from_working((0.6131, 0.0702, 0.0206)) == pytest.approx((1, 0, 0), abs=1e-3)


@pytest.mark.parametrize("engine", ["cycles", "osl"])
@pytest.mark.parametrize("role", ["color", "normal"])
def test_flat_pictures_are_those_of_numpy(bake, engine, role):
    to_acescg()
    view = {"map": role, "span": 1, "size": 64}
    drawn = wang_textures.render(bake, engine=engine, **view)
    assert psnr(drawn, wang_textures.render(bake, **view), role == "color") > 45


def test_uv_maps_hold_the_sources_colors(bake):
    to_acescg()
    floor = primitive("plane")
    floor.active_material = wang_textures.create_material(bake)
    maps, _ = finish(bake_maps(floor, 64, 1))
    for role in ("color", "roughness"):
        assert np.abs(maps[role].astype(int) - hills().maps[role].pixels).mean() < 1.5


def test_osl_follows_a_later_change_of_the_working_space(addon, bake, tmp_path):
    floor = primitive("plane")
    material = floor.active_material = wang_textures.create_material(bake)
    emit_unlit(
        material, part(material.node_tree, "output"), texture_node(material).outputs["Color"]
    )
    before = from_above(floor)
    addon.use_osl(directory=str(tmp_path))
    to_acescg()
    assert psnr(from_working(from_above(floor)), before) > 40


@pytest.mark.parametrize("projection", ["uv", "triplanar", "building", "unrolled"])
def test_no_number_is_taken_for_a_color_when_the_space_changes(tmp_path, projection):
    """Blender then converts the value of every color socket."""
    bake = baked(hills(), tmp_path, method="patches", layout="free")
    (material,) = wang_textures.apply_material(bake, primitive("cylinder"), projection=projection)
    nodes = [node for tree in trees_of(material.node_tree) for node in tree.nodes]
    colors = [s for node in nodes for s in node.inputs if s.type == "RGBA" and s.enabled]
    used = [found for found in colors if not found.is_linked and "Bsdf" not in found.node.bl_idname]
    before = [tuple(found.default_value) for found in used]
    red = material.node_tree.nodes.new("ShaderNodeEmission").inputs[0]
    red.default_value = (1, 0, 0, 1)
    to_acescg()
    assert red.default_value[0] < 0.7
    for found, value in zip(used, before, strict=True):
        assert tuple(found.default_value) == pytest.approx(value, abs=1e-4), found.node
