"""Which images Make Infinite leaves alone, and why."""

import bpy
import numpy as np
import pytest
from materials import (
    Wiring,
    atlas,
    ground,
    painted_mask,
    remarks,
    sets_in,
    tiled,
)
from scenes import AS_IT_IS, data_blocks, plane, wiring

from wang_textures.wang_addon.blender.material.stored import described_bake, texture_nodes
from wang_textures.wang_addon.ui.state import has_changes

pytestmark = pytest.mark.blender


def colored(w, pixels, vector=None, **settings):
    node = w.image("image", pixels, vector, is_data=False)
    for name, value in settings.items():
        setattr(node, name, value)
    w.plug(node.outputs[0], "Base Color")
    return node


def unwrapped(w):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.object.active_material = w.material
    bpy.data.objects.remove(w.object)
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
    w.object.modifiers.new("Row", "ARRAY").count = 4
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
    layers = w.object.data.uv_layers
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
        notes = described_bake(texture_nodes(w.material)[0]).notes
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
        notes = described_bake(texture_nodes(material)[0]).notes
        assert any("cut to" in note for note in notes) == was_cut
        material.wang_textures.seamless = "yes"
        assert has_changes(material.wang_textures) == was_cut
        addon.rebake()


def test_a_seam_that_only_tiling_hid_is_pointed_out(addon, tmp_path):
    wired = tiled(tmp_path)
    bpy.data.objects.remove(wired.object)
    bpy.ops.mesh.primitive_cylinder_add()
    bpy.context.object.active_material = wired.material
    addon.make_infinite(**AS_IT_IS)
    assert remarks()["moss"].startswith("converted: a seam may show")
