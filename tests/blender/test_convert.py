"""Make Infinite and Restore, on materials wired in the ways that people and importers wire them."""

import bpy
import numpy as np
import pytest
from materials import Wiring
from scenes import AS_IT_IS, data_blocks, lit, wiring
from support import psnr

from wang_textures.wang_addon.blender.convert.swap import gives_directx, originals
from wang_textures.wang_addon.blender.material.stored import bake_of, texture_node
from wang_textures.wang_addon.blender.nodes import socket, source_of

pytestmark = pytest.mark.blender


def wrangled(w):
    """A shared Mapping and a reroute, packed images with no telling names, and a frame."""
    reroute = w.tree.nodes.new("NodeReroute")
    w.tree.links.new(w.mapping(1.5), reroute.inputs[0])
    frame = w.tree.nodes.new("NodeFrame")
    nodes = [w.map(role, reroute.outputs[0], f"img{k}") for k, role in enumerate(w.maps)]
    for node in nodes:
        node.parent = frame
        node.image.pack()
    for path in w.folder.glob("*.png"):
        path.unlink()
    color, roughness, normal, height = (node.outputs[0] for node in nodes)
    w.plug(w.node("Invert", None, color).outputs[0], "Base Color")
    w.plug(roughness, "Roughness")
    w.plug(w.node("NormalMap", None, normal).outputs[0], "Normal")
    output = w.tree.get_output_node("ALL")
    w.tree.links.new(w.node("Displacement", height).outputs[0], output.inputs["Displacement"])
    return {"color", "roughness", "normal", "height"}


def imported(w):
    """A Mapping for each image, packed channels, and alpha."""
    rgba = np.dstack([w.maps["color"].pixels, w.maps["roughness"].pixels // 2 + 128])
    color = w.image("base", rgba, w.mapping(2), is_data=False)
    w.plug(color.outputs[0], "Base Color")
    w.plug(color.outputs[1], "Alpha")
    lanes = w.node("SeparateColor", w.map("color", w.mapping(2), "orm").outputs[0])
    lanes.inputs[0].links[0].from_node.image.colorspace_settings.is_data = True
    w.plug(lanes.outputs[1], "Roughness")
    w.plug(lanes.outputs[2], "Metallic")
    return {"color", "alpha", "roughness", "metallic"}


def by_hand(w):
    """One image used twice, occlusion left as sRGB, a DirectX map, and a layer placed otherwise."""
    color, again = w.map("color"), w.node("TexImage")
    again.image = color.image
    shade = w.image("wall_ao", w.maps["roughness"].pixels, is_data=False)
    mixed = w.node("MixRGB", None, color.outputs[0], shade.outputs[0], blend_type="MULTIPLY")
    w.plug(mixed.outputs[0], "Base Color")
    w.plug(again.outputs[0], "Roughness")
    w.plug(
        w.node("NormalMap", None, w.map("normal", name="wall_nor_dx").outputs[0]).outputs[0],
        "Normal",
    )
    w.plug(w.map("height", w.mapping(0.3), "dirt").outputs[0], "Metallic")
    return {"color", "ao", "normal"}


@pytest.mark.parametrize(("wire", "width"), [(wrangled, 64), (imported, 64), (by_hand, 96)])
def test_the_swap_keeps_the_look_and_restore_undoes_it(addon, tmp_path, wire, width):
    wired = Wiring(tmp_path, width)
    roles, material = wire(wired), wired.material
    before, blocks, picture = wiring(material), data_blocks(), lit(material)
    addon.make_infinite(**AS_IT_IS)
    assert set(bake_of(material).maps) == roles
    swapped = {node.name for node in originals(material)}
    kept = {node for node in before[0] if node[0] not in {*swapped, "Material Output"}}
    assert kept < wiring(material)[0]
    assert not any(link[0] in swapped for link in wiring(material)[1])
    assert psnr(lit(material), picture) > 42

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    material = bpy.context.object.active_material
    material.wang_textures.method, after = "patches", wiring(material)
    addon.rebake()
    assert (bake_of(material).method, wiring(material)) == ("patches", after)
    addon.restore()
    assert (wiring(material), data_blocks()) == (before, blocks)


def test_size_counts_the_users_mapping_and_restore_keeps_later_links(addon, tmp_path):
    wired = Wiring(tmp_path)
    color = wired.map("color", wired.mapping(4))
    wired.plug(color.outputs[0], "Base Color")
    bpy.ops.ed.undo_push()
    addon.make_infinite("EXEC_DEFAULT", True, **AS_IT_IS)
    state = wired.material.wang_textures
    assert state.size == pytest.approx(0.5)
    state.per_object = True
    wired.plug(texture_node(wired.material).outputs["Color"], "Emission Color")
    addon.restore("EXEC_DEFAULT", True)
    assert source_of(socket(wired.shader.inputs, "Emission Color")) == color.outputs[0]
    assert len(wired.tree.nodes) == 5
    for infinite in (True, False):
        bpy.ops.ed.undo()
        assert bool(texture_node(bpy.data.materials["Mine"])) == infinite


def test_box_projected_images_inside_a_group_are_swapped(addon, tmp_path):
    wired = Wiring(tmp_path)
    group = bpy.data.node_groups.new("Maps", "ShaderNodeTree")
    group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    wired.plug(wired.node("Group", node_tree=group).outputs[0], "Base Color")
    wired.tree = group
    color = wired.map("color", wired.node("TexCoord").outputs["Object"])
    color.projection = "BOX"
    group.links.new(color.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    addon.make_infinite(**AS_IT_IS)
    assert texture_node(wired.material).inputs["Surface Normal"].is_linked
    assert lit(wired.material).std() > 0.05
    addon.restore()
    assert color.outputs[0].is_linked
    assert len(group.nodes) == 3


def test_failures_name_their_cause_and_change_nothing(addon, tmp_path):
    def refused(operator, message):
        before = wiring(wired.material), data_blocks()
        with pytest.raises(RuntimeError, match=message):
            operator()
        assert (wiring(wired.material), data_blocks()) == before

    wired = Wiring(tmp_path)
    color = wired.map("color")
    refused(addon.make_infinite, "No Image Texture")
    refused(addon.restore, "infinite first")
    refused(addon.rebake, "infinite first")
    wired.plug(color.outputs[0], "Base Color")
    empty = wired.node("TexImage", label="Scratches")
    wired.plug(empty.outputs[0], "Roughness")
    refused(addon.make_infinite, "'Scratches' of Mine has no image")
    empty.image = wired.map("roughness").image
    empty.image.filepath = str(tmp_path / "gone.png")
    refused(addon.make_infinite, "gone.png does not exist")
    wired.tree.nodes.remove(empty)
    addon.make_infinite(**AS_IT_IS)
    refused(addon.make_infinite, "infinite already")
    color.image = None
    refused(addon.rebake, "has no image")


@pytest.mark.parametrize("convention", ["opengl", "directx"])
def test_a_stated_normal_convention_overrules_the_guess(addon, tmp_path, convention):
    w = Wiring(tmp_path)
    w.plug(w.map("color").outputs[0], "Base Color")
    normal = w.map("normal", name="wall_nor_dx")
    w.plug(w.node("NormalMap", None, normal.outputs[0]).outputs[0], "Normal")
    addon.make_infinite(normal_convention=convention, insist=True)
    assert gives_directx(texture_node(w.material)) == (convention == "directx")
