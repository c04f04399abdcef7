"""Test the counting of samplers, the refusals and the warnings."""

import bpy
import pytest
from materials import Wiring, painted_mask
from models import primitive
from samples import gravel
from scenes import data_blocks
from support import baked, stored_bakes

import wang_textures
from wang_textures.wang_addon.blender.material.capacity import check_capacity, samplers_of
from wang_textures.wang_addon.blender.material.shader_swaps import is_swapped
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.material.warnings import material_warnings
from wang_textures.wang_addon.blender.nodes import part, socket
from wang_textures.wang_addon.core.errors import InputError

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("empty_file")]


@pytest.fixture(scope="module")
def bake(tmp_path_factory):
    return baked(gravel(192, 192), tmp_path_factory.mktemp("b"), layout="free")


@pytest.fixture
def scene():
    scene, system = bpy.context.scene, bpy.context.preferences.system
    scene.render.engine, scene.render.use_simplify = "CYCLES", True
    yield scene
    system.gl_texture_limit = "CLAMP_OFF"


def test_samplers_are_the_ways_of_reading_that_reach_the_output(tmp_path):
    w = Wiring(tmp_path)
    first = w.map("color")
    w.map("height")
    w.plug(first.outputs[0], "Base Color")
    w.plug(w.node("TexImage", image=first.image).outputs[0], "Metallic")
    assert samplers_of(w.material) == 1
    sharp = w.node("TexImage", image=first.image, interpolation="Closest")
    w.plug(w.node("ValToRGB", sharp.outputs[0]).outputs[0], "Roughness")
    assert samplers_of(w.material) == 3
    sharp.mute = True
    assert samplers_of(w.material) == 2


def test_only_the_outputs_of_a_group_that_are_used_count(wang_bake):
    material = wang_textures.create_material(wang_bake)
    tree = material.node_tree
    before = samplers_of(material)
    tree.links.remove(socket(part(tree, "shader").inputs, "Normal").links[0])
    assert samplers_of(material) == before - 1 > 0


def test_too_many_images_are_warned_of_and_refused(bake, scene, tmp_path):
    w = Wiring(tmp_path)
    material = w.material = wang_textures.create_material(bake)
    w.tree, w.shader = material.node_tree, part(material.node_tree, "shader")
    color = texture_node(material).outputs["Color"]
    for index in range(31 - samplers_of(material)):
        assert not material_warnings(material, scene)
        color = w.mixed(w.image(f"mask{index}", painted_mask()).outputs[0], color, None)
        w.plug(color, "Base Color")
    (warning,) = material_warnings(material, scene)
    assert "31 images" in warning
    with pytest.raises(InputError, match=r"EEVEE allows: it has 31\. Use fewer"):
        check_capacity(material, "Use fewer.")


def test_a_material_past_the_stack_is_refused_and_leaves_nothing(wang_bake, monkeypatch):
    """No bake of ours is that large, so here a hundred values wait on the stack for the last."""

    def crowded(node, channels):
        tree, values = node.id_data, [node.outputs["Color"]]
        for _ in range(100):
            step = tree.nodes.new("ShaderNodeVectorMath")
            step.operation = "SINE"
            tree.links.new(values[-1], step.inputs[0])
            values.append(step.outputs[0])
        total = values.pop()
        for value in reversed(values):
            step = tree.nodes.new("ShaderNodeVectorMath")
            tree.links.new(total, step.inputs[0])
            tree.links.new(value, step.inputs[1])
            total = step.outputs[0]
        tree.links.new(total, socket(part(tree, "shader").inputs, "Base Color"))

    monkeypatch.setattr("wang_textures.wang_addon.blender.material.principled._wire_maps", crowded)
    before = data_blocks()
    with pytest.raises(InputError, match=r"outgrow the stack.*Use the relief normal"):
        wang_textures.create_material(wang_bake, projection="triplanar", relief="bump")
    assert data_blocks() == before


def test_a_new_bake_needs_no_warning_of_the_least_limit(bake, scene):
    scene.cycles.texture_limit_render = "128"
    bpy.context.preferences.system.gl_texture_limit = "CLAMP_128"
    assert not material_warnings(wang_textures.create_material(bake), scene)


@pytest.mark.parametrize("kind", ["courses", "stones"])
def test_a_format_1_bake_names_the_limit_that_it_needs(scene, tmp_path, kind):
    bakes = map(wang_textures.load_bake, stored_bakes(1, tmp_path))
    stored = next(bake for bake in bakes if bake.layout.get("kind") == kind)
    material = wang_textures.create_material(stored)
    assert not material_warnings(material, scene)
    scene.cycles.texture_limit_render = "128"
    (warning,) = material_warnings(material, scene)
    scene.cycles.texture_limit_render = warning.partition("limit to ")[2].partition(",")[0]
    assert not material_warnings(material, scene)
    bpy.context.preferences.system.gl_texture_limit = "CLAMP_128"
    assert "Limit Size" in material_warnings(material, scene)[0]


@pytest.mark.skipif(bpy.app.version < (5, 2), reason="the setting came with Blender 5.2")
def test_texture_resolution_is_warned_of_where_there_are_tables(bake, wang_bake, scene):
    scene.cycles.texture_resolution_render = 0.5
    patches, tiles = map(wang_textures.create_material, (bake, wang_bake))
    assert "Texture Resolution" in material_warnings(patches, scene)[0]
    assert not material_warnings(tiles, scene)
    scene.render.use_simplify = False
    assert not material_warnings(patches, scene)


def test_osl_is_refused_on_a_device_that_cannot_run_it(addon, wang_bake, scene, tmp_path):
    """No GPU is needed to list one in the preferences."""
    material = primitive("plane").active_material = wang_textures.create_material(wang_bake)
    cycles = bpy.context.preferences.addons["cycles"].preferences
    cycles.compute_device_type, scene.cycles.device = "CUDA", "GPU"
    try:
        assert addon.use_osl.poll()
        device = cycles.devices.add()
        device.id, device.type, device.use = "card", "CUDA", True
        with pytest.raises(RuntimeError, match="renders with CUDA"):
            addon.use_osl(directory=str(tmp_path))
        assert not is_swapped(texture_node(material))
        scene.cycles.device = "CPU"
        addon.use_osl(directory=str(tmp_path))
        assert not material_warnings(material, scene)
        scene.cycles.shading_system = False
        assert "Turn on" in material_warnings(material, scene)[0]
        scene.cycles.device = "GPU"
        assert "renders with CUDA" in material_warnings(material, scene)[0]
        cycles.compute_device_type = device.type = "OPTIX"
        assert addon.use_osl.poll()
    finally:
        cycles.devices.clear()
        cycles.compute_device_type = "NONE"
