"""Whatever an image and its node are set to, the converted material gives the same values."""

import bpy
import numpy as np
import pytest
from materials import COPIES, Wiring, ground, repetition, sets_in, tiled
from scenes import AS_IT_IS, data_blocks, lit, plane
from support import psnr, write_image

import wang_textures
from wang_textures.wang_addon.blender.material.stored import bake_of, texture_node
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.blender.scratch import scratch_data

pytestmark = pytest.mark.blender


def glow(wired, source):
    emit_unlit(wired.material, wired.tree.get_output_node("ALL"), source)


def test_the_color_space_is_honored_in_the_render_and_in_the_bake(addon, tmp_path):
    clay = ground("clay")["color"]
    cases = [
        *((clay, name) for name in ("sRGB", "Linear Rec.709", "Non-Color", "ACEScg", "Display P3")),
        *((clay, "Filmic sRGB"), (clay.astype(np.uint16) * 257, "Rec.1886")),
        *((clay / np.float32(255), name) for name in ("sRGB", "ACEScg", "Linear Rec.709")),
    ]
    for index, (pixels, space) in enumerate(cases):
        w = Wiring(tmp_path)
        node = w.image(f"case{index}", pixels, w.mapping(2), is_data=False)
        node.image.colorspace_settings.name = space
        glow(w, node.outputs[0])
        before = lit(w.material, 64)
        addon.make_infinite(**AS_IT_IS)
        assert psnr(lit(w.material, 64), before) > 60, space
        baked = wang_textures.render(bake_of(w.material), span=1).mean((0, 1))
        assert baked == pytest.approx(before.mean((0, 1)), rel=0.01), space
        # Painting, which is not saved yet, makes the bake store a copy.
        addon.restore()
        node.image.pixels[0] = node.image.pixels[0]
        addon.make_infinite(**AS_IT_IS)
        copied = lit(w.material, 64).mean((0, 1))
        assert copied == pytest.approx(before.mean((0, 1)), rel=0.01), space


@pytest.mark.parametrize("mode", ["STRAIGHT", "PREMUL", "CHANNEL_PACKED", "NONE"])
@pytest.mark.parametrize("plugged", [False, True])
def test_the_alpha_setting_is_honored(addon, tmp_path, mode, plugged):
    w, maps = Wiring(tmp_path), ground("moss")
    node = w.image("rgba", np.dstack([maps["color"] // 2, maps["roughness"]]), w.mapping(2), False)
    node.image.alpha_mode, bpy.context.scene.render.engine = mode, "CYCLES"
    w.plug(node.outputs[0], "Base Color")
    if plugged:
        w.plug(node.outputs[1], "Roughness")
    before = lit(w.material)
    addon.make_infinite(**AS_IT_IS)
    assert not any(output.is_linked for output in node.outputs)
    assert psnr(lit(w.material), before) > 42


def test_more_colors_than_a_bake_has_and_a_tinted_number(addon, tmp_path):
    w, maps = Wiring(tmp_path), ground("moss")
    vector = w.mapping(2)
    for index, name in enumerate(("Base Color", "Emission Color", "Specular Tint", "Roughness")):
        pixels = np.roll(maps["color"], index, -1) - np.uint8(index)
        w.plug(w.image(f"layer{index}", pixels, vector, is_data=False).outputs[0], name)
    w.shader.inputs["Emission Strength"].default_value = 1
    before = lit(w.material)
    addon.make_infinite(**AS_IT_IS)
    assert len(sets_in(w.material)) == 1
    assert psnr(lit(w.material), before) > 50


@pytest.mark.parametrize("kind", ["POINT", "TEXTURE"])
def test_the_nodes_own_texture_mapping_is_kept(addon, tmp_path, kind):
    w = Wiring(tmp_path, 96)
    node = w.map("color", w.mapping(5))
    own = node.texture_mapping
    own.vector_type, own.mapping_x, own.mapping_y = kind, "Y", "X"
    own.translation, own.rotation, own.scale = (0.2, 0.1, 0), (0, 0, 0.5), (1.5, 0.7, 1)
    glow(w, node.outputs[0])
    before, count = lit(w.material), len(w.tree.nodes)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material)
    assert psnr(lit(w.material), before) > 50
    addon.restore()
    assert len(w.tree.nodes) == count


def ball(material):
    """Two balls, turned so that all six sides show."""
    bpy.ops.mesh.primitive_uv_sphere_add()
    mesh = bpy.context.object.data
    mesh.shade_smooth()
    mesh.materials.append(material)
    with scratch_data():
        stage = Stage("Balls", 128, 64)
        for x, turn in ((-1, 0.9), (1, 0.9 + np.pi)):
            added = stage.add("Ball", mesh)
            added.location, added.rotation_euler = (x, 0, -2), (turn, 0.6, 0)
        stage.look_down((-2, -1, 2, 1))
        stage.light()
        return stage.render("cycles")


@pytest.mark.parametrize("blend", [0, 0.3])
def test_box_projection_keeps_scale_and_direction_on_every_side(addon, tmp_path, blend):
    w = Wiring(tmp_path, 128)
    node = w.map("color", w.node("TexCoord").outputs["Object"])
    node.projection, node.projection_blend = "BOX", blend
    w.plug(node.outputs[0], "Base Color")
    w.plug(w.node("Bump").outputs[0], "Normal")
    bump = w.shader.inputs["Normal"].links[0].from_node
    bump.inputs["Distance"].default_value = 0.02
    w.tree.links.new(node.outputs[0], bump.inputs["Height"])
    before = ball(w.material)
    addon.make_infinite(**AS_IT_IS)
    assert sets_in(w.material)
    assert psnr(ball(w.material), before) > 35
    state = w.material.wang_textures
    state.method = "auto"
    addon.rebake()
    assert ball(w.material).mean() == pytest.approx(before.mean(), rel=0.03)


def test_cubic_stays_cubic(addon, tmp_path):
    w = Wiring(tmp_path)
    node = w.image("small", ground("moss")["color"][::8, ::8], w.mapping(2), is_data=False)
    node.interpolation = "Cubic"
    glow(w, node.outputs[0])
    before = lit(w.material)
    addon.make_infinite(**AS_IT_IS)
    assert psnr(lit(w.material), before) > 60


def pixel_art(side):
    shades = ground("moss", side, side)["height"][..., 0] // 64
    return np.array([(20, 60, 20), (40, 120, 30), (90, 170, 50), (200, 220, 90)], np.uint8)[shades]


def assert_crisp(material, texels):
    """Each texel is a square of one color, and that is one of the source's four."""
    blocks = lit(material, 4 * texels).reshape(texels, 4, texels, 4, 3)
    assert np.ptp(blocks, axis=(1, 3)).max() < 1e-4
    assert len(np.unique(blocks.reshape(-1, 3).round(3), axis=0)) == 4


@pytest.mark.parametrize("side", [16, 64])
def test_pixel_art_stays_sharp(addon, tmp_path, side):
    w = Wiring(tmp_path)
    node = w.image("grass", pixel_art(side), w.mapping(2), is_data=False)
    node.interpolation = "Closest"
    glow(w, node.outputs[0])
    addon.make_infinite()
    assert w.material.wang_textures.sharp
    assert_crisp(w.material, 2 * side)
    assert repetition(lit(w.material, 64)) < 0.5


def test_a_new_material_can_be_sharp_and_stays_so(addon, tmp_path):
    write_image(tmp_path / "grass", pixel_art(64))
    plane()
    addon.new_material(directory=str(tmp_path), size=2, projection="uv")
    material = bpy.context.object.active_material
    state, soft = material.wang_textures, lit(material, 256)
    state.sharp = True
    state.sharp = False
    assert np.array_equal(lit(material, 256), soft)
    state.sharp, state.seed = True, 3
    addon.rebake()
    state.projection = "object"
    state.projection = "uv"
    emit_unlit(
        material, material.node_tree.get_output_node("ALL"), texture_node(material).outputs["Color"]
    )
    assert_crisp(material, 64)


def test_the_artists_images_are_reused_and_never_removed(addon, tmp_path):
    w = tiled(tmp_path)
    shade = w.image("moss_ao", ground("moss")["height"][::2, ::2], w.mapping(COPIES), is_data=False)
    w.plug(shade.outputs[0], "Metallic")
    own = set(bpy.data.images)
    addon.make_infinite()
    stored = {name for name, _ in bake_of(w.material).maps.values()}
    assert len(sets_in(w.material)) == 1
    assert set(bake_of(w.material).reused.values()) == own
    assert set(bake_of(w.material).reused) == stored
    assert not any(image.packed_file for image in own)
    replaced, shade.image = shade.image, w.map("roughness").image
    addon.rebake()
    assert replaced in set(bpy.data.images)


def test_a_converted_material_is_shared_whole(addon, tmp_path):
    w = tiled(tmp_path / "maps")
    addon.make_infinite(**AS_IT_IS)
    before, blocks = lit(w.material), data_blocks()
    addon.save_asset(directory=str(tmp_path / "library"))
    assert data_blocks() == blocks
    (tmp_path / "maps").rename(tmp_path / "gone")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library" / "Mine.blend")) as (found, wanted):
        wanted.materials = found.materials
    assert len(bpy.data.images) == 3
    assert psnr(lit(wanted.materials[0]), before) > 90
    assert set(bake_of(wanted.materials[0]).maps) == {"color", "roughness", "normal"}
