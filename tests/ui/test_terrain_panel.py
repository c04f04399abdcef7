"""A terrain's list of layers, as the Terrain panel edits it."""

import math

import bpy
import numpy as np
import pytest
from pattern_samples import flat_bake, ground_bakes, which
from scenes import data_blocks, lit

import wang_textures
from wang_textures.wang_addon.blender.material.capacity import fits_cycles, samplers_of
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import part
from wang_textures.wang_addon.blender.patterns.layers import layers_of, paint_attribute
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.blender.scratch import scratch_data

pytestmark = pytest.mark.blender


@pytest.fixture(scope="module")
def flats(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flats")
    return [str(flat_bake(number, folder).folder) for number in range(4)]


@pytest.fixture
def ground(addon):
    """Four strips from left to right: low and level twice, steep, then high and level."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=1, size=4)
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = 2 * (vertex.co.x > 0.5)
    return bpy.context.object


def names(ground):
    return [layer.name for layer in layers_of(ground.active_material)]


def strips(ground):
    """The color at the left end of each strip."""
    with scratch_data():
        material = ground.active_material
        output = part(material.node_tree, "output")
        emit_unlit(material, output, texture_node(material).outputs["Color"])
        stage = Stage("Strips", 16, 4)
        stage.scene.collection.objects.link(ground)
        stage.look_down((-2, -0.5, 2, 0.5))
        stage.camera.location.z = 5
        return which(stage.render("cycles"))[1, ::4].tolist()


def test_layers_are_added_placed_moved_and_removed(addon, ground, flats):
    for folder in flats[:3]:
        assert addon.add_layer(filepath=folder) == {"FINISHED"}
    material = ground.active_material
    addon.place_layer(index=1, placed_by="slope")
    addon.place_layer(index=2, placed_by="height")
    assert strips(ground) == [0, 0, 1, 2]
    texture_node(material).inputs["Blue Min Height"].default_value = 0.2
    texture_node(material).inputs["Blue Height Falloff"].default_value = 0.1
    assert strips(ground) == [0, 0, 2, 2]
    assert [image for image in bpy.data.images if "layer1" in image.name]
    addon.move_layer(index=2, to=1)
    assert (names(ground), strips(ground)) == (["Red", "Blue", "Green"], [0, 0, 1, 2])
    addon.remove_layer(index=2)
    assert (names(ground), strips(ground)) == (["Red", "Blue"], [0, 0, 2, 2])
    assert ground.active_material == material
    assert not [image for image in bpy.data.images if "layer1" in image.name]
    assert "Slope" not in texture_node(material).inputs


def test_a_painted_layer_follows_the_brush(addon, ground, flats):
    for folder in flats[:2]:
        addon.add_layer(filepath=folder)
    addon.place_layer(index=1, placed_by="paint")
    assert strips(ground) == [0, 0, 0, 0]
    addon.paint_layer(index=1)
    assert (ground.mode, ground.data.color_attributes.active_color_name) == (
        "VERTEX_PAINT",
        "Green Mask",
    )
    addon.paint_layer(index=1)
    assert ground.mode == "OBJECT"
    for vertex, paint in zip(ground.data.vertices, paint_attribute(ground, 1).data, strict=True):
        paint.color = (vertex.co.x < -0.5,) * 3 + (1,)
    assert strips(ground)[::2] == [1, 0]


def test_materials_of_the_file_become_layers_at_their_own_sizes(addon, ground, flats):
    bpy.ops.mesh.primitive_plane_add()
    (other,) = wang_textures.apply_material(flats[1], bpy.context.object, size=0.5)
    other.name, other.wang_textures.rotation = "Mech wśród skał", math.pi / 2
    bpy.context.view_layer.objects.active = ground
    (own,) = wang_textures.apply_material(flats[0], ground, size=3, projection="world")
    addon.add_layer(material=other.name)
    terrain = ground.active_material
    assert names(ground) == ["Red", other.name]
    assert (terrain.wang_textures.projection, own.use_fake_user) == ("world", True)
    assert terrain.wang_textures_layer_sizes[:2] == pytest.approx((3, 0.5))
    terrain.wang_textures_layer_sizes[1] = 6
    inputs = texture_node(terrain).inputs
    assert inputs["Mech Wsrod Ska Size"].default_value == pytest.approx(2)
    assert inputs["Mech Wsrod Ska Rotation"].default_value == pytest.approx(math.pi / 2)


def test_mistakes_are_reported_and_change_nothing(addon, ground, flats):
    assert not addon.remove_layer.poll()
    addon.add_layer(filepath=flats[0])
    before = data_blocks()
    for operator, arguments, message in (
        (addon.add_layer, {"material": "Nothing"}, "no material 'Nothing'"),
        (addon.add_layer, {"filepath": "/nowhere"}, "nowhere"),
        (addon.remove_layer, {"index": 0}, "needs a layer"),
        (addon.move_layer, {"index": 0, "to": 1}, "has no layer 1"),
        (addon.place_layer, {"index": 0}, "lowest layer"),
    ):
        with pytest.raises(RuntimeError, match=message):
            operator(**arguments)
    assert data_blocks() == before


def test_four_layers_fit_cycles_as_a_triplanar_bump(empty_file, tmp_path_factory, tmp_path):
    folders = [bake.folder for bake in ground_bakes(tmp_path_factory.getbasetemp()).values()]
    bake = wang_textures.bake_pattern("terrain", folders, tmp_path, placed_by=["noise"] * 3)
    assert fits_cycles(create_material(bake, "object", "bump"))


def test_eight_layers_fit_both_engines_and_a_ninth_is_refused(
    addon, ground, tmp_path_factory, tmp_path
):
    grounds = ground_bakes(tmp_path_factory.getbasetemp())
    folders = [bake.folder for bake in grounds.values()] * 2
    ways = ("noise", "slope", "height", "paint", "noise", "noise", "noise")
    bake = wang_textures.bake_pattern("terrain", folders, tmp_path, placed_by=ways)
    (material,) = wang_textures.apply_material(bake, ground)
    assert samplers_of(material) <= 30
    for relief in ("normal", "bump"):
        material.wang_textures.relief = relief
        assert np.mean(lit(material, 8)) > 0.03  # a shader that does not fit is black
    with pytest.raises(RuntimeError, match="at most 8 layers"):
        addon.add_layer(filepath=str(folders[0]))


def test_solid_shading_shows_a_new_terrain_in_its_own_color(addon, ground, flats):
    addon.add_layer(filepath=flats[1])
    wanted = wang_textures.render(flats[1], size=8).mean((0, 1))
    assert ground.active_material.diffuse_color[:3] == pytest.approx(wanted, abs=0.01)
