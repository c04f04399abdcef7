"""Materials from Blender's own tools, whole scenes, the command, and projects that move."""

import shutil

import bpy
import numpy as np
import pytest
from materials import (
    COPIES,
    Wiring,
    assert_only_the_repetition_went,
    atlas,
    ground,
    picture,
    remarks,
    sets_in,
    tiled,
)
from scenes import AS_IT_IS, data_blocks, lit, plane, principled, wiring
from support import write_image

from wang_textures.wang_addon import cli
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.blender.convert.job import Request, convert
from wang_textures.wang_addon.blender.material.stored import bake_of, texture_node
from wang_textures.wang_addon.blender.scratch import all_or_nothing
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.ui.state import has_changes

pytestmark = pytest.mark.blender


def through(suffix, export, load, copies=COPIES):
    def imported(folder):
        tiled(folder, copies=copies)
        path = str(folder / f"floor.{suffix}")
        export(filepath=path)
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials, *bpy.data.images])
        load(filepath=path)
        return bpy.context.selected_objects[0]

    return imported


def node_wrangler(folder):
    import addon_utils  # exists only once bpy is imported

    for role, pixels in ground("moss").items():
        write_image(folder / f"moss_{'displacement' if role == 'height' else role}", pixels)
    target, (material, shader) = plane(), principled()
    target.active_material, material.node_tree.nodes.active = material, shader
    area = max(bpy.context.screen.areas, key=lambda area: area.width)
    area.type = "NODE_EDITOR"
    area.spaces[0].tree_type = "ShaderNodeTree"
    area.spaces[0].path.start(material.node_tree)
    files = [{"name": path.name} for path in folder.iterdir()]
    addon_utils.enable("node_wrangler", default_set=True)
    try:
        with bpy.context.temp_override(area=area):
            bpy.ops.node.nw_add_textures_for_principled(directory=f"{folder}/", files=files)
    finally:
        addon_utils.disable("node_wrangler", default_set=True)
    mapping = next(node for node in material.node_tree.nodes if node.type == "MAPPING")
    mapping.inputs["Scale"].default_value = (COPIES, COPIES, 1)
    for node in material.node_tree.nodes:
        if node.type == "DISPLACEMENT":
            node.inputs["Scale"].default_value = 0.005
    return target


MAKERS = {
    "gltf": through("glb", bpy.ops.export_scene.gltf, bpy.ops.import_scene.gltf),
    # Blender reads back the inverse of the scale that it wrote.
    "fbx": through("fbx", bpy.ops.export_scene.fbx, bpy.ops.import_scene.fbx, 1 / COPIES),
    "obj": through("obj", bpy.ops.wm.obj_export, bpy.ops.wm.obj_import),
    "node_wrangler": node_wrangler,
}


@pytest.mark.parametrize("maker", MAKERS)
def test_what_blenders_tools_make_loses_only_its_repetition(addon, tmp_path, maker):
    material = MAKERS[maker](tmp_path).active_material
    before, state, small = picture(material), wiring(material), lit(material)
    images = {node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"}
    addon.make_all_infinite(scope="selected")
    assert [len(set(names)) for names in sets_in(material)] == [len(images)], remarks()
    assert set(bake_of(material).reused.values()) == images
    assert_only_the_repetition_went(before, picture(material))
    addon.restore_all(scope="selected")
    assert wiring(material) == state
    assert np.array_equal(lit(material), small)


@pytest.fixture
def street(empty_file, tmp_path):
    """Two materials that load the same files, another set, a door, and one that lost its file."""
    for name, kind in (("Lawn", "moss"), ("Verge", "moss"), ("Path", "clay"), ("Lost", "slate")):
        tiled(tmp_path / "maps", kind, name)
    (tmp_path / "maps" / "slate_normal.png").unlink()
    door = Wiring(tmp_path / "maps", name="Door")
    door.plug(door.image("door", atlas(), is_data=False).outputs[0], "Base Color")


def converted():
    return {material.name for material in bpy.data.materials if texture_node(material)}


def everything():
    return data_blocks(), [wiring(material) for material in bpy.data.materials]


def test_a_whole_file_converts_with_a_summary_and_one_undo(addon, street):
    before = everything()
    bpy.ops.ed.undo_push()
    addon.make_all_infinite("EXEC_DEFAULT", True, scope="file", **AS_IT_IS)
    assert converted() == {"Lawn", "Verge", "Path"}
    assert "slate_normal.png does not exist" in remarks()["slate"]
    assert remarks()["door"].startswith("left")
    bpy.ops.ed.undo()
    assert (everything(), remarks()) == (before, {})
    bpy.ops.ed.redo()
    addon.restore_all(scope="file")
    assert everything() == before
    with pytest.raises(RuntimeError, match="None of these materials has been converted"):
        addon.restore_all(scope="file")


def test_only_the_selected_objects_are_taken(addon, street):
    for found in bpy.data.objects:
        found.select_set(found.active_material.name in ("Lawn", "Path"))
    addon.make_all_infinite(scope="selected", **AS_IT_IS)
    assert converted() == {"Lawn", "Path"}
    bpy.ops.object.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="No object is selected"):
        addon.make_all_infinite(scope="selected")


def test_the_same_images_are_baked_once_and_canceling_leaves_nothing(street, tmp_path):
    def steps(folder):
        with all_or_nothing():
            return (yield from convert(list(bpy.data.materials), request, tmp_path / folder))

    request, before = Request(BakeSettings("wang", pack=True, colors=(1, 1))), everything()
    canceled = steps("canceled")
    while next(canceled).fraction < 0.99:
        pass
    assert data_blocks() != before[0]
    canceled.close()
    assert everything() == before
    assert sum(bool(outcome.texture) for outcome in finish(steps("whole"))) == 3
    assert len(list((tmp_path / "whole").iterdir())) == 2


def test_the_command_converts_and_restores_a_file(street, tmp_path, capsys):
    scene, out, back = (str(tmp_path / name) for name in ("a.blend", "out/b.blend", "c.blend"))
    bpy.ops.wm.save_as_mainfile(filepath=scene)
    bpy.ops.file.make_paths_relative()
    bpy.ops.wm.save_mainfile()
    before, state = picture(bpy.data.materials["Path"]), everything()
    assert cli.main(["convert", scene, "-o", out, "--material", "Path", "--material", "Door"]) == 0
    said = capsys.readouterr().out
    assert "Door, door.png: left alone: it is shown only once" in said
    assert "Converted 1 set in 1 material, left 1 alone" in said
    bpy.ops.wm.open_mainfile(filepath=out)
    assert converted() == {"Path"}
    assert_only_the_repetition_went(before, picture(bpy.data.materials["Path"]))
    assert cli.main(["convert", out, "-o", back, "--restore"]) == 0
    bpy.ops.wm.open_mainfile(filepath=back)
    assert everything() == state
    for name, cause in (("Lost", "does not exist"), ("Sky", "no material 'Sky'")):
        assert (
            cli.main(["convert", scene, "-o", str(tmp_path / "d.blend"), "--material", name]) == 2
        )
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "d.blend").exists()


@pytest.mark.parametrize("saved_first", [False, True])
def test_rebake_works_after_the_project_has_moved(addon, hills_folder, tmp_path, saved_first):
    def save(name, **options):
        (project / name).parent.mkdir(exist_ok=True)
        bpy.ops.wm.save_as_mainfile(filepath=str(project / name), **options)

    project = tmp_path / "project"
    shutil.move(hills_folder, project / "Hills")
    plane()
    if saved_first:
        save("a.blend")
    addon.new_material(directory=str(project / "Hills"), **AS_IT_IS)
    save("a.blend")
    save("copies/b.blend", copy=True)
    assert bpy.context.object.active_material.wang_textures.sources[0].path == "//Hills"
    save("scenes/c.blend")
    project.rename(tmp_path / "moved")
    for name in ("a.blend", "copies/b.blend", "scenes/c.blend"):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "moved" / name))
        assert not has_changes(bpy.context.object.active_material.wang_textures)
        assert addon.rebake() == {"FINISHED"}


def test_paths_stay_absolute_where_that_is_preferred(addon, hills_folder, tmp_path):
    bpy.context.preferences.filepaths.use_relative_paths = False
    try:
        plane()
        addon.new_material(directory=str(hills_folder), **AS_IT_IS)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
        addon.rebake()
    finally:
        bpy.context.preferences.filepaths.use_relative_paths = True
    assert bpy.context.object.active_material.wang_textures.sources[0].path == str(hills_folder)


def test_an_appended_material_still_finds_its_source(addon, hills_folder, tmp_path):
    plane()
    addon.new_material(directory=str(hills_folder), **AS_IT_IS)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend")) as (found, wanted):
        wanted.materials = found.materials
    plane().active_material = wanted.materials[0]
    assert addon.rebake() == {"FINISHED"}
