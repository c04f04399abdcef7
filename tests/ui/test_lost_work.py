"""No operator drops an artist's link, or the only copy of an image."""

import shutil

import bpy
import numpy as np
import pytest
from materials import tiled
from scenes import AS_IT_IS, data_blocks, lit, plane, wiring
from support import psnr

from wang_textures.wang_addon.blender.convert.records import originals_of
from wang_textures.wang_addon.blender.images import path_of
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import source_of, swap_group

pytestmark = pytest.mark.blender


@pytest.fixture
def material(addon, hills_folder):
    plane()
    addon.new_material(directory=str(hills_folder), projection="uv", **AS_IT_IS)
    return bpy.context.object.active_material


@pytest.fixture
def converted(addon, tmp_path):
    material = tiled(tmp_path).material
    addon.make_infinite(method="wang")
    return material


def original(material, role):
    return next(n for n, roles in originals_of(texture_node(material)).items() if role in roles)


def test_rebake_refuses_to_go_without_any_one_file(material, addon, hills_folder, tmp_path):
    before = data_blocks(), wiring(material)
    for file in list(hills_folder.iterdir()):
        away = file.rename(tmp_path / file.name)
        with pytest.raises(RuntimeError, match=f"no longer has {file.name}"):
            addon.rebake()
        assert (data_blocks(), wiring(material)) == before
        away.rename(file)


def test_rebake_takes_a_renamed_file_and_another_source(material, addon, hills_folder, tmp_path):
    (hills_folder / "Hills_Roughness.png").rename(hills_folder / "Hills_Rough.png")
    addon.rebake()
    assert material.wang_textures.maps["roughness"].file == "Hills_Rough.png"
    other = shutil.copytree(hills_folder, tmp_path / "other")
    (other / "Hills_Rough.png").unlink()
    material.wang_textures.sources[0].path = str(other)
    addon.rebake()
    assert "Roughness" not in texture_node(material).outputs


def test_links_come_back_with_their_map(material, addon, capfd):
    tree, row = material.node_tree, material.wang_textures.maps["height"]
    muted, taken = (tree.nodes.new("ShaderNodeMath") for _ in range(2))
    tree.links.new(texture_node(material).outputs["Height"], muted.inputs[1]).is_muted = True
    tree.links.new(texture_node(material).outputs["Height"], taken.inputs[0])
    file, row.file = row.file, ""
    addon.rebake()
    assert "has no Height" in capfd.readouterr().out
    tree.links.new(muted.outputs[0], taken.inputs[0])
    row.file = file
    addon.rebake()
    (link,) = muted.inputs[1].links
    assert (link.from_socket.name, link.is_muted) == ("Height", True)
    assert source_of(taken.inputs[0]).node == muted


def test_keys_and_drivers_follow_their_inputs(material):
    def group_with(*names):
        group = bpy.data.node_groups.new("Group", "ShaderNodeTree")
        for name in names:
            group.interface.new_socket(name, socket_type="NodeSocketFloat")
        return group

    node = material.node_tree.nodes.new("ShaderNodeGroup")
    node.node_tree = group_with("Keyed", "Driven")
    node.inputs["Keyed"].default_value = 3
    node.inputs["Keyed"].keyframe_insert("default_value")
    node.inputs["Driven"].driver_add("default_value").driver.expression = "5"
    for frame, values in enumerate(({"A": 0, "Keyed": 3}, {"Driven": 5, "B": 0, "Keyed": 3})):
        swap_group(node, group_with(*values))
        node.inputs["Keyed"].default_value = 0
        bpy.context.scene.frame_set(frame + 2)
        assert {found.name: found.default_value for found in node.inputs} == values


def test_rebake_mends_images_that_were_unpacked_and_lost(material, addon, tmp_path):
    picture = lit(material)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.file.unpack_all(method="WRITE_LOCAL")
    bpy.ops.wm.save_mainfile()
    shutil.rmtree(tmp_path / "textures")
    bpy.ops.wm.revert_mainfile()
    assert psnr(lit(bpy.context.object.active_material), picture) < 30
    addon.rebake()
    assert psnr(lit(bpy.context.object.active_material), picture) > 60


@pytest.mark.parametrize("packed", [False, True])
def test_rebake_keeps_an_image_that_was_painted_on(material, addon, packed):
    image = bpy.data.images["Hills normal"]
    image.pixels = np.full(len(image.pixels), 1.0)
    if packed:
        image.pack()
    uid = image.session_uid
    material.wang_textures.normal_convention = "directx"
    addon.rebake()
    assert [found.users for found in bpy.data.images if found.session_uid == uid] == [1]


def test_an_edited_group_outlasts_a_projection_and_a_rebake(material, addon):
    group = texture_node(material).node_tree
    next(link for link in group.links if link.to_socket.name == "Color").is_muted = True
    image = bpy.data.images["Hills normal"]
    image.alpha_mode, count = "NONE", len(bpy.data.images)
    material.wang_textures.projection = "building"
    assert (texture_node(material).node_tree, len(bpy.data.images)) == (group, count)
    addon.rebake()
    assert texture_node(material).node_tree != group
    assert group.users == 1


def test_a_deleted_original_costs_no_link(converted, addon):
    texture = texture_node(converted)
    converted.node_tree.nodes.remove(original(converted, "roughness"))
    bpy.context.view_layer.update()  # the export fallback follows the edit
    before = wiring(converted)
    with pytest.raises(RuntimeError, match=r"roughness map .* would be lost"):
        addon.rebake()
    assert wiring(converted) == before
    addon.restore()
    assert [output.name for output in texture.outputs if output.is_linked] == ["Roughness"]


def test_the_bake_of_a_lost_original_is_kept(converted, addon):
    image, group = original(converted, "color").image, texture_node(converted).node_tree.name
    path_of(image).unlink()
    image.reload()
    with pytest.raises(RuntimeError, match=path_of(image).name):
        addon.rebake()
    addon.restore()
    assert bpy.data.node_groups[group].users


def test_uv_maps_replace_only_the_objects_own(material, addon, tmp_path):
    def bake(resolution):
        addon.bake_maps(resolution=resolution, samples=1, directory=str(folder), assign=False)
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    folder = tmp_path / "maps"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "one.blend"))
    first, again = bake(16), bake(17)
    assert first.keys() == again.keys()
    assert first != again
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "other.blend"))
    both = bake(18)
    assert again.items() < both.items()
    assert len(both) == 2 * len(again)
