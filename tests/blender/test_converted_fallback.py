"""What Blender's own exporters make of a material that Make Infinite has converted."""

import bpy
import numpy as np
import pytest
from exporters import FORMATS, color_from, round_trip, solid
from materials import Wiring, ground, sets_in, tiled
from scenes import lit, wiring
from support import baked, color_set, psnr

import wang_textures
from wang_textures.wang_addon.blender.convert.swap import originals
from wang_textures.wang_addon.blender.fallback.converted import follow_edits
from wang_textures.wang_addon.blender.material.warnings import material_warnings
from wang_textures.wang_addon.blender.nodes import part, socket, source_of
from wang_textures.wang_addon.blender.share.uv_maps import bake_maps
from wang_textures.wang_addon.core.steps import finish


def fallback_shader(material):
    return source_of(socket(material.node_tree.get_output_node("ALL").inputs, "Surface")).node


def through_fallback(material):
    """Render the material as an engine with no output of its own would."""
    copy = material.copy()
    for engine in ("CYCLES", "EEVEE"):
        copy.node_tree.nodes.remove(copy.node_tree.get_output_node(engine))
    return lit(copy)


def outputs(material):
    nodes = (node for node in material.node_tree.nodes if node.type == "OUTPUT_MATERIAL")
    return [(node.name, node.target, node.is_active_output) for node in nodes]


def boxed(folder):
    """Three copies a side, as on the plane's UVs."""
    w = Wiring(folder)
    mapping = w.node("Mapping", w.node("TexCoord").outputs["Object"])
    mapping.inputs["Scale"].default_value = (1.5,) * 3
    w.plug_set(*w.set_of("moss", mapping.outputs[0]))
    for node in (node for node in w.tree.nodes if node.type == "TEX_IMAGE"):
        node.projection = "BOX"
    return w


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("projection", [pytest.param("uv", marks=pytest.mark.blender), "box"])
def test_an_export_is_quick_and_has_the_images_at_their_scale(addon, tmp_path, suffix, projection):
    flat = tiled(tmp_path, name="Flat", copies=3)
    expected = color_from(flat.object, flat.shader)
    bpy.data.objects.remove(flat.object)
    w = boxed(tmp_path) if projection == "box" else tiled(tmp_path, copies=3)
    addon.make_infinite()
    assert sets_in(w.material)
    target, shader = round_trip(tmp_path / f"floor.{suffix}")
    assert all(socket(shader.inputs, name).is_linked for name in ("Normal", "Roughness"))
    assert psnr(color_from(target, shader), expected) > 35


@pytest.mark.blender
def test_the_fallback_is_what_the_artist_had_and_follows_their_edits(addon, tmp_path):
    w = Wiring(tmp_path)
    vector, maps = w.mapping(3), ground("moss", 96, 64)
    ramp = w.node("ValToRGB", w.image("moss_roughness", maps["roughness"], vector).outputs[0])
    ramp.color_ramp.elements.new(0.3).color = (0.9, 0.1, 0.1, 1)
    color = w.image("moss_color", maps["color"], vector, is_data=False)
    w.plug(w.mixed(None, color.outputs[0], ramp.outputs[0]), "Base Color")
    before = lit(w.material)
    addon.make_infinite()
    assert psnr(through_fallback(w.material), before) > 50 > psnr(lit(w.material), before)

    vector.node.inputs["Rotation"].default_value[2] = 0.4
    ramp.color_ramp.elements[1].position = 0.8
    w.plug(w.node("Invert", None, ramp.outputs[0]).outputs[0], "Roughness")
    w.shader.inputs["Metallic"].default_value = 0.5
    w.material.wang_textures.size *= 2
    bpy.context.view_layer.update()
    edited = through_fallback(w.material)
    addon.restore()
    vector.node.inputs["Scale"].default_value = (1.5, 1.5, 1)
    assert psnr(edited, lit(w.material)) > 50 > psnr(edited, before)


@pytest.mark.blender
def test_a_fallback_that_is_up_to_date_is_not_touched(addon, tmp_path, wang_bake):
    """Otherwise each update of the fallback would trigger another."""
    w = tiled(tmp_path)
    addon.make_infinite(method="wang")
    w.object.data.materials.append(wang_textures.create_material(wang_bake))
    graph, updates = bpy.context.evaluated_depsgraph_get(), []
    graph.update()
    bpy.app.handlers.depsgraph_update_post.append(count := lambda *_: updates.append(1))
    for slot in w.object.material_slots:
        slot.material.update_tag()
    for _ in range(3):
        follow_edits(w.material)
        bpy.context.view_layer.update()
    bpy.app.handlers.depsgraph_update_post.remove(count)
    assert len(updates) == 1


@pytest.mark.parametrize("targets", [["ALL"], ["ALL", "EEVEE"], ["CYCLES", "EEVEE"], ["CYCLES"]])
def test_each_engine_keeps_its_shader_and_restore_takes_the_fallback_away(addon, tmp_path, targets):
    w = tiled(tmp_path)
    w.tree.get_output_node("ALL").target = targets[0]
    for target in targets[1:]:
        w.node("OutputMaterial", w.node("Emission").outputs[0], target=target)

    def shaders():
        ends = (w.tree.get_output_node(engine) for engine in ("CYCLES", "EEVEE"))
        return [end and source_of(end.inputs[0]).node for end in ends]

    before, shown = (wiring(w.material), outputs(w.material)), shaders()
    addon.make_infinite(method="wang")
    assert shaders() == [found or fallback_shader(w.material) for found in shown]
    assert fallback_shader(w.material) != w.shader
    addon.restore()
    assert (wiring(w.material), outputs(w.material)) == before


@pytest.mark.parametrize("converted", [True, False])
def test_what_is_plugged_into_the_active_output_shows_in_both_engines(
    addon, tmp_path, wang_bake, converted
):
    """As previewing a node does."""
    w = tiled(tmp_path)
    if converted:
        addon.make_infinite(method="wang")
    else:
        w.tree = wang_textures.create_material(wang_bake).node_tree
        w.shader, w.object.active_material = part(w.tree, "shader"), bpy.data.materials["Cobbles"]
    count = len(w.tree.nodes) + 1
    for shown in (w.node("Emission"), w.shader):
        w.plug_surface(shown.outputs[0])
        bpy.context.view_layer.update()
        ends = (w.tree.get_output_node(engine) for engine in ("CYCLES", "EEVEE"))
        assert [source_of(end.inputs[0]).node for end in ends] == [shown, shown]
    assert source_of(fallback_shader(w.object.active_material).inputs[0]).node.type == "TEX_IMAGE"
    assert len(w.tree.nodes) == count


def test_eevee_follows_the_artists_own_output(addon, tmp_path):
    w = tiled(tmp_path)
    own = w.tree.get_output_node("ALL")
    addon.make_infinite(method="wang")
    lift = w.node("Displacement").outputs[0]
    w.tree.links.new(lift, own.inputs["Displacement"])
    bpy.context.view_layer.update()
    assert source_of(w.tree.get_output_node("EEVEE").inputs["Displacement"]) == lift


def test_the_fallback_follows_sets_that_are_converted_and_restored(addon, tmp_path):
    w = tiled(tmp_path)
    addon.make_infinite(method="wang")
    (clay,) = w.set_of("clay", w.mapping(7), roles=["color"])
    w.plug(clay, "Emission Color")
    addon.make_infinite(method="wang")
    assert len(sets_in(w.material)) == 2
    for _ in range(2):
        inputs = fallback_shader(w.material).inputs
        images = [
            source_of(inputs[name]).node.image.name for name in ("Base Color", "Emission Color")
        ]
        assert images == ["moss_color.png", "clay_color.png"]
        assert len(outputs(w.material)) == 3
        addon.restore(index=0)
    assert len(outputs(w.material)) == 1


def test_every_material_that_shares_a_group_gets_a_fallback(addon, tmp_path):
    w, group = tiled(tmp_path, "clay"), bpy.data.node_groups.new("Ground", "ShaderNodeTree")
    group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    w.tree = group
    end = group.nodes.new("NodeGroupOutput")
    group.links.new(w.set_of("moss", w.mapping(5), roles=["color"])[0], end.inputs[0])
    users = [Wiring(tmp_path, name=name) for name in "AB"]
    for user in users:
        user.plug(user.node("Group", node_tree=group).outputs[0], "Base Color")
    before = lit(users[0].material), wiring(users[0].material)
    addon.make_infinite(method="wang")
    for user in users:
        assert psnr(through_fallback(user.material), before[0]) > 50
        assert user.tree.nodes.active.image.name.startswith("moss_color")
    addon.restore()
    assert wiring(users[0].material) == before[1]


def test_gltfs_own_node_reads_the_plain_image(addon, tmp_path):
    w, group = tiled(tmp_path), bpy.data.node_groups.new("glTF Material Output", "ShaderNodeTree")
    group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    end = w.node("Group", node_tree=group)
    w.tree.links.new(source_of(w.shader.inputs["Roughness"]), end.inputs[0])
    before = wiring(w.material)
    addon.make_infinite(method="wang")
    assert source_of(end.inputs[0]).node.image.name == "moss_roughness.png"
    addon.restore()
    assert wiring(w.material) == before


def test_the_fallback_outlives_its_originals(addon, tmp_path):
    w = tiled(tmp_path)
    addon.make_infinite(method="wang")
    before = through_fallback(w.material)
    for node in originals(w.material):
        w.tree.nodes.remove(node)
    bpy.context.view_layer.update()
    assert (through_fallback(w.material) == before).all()


def test_uv_maps_are_baked_from_the_real_shader(addon, tmp_path):
    w = tiled(tmp_path, copies=2)
    addon.make_infinite()
    maps, _ = finish(bake_maps(w.object, 64, 1))
    assert set(maps) == {"color", "roughness", "normal"}
    assert np.abs(maps["color"][:32].astype(int) - maps["color"][32:]).mean() > 5


@pytest.mark.blender
def test_solid_shading_shows_the_plain_color(addon, tmp_path):
    w = tiled(tmp_path)
    before = solid(w.material)
    addon.make_infinite(method="wang")
    assert before.std((0, 1)).min() > 0.003
    assert (solid(w.material) == before).all()
    bake = baked(color_set(ground("moss")["color"]), tmp_path / "bake", layout="free")
    assert psnr(solid(wang_textures.create_material(bake)), before) > 45


def test_another_active_output_is_warned_of(addon, tmp_path):
    w = tiled(tmp_path)
    addon.make_infinite(method="wang")
    assert not material_warnings(w.material, bpy.context.scene)
    w.tree.nodes.active = w.tree.get_output_node("CYCLES")
    assert "For Other Programs" in material_warnings(w.material, bpy.context.scene)[0]
