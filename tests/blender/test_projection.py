"""Test normals, orientation, joins, displacement and the engines' limits on any mesh."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector
from pattern_samples import sample_bake
from samples import bricks, flagstones, gravel, noise
from scenes import DEPTH, hills
from support import baked, psnr

import wang_textures
from wang_textures.shader_nodes.blocks.maps import ROLES
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.blender.material.principled import create_material
from wang_textures.wang_addon.blender.material.relief import depth_socket
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import part, socket, trees_of
from wang_textures.wang_addon.blender.placing.assign import apply_bake
from wang_textures.wang_addon.blender.placing.coordinates import projection_of, vary_by_object
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.texture_set import TextureSet

pytestmark = pytest.mark.usefixtures("empty_file")

CELL = 64
QUARTER = math.pi / 2
#: Cameras that face each side of a cube, upright: the top, the four walls and the bottom.
VIEWS = [(0, 0, 0), *((QUARTER, 0, k * QUARTER) for k in range(4)), (0, math.pi, 0)]
LIGHT = Vector((0.45, 0.3, 0.84)).normalized()


@pytest.fixture(scope="module")
def hill_bake(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


def cube(stage, material, matrix=None):
    bpy.ops.mesh.primitive_cube_add(size=1, calc_uvs=False)
    made = bpy.context.object
    stage.scene.collection.objects.link(made)
    made.data.materials.append(material)
    made.matrix_world = matrix or Matrix()
    return made


def unlit(material, name="Color"):
    output = material.node_tree.get_output_node("CYCLES")
    emit_unlit(material, output, texture_node(material).outputs[name])
    return material


def bump_material(bake, projection, relief="normal", rotation=0):
    """Red shows the light on it, and green its height."""
    material = create_material(bake, projection, relief)
    tree, node = material.node_tree, texture_node(material)
    shader = part(tree, "shader")
    node.inputs["Rotation"].default_value = rotation
    material.cycles.emission_sampling = "NONE"
    if relief == "bump":
        depth_socket(node).default_value = DEPTH
    tree.links.remove(socket(shader.inputs, "Base Color").links[0])
    green = tree.nodes.new("ShaderNodeCombineColor")
    tree.links.new(node.outputs["Height"], green.inputs[1])
    tree.links.new(green.outputs[0], socket(shader.inputs, "Emission Color"))
    values = {"Base Color": (1, 0, 0, 1), "Specular IOR Level": 0, "Emission Strength": 1}
    for name, value in values.items():
        socket(shader.inputs, name).default_value = value
    return material


def add_sun(stage, view=(0, 0, 0)):
    sun = stage.add("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.data.angle, sun.data.use_shadow = math.pi, 0, False
    sun.rotation_euler = (Euler(view).to_matrix() @ LIGHT).to_track_quat("Z").to_euler()


def lighting_error(cell):
    """Return how far the shading is from what the slopes of the rendered height predict."""
    dy, dx = np.gradient(cell[..., 1] * DEPTH, 1 / CELL)
    expected = (LIGHT.z - dx * LIGHT.x - dy * LIGHT.y) / np.sqrt(1 + dx**2 + dy**2)
    assert expected.std() > 0.03
    return np.abs(cell[..., 0] - expected)[3:-3, 3:-3].mean()


def face(stage, view):
    stage.look_down((0, 0, 1, 1))
    stage.camera.matrix_world = Euler(view).to_matrix().to_4x4() @ Matrix.Translation((0, 0, 2))


@pytest.mark.blender
@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_a_known_bump_is_lit_right_on_uvs_and_on_every_side_of_an_object(hill_bake, engine):
    boxed, mapped = (bump_material(hill_bake, p, rotation=0.7) for p in ("object", "uv"))
    poses = [Euler(view).to_matrix().inverted().to_4x4() for view in VIEWS]
    poses += [Matrix.Diagonal((-1, 0.7, 0.5, 1)), Matrix.Rotation(QUARTER, 4, "Z")]
    stage = Stage("Bumps", 3 * CELL, CELL)
    for index, uv in enumerate([(0, 0, 1, 1), (1, 0, 0, 1), (0, 1, 1, 0)]):
        stage.plane(mapped, (index, 0, index + 1, 1), uv)
    stage.look_down((0, 0, 3, 1))
    add_sun(stage)
    cells = np.hsplit(stage.render(engine), 3)
    stage = Stage("Side", 4 * CELL, 4 * CELL)
    box = cube(stage, boxed)
    stage.look_down((-2, -2, 2, 2))
    add_sun(stage)
    for pose in poses:
        box.matrix_world = Matrix.Translation((0, 0, -3)) @ pose @ Matrix.Scale(3.9, 4)
        # Inside one triangle, since Mesa 22 blurs object coordinates along their edges.
        cells.append(stage.render(engine)[96:160, 184:248])
    errors = [lighting_error(cell) for cell in cells]
    assert max(errors) < 0.005, errors


@pytest.mark.blender
@pytest.mark.parametrize("relief", ["normal", "bump"])
def test_a_known_bump_is_lit_right_on_all_six_sides_in_world_space(hill_bake, relief):
    material = bump_material(hill_bake, "world", relief, rotation=-2)
    for view in VIEWS:
        stage = Stage("Side", CELL, CELL)
        cube(stage, material)
        face(stage, view)
        add_sun(stage, view)
        assert lighting_error(stage.render("cycles")) < 0.015, view


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_a_sphere_of_mirrored_patches_is_lit_as_a_bump_of_its_height(tmp_path, engine):
    source, depth = gravel(128, 128), 0.02
    height = 0.5 + 0.12 * noise(128, 128, 2, 7)
    dy, dx = ((np.roll(height, -1, k) - np.roll(height, 1, k)) * 64 * depth for k in (0, 1))
    normal = np.dstack([-dx, -dy, np.ones_like(dx)]) / np.sqrt(1 + dx**2 + dy**2)[..., None]
    source.maps["height"] = Raster(from_normalized(height[..., None], np.uint16))
    source.maps["normal"] = Raster(from_normalized(normal / 2 + 0.5, np.uint8))
    bake = baked(source, tmp_path, layout="free", turns="all")
    assert bake.layout["turns"] == "all"
    bpy.ops.mesh.primitive_uv_sphere_add(radius=2)
    mesh = bpy.context.object.data
    mesh.shade_smooth()
    for corner in mesh.uv_layers[0].data:  # in meters, along the equator and the meridians
        corner.uv = corner.uv * Vector((4 * math.pi, 2 * math.pi))

    def light(relief):
        material = bump_material(bake, "uv", relief)
        if relief == "bump":
            depth_socket(texture_node(material)).default_value = depth
        mesh.materials.clear()
        mesh.materials.append(material)
        stage = Stage("Sphere", 256, 256)
        ball = stage.add("Ball", mesh)
        ball.location.z, ball.rotation_euler = -3, (QUARTER, 0, 0)
        stage.look_down((-1, -1, 1, 1))
        add_sun(stage)
        return stage.render(engine)[..., 0].ravel()

    flat, by_normals, by_height = map(light, ("flat", "normal", "bump"))
    assert np.corrcoef(by_normals - flat, by_height - flat)[0, 1] > 0.8
    assert (by_normals - flat).std() == pytest.approx((by_height - flat).std(), rel=0.2)


@pytest.mark.parametrize("projection", ["object", "world"])
def test_every_side_is_upright_and_unmirrored(hill_bake, projection):
    flat = wang_textures.render(hill_bake, span=1, size=64, offset=(0.5, 0.5, 0))[::-1]
    stage = Stage("Side", 64, 64)
    cube(stage, unlit(create_material(hill_bake, projection)))
    for view in VIEWS:
        face(stage, view)
        assert psnr(stage.render("cycles"), flat) > 45, view


def test_a_drawn_pattern_is_upright_and_unmirrored_on_walls(tmp_path):
    bake = sample_bake("scatter", tmp_path)
    stage = Stage("Side", 64, 64)
    cube(stage, unlit(create_material(bake, "object")))
    for view, side in zip(VIEWS, (0, 6, 4, 8, 2, -2), strict=True):
        inputs = {"offset": (0.5, 0.5, 0), "seed": 1009 * side}
        flat = wang_textures.render(bake, span=1, size=64, filter="none", **inputs)[::-1]
        face(stage, view)
        assert psnr(stage.render("cycles"), flat) > 35, view


def test_neighbors_join_in_world_space_and_differ_when_asked(wang_bake):
    material = unlit(create_material(wang_bake, "world"))
    stage = Stage("Floor", 256, 128)
    stage.plane(material, (0, 0, 0.5, 0.5))
    turned = stage.plane(material, (-1, -1, 0, 0))
    turned.location, turned.rotation_euler.z, turned.scale = (0.5, 0, 0), math.pi, (0.5, 0.5, 1)
    stage.look_down((0, 0, 1, 0.5))
    whole = wang_textures.render(wang_bake, span=1, size=256)[::-1][:128]
    assert psnr(stage.render("cycles"), whole) > 45

    material = unlit(create_material(wang_bake, "uv"))
    stage = Stage("Twins", 128, 64)
    for left in (0, 1):
        stage.plane(material, (left, 0, left + 1, 1), (0, 0, 4, 4))
    stage.look_down((0, 0, 2, 1))
    for vary in (True, False):
        vary_by_object(texture_node(material), vary)
        assert (psnr(*np.hsplit(stage.render("cycles"), 2)) < 30) == vary


def test_precision_holds_a_thousand_sources_from_the_origin(tmp_path):
    bake = baked(gravel(1024, 1024), tmp_path, method="wang", pack=True, colors=(1, 1))
    near, far = (
        wang_textures.render(bake, span=0.1, size=100, engine="cycles", offset=(-x, -x, 0))
        for x in (0, 1024)
    )
    assert psnr(near, far) > 45


@pytest.fixture(scope="module")
def full_bakes(tmp_path_factory):
    """Bake every map with each method."""
    bakes = {}
    for name, source, settings in (
        ("lattice", gravel(64, 64), {"method": "patches"}),
        ("courses", bricks(128), {"method": "patches"}),
        ("stones", flagstones(128), {"layout": "stones"}),
        ("wang", gravel(64, 64), {"method": "wang"}),
    ):
        color = source.maps["color"]
        maps = {role: Raster(color.pixels[..., :1].copy()) for role in ROLES}
        maps |= {"color": color, "emission": color, "normal": hills(*source.size).maps["normal"]}
        maps["alpha"] = Raster(np.full_like(maps["ao"].pixels, 255))
        bakes[name] = baked(TextureSet(name, maps), tmp_path_factory.mktemp(name), **settings)
    return bakes


def glow_of(bake, relief, engine, round_a_loop=False):
    """Render with no lamp, so that only a shader that compiled shows the emission map."""
    stage = Stage("Full", 32, 32)
    if round_a_loop:
        bpy.ops.mesh.primitive_cylinder_add(radius=0.6)
        stage.scene.collection.objects.link(bpy.context.object)
        (material,) = apply_bake(bake, [bpy.context.object], size=1, relief=relief)
        assert "Girth" in texture_node(material).inputs
    else:
        material = create_material(bake, "object", relief)
        cube(stage, material)
    vary_by_object(texture_node(material), True)
    nodes = [node for tree in trees_of(material.node_tree) for node in tree.nodes]
    images = {node.image for node in nodes if node.bl_idname == "ShaderNodeTexImage"}
    assert len(images) <= (9 if bake.layout.get("kind") == "stones" else 8)
    stage.scene.eevee.use_shadows = False
    face(stage, VIEWS[1])
    picture = stage.render(engine)
    emission = wang_textures.render(bake, map="emission", span=2, size=64)
    return np.abs(picture.mean((0, 1)) / emission.mean((0, 1)) - 1).max()


@pytest.mark.blender
@pytest.mark.parametrize("relief", ["normal", "bump", "displacement"])
@pytest.mark.parametrize("name", ["lattice", "courses", "stones", "wang"])
def test_a_full_set_triplanar_or_round_a_loop_fits_the_stack_of_cycles(full_bakes, name, relief):
    assert glow_of(full_bakes[name], relief, "cycles") < 0.3
    assert glow_of(full_bakes[name], relief, "cycles", round_a_loop=True) < 0.3


def test_a_full_set_triplanar_with_displacement_compiles_in_eevee(full_bakes):
    assert glow_of(full_bakes["courses"], "displacement", "eevee") < 0.3


@pytest.mark.parametrize(("relief", "rises"), [(None, False), ("displacement", True)])
def test_only_displacement_moves_vertices_and_by_its_depth(hill_bake, relief, rises):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=32, y_subdivisions=32, size=0.5)
    ground = bpy.context.object
    ground.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    (material,) = apply_bake(hill_bake, [ground], "uv", size=1, relief=relief)
    tree = material.node_tree
    position = socket(tree.nodes.new("ShaderNodeNewGeometry").outputs, "Position")
    raised = tree.nodes.new("ShaderNodeVectorMath")
    raised.inputs[1].default_value = (1, 1, 1)
    tree.links.new(position, raised.inputs[0])
    emit_unlit(material, tree.get_output_node("CYCLES"), raised.outputs[0])
    stage = Stage("Ground", 64, 64)
    stage.scene.collection.objects.link(ground)
    stage.look_down((-0.5, -0.5, 0.5, 0.5))
    height = hills().maps["height"].linear()[..., 0]
    assert stage.render("cycles")[..., 2] - 1 == pytest.approx(
        rises * 0.02 * (height - 0.5), abs=3e-4
    )


@pytest.mark.parametrize(
    ("projection", "expected"),
    [
        ("auto", ["building", "uv"]),
        ("triplanar", ["object"] * 2),
        *((name, [name] * 2) for name in ("building", "unrolled")),
    ],
)
def test_apply_keeps_uvs_that_somebody_made(hill_bake, tmp_path, capsys, projection, expected):
    for name in ("Bare", "Mapped"):
        bpy.ops.mesh.primitive_cube_add(calc_uvs=name == "Mapped")
        bpy.context.object.name = name
    for corner in bpy.context.object.data.uv_layers[0].uv:
        corner.vector *= 0.9
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    words = ["apply", str(hill_bake.folder), str(tmp_path / "in.blend"), "--object", "Bare"]
    words += ["--object", "Mapped", "-o", str(tmp_path / "out.blend"), "--projection"]
    assert main([*words, "uv"]) == 2
    assert "'Bare' has no UVs" in capsys.readouterr().err
    assert not (tmp_path / "out.blend").exists()
    assert main([*words, projection]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    nodes = [texture_node(found.active_material) for found in bpy.data.objects]
    assert [projection_of(node) for node in nodes] == expected
    assert ("Building on Bare" in capsys.readouterr().out) == (projection == "auto")
