"""Use asset libraries, exported files and baked maps as their recipients would."""

import json
import shutil
import struct

import bpy
import numpy as np
import pytest
from scenes import (
    AS_IT_IS,
    data_blocks,
    hills,
    lit,
    plane,
    principled,
    shader_of,
    wiring,
)
from support import psnr, write_image

import wang_textures
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import socket
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.blender.share.catalogs import CATALOG_FILE
from wang_textures.wang_addon.blender.share.library import BLOCKS_FILE

pytestmark = pytest.mark.blender


@pytest.fixture
def material(addon, hills_folder):
    plane()
    addon.new_material(directory=str(hills_folder), size=1.3, **AS_IT_IS)
    return bpy.context.object.active_material


def test_a_library_works_moved_appended_or_linked(material, addon, tmp_path, hills_folder):
    loose = material.node_tree.nodes.new("ShaderNodeTexImage")
    pixels = hills().maps["roughness"].pixels
    loose.image = bpy.data.images.load(str(write_image(hills_folder / "dirt", pixels)))
    material.node_tree.links.new(loose.outputs[0], socket(shader_of(material).inputs, "Metallic"))
    library, theirs = tmp_path / "library", "11111111-2222-3333-4444-555555555555"
    library.mkdir()
    (library / CATALOG_FILE).write_text(f"VERSION 1\n{theirs}:Ground/Soft:Ground-Soft")
    picture, before = lit(material), (data_blocks(), wiring(material))
    for _ in range(2):
        addon.save_asset(directory=str(library), catalog="Ground/Soft")
    assert (data_blocks(), wiring(material)) == before
    assert not loose.image.packed_file
    assert {path.name for path in library.iterdir()} == {CATALOG_FILE, BLOCKS_FILE, "Hills.blend"}
    catalogs = [
        line.split(":")[0] for line in (library / CATALOG_FILE).read_text().splitlines()[1:]
    ]
    assert len(catalogs) == len(set(catalogs)) == 3

    shutil.rmtree(hills_folder)
    path = library.rename(tmp_path / "moved") / "Hills.blend"
    wang_textures.unregister()
    try:
        for link in (False, True):
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
            with bpy.data.libraries.load(str(path), link=link, assets_only=True) as (found, wanted):
                assert found.materials == ["Hills"]
                assert found.node_groups == ["Hills Infinite Texture"]
                wanted.materials = ["Hills"]
            (shared,) = wanted.materials
            assert shared.asset_data.catalog_id == theirs
            assert psnr(lit(shared), picture) > 60
        bpy.ops.wm.open_mainfile(filepath=str(path))
        assert np.ptp(bpy.data.materials["Hills"].preview.image_pixels_float[:]) > 0.5
        assert bpy.data.node_groups["Hills Infinite Texture"].asset_data.catalog_id in catalogs
    finally:
        wang_textures.register()


def test_saving_never_replaces_other_work(material, addon, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "Hills.blend"), copy=True)
    (tmp_path / "file").write_text("")
    before = data_blocks(), (tmp_path / "Hills.blend").read_bytes()
    for arguments, message in (
        ({"directory": str(tmp_path)}, "holds other work"),
        ({"directory": str(tmp_path / "file")}, "Cannot write"),
        ({"directory": "//assets"}, "not saved"),
        ({"directory": ""}, "No library"),
        ({"directory": str(tmp_path / "new"), "catalog": " / "}, "Give a name"),
    ):
        with pytest.raises(RuntimeError, match=message):
            addon.save_asset(**arguments)
    assert (data_blocks(), (tmp_path / "Hills.blend").read_bytes()) == before


def test_an_export_opens_cleanly_and_leaves_the_open_file_alone(
    empty_file, wang_bake, tmp_path, capfd
):
    mine = wang_textures.create_material(wang_bake)
    picture, before = lit(mine), data_blocks()
    wang_textures.export(wang_bake, tmp_path / "out.blend")
    assert (data_blocks(), bpy.data.filepath) == (before, "")
    assert [path.name for path in tmp_path.iterdir()] == ["out.blend"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert "Library file" not in "".join(capfd.readouterr())
    assert len(bpy.data.scenes) == 1
    assert bpy.context.scene.camera
    material = bpy.context.scene.objects["Ground"].active_material
    assert material.name == "Cobbles"
    assert material.asset_data
    assert texture_node(material).node_tree.asset_data
    assert psnr(lit(material), picture) > 60


def seen(target):
    with scratch_data():
        stage = Stage("Seen", 48, 48)
        stage.scene.collection.objects.link(target)
        stage.look_down((-0.9, -0.9, 0.9, 0.9))
        sun = stage.add("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.rotation_euler, sun.data.angle, sun.data.energy = (0.6, 0.5, 0), 0, 3
        return stage.render("cycles")


@pytest.mark.parametrize("projection", ["uv", "world"])
def test_baked_maps_look_the_same_after_gltf(material, addon, tmp_path, projection):
    target = bpy.context.object
    for corner in target.data.uv_layers[0].uv:
        corner.vector = corner.vector.yx  # mirrored and turned
    material.wang_textures.projection = projection
    texture_node(material).inputs["Rotation"].default_value = 0.8
    picture = seen(target)
    folder = str(tmp_path / "maps") if projection == "uv" else ""
    bpy.ops.object.mode_set(mode="EDIT")
    addon.bake_maps(resolution=192, samples=1, directory=folder)
    assert target.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(list(tmp_path.glob("maps/*.png"))) == (3 if folder else 0)
    assert target.data.materials[0] == material != target.active_material
    assert bpy.data.scenes.keys() == ["Scene"]

    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"), export_tangents=True)
    data = (tmp_path / "out.glb").read_bytes()
    (exported,) = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])["materials"]
    assert "normalTexture" in exported
    assert {"baseColorTexture", "metallicRoughnessTexture"} < set(exported["pbrMetallicRoughness"])
    bpy.data.objects.remove(target)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out.glb"))
    assert psnr(seen(bpy.context.selected_objects[0]), picture) > 38


def test_baking_maps_says_what_is_missing(addon):
    with pytest.raises(RuntimeError, match="Select a mesh"):
        addon.bake_maps()
    material, shader = principled()
    plane(uvs=False).active_material = material
    with pytest.raises(RuntimeError, match="no UVs"):
        addon.bake_maps()
    plane().active_material = material
    material.node_tree.nodes.remove(shader)
    with pytest.raises(RuntimeError, match="not one Principled"):
        addon.bake_maps()
