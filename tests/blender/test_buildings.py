"""Render walls, roofs, towers and rocks."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector
from models import designed, hip_roof, modified, primitive
from samples import gravel
from scenes import AS_IT_IS, hills
from support import baked, color_set, psnr, write_set
from test_projection import CELL, add_sun, bump_material, lighting_error, unlit

import wang_textures
from wang_textures.wang_addon.blender.material.principled import set_stretch
from wang_textures.wang_addon.blender.material.relief import depth_socket
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import socket
from wang_textures.wang_addon.blender.placing.unrolled_maps import refresh_map
from wang_textures.wang_addon.blender.render.stage import Stage

pytestmark = pytest.mark.usefixtures("empty_file")
UP = Vector((0, 0, 1))


def stripes():
    """Draw eight level stripes with a little grain."""
    light = np.arange(256) % 32 < 16
    grain = np.random.default_rng(0).integers(-4, 5, (256, 256, 3))
    return color_set((np.where(light, 220, 40)[:, None, None] + grain).astype(np.uint8), "Stripes")


@pytest.fixture(scope="module")
def hill_bake(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


def staged(*objects, side=100):
    stage = Stage("Seen", side, side)
    for made in objects:
        stage.scene.collection.objects.link(made)
    stage.look_down((0, 0, 1, 1))
    return stage


def look_at(stage, point, normal):
    """Frame one meter of the surface, head on and level."""
    turn = Vector(normal).to_track_quat("Z", "Y").to_matrix().to_4x4()
    stage.camera.matrix_world = Matrix.Translation(point) @ turn @ Matrix.Translation(UP * 0.5)


def faces_of(target):
    bpy.context.view_layer.update()
    turn = target.matrix_world.inverted().transposed().to_3x3()
    for face in target.data.polygons:
        yield target.matrix_world @ face.center, (turn @ face.normal).normalized()


def rises(picture):
    """Return where each stripe begins, as a fraction of the picture's height."""
    profile = picture[..., 1].mean(1)
    light = profile > (profile.min() + profile.max()) / 2
    return np.flatnonzero(light[1:] & ~light[:-1]) / len(profile)


@pytest.mark.blender
def test_stripes_are_level_sharp_and_true_on_every_wall_and_roof(addon, tmp_path):
    objects = [primitive("cube", (3, 1.2, 2)), hip_roof(25), hip_roof(45)]
    objects.append(primitive("cylinder", (2, 2, 1.5), vertices=8))
    objects.append(primitive("cube", (2, 2, 0.1), rotation=(0, 0.6, 0)))  # a slab, tipped as a roof
    for index, made in enumerate(objects):
        made.location, made.rotation_euler.z = (20 * index, 3, index * 0.7), index * 0.4
    bpy.ops.object.select_all(action="SELECT")
    addon.new_material(directory=str(write_set(stripes(), tmp_path / "Stripes")))
    (material,) = {made.active_material for made in objects}
    assert (material.wang_textures.projection, material.wang_textures.size) == ("building", 2)
    unlit(material)
    stage, seen = staged(*objects), 0
    for made in objects:
        for face, (middle, normal) in zip(made.data.polygons, faces_of(made), strict=True):
            if abs(normal.z) < 0.99 and (made != objects[-1] or abs(face.normal.z) > 0.5):
                look_at(stage, middle, normal)
                picture, seen = stage.render("cycles"), seen + 1
                assert picture.std(1).max() < 0.04, (made.name, face.index)
                assert np.mean((picture > 0.06) & (picture < 0.6)) < 0.1
                assert np.diff(rises(picture)) == pytest.approx(0.25, abs=0.011)
                assert len(rises(picture)) >= 3
    assert seen == 4 + 4 + 4 + 8 + 2


def test_courses_meet_round_corners_and_hips_and_between_objects(tmp_path):
    bake = baked(stripes(), tmp_path, method="wang", pack=True, colors=(1, 1))
    boxes = [primitive("cube", location=(x, 0, 0.37 * x), rotation=(0, 0, 0.8)) for x in (0, 1.4)]
    roof = hip_roof(35)
    roof.location = (0, 20, -1)
    (material,) = wang_textures.apply_material(bake, [*boxes, roof])
    unlit(material)
    stage = staged(*boxes, roof)
    for point, normal in (((0.3, -2, 0.2), (0, -1, 0)), ((4.5, 17, 0), (0.7, -0.7, 0))):
        look_at(stage, point, normal)
        picture = stage.render("cycles")
        assert len(rises(picture)) >= 3
        assert picture.std(1).max() < 0.04


def test_a_building_that_does_not_join_keeps_its_texture_when_it_is_moved(addon, hill_bake):
    box = primitive("cube")
    unlit(*wang_textures.apply_material(hill_bake, box)).wang_textures.joined = False
    stage, pictures = staged(box, side=32), []
    for place, turn in (((0, 0, 0), 0), ((3.3, 1.2, 0.7), 0.9)):
        box.location, box.rotation_euler.z = place, turn
        bpy.context.view_layer.update()
        for view in (Matrix(), Matrix.Rotation(math.pi / 2, 4, "X")):
            stage.camera.matrix_world = box.matrix_world @ view @ Matrix.Translation(UP * 2)
            pictures.append(stage.render("cycles"))
    assert psnr(np.array(pictures[:2]), np.array(pictures[2:])) > 50


def lit_faces(material, angles, engine, from_behind):
    """Render stretched faces: as made, mirrored and flipped, with and without an unrolled map."""
    turn, faces = Euler(angles).to_matrix().to_4x4(), []
    for index in range(6):
        place = turn @ Vector((index + 0.5, 4, 0))
        face = primitive("plane", (0.5, 9, 1), rotation=angles, location=place)
        face.active_material = material
        if index % 3 == 2 and from_behind:
            face.data.flip_normals()
        if index < 3:
            refresh_map(face)
        face.scale.x *= -1 if index % 3 == 1 else 1
        faces.append(face)
    stage = Stage("Lit", 6 * CELL, CELL)
    for face in faces:
        stage.scene.collection.objects.link(face)
    stage.look_down((0, 0, 6, 1))
    stage.camera.matrix_world = turn @ Matrix.Translation((3, 0, 1))
    add_sun(stage, angles)
    return [lighting_error(cell) for cell in np.hsplit(stage.render(engine), 6)]


@pytest.mark.blender
@pytest.mark.parametrize(
    ("projection", "relief", "engine"),
    [
        *((p, relief, "cycles") for p in ("building", "unrolled") for relief in ("normal", "bump")),
        ("unrolled", "normal", "eevee"),  # a face with no map is as under Building
    ],
)
def test_a_known_bump_is_lit_right(hill_bake, projection, relief, engine):
    material = bump_material(hill_bake, projection, relief, rotation=0.7)
    # From behind, Cycles turns the bump of any UV map over.
    from_behind = (projection, relief) != ("unrolled", "bump")
    errors = [lit_faces(material, a, engine, from_behind) for a in ((1.1, 0, 0.6), (0, 0, 0.4))]
    if engine == "eevee":  # Mesa 22 draws lines on a floor that follows a turned object
        del errors[1][3:]
    assert max(map(max, errors)) < (0.015 if relief == "bump" else 0.005), errors


def test_a_stretched_texture_has_its_own_height_and_gentler_slopes(hill_bake):
    material = bump_material(hill_bake, "building", rotation=0.7)
    set_stretch(material, 1.6)
    floor = primitive("plane")
    floor.active_material = material
    stage = staged(floor, side=CELL)
    add_sun(stage)
    assert lighting_error(stage.render("cycles")) < 0.005


def test_height_is_set_apart_from_size_under_every_projection(addon, tmp_path):
    wall = primitive("plane", rotation=(math.pi / 2, 0, 0))
    addon.new_material(directory=str(write_set(stripes(), tmp_path / "Stripes")), **AS_IT_IS)
    state, stage = unlit(wall.active_material).wang_textures, staged(wall)
    look_at(stage, (0, 0, 0), (0, -1, 0))
    state.height = 1.6
    for projection in ("uv", "world", "unrolled", "building"):
        state.projection = projection
        assert (state.size, state.height) == pytest.approx((2, 1.6))
        assert np.diff(rises(stage.render("cycles"))) == pytest.approx(0.2, abs=0.011)
    state.stretched = False
    assert state.height == pytest.approx(2)


def test_displacement_leaves_a_building_its_texture(hill_bake):
    wall = primitive("plane", rotation=(1.1, 0, 0.6))
    modified(wall, "SUBSURF", subdivision_type="SIMPLE", levels=2, render_levels=6)
    pictures = []
    for relief in ("flat", "displacement"):
        (material,) = wang_textures.apply_material(
            hill_bake, wall, projection="building", relief=relief
        )
        unlit(material)
        stage = staged(wall, side=48)
        look_at(stage, (0, 0, 0), next(faces_of(wall))[1])
        pictures.append(stage.render("cycles"))
    assert wall.modifiers[-1].type == "SUBSURF"
    assert psnr(*pictures) > 40
    tree = material.node_tree
    position = socket(tree.nodes.new("ShaderNodeNewGeometry").outputs, "Position")
    raised = tree.nodes.new("ShaderNodeVectorMath")
    raised.operation, raised.inputs[1].default_value = "DOT_PRODUCT", next(faces_of(wall))[1]
    tree.links.new(position, raised.inputs[0])
    glow = [node for node in tree.nodes if node.bl_idname == "ShaderNodeEmission"][-1]
    tree.links.new(raised.outputs["Value"], glow.inputs[0])
    depth = depth_socket(texture_node(material)).default_value
    assert 0.2 * depth < stage.render("cycles").max() < 0.5 * depth


@pytest.mark.blender
@pytest.mark.parametrize("horizontal", [False, True])
def test_a_loop_has_no_seam(hill_bake, horizontal):
    """The hills are smooth and one source wide, so a cut would be a straight line of steps."""
    tube = primitive(
        "cylinder", (0.55, 0.55, 4), vertices=64, rotation=(horizontal * math.pi / 2, 0, 0)
    )
    unlit(*wang_textures.apply_material(hill_bake, tube, size=1))
    stage, lines = staged(tube, side=128), []
    for step in range(8):
        view = Matrix.Rotation(step * math.pi / 4, 4, "Z") @ Matrix.Rotation(math.pi / 2, 4, "X")
        stage.camera.matrix_world = tube.rotation_euler.to_matrix().to_4x4() @ view
        stage.camera.matrix_world @= Matrix.Translation(UP)
        picture = stage.render("cycles")[:, 24:-24]
        lines.append(np.abs(np.diff(picture, axis=1)).max(2).mean(0).max())
    assert max(lines) < 0.15


def test_triplanar_shows_one_side_at_a_time_on_a_slope(tmp_path):
    bake = baked(gravel(128, 128), tmp_path, method="wang", pack=True, colors=(1, 1))
    contrasts = []
    for angle in (0, math.pi / 4):
        face = primitive("plane", size=8, rotation=(angle, 0, 0))
        unlit(*wang_textures.apply_material(bake, face, projection="world", size=1))
        stage = staged(face, side=128)
        stage.camera.data.ortho_scale = 4
        look_at(stage, (0, 0, 0), next(faces_of(face))[1])
        contrasts.append(stage.render("cycles").std())
    assert contrasts[1] > 0.95 * contrasts[0]  # an even fade of two leaves 0.71


@pytest.mark.parametrize(("side_file", "meters"), [(None, 2), ('{"physicalSize": "3x3"}', 3)])
def test_size_starts_real_whatever_the_unit_scale(addon, hills_folder, side_file, meters):
    bpy.context.scene.unit_settings.scale_length = 0.001
    if side_file:
        (hills_folder / "Hills.json").write_text(side_file)
    wall = primitive("plane", size=5000)
    addon.new_material(directory=str(hills_folder), **AS_IT_IS)
    assert wall.active_material.wang_textures.size == pytest.approx(1000 * meters)
    addon.new_material(directory=str(hills_folder), size=700, **AS_IT_IS)
    assert wall.active_material.wang_textures.size == pytest.approx(700)


def test_a_regular_pattern_closes_on_a_whole_number_of_its_units(tmp_path):
    """A column whose girth is 15.4 upright stripes gets 16, evenly spaced."""
    source = color_set(stripes().maps["color"].pixels.swapaxes(0, 1))
    bake = baked(source, tmp_path, method="wang", pack=True, colors=(1, 1))
    bake = designed(bake, "pattern", [k / 8 for k in range(8)])
    column = primitive("cylinder", vertices=96, radius=15.4 * 0.25 / math.tau)
    unlit(*wang_textures.apply_material(bake, column))
    stage, pictures = staged(column, side=64), []
    for step in range(8):
        normal = Vector((math.cos(step * math.tau / 8), math.sin(step * math.tau / 8), 0))
        look_at(stage, normal, normal)
        pictures.append(stage.render("cycles"))
    assert np.abs(np.diff(pictures, axis=0)).mean((1, 2, 3)).max() < 0.03
