"""The operators that shade a material by OSL or with a filter of nodes, and export it."""

import math
import shutil

import bpy
import numpy as np
import pytest
from support import baked, color_set, psnr, write_image

import wang_textures
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.blender.material import osl_group
from wang_textures.wang_addon.blender.material.camera_footprint import camera_footprint
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit, unlit_material
from wang_textures.wang_addon.render.filtering import Filtering, filtered_shader
from wang_textures.wang_addon.sources.example import cobbles

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("addon")]
ops = bpy.ops.wang_textures
WIDTH, HEIGHT = 64, 48


@pytest.fixture(scope="module")
def bake(tmp_path_factory):
    pixels = cobbles(64).maps["color"].pixels
    return baked(color_set(pixels), tmp_path_factory.mktemp("bake"), method="wang")


def on_a_floor(material, flat=False):
    """A floor of two units a UV, and what makes it the operators' context."""
    stage = Stage("Floor", WIDTH, HEIGHT)
    floor = stage.plane(material, (-40, -40, 40, 40), (-20, -20, 20, 20))
    if flat:
        stage.look_down((0, 0, 2, 1.5))
    else:
        stage.look_across((0.1, 0.2, 1), 32)
    return stage, bpy.context.temp_override(scene=stage.scene, active_object=floor)


def glowing_material(bake, projection="uv"):
    material = create_material(bake, projection)
    output = next(n for n in material.node_tree.nodes if n.bl_idname == "ShaderNodeOutputMaterial")
    emit_unlit(material, output, texture_node(material).outputs["Color"])
    return material


def floor_uvs():
    """Where each pixel's ray meets the floor: a 35 mm lens, 36 mm wide, 32 degrees down."""
    y, x = np.indices((HEIGHT, WIDTH)) + 0.5
    right, up = (x - WIDTH / 2) * 36 / 35 / WIDTH, (y - HEIGHT / 2) * 36 / 35 / WIDTH
    sine, cosine = math.sin(math.radians(32)), math.cos(math.radians(32))
    distance = 1 / (sine - up * cosine)
    return (0.1 + right * distance) / 2, (0.2 + (cosine + up * sine) * distance) / 2


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_the_camera_helper_gives_the_change_from_pixel_to_pixel(engine):
    material, helper = unlit_material("ShaderNodeGroup", "Step Y", node_tree=camera_footprint())
    tree = material.node_tree
    tree.links.remove(helper.inputs[0].links[0])
    helper.inputs[0].default_value = (0.5, 0.5, 0)
    # Both steps in one picture, and above zero, since light cannot be negative.
    mixed = tree.nodes.new("ShaderNodeVectorMath")
    mixed.operation, mixed.inputs[1].default_value = "MULTIPLY_ADD", (9, 9, 0)
    emission = helper.outputs[1].links[0].to_socket
    tree.links.new(helper.outputs[0], mixed.inputs[0])
    tree.links.new(helper.outputs[1], mixed.inputs[2])
    tree.links.new(mixed.outputs[0], emission)
    picture = on_a_floor(material)[0].render(engine)
    for lane, coordinate in enumerate(floor_uvs()):
        up, across = np.gradient(coordinate)
        assert picture[1:30, 1:-1, lane] == pytest.approx((9 * across + up)[1:30, 1:-1], rel=0.01)


def test_the_camera_helper_follows_an_orthographic_camera():
    material, helper = unlit_material("ShaderNodeGroup", "Step X", node_tree=camera_footprint())
    material.node_tree.links.remove(helper.inputs[0].links[0])
    picture = on_a_floor(material, flat=True)[0].render("cycles")
    assert picture[..., 0] == pytest.approx(2 / WIDTH, rel=1e-3)


@pytest.mark.parametrize(("name", "engine"), [("double", "cycles"), ("dipmap", "eevee")])
def test_filtered_wang_tiles_recede_as_in_numpy(bake, name, engine):
    material = glowing_material(bake)
    stage, context = on_a_floor(material)
    with context:
        assert ops.use_filter(filter=name) == {"FINISHED"}
    pictures = {
        each: Program(*filtered_shader(bake, Filtering(each), True))(vector=(*floor_uvs(), 0))
        for each in (name, "none")
    }
    picture = stage.render(engine)
    # numpy takes its derivatives over pairs of pixels, so levels differ a little.
    assert psnr(picture, pictures[name]["color"]) > psnr(picture, pictures["none"]["color"]) + 8


def test_going_back_leaves_the_nodes_as_they_were(bake):
    material = glowing_material(bake)
    node, count = texture_node(material), len(material.node_tree.nodes)
    group, node.inputs["Seed"].default_value = node.node_tree, 4
    with on_a_floor(material)[1]:
        assert not ops.use_nodes.poll()
        ops.use_filter(filter="dipmap")
        ops.use_filter(filter="double")
        assert len(material.node_tree.nodes) == count + 1
        ops.use_nodes()
    assert (node.node_tree, len(material.node_tree.nodes)) == (group, count)
    assert node.inputs["Seed"].default_value == 4
    assert node.outputs["Color"].is_linked


def test_a_filtered_image_averages_stripes_that_the_plain_node_aliases(tmp_path):
    stripes = np.tile(np.uint8([0, 255])[:, None, None], (128, 256, 3))
    image = bpy.data.images.load(str(write_image(tmp_path / "stripes", stripes)))
    image.colorspace_settings.is_data = True
    material, node = unlit_material("ShaderNodeTexImage", "Color", image=image)
    material.node_tree.nodes.active = node
    stage, context = on_a_floor(material)
    assert stage.render("cycles").std() > 0.2
    with context:
        ops.filter_image(filter="ripmap")
    assert stage.render("cycles") == pytest.approx(0.5, abs=0.01)
    assert not node.outputs[0].is_linked


@pytest.mark.parametrize("projection", ["uv", "world"])
def test_osl_draws_the_same_and_moves_with_the_file(bake, projection, tmp_path):
    material = glowing_material(bake, projection)
    texture_node(material).inputs["Scale"].default_value = 1 if projection == "uv" else 0.5
    stage, context = on_a_floor(material, flat=True)
    before = stage.render("cycles")
    (tmp_path / "here").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "here" / "scene.blend"))
    with context:
        ops.use_osl()
    inner = texture_node(material).node_tree.nodes
    assert "ShaderNodeScript" in {node.bl_idname for node in inner}
    bpy.ops.wm.save_mainfile()
    shutil.move(tmp_path / "here", tmp_path / "there")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "there" / "scene.blend"))
    stage.scene = bpy.data.scenes["Floor"]
    assert psnr(stage.render("cycles"), before) > 45


def test_a_blender_without_osl_says_so(bake, tmp_path):
    """Turning Cycles off is the one way to have no OSL in a build that has it."""
    addons = bpy.context.preferences.addons
    with on_a_floor(glowing_material(bake))[1]:
        addons.remove(addons["cycles"])
        try:
            with pytest.raises(RuntimeError, match="OSL needs Cycles"):
                ops.use_osl()
            with pytest.raises(wang_textures.InputError, match="OSL needs Cycles"):
                osl_group.osl_group(bake, tmp_path, Filtering())
        finally:
            addons.new().module = "cycles"


def test_the_panel_exports_a_shader(bake, tmp_path):
    with on_a_floor(glowing_material(bake))[1]:
        ops.export_shader(directory=str(tmp_path), format="glsl")
    assert "sample_texture(vec2 uv)" in (tmp_path / "sample.glsl").read_text()


def test_operators_say_what_is_missing(bake):
    for operator in (ops.use_osl, ops.use_filter, ops.use_nodes, ops.export_shader):
        with pytest.raises(RuntimeError, match="Select an object with an infinite material"):
            operator()
    with pytest.raises(RuntimeError, match="Select an Image Texture node"):
        ops.filter_image()
    stage, context = on_a_floor(glowing_material(bake, "world"))
    groups = len(bpy.data.node_groups)
    with context:
        with pytest.raises(RuntimeError, match="Switch its projection to UV"):
            ops.use_filter()
        with pytest.raises(RuntimeError, match="Save it first"):
            ops.use_osl(directory="//osl")
        stage.scene.camera = None
        with pytest.raises(RuntimeError, match="Give the scene a camera"):
            ops.use_filter()
    assert len(bpy.data.node_groups) == groups


def test_a_filter_asks_for_an_object_when_only_the_material_is_given(bake):
    material = create_material(bake)
    stage, _ = on_a_floor(material)
    override = bpy.context.temp_override(scene=stage.scene, material=material, active_object=None)
    with override, pytest.raises(RuntimeError, match="Select the object"):
        bpy.ops.wang_textures.use_filter()
