"""Materials with several sets, masks and node groups."""

import bpy
import numpy as np
import pytest
from materials import (
    COPIES,
    SIDE,
    Wiring,
    assert_only_the_repetition_went,
    painted_mask,
    picture,
    remarks,
    sets_in,
)
from scenes import AS_IT_IS, data_blocks, lit, wiring
from support import psnr

from wang_textures.wang_addon.blender.material.stored import described_bake, texture_nodes
from wang_textures.wang_addon.imaging.arrays import shrink
from wang_textures.wang_addon.ui.state import has_changes, settings_of

pytestmark = pytest.mark.blender

MOSS, CLAY = (
    [f"{k}_{role}" for role in ("color", "normal", "roughness")] for k in ("moss", "clay")
)
LEFT, RIGHT = np.s_[32:-32, : SIDE // 2 - 32], np.s_[32:-32, SIDE // 2 + 32 : -32]


def mask_of(w):
    return w.image("painted", painted_mask()).outputs[0]


def redder(render):
    """Where the clay shows, in blocks of one texel of the mask."""
    blocks = shrink(render, 64, 64)
    return blocks[..., 0] > blocks[..., 1]


def two_colors(w):
    vector = w.mapping(COPIES)
    colors = (w.set_of(kind, vector, roles=["color"])[0] for kind in ("moss", "clay"))
    w.plug(w.mixed(mask_of(w), *colors), "Base Color")
    return [["clay_color"], ["moss_color"]]


def one_mapping_and_no_names(w):
    vector, mask = w.mapping(COPIES), mask_of(w)
    moss, clay = w.set_of("moss", vector, "ade"), w.set_of("clay", vector, "bcf")
    w.plug_set(*(w.mixed(mask, *pair) for pair in zip(moss, clay, strict=True)))
    return [list("ade"), list("bcf")]


def two_shaders(w):
    other = w.node("BsdfPrincipled")
    w.plug_set(*w.set_of("moss", w.mapping(COPIES)))
    w.plug_set(*w.set_of("clay", w.mapping(COPIES)), other)
    w.plug_surface(
        w.node("MixShader", mask_of(w), w.shader.outputs[0], other.outputs[0]).outputs[0]
    )
    return [CLAY, MOSS]


@pytest.mark.parametrize("wire", [two_colors, one_mapping_and_no_names, two_shaders])
def test_each_set_is_converted_and_the_mask_stays(addon, tmp_path, wire):
    wired = Wiring(tmp_path)
    expected, material = wire(wired), wired.material
    before, state, small = picture(material), (wiring(material), data_blocks()), lit(material)
    addon.make_infinite()
    assert sets_in(material) == expected
    assert remarks()["painted"] == "left: it is a mask"
    after = picture(material)
    for half in (LEFT, RIGHT):
        assert_only_the_repetition_went(before[half], after[half])
    assert np.array_equal(redder(after), redder(before))
    addon.restore()
    assert (wiring(material), data_blocks()) == state
    assert np.array_equal(lit(material), small)


def test_a_mask_that_is_one_of_a_sets_maps_moves_with_it(addon, tmp_path):
    w = Wiring(tmp_path)
    vector = w.mapping(3)
    moss, height = w.set_of("moss", vector, "ab", ["color", "height"])
    (clay,) = w.set_of("clay", vector, "c", ["color"])
    (grunge,) = w.set_of("slate", vector, "d", ["height"])
    w.plug(w.mixed(grunge, w.mixed(height, moss, clay), None), "Base Color")
    before = lit(w.material)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material) == [["a", "b"], ["c"]]
    assert psnr(lit(w.material), before) > 45


def test_equal_mappings_from_different_nodes_make_one_set(addon, tmp_path):
    w = Wiring(tmp_path)
    scaled = w.node("VectorMath", w.node("UVMap", uv_map="UVMap").outputs[0], operation="SCALE")
    scaled.inputs["Scale"].default_value = 3
    color, roughness, normal = w.set_of("moss", None)
    w.tree.links.new(w.mapping(3), color.node.inputs[0])
    w.tree.links.new(scaled.outputs[0], roughness.node.inputs[0])
    normal.node.texture_mapping.scale = (3, 3, 3)
    w.plug_set(color, roughness, normal)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material) == [MOSS]


def test_each_set_has_its_own_settings_rebake_and_restore(addon, tmp_path):
    wired = Wiring(tmp_path)
    two_shaders(wired)
    before = wiring(wired.material)
    addon.make_infinite(**AS_IT_IS)
    second = texture_nodes(wired.material)[1]
    settings_of(wired.material, second).seed = 7
    wired.material.wang_textures.per_object = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    material = bpy.context.object.active_material
    nodes = texture_nodes(material)
    assert [has_changes(settings_of(material, node)) for node in nodes] == [False, True]
    addon.rebake(index=1)
    assert [described_bake(node).settings["seed"] for node in nodes] == [0, 7]
    material.wang_textures.size = 1
    assert [node.inputs["Scale"].default_value for node in nodes] == pytest.approx([1, 2 / COPIES])
    kept = described_bake(nodes[1]).name
    addon.restore(index=0)
    assert sets_in(material) == [MOSS if kept == "moss" else CLAY]
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(material) == [CLAY, MOSS]
    with pytest.raises(RuntimeError, match="no set 2"):
        addon.restore(index=2)
    addon.restore()
    assert (wiring(material), material.get("wang_textures_active_set")) == (before, None)


def test_selected_nodes_say_exactly_what_to_convert(addon, tmp_path):
    wired = Wiring(tmp_path)
    two_shaders(wired)
    chosen = ("painted.png", "clay_color.png", "clay_normal.png")
    for node in wired.tree.nodes:
        node.select = node.type != "TEX_IMAGE" or node.image.name in chosen
    area = max(bpy.context.screen.areas, key=lambda area: area.width)
    area.type = "NODE_EDITOR"
    area.spaces[0].tree_type = "ShaderNodeTree"
    area.spaces[0].path.start(wired.tree)
    with bpy.context.temp_override(area=area):
        addon.make_infinite(**AS_IT_IS)
        assert sets_in(wired.material) == [["clay_color", "clay_normal"], ["painted"]]
        assert "clay_roughness.png, which was not selected" in remarks()["clay"]
        addon.make_infinite(selection=False, **AS_IT_IS)
    assert MOSS in sets_in(wired.material)


def in_group(w, roles):
    """A group that gives some of the moss maps, mapped by its input."""
    group, outer = bpy.data.node_groups.new("Maps", "ShaderNodeTree"), w.tree
    group.interface.new_socket("Vector", socket_type="NodeSocketVector")
    for role in roles:
        group.interface.new_socket(role, in_out="OUTPUT", socket_type="NodeSocketColor")
    w.tree = group
    images = w.set_of("moss", group.nodes.new("NodeGroupInput").outputs[0], roles=roles)
    for image, target in zip(images, group.nodes.new("NodeGroupOutput").inputs, strict=False):
        group.links.new(image, target)
    w.tree = outer
    return group


def test_a_set_is_never_converted_in_part(addon, tmp_path):
    w = Wiring(tmp_path)
    vector = w.mapping(4)
    color = w.node("Group", node_tree=in_group(w, ["color"]))
    w.tree.links.new(vector, color.inputs[0])
    w.plug_set(color.outputs[0], *w.set_of("moss", vector, roles=["roughness", "normal"]))
    addon.make_infinite(insist=True, **AS_IT_IS)
    assert sets_in(w.material) == []
    assert "different node groups" in remarks()["moss"]


def test_a_shared_group_is_converted_only_if_it_tiles_for_all(addon, tmp_path):
    group, scales = in_group(Wiring(tmp_path, name="Spare"), ["color"]), []
    for name, scale in (("Sign", 0.5), ("Floor", 4)):
        w = Wiring(tmp_path, name=name)
        scales.append(w.mapping(scale).node)
        w.plug(w.node("Group", scales[-1].outputs[0], node_tree=group).outputs[0], "Base Color")
    addon.make_infinite(**AS_IT_IS)
    assert "Sign shares its node group" in remarks()["moss"]
    scales[0].inputs["Scale"].default_value = (3, 3, 3)
    addon.make_all_infinite(scope="file", **AS_IT_IS)
    assert [sets_in(bpy.data.materials[name]) for name in ("Sign", "Floor")] == [
        [["moss_color"]]
    ] * 2
    assert settings_of(w.material, texture_nodes(w.material)[0]).pack
    addon.restore()
    assert len(group.nodes) == 3
