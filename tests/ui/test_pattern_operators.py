"""The pattern operators and the Add menu's blocks, and what they leave in a file."""

import math
import subprocess
import sys

import bpy
import numpy as np
import pytest
from pattern_samples import COLORS, flat_tiles, leaf_set, leaves, sheet_of
from support import write_image

import wang_textures
from wang_textures.shader_nodes.images.raster import linear_to_srgb, srgb_to_linear
from wang_textures.wang_addon.bake.patterns.library import BLOCKS
from wang_textures.wang_addon.blender.material.stored import bake_of, texture_node
from wang_textures.wang_addon.blender.patterns.blocks import block_groups
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.files.decode import decode_image

pytestmark = pytest.mark.blender
operators = bpy.ops.wang_textures


@pytest.fixture
def plane(addon):
    """Two meters wide, around the origin."""
    bpy.ops.mesh.primitive_plane_add()
    return bpy.context.active_object


@pytest.fixture
def tiles(tmp_path):
    return str(write_image(tmp_path / "tiles", sheet_of(flat_tiles(), 2)))


@pytest.fixture
def sprites(tmp_path):
    return str(write_image(tmp_path / "leaves", sheet_of(leaves(), 2)))


def marker(name, location, size=0.25):
    empty = bpy.data.objects.new(name, None)
    empty.location, empty.empty_display_size = location, size
    bpy.context.scene.collection.objects.link(empty)
    empty.select_set(True)
    bpy.context.view_layer.update()
    return empty


def photograph(plane, *others, color=None):
    """The plane's color as displayed, bottom row first."""
    material = plane.active_material
    output = next(n for n in material.node_tree.nodes if n.bl_idname == "ShaderNodeOutputMaterial")
    emit_unlit(material, output, color or texture_node(material).outputs["Color"])
    stage = Stage("View", 64, 64)
    for shown in (plane, *others):
        stage.scene.collection.objects.link(shown)
    stage.look_down((-1, -1, 1, 1))
    return linear_to_srgb(stage.render("cycles")) * 255


def shows(picture, color):
    return np.abs(picture - color).max(-1) < 3


@pytest.mark.parametrize("setup", ["tiles", "scatter", "terrain", "animate"])
def test_each_setup_gives_a_material_with_defaults(plane, setup, tiles, sprites):
    sheet = sprites if setup == "scatter" else tiles
    assert getattr(operators, f"pattern_{setup}")(filepath=sheet) == {"FINISHED"}
    assert bake_of(plane.active_material).method == "pattern"
    assert photograph(plane).std((0, 1)).max() > 10


def test_a_map_painted_in_blender_covers_the_uv_square(plane, tiles):
    painted = bpy.data.images.new("Painted", 8, 8)
    pixels = np.ones((8, 8, 4), np.float32)
    pixels[:, :4, :3] = 0
    painted.pixels.foreach_set(pixels.ravel())
    operators.pattern_tiles(filepath=tiles, families="0;2", areas="Painted")
    picture = photograph(plane)
    assert shows(picture[:, 6:26], COLORS[0]).all()
    assert shows(picture[:, 38:58], COLORS[2]).all()


def test_materials_of_the_file_can_be_families(plane, tiles):
    for name, pattern in (("Red", "0"), ("Blue", "2")):
        operators.pattern_tiles(filepath=tiles, patterns=pattern)
        plane.active_material.name = name
    operators.pattern_terrain(families="Red; Blue")
    red, blue = (shows(photograph(plane), COLORS[n]).mean() for n in (0, 2))
    assert min(red, blue) > 0.1
    assert red + blue > 0.9


def test_a_failure_is_reported_and_leaves_nothing(plane, tiles):
    with pytest.raises(RuntimeError, match="does not divide"):
        operators.pattern_tiles(filepath=tiles, grid=(5, 5))
    with pytest.raises(RuntimeError, match="Only the surface"):
        operators.pattern_animate(filepath=tiles, mode="near")
    assert not operators.place_sprites.poll()
    assert not (*bpy.data.materials, *bpy.data.images, *bpy.data.node_groups)
    bpy.data.objects.remove(plane)
    assert not operators.pattern_scatter.poll()


def test_sprites_take_the_position_and_rotation_of_their_objects(plane, sprites):
    plane.rotation_euler.z = math.pi / 2
    marker("Flat", (-0.5, 0.5, 0.3))["pattern"] = 0
    upright = marker("Upright", (0.5, -0.25, 0))
    upright["pattern"], upright.rotation_euler.z = 2, math.pi / 2
    operators.place_sprites(filepath=sprites)
    picture = photograph(plane)
    for channel, center, long_axis in ((0, (48, 16), 1), (2, (24, 48), 0)):
        texels = np.argwhere(picture[..., channel] > 100)
        assert texels.mean(0) + 0.5 == pytest.approx(center, abs=1)
        assert np.ptp(texels, axis=0).argmax() == long_axis
        assert np.ptp(texels, axis=0).max() == pytest.approx(14, abs=2.5)


def blob(picture, channel=0):
    """The middle, as row and column, and the extent of what is bright."""
    texels = np.argwhere(picture[..., channel] > 100)
    return (*(texels.mean(0) + 0.5), *np.ptp(texels, axis=0))


def test_sprites_follow_their_objects_with_no_scripts(plane, sprites):
    mover, other = marker("Mover", (-0.5, 0.5, 0.1)), marker("Other", (0.5, -0.5, 0))
    mover["pattern"], other["pattern"] = 0, 2
    operators.place_sprites(filepath=sprites, follow=True)
    flat = wang_textures.render(bake_of(plane.active_material), span=1, size=64)[::-1]
    picture = photograph(plane)
    assert blob(picture) == pytest.approx((48, 16, 8, 14), abs=2)
    assert blob(linear_to_srgb(flat) * 255) == pytest.approx(blob(picture), abs=1)
    mover.location, mover.rotation_euler.z, mover.scale = (0.25, 0.25, 0), math.pi / 2, (2, 2, 2)
    picture = photograph(plane)
    assert blob(picture) == pytest.approx((40, 40, 27, 16), abs=2.5)
    assert blob(picture, 2)[:2] == pytest.approx((16, 48), abs=1)
    mover.location.z = 3
    assert photograph(plane)[..., 0].max() < 100
    bpy.data.objects.remove(other)
    assert photograph(plane)[..., 2].max() < 100
    drivers = plane.active_material.node_tree.animation_data.drivers
    assert {curve.driver.type for curve in drivers} == {"SUM"}


def test_a_sprite_follows_its_object_around_a_cube_and_never_shows_through_it(addon, sprites):
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, -1))
    cube, mover = bpy.context.object, marker("Mover", (1.1, 0, -1))
    mover["pattern"] = 0
    operators.place_sprites(filepath=sprites, follow=True)
    mover.location = (0, 0, -2.1)
    assert photograph(cube)[..., 0].max() < 100
    mover.location = (0.5, 0, 0.1)
    assert blob(photograph(cube)) == pytest.approx((32, 48, 8, 14), abs=2)


def test_a_following_sprites_normals_rotate_with_it(plane, tmp_path):
    marker("Mover", (0, 0, 0)).rotation_euler.z = math.pi / 2
    bpy.context.view_layer.update()
    operators.place_sprites(directory=f"{leaf_set(tmp_path / 'Leaf')}/", follow=True)
    normal = texture_node(plane.active_material).outputs["Normal"]
    found = srgb_to_linear(photograph(plane, color=normal)[32, 32] / 255)
    assert found == pytest.approx((0.5, 0.8, 0.9), abs=0.01)


def test_the_command_places_sprites_at_a_files_objects(plane, sprites, tmp_path):
    marker("Mark", (0.5, -0.5, 0))
    scene, bake = str(tmp_path / "scene.blend"), str(tmp_path / "bake")
    bpy.ops.wm.save_as_mainfile(filepath=scene, copy=True)
    words = ["pattern", "scatter", sprites, "-o", bake, "--transparent", "--objects", scene]
    assert main([*words, "Plane", "Nobody"]) == 2
    assert main([*words, "Plane", "Mark"]) == 0
    alpha = wang_textures.render(bake, map="alpha", span=1, size=64)[::-1, :, 0]
    assert np.argwhere(alpha > 0.5).mean(0) + 0.5 == pytest.approx((16, 48), abs=1)
    assert main([*words, "Plane", "Mark", "--follow"]) == 0
    assert wang_textures.load_bake(bake).layout["targets"] == ["Mark"]


def test_frames_follow_an_object_whatever_the_materials_placement(plane, tiles):
    ball = marker("Ball", (0, 0, 0))
    operators.pattern_animate(filepath=tiles, mode="near", frames=4)
    inputs = texture_node(plane.active_material).inputs
    inputs["Scale"].default_value, inputs["Rotation"].default_value = 3, 0.7
    inputs["Offset"].default_value, inputs["Reach"].default_value = (5, 2, 0), 1
    for place, pixel in (((0.5, 0.25, 0), (40, 48)), ((-0.5, -0.5, 0), (16, 16))):
        ball.location = place
        opened = np.argwhere(shows(photograph(plane, ball), COLORS[3]))
        assert opened.mean(0) + 0.5 == pytest.approx(pixel, abs=1.5)
    ball.location.z = 0.5
    assert shows(photograph(plane, ball), COLORS[0]).all()


def test_slices_get_a_shell_each(plane, sprites):
    operators.pattern_scatter(filepath=sprites, slices=4)
    assert plane.modifiers["Slices"].count == 4
    assert texture_node(plane.active_material).inputs["Altitude"].is_linked


RENDER_ELSEWHERE = """
import sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
scene = bpy.data.scenes["View"]
for frame in (1, 14):
    bpy.context.scene.frame_set(frame)
    scene.render.filepath = f"{sys.argv[1]}.{frame}.exr"
    bpy.ops.render.render(write_still=True, scene="View")
"""


def test_time_follows_the_frame_without_the_add_on_or_scripts(plane, tiles, tmp_path):
    operators.pattern_animate(filepath=tiles, frames=4)
    photograph(plane)
    path = tmp_path / "scene.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    subprocess.run(
        [sys.executable, "-c", RENDER_ELSEWHERE, str(path)], check=True, capture_output=True
    )
    bake = bake_of(plane.active_material)
    expected = {t: wang_textures.render(bake, size=128, time=t)[::-2, ::2] for t in (1, 14)}
    assert np.abs(expected[1] - expected[14]).mean() > 0.02
    for frame, picture in expected.items():
        rendered = decode_image(tmp_path / f"scene.blend.{frame}.exr", False, 3).pixels
        assert rendered == pytest.approx(picture, abs=0.01)


def test_every_block_is_one_group_with_tooltips_and_is_reused(empty_file):
    groups = block_groups()
    assert [group.name for group in groups] == list(BLOCKS)
    count = len(bpy.data.node_groups), len(bpy.data.images)
    assert block_groups() == groups
    assert (len(bpy.data.node_groups), len(bpy.data.images)) == count
    assert all(group.description for group in groups)
    assert all(image.packed_file for image in bpy.data.images)


def test_blocks_from_the_menu_plug_together(plane, tiles):
    operators.pattern_tiles(filepath=tiles)
    tree = plane.active_material.node_tree

    def add(block, **data):
        assert operators.add_block(block=block, **data) == {"FINISHED"}
        return tree.nodes.active

    grid, random = add("Virtual Tile Map"), add("Virtual Random Map")
    choice, patterns = (
        add("Probability Map", values="1:3,3:1"),
        add("Reference Texture", filepath=tiles),
    )
    grid.inputs["Count"].default_value = (32, 32, 0)
    for source, target in (
        (tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], grid.inputs["Point"]),
        (grid.outputs["Cell"], random.inputs["Cell"]),
        (random.outputs["Value"], choice.inputs["Random"]),
        (choice.outputs["Pattern"], patterns.inputs["Pattern"]),
        (grid.outputs["Position"], patterns.inputs["Position"]),
    ):
        tree.links.new(source, target)
    picture = photograph(plane, color=patterns.outputs["Color"])
    shares = [shows(picture, color).mean() for color in COLORS]
    assert shares == pytest.approx([0, 0.75, 0, 0.25], abs=0.04)
    with pytest.raises(RuntimeError, match="sum to zero"):
        operators.add_block(block="Probability Map", values="0:0,1:0")


def test_the_add_menu_comes_and_goes_with_the_add_on(empty_file):
    def entries():
        return [f for f in bpy.types.NODE_MT_add._dyn_ui_initialize() if "wang" in f.__module__]

    wang_textures.register()
    assert any(entry.__name__ == "draw_in_add_menu" for entry in entries())
    wang_textures.unregister()
    assert not entries()
