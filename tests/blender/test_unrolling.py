"""Test what Automatic chooses for a shape, and the coordinates that Unrolled stores on it."""

import math

import bpy
import numpy as np
import pytest
from models import (
    along_curve,
    bend,
    designed,
    hill,
    hip_roof,
    lofted,
    modeled,
    modified,
    primitive,
    roughened,
    with_opening,
)
from scenes import data_blocks, hills
from support import baked

import wang_textures
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.placing.coordinates import projection_of
from wang_textures.wang_addon.blender.placing.measure import size_of
from wang_textures.wang_addon.blender.placing.shapes import UNROLLED_MAP, column
from wang_textures.wang_addon.blender.properties import PROJECTION_REASON

pytestmark = pytest.mark.usefixtures("empty_file")
QUARTER = math.pi / 2


@pytest.fixture(scope="module")
def bake(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


def chosen(target):
    return projection_of(texture_node(target.active_material))


def triangles_of(target):
    """Return the points, stored UVs and UV gradients of each triangle that has any area."""
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    corners = column(mesh.loop_triangles, "loops", np.int32, 3)
    matrix = np.array(target.matrix_world)
    points = column(mesh.vertices, "co", np.float32, 3) @ matrix[:3, :3].T + matrix[:3, 3]
    points = points[column(mesh.loops, "vertex_index", np.int32)][corners]
    uvs = column(mesh.uv_layers[UNROLLED_MAP].uv, "vector", np.float32, 2)[corners]
    evaluated.to_mesh_clear()
    sides = points[:, 1:] - points[:, :1]
    kept = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) > 1e-5
    gradients = np.linalg.pinv(sides[kept]) @ (uvs[:, 1:] - uvs[:, :1])[kept]
    return points[kept], uvs[kept], gradients[..., 0], gradients[..., 1]


def length(vectors):
    return np.linalg.norm(vectors, axis=-1)


def unwrapped(target):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project()
    bpy.ops.object.mode_set(mode="OBJECT")
    return target


def scaled(target, scale):
    target.scale = scale
    return target


def smoothed(target):
    target.data.shade_smooth()
    return target


def animated(target):
    target.keyframe_insert("rotation_euler")
    return target


def window_frame():
    ring = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return lofted([[(3 * x, 0, 3 * z), (2.7 * x, 0, 2.7 * z)] for x, z in ring])


CHOICES = {
    "cube": ("building", lambda: primitive("cube")),
    "plane": ("building", lambda: primitive("plane")),
    "beveled box": ("building", lambda: modified(primitive("cube"), "BEVEL", segments=4)),
    "low hip roof": ("building", lambda: hip_roof(10)),
    "octagon": ("building", lambda: primitive("cylinder", vertices=8)),
    "window frame": ("building", window_frame),
    "stretched unwrap": ("building", lambda: scaled(unwrapped(primitive("cube")), (3, 1, 1))),
    "unwrapped cube": ("uv", lambda: unwrapped(primitive("cube"))),
    "unwrapped figure": ("uv", lambda: unwrapped(primitive("monkey"))),
    "cylinder": ("unrolled", lambda: primitive("cylinder", depth=math.pi)),
    "cone": ("unrolled", lambda: primitive("cone")),
    "torus": ("unrolled", lambda: primitive("torus")),
    "arch": ("unrolled", lambda: bend((2, 2.5), upright=True)),
    "smooth cube": ("unrolled", lambda: smoothed(primitive("cube"))),
    "animated cube": ("unrolled", lambda: animated(primitive("cube"))),
    "hill": ("object", hill),
    "rock": ("object", lambda: roughened(primitive("ico_sphere", subdivisions=3), 0.2)),
    "rock of quads": ("object", lambda: roughened(primitive("uv_sphere"), 0.1)),
    "subdivided cube": ("object", lambda: modified(primitive("cube"), "SUBSURF", levels=3)),
    "no faces": ("object", lambda: primitive("circle")),
    "no area": ("object", lambda: modeled([(0, 0, 0)] * 3, [(0, 1, 2)])),
}


def test_automatic_chooses_by_uvs_and_shape_and_says_so(bake):
    objects = {name: make() for name, (_, make) in CHOICES.items()}
    materials = wang_textures.apply_material(bake, objects.values())
    assert {n: chosen(made) for n, made in objects.items()} == {n: c[0] for n, c in CHOICES.items()}
    said = texture_node(materials[0])[PROJECTION_REASON]
    assert "Building on Cube (flat faces; UVs are a primitive's default)" in said


def test_uneven_uvs_are_rejected(bake):
    box = unwrapped(primitive("cube"))
    for corner in box.data.uv_layers[0].uv[:4]:
        corner.vector *= 5
    (material,) = wang_textures.apply_material(bake, box)
    assert "UVs are uneven" in texture_node(material)[PROJECTION_REASON]


@pytest.mark.parametrize("projection", ["auto", "uv"])
def test_all_objects_get_the_same_real_size(bake, projection):
    objects = [primitive("plane", size=2), primitive("plane", size=6)]
    objects += [unwrapped(primitive("cube", size=size)) for size in (1, 5, 5)]
    wang_textures.apply_material(bake, objects, projection=projection, size=1.5)
    sizes = [size_of(texture_node(made.active_material), made) for made in objects]
    assert sizes == pytest.approx([1.5] * 5)
    assert objects[-1].active_material == objects[-2].active_material


UPRIGHT = {
    "column": lambda: primitive("cylinder", (0.4, 0.4, 3), end_fill_type="NOTHING"),
    "oval tower": lambda: primitive("cylinder", (2, 3, 4), location=(30, 9, 4)),
    "mirrored tower": lambda: primitive("cylinder", (-2, 2, 4)),
    "tower with a window": lambda: with_opening(
        primitive("cylinder", (3, 3, 4)), location=(3, 0, 1)
    ),
    "beveled column": lambda: modified(primitive("cylinder"), "BEVEL", width=0.02, segments=3),
    "wall along a curve": lambda: along_curve(extrude=1.5),
    "thick wall": lambda: modified(along_curve(extrude=1.5), "SOLIDIFY", thickness=0.4),
}


@pytest.mark.blender
@pytest.mark.parametrize("name", UPRIGHT)
def test_round_walls_are_level_true_to_size_and_in_one_piece(bake, name):
    target = UPRIGHT[name]()
    wang_textures.apply_material(bake, target)
    points, uvs, across, up = triangles_of(target)
    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    normals *= np.sign(target.matrix_world.determinant()) / length(normals)[:, None]
    walls = np.abs(normals[:, 2]) < 1e-3
    assert uvs[walls][..., 1] == pytest.approx(points[walls][..., 2], abs=1e-3)
    assert (np.cross(across, up) * normals).sum(1)[walls] == pytest.approx(1, abs=0.01)
    # Facets that were mapped separately would give every vertex a u for each side of it.
    places = np.round(points[walls].reshape(-1, 3), 3)
    with_u = np.column_stack([places, np.round(uvs[walls][..., 0].ravel(), 2)])
    assert len(np.unique(with_u, axis=0)) < 1.45 * len(np.unique(places, axis=0))


def arrayed_road():
    path = along_curve()
    strip = modified(primitive("plane"), "ARRAY", count=18)
    return modified(strip, "CURVE", object=path)


STRIPS = {
    "mesh": bend,
    "triangles": lambda: modified(bend(), "TRIANGULATE"),
    "several lanes": lambda: bend((9, 9.3, 10.5, 11)),
    "ring": lambda: bend(degrees=360),
    "curve": lambda: along_curve(QUARTER, extrude=1),
    "array on a curve": arrayed_road,
}


@pytest.mark.blender
@pytest.mark.parametrize("name", STRIPS)
def test_a_strip_has_the_length_along_it_at_true_size(bake, name):
    target = STRIPS[name]()
    wang_textures.apply_material(bake, target)
    _, uvs, across, up = triangles_of(target)
    assert (uvs[..., 1].min(), uvs[..., 1].max()) == pytest.approx((0, 2), abs=0.03)
    assert np.ptp(uvs[..., 0]) > 20
    assert np.median(length(up)) == pytest.approx(1, abs=0.02)
    assert length(across) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(("layout", "across"), [("along-x", 1), ("along-y", 0)])
def test_a_road_is_fitted_to_its_width_unless_a_size_is_given(bake, layout, across):
    roads = [bend((9, 12)), bend((20, 27)), primitive("plane", (2, 15, 1))]
    others = [hip_roof(10), primitive("cube", (4, 0.2, 1.5)), primitive("plane")]
    wang_textures.apply_material(designed(bake, layout), roads + others)
    for road in roads:
        scale = texture_node(road.active_material).inputs["Scale"].default_value
        spans = triangles_of(road)[1].reshape(-1, 2) * scale
        assert (spans[:, across].min(), spans[:, across].max()) == pytest.approx((0, 1), abs=1e-4)
        assert np.ptp(spans[:, 1 - across]) > 5
    assert [chosen(made) for made in others] == ["building"] * 3
    (material,) = wang_textures.apply_material(designed(bake, layout), roads[1], size=2)
    assert size_of(texture_node(material), roads[1]) == 2
    assert np.ptp(triangles_of(roads[1])[1][..., across]) == pytest.approx(7, rel=0.01)


def test_a_pipe_has_the_length_along_it_and_a_cone_level_courses(bake):
    pipe, cone = (
        along_curve(bevel_depth=0.3),
        primitive("cone", (2, 2, 1.5), end_fill_type="NOTHING"),
    )
    wang_textures.apply_material(bake, [pipe, cone])
    _, uvs, across, up = triangles_of(pipe)
    assert np.ptp(uvs[..., 1]) == pytest.approx(2 * math.pi * 0.3, rel=0.03)
    assert np.concatenate([length(across), length(up)]) == pytest.approx(1, abs=0.1)
    points, uvs, _, _ = triangles_of(cone)
    assert uvs[..., 1] == pytest.approx(points[..., 2] * math.hypot(2, 3) / 3, abs=0.01)


@pytest.mark.blender
@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_the_users_uvs_stay_and_the_map_can_be_taken_back(addon, bake, mode):
    tower, road = primitive("cylinder"), along_curve(QUARTER, extrude=1)
    before = (
        column(tower.data.uv_layers[0].uv, "vector", np.float32, 2),
        tower.data.attributes.keys(),
    )
    bpy.context.view_layer.objects.active = tower
    bpy.ops.object.mode_set(mode=mode)
    (material,) = wang_textures.apply_material(bake, [tower, road])
    bpy.ops.object.mode_set(mode="OBJECT")
    layers = tower.data.uv_layers
    assert [(layer.name, layer.active, layer.active_render) for layer in layers] == [
        ("UVMap", True, True),
        (UNROLLED_MAP, False, False),
    ]
    assert np.ptp(triangles_of(tower)[1][..., 0]) > 6
    counts = len(data_blocks())
    tower.scale = (2, 2, 2)
    path = "object.active_material.wang_textures.projection"  # as the button Unroll Again does
    bpy.ops.wm.context_set_enum(data_path=path, value="unrolled")
    assert np.ptp(triangles_of(tower)[1][..., 0]) > 12
    assert len(data_blocks()) == counts
    material.wang_textures.projection = "building"
    assert (column(layers[0].uv, "vector", np.float32, 2) == before[0]).all()
    assert {n for n in tower.data.attributes.keys() if "wang" in n.lower()} == set()  # noqa: SIM118
    assert not road.modifiers
    assert len(bpy.data.objects) == 2


@pytest.mark.blender
def test_a_curve_with_more_segments_continues_its_coordinates(bake):
    road = along_curve(QUARTER, extrude=1)
    wang_textures.apply_material(bake, road)
    reach = np.ptp(triangles_of(road)[1].reshape(-1, 2), axis=0)
    road.data.resolution_u = 31
    _, uvs, _, up = triangles_of(road)
    assert np.ptp(uvs.reshape(-1, 2), axis=0) == pytest.approx(reach, rel=0.1)
    assert length(up) == pytest.approx(1, abs=0.05)


def test_copies_of_one_mesh_at_other_scales_are_each_true_to_size(bake):
    thin, stout = primitive("cylinder"), primitive("cylinder", (3, 3, 1))
    stout.data = thin.data
    wang_textures.apply_material(bake, [thin, stout])
    for target in (thin, stout):
        assert length(triangles_of(target)[2]) == pytest.approx(1, abs=1e-3)


def test_bad_arguments_change_nothing(bake):
    box, before = primitive("cube"), data_blocks()
    for objects, arguments, message in (
        (box, {"size": 0}, "not a length"),
        (box, {"projection": "sphere"}, "no projection"),
        ("Cube", {}, "not an object"),
    ):
        with pytest.raises(wang_textures.InputError, match=message):
            wang_textures.apply_material(bake, objects, **arguments)
    with pytest.raises(wang_textures.InputError, match="Use the projection unrolled"):
        wang_textures.create_material(bake, projection="building", relief="displacement")
    assert data_blocks() == before
