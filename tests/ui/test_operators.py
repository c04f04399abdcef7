"""New Material, Rebake, the live controls and the photo tools, with no window."""

import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from scenes import AS_IT_IS, data_blocks, hills, lit, plane, wiring
from support import psnr, write_image, write_set

import wang_textures
from wang_textures.wang_addon.bake.kinds import memory_with
from wang_textures.wang_addon.blender.material.relief import depth_socket
from wang_textures.wang_addon.blender.material.stored import (
    bake_of,
    described_bake,
    texture_node,
)
from wang_textures.wang_addon.blender.nodes import part, socket, source_of
from wang_textures.wang_addon.blender.placing.measure import uv_length
from wang_textures.wang_addon.store.memory import memory_of
from wang_textures.wang_addon.ui.choices import bake_settings
from wang_textures.wang_addon.ui.icons import icons_of
from wang_textures.wang_addon.ui.operators.edit_photo import keep_edits, open_canvas
from wang_textures.wang_addon.ui.operators.new_material import WANG_TEXTURES_OT_new_material
from wang_textures.wang_addon.ui.operators.stepped import SteppedOperator
from wang_textures.wang_addon.ui.state import has_changes

pytestmark = pytest.mark.blender


@pytest.fixture
def material(addon, hills_folder):
    plane()
    assert addon.new_material(directory=str(hills_folder), projection="uv", **AS_IT_IS) == {
        "FINISHED"
    }
    return bpy.context.object.active_material


def shader_of(material):
    return part(material.node_tree, "shader")


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.object.active_material


@pytest.mark.parametrize("way", ["folder", "files", "zip"])
def test_new_material_is_complete_from_any_source(addon, hills_folder, tmp_path, way):
    shutil.make_archive(tmp_path / "Hills_1K", "zip", hills_folder)
    names = {
        "folder": [],
        "files": [p.name for p in hills_folder.iterdir()],
        "zip": ["Hills_1K.zip"],
    }
    target = plane(size=10)
    folder = tmp_path if way == "zip" else hills_folder
    addon.new_material(directory=str(folder), files=[{"name": name} for name in names[way]])
    material = target.active_material
    linked = {found.identifier for found in shader_of(material).inputs if found.is_linked}
    assert linked == {"Base Color", "Roughness", "Normal"}
    assert texture_node(material).inputs["Scale"].default_value == pytest.approx(0.5)
    assert material.wang_textures.maps["height"].file == "Hills_Displacement.png"
    assert len(icons_of(material.wang_textures.preview)) == 3
    assert all(image.packed_file for image in bpy.data.images)
    assert not list(Path(bpy.app.tempdir).glob("tmp*"))


def test_each_selected_object_gets_the_projection_that_suits_it(addon, hills_folder):
    mapped, bare, collapsed = plane(), plane(uvs=False), plane()
    mapped.data.uv_layers[0].uv.foreach_set("vector", [0, 0, 0.6, 0.1, 0.5, 0.7, -0.1, 0.6])
    collapsed.data.uv_layers[0].uv.foreach_set("vector", [0] * 8)
    bpy.ops.object.text_add()
    text = bpy.context.object
    bpy.ops.object.light_add()
    bpy.ops.object.select_all(action="SELECT")
    addon.new_material(directory=str(hills_folder), **AS_IT_IS)
    states = [found.active_material.wang_textures for found in (mapped, bare, collapsed, text)]
    assert [state.projection for state in states] == ["uv", *["building"] * 3]
    assert bpy.data.materials.keys() == ["Hills", "Hills Building"]


def test_in_edit_mode_the_selected_faces_get_it(addon, hills_folder):
    bpy.ops.mesh.primitive_cube_add()
    target = bpy.context.object
    for items in (target.data.vertices, target.data.edges, target.data.polygons):
        items.foreach_set("select", [False] * len(items))
    for index in target.data.polygons[2].vertices:
        target.data.vertices[index].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    addon.new_material(directory=str(hills_folder), **AS_IT_IS)
    assert target.mode == "EDIT"
    assert uv_length(target) == pytest.approx(8)
    assert addon.rebake() == {"FINISHED"}
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [face.material_index for face in target.data.polygons] == [0, 0, 1, 0, 0, 0]
    assert [slot.name for slot in target.material_slots] == ["", "Hills"]


def test_new_material_fails_with_a_reason_and_leaves_nothing(addon, hills_folder, tmp_path):
    with pytest.raises(RuntimeError, match="Select a mesh"):
        addon.new_material(directory=str(hills_folder))
    plane(uvs=False)
    write_set(hills(name="Dunes"), tmp_path / "Dunes")
    (tmp_path / "Dunes" / "Dunes_Roughness.png").write_text("not a picture")
    before = data_blocks()
    for arguments, message in (
        ({}, "No source"),
        ({"directory": str(tmp_path), "files": [{"name": "gone.png"}]}, "gone.png does not exist"),
        ({"directory": str(tmp_path)}, "2 textures"),
        ({"directory": str(tmp_path / "Dunes")}, "Dunes_Roughness.png"),
        ({"directory": str(hills_folder), "projection": "uv"}, "no UVs"),
    ):
        with pytest.raises(RuntimeError, match=message):
            addon.new_material(**arguments)
        assert data_blocks() == before


def test_canceling_at_any_step_leaves_nothing(addon, hills_folder):
    class Job(SteppedOperator):
        steps, _paths = WANG_TEXTURES_OT_new_material.steps, lambda self: [hills_folder]

    plane()
    job, defaults = Job(), addon.new_material.get_rna_type().properties
    for name, found in defaults.items()[1:]:
        if found.type != "COLLECTION":
            many = getattr(found, "is_array", False)
            setattr(job, name, tuple(found.default_array) if many else found.default)
    vars(job).update(AS_IT_IS, options=SimpleNamespace(is_invoke=False))
    before, count = data_blocks(), len(list(Job._guarded(job)))
    bpy.data.batch_remove([*bpy.data.materials, *bpy.data.node_groups, *bpy.data.images])
    for taken in range(count, 0, -4):
        steps = job._guarded()
        for _ in range(taken):
            next(steps)
        steps.close()
        assert data_blocks() == before
        assert not list(Path(bpy.app.tempdir).glob("tmp*"))


def test_one_undo_takes_back_each_operator(addon, hills_folder):
    plane()
    bpy.ops.ed.undo_push()
    for operator, arguments in (
        (addon.new_material, {"directory": str(hills_folder), **AS_IT_IS}),
        (addon.rebake, {}),
        (addon.bake_maps, {"resolution": 16, "samples": 1}),
    ):
        if operator.idname() == addon.rebake.idname():
            bpy.context.object.active_material.wang_textures.maps["roughness"].file = ""
            bpy.ops.ed.undo_push()
        before = data_blocks()
        operator("EXEC_DEFAULT", True, **arguments)
        assert data_blocks() != before
        bpy.ops.ed.undo()
        assert data_blocks() == before
        bpy.ops.ed.redo()


def test_size_is_in_real_units_under_every_projection(material):
    state, target = material.wang_textures, bpy.context.object
    state.relief = "bump"
    target.scale = (3, 3, 3)
    bpy.context.view_layer.update()
    assert state.size == pytest.approx(6)
    state.size = 0.5
    depth = depth_socket(texture_node(material)).default_value
    assert texture_node(material).inputs["Scale"].default_value == pytest.approx(12)
    for projection, scale in (
        ("object", 2),
        ("building", 2),
        ("unrolled", 2),
        ("world", 2),
        ("uv", 12),
    ):
        state.projection = projection
        assert texture_node(material).inputs["Scale"].default_value == pytest.approx(scale)
        assert (state.size, state.relief) == (pytest.approx(0.5), "bump")
        assert depth_socket(texture_node(material)).default_value == depth


def test_live_choices_can_be_taken_back_exactly(material):
    state, picture = material.wang_textures, lit(material)
    counts = [len(found) for found in wiring(material)]
    texture_node(material).inputs["Seed"].default_value = 7
    state.per_object, state.projection, state.relief = True, "object", "displacement"
    state.relief = "flat"
    state.per_object, state.projection, state.relief = False, "uv", "normal"
    assert [len(found) for found in wiring(material)] == counts
    assert texture_node(material).inputs["Seed"].default_value == 7
    assert psnr(lit(material), picture) > 60


def test_the_seed_is_a_whole_number_that_needs_no_rebake(material):
    state, node = material.wang_textures, texture_node(material)
    state.arrangement = 7
    assert node.inputs["Seed"].default_value == 7
    state.per_object = True
    state.arrangement += 1
    state.per_object = False
    assert (node.inputs["Seed"].default_value, has_changes(state)) == (8, False)


def test_a_rebake_under_triplanar_leaves_no_unused_group_or_image(addon, cobble_folder):
    target = plane()
    addon.new_material(directory=str(cobble_folder), projection="world")
    target.active_material.wang_textures.normal_convention = "directx"
    images, name = len(bpy.data.images), texture_node(target.active_material).node_tree.name
    addon.rebake()
    assert texture_node(target.active_material).node_tree.name == name
    assert [group.name for group in bpy.data.node_groups if not group.users] == []
    assert len(bpy.data.images) == images


def test_other_cuts_are_kept_by_the_next_rebake(material, addon):
    addon.rebake(other_cuts=True)
    assert not has_changes(material.wang_textures)
    addon.rebake()
    assert bake_of(material).settings["seed"] == 1


def test_rebake_keeps_links_and_values_after_reopening(material, addon, tmp_path):
    tree, node = material.node_tree, texture_node(material)
    gamma = tree.nodes.new("ShaderNodeGamma")
    tree.links.new(node.outputs["Height"], gamma.inputs[1])
    tree.links.new(node.outputs["Color"], gamma.inputs[0])
    tree.links.new(gamma.outputs[0], socket(shader_of(material).inputs, "Base Color"))
    node.inputs["Rotation"].default_value = 0.5
    material.wang_textures.method = "patches"
    material.wang_textures.normal_convention = "directx"  # so that an image must be replaced
    material = reopen(tmp_path / "saved.blend")
    before, images = wiring(material), set(bpy.data.images.keys())
    estimate = memory_with(
        described_bake(texture_node(material)), bake_settings(material.wang_textures)
    )
    addon.rebake()
    assert bake_of(material).method == "patches"
    assert wiring(material) == before
    assert texture_node(material).inputs["Rotation"].default_value == 0.5
    assert set(bpy.data.images.keys()) != images
    assert all(image.users for image in bpy.data.images)
    assert memory_of(described_bake(texture_node(material))) == pytest.approx(estimate, rel=0.6)


def test_corrected_maps_are_baked_and_plugged_in(material, addon):
    state, shader = material.wang_textures, shader_of(material)
    green = wang_textures.render(bake_of(material), map="normal", span=1)[..., 1]
    assert not has_changes(state)
    state.normal_convention = "directx"
    assert has_changes(state)
    state.maps["metallic"].file, state.maps["metallic"].channel = "Hills_NormalGL.png", "G"
    state.maps["roughness"].inverted = True
    addon.rebake()
    assert source_of(socket(shader.inputs, "Metallic")).name == "Metallic"
    assert source_of(socket(shader.inputs, "Roughness")).name == "Roughness"
    rough = hills().maps["roughness"].linear()[::-1, :, 0]
    for role, lane, expected in (
        ("metallic", 0, green),
        ("normal", 1, 1 - green),
        ("roughness", 0, 1 - rough),
    ):
        baked = wang_textures.render(bake_of(material), map=role, span=1)[..., lane]
        assert baked == pytest.approx(expected, abs=0.005)
    state.maps["normal"].file = ""
    addon.rebake()
    assert state.relief == "bump"
    assert source_of(socket(shader.inputs, "Normal")).node.bl_idname == "ShaderNodeBump"


def test_rebake_with_a_missing_source_changes_nothing(material, addon, hills_folder):
    moved = hills_folder.rename(hills_folder.with_name("Moved"))
    before = data_blocks(), wiring(material)
    with pytest.raises(RuntimeError, match="Hills does not exist"):
        addon.rebake()
    assert (data_blocks(), wiring(material)) == before
    material.wang_textures.sources[0].path = str(moved)
    assert addon.rebake() == {"FINISHED"}


def test_a_motif_is_not_relit_unasked(addon, tmp_path):
    ramp = np.linspace(0.4, 1, 96)[:, None, None] * np.linspace(0.4, 1, 96)[:, None]
    photo = (np.random.default_rng(0).integers(190, 210, (96, 96, 3)) * ramp).astype(np.uint8)
    write_image(tmp_path / "ornament", photo)
    target = plane()
    for bake in (
        lambda: addon.new_material(directory=str(tmp_path), texture_layout="fixed"),
        addon.rebake,
    ):
        bake()
        assert not [note for note in bake_of(target.active_material).notes if "light" in note]
    target.active_material.wang_textures.texture_layout = "free"
    addon.rebake()
    assert [note for note in bake_of(target.active_material).notes if "light" in note]


def test_the_crop_and_the_mask_reach_the_bake(addon, tmp_path):
    photo = np.random.default_rng(0).integers(90, 110, (96, 128, 3), np.uint8)
    photo[60:68, 20:44] = (255, 0, 0)
    write_image(tmp_path / "wall", photo)
    plane()
    addon.new_material(directory=str(tmp_path), **AS_IT_IS)
    material = bpy.context.object.active_material
    canvas = open_canvas(material)
    for point in ((0.5, 0), (0.5, 0.75), (-0.1, 0.75)):
        canvas.move_corner(canvas.nearest_corner((point[0] + 0.1, point[1])), point)
    keep_edits(material, canvas, "crop")
    addon.rebake()
    assert bake_of(material).source_size == (64, 72)
    assert bake_of(material).raster("color").pixels.max() > 200
    canvas.brush = 0.06
    canvas.stroke((20 / 128, 1 / 3), (44 / 128, 1 / 3), covered=True)
    keep_edits(material, canvas, "mask")
    material = reopen(tmp_path / "saved.blend")
    addon.rebake()
    assert bake_of(material).raster("color").pixels.max() < 130
    assert (open_canvas(material).mask == canvas.mask).all()
    with pytest.raises(RuntimeError, match="Open a 3D Viewport"):
        addon.edit_photo("INVOKE_DEFAULT")


@pytest.mark.parametrize("name", ["make_infinite", "restore", "rebake", "edit_photo", "save_asset"])
def test_operators_refuse_no_material_and_a_linked_one(addon, wang_bake, tmp_path, name):
    with pytest.raises(RuntimeError, match="Select an object"):
        getattr(addon, name)()
    bpy.data.libraries.write(str(tmp_path / "a.blend"), {wang_textures.create_material(wang_bake)})
    with bpy.data.libraries.load(str(tmp_path / "a.blend"), link=True) as (found, wanted):
        wanted.materials = found.materials
    plane().active_material = wanted.materials[0]
    with pytest.raises(RuntimeError, match="linked from another file"):
        getattr(addon, name)()


def test_disabling_leaves_nothing_registered(empty_file):
    def registered():
        kinds = ("Operator", "Panel", "Menu", "PropertyGroup", "FileHandler")
        classes = (c for kind in kinds for c in getattr(bpy.types, kind).__subclasses__())
        ours = {c.__name__ for c in classes if "wang_textures" in c.__module__ and c.is_registered}
        return ours, hasattr(bpy.types.Material, "wang_textures")

    for _ in range(2):
        wang_textures.register()
        assert {"WANG_TEXTURES_FH_drop", "WANG_TEXTURES_PT_material"} < registered()[0]
        wang_textures.unregister()
        assert registered() == (set(), False)
        assert not dir(bpy.ops.wang_textures)
        assert not bpy.utils.previews._uuid_open
    wang_textures.unregister()  # a second time, as happens at exit


def test_a_script_that_leaves_the_add_on_registered_still_exits(tmp_path):
    script = (
        "import bpy, sys, wang_textures; wang_textures.register(); "
        "bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1]); "
        "bpy.ops.wm.open_mainfile(filepath=sys.argv[1])"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "scene.blend"], timeout=120)
    assert run.returncode == 0
