"""Materials with several sets, masks and textures that do not tile."""

import bpy
import numpy as np
import pytest
from materials import (
    COPIES,
    SIDE,
    Wiring,
    assert_only_the_repetition_went,
    atlas,
    ground,
    painted_mask,
    picture,
    remarks,
    sets_in,
    tiled,
)
from scenes import AS_IT_IS, data_blocks, lit, plane, wiring
from support import psnr

from wang_textures.wang_addon.blender.capacity import samplers_of
from wang_textures.wang_addon.blender.stored import manifest_of, texture_nodes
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


def test_maps_lie_alike_whatever_nodes_say_so(addon, tmp_path):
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
    assert [manifest_of(node)["settings"]["seed"] for node in nodes] == [0, 7]
    material.wang_textures.size = 1
    assert [node.inputs["Scale"].default_value for node in nodes] == pytest.approx([1, 2 / COPIES])
    kept = manifest_of(nodes[1])["name"]
    addon.restore(index=0)
    assert sets_in(material) == [MOSS if kept == "moss" else CLAY]
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(material) == [CLAY, MOSS]
    with pytest.raises(RuntimeError, match="no set 2"):
        addon.restore(index=2)
    addon.restore()
    assert (wiring(material), material.get("wang_textures_active_set")) == (before, None)


def colored(w, pixels, vector=None, **settings):
    node = w.image("image", pixels, vector, is_data=False)
    for name, value in settings.items():
        setattr(node, name, value)
    w.plug(node.outputs[0], "Base Color")
    return node


def unwrapped(w):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.object.active_material = w.material
    bpy.data.objects.remove(w.wearer)
    colored(w, ground("moss")["color"])
    return "only once"


def door(w):
    colored(w, atlas())
    return "only once"


def atlas_with_islands_moved_by_whole_copies(w):
    other = plane()
    other.active_material, other.location.x = w.material, 5
    for corner in other.data.uv_layers[0].uv:
        corner.vector.x += 3
    colored(w, atlas())
    return "atlas"


def clipped(w):
    colored(w, atlas(), w.mapping(3), extension="CLIP")
    return "decal"


def cut_out(w):
    node = colored(w, np.dstack([atlas(), painted_mask()]), w.mapping(3))
    w.plug(node.outputs[1], "Alpha")
    return "cut-out"


def modular(w):
    w.wearer.modifiers.new("Row", "ARRAY").count = 4
    colored(w, ground("moss")["color"], w.mapping(2))
    return "each piece"


def folded(w):
    colored(
        w,
        ground("moss")["color"],
        w.node("VectorMath", w.mapping(4), operation="FRACTION").outputs[0],
    )
    return "wrap its coordinates"


def matcap(w):
    colored(w, ground("moss")["color"], w.node("TexCoord").outputs["Reflection"])
    return "follows the view"


@pytest.mark.parametrize(
    "wire",
    [
        unwrapped,
        door,
        atlas_with_islands_moved_by_whole_copies,
        clipped,
        cut_out,
        modular,
        folded,
        matcap,
    ],
)
def test_what_does_not_tile_is_left_alone_unless_the_artist_insists(addon, tmp_path, wire):
    wired = Wiring(tmp_path)
    reason, before = wire(wired), (wiring(wired.material), data_blocks())
    assert addon.make_infinite() == {"FINISHED"}
    assert (wiring(wired.material), data_blocks()) == before
    assert reason in remarks()["image"]
    addon.make_infinite(outcome=0, **AS_IT_IS)
    assert sets_in(wired.material) == [["image"]]
    addon.restore()
    addon.make_infinite(insist=True, **AS_IT_IS)
    assert sets_in(wired.material) == [["image"]]


def test_tiling_is_seen_in_the_uvs_and_a_light_map_in_its_own(addon, tmp_path):
    w = Wiring(tmp_path)
    layers = w.wearer.data.uv_layers
    layers.new(name="Light")
    for corner in layers[0].uv:
        corner.vector = corner.vector * 5
    light = w.map("roughness", w.node("UVMap", uv_map="Light").outputs[0], "light")
    color = w.set_of("moss", None, roles=["color"])[0]
    w.plug(w.mixed(None, color, light.outputs[0], blend_type="MULTIPLY"), "Base Color")
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material) == [["moss_color"]]
    assert "light map" in remarks()["light"]


def test_a_road_that_wraps_one_way_is_tiling(addon, tmp_path):
    w = Wiring(tmp_path)
    road = ground("slate")["color"] * np.linspace(0.3, 1, 64)[:, None]
    vector = w.mapping(1)
    vector.node.inputs["Scale"].default_value[1] = 1.5
    colored(w, road.astype(np.uint8), vector)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material) == [["image"]]
    addon.restore()
    vector.node.inputs["Scale"].default_value = (1.5, 1, 1)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material) == []


def test_a_tiled_photo_is_relit_only_if_the_artist_says_so(addon, tmp_path):
    w = Wiring(tmp_path)
    light = np.linspace(0.55, 1, 128)
    photo = ground("stone", 128, 128)["color"] * np.outer(light, light)[..., None]
    colored(w, photo.astype(np.uint8), w.mapping(4))
    addon.make_infinite(method="wang")
    assert remarks()["image"].startswith("left: it is an unevenly lit photo")
    for choice, relit in (({"insist": True}, True), ({"even_lighting": "off"}, False)):
        addon.make_infinite(method="wang", **choice)
        addon.rebake()
        notes = manifest_of(texture_nodes(w.material)[0])["notes"]
        assert ("Evened out the lighting." in notes) == relit
        addon.restore()


def test_what_would_stay_plainly_tiled_is_left_alone(addon, tmp_path):
    wired = tiled(tmp_path)
    before = wiring(wired.material), data_blocks()
    addon.make_infinite(texture_layout="fixed")
    assert (wiring(wired.material), data_blocks()) == before
    assert remarks()["moss"].startswith("left: no rearrangement")
    addon.make_infinite(texture_layout="fixed", insist=True)
    assert remarks()["moss"].startswith("converted: it still repeats")


def test_the_artists_word_on_seams_reaches_the_bake(addon, tmp_path):
    material = tiled(tmp_path).material
    addon.make_infinite(seamless="no", method="wang")
    for was_cut in (True, False):
        notes = manifest_of(texture_nodes(material)[0])["notes"]
        assert any("cut to" in note for note in notes) == was_cut
        material.wang_textures.seamless = "yes"
        assert has_changes(material.wang_textures) == was_cut
        addon.rebake()


def test_a_seam_that_only_tiling_hid_is_pointed_out(addon, tmp_path):
    wired = tiled(tmp_path)
    bpy.data.objects.remove(wired.wearer)
    bpy.ops.mesh.primitive_cylinder_add()
    bpy.context.object.active_material = wired.material
    addon.make_infinite(**AS_IT_IS)
    assert remarks()["moss"].startswith("converted: a seam may show")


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
    """A group that gives some of the moss maps, laid by its input."""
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


def layered(w, count, roles):
    vector, layers = w.mapping(4), None
    for letter in "abcdefghij"[:count]:
        maps, mask = w.set_of(f"layer{letter}x", vector, roles=roles), w.node("TexNoise").outputs[0]
        layers = (
            [w.mixed(mask, *pair) for pair in zip(layers, maps, strict=True)] if layers else maps
        )
    return layers


def test_sets_are_left_rather_than_run_out_of_samplers(addon, tmp_path):
    w = Wiring(tmp_path)
    (color,) = layered(w, 2, ["color"])
    w.plug(color, "Base Color")
    addon.make_infinite()
    needed = samplers_of(w.material)
    addon.restore()
    for index in range(31 - needed):
        color = w.mixed(w.image(f"mask{index}", painted_mask()).outputs[0], color, None)
    w.plug(color, "Base Color")
    blocks = data_blocks()
    addon.make_infinite()
    assert len(sets_in(w.material)) == 1
    assert samplers_of(w.material) <= 30
    assert any("that EEVEE allows" in remark for remark in remarks().values())
    addon.restore()
    assert data_blocks() == blocks


def test_sets_are_left_rather_than_overflow_cycles(addon, tmp_path):
    w = Wiring(tmp_path)
    color, height = layered(w, 4, ("color", "height"))
    for node in (node for node in w.tree.nodes if node.type == "TEX_IMAGE"):
        node.projection, node.projection_blend = "BOX", 0.2
    bump = w.node("Bump")
    bump.inputs["Distance"].default_value = 0.002
    w.tree.links.new(height, bump.inputs["Height"])
    w.plug(color, "Base Color")
    w.plug(bump.outputs[0], "Normal")
    before = lit(w.material)
    addon.make_infinite()
    assert sets_in(w.material)
    assert lit(w.material).mean() == pytest.approx(before.mean(), rel=0.1)
