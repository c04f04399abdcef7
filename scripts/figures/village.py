"""Builds a village, gives it one material a click with no adjustment, and renders it near and far.

python scripts/figures/village.py SHARED OUTPUT_FOLDER [--width PIXELS] [--samples N]

SHARED holds the sample sets, in `textures` and `corpus`.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector, noise
from PIL import Image

import wang_textures
from wang_textures.shader_nodes.images.raster import from_unit, linear_to_srgb
from wang_textures.wang_addon.blender.stage import Stage

Point = tuple[float, float, float]
#: Each picture's camera, what it looks at, and its lens.
VIEWS: dict[str, tuple[Point, Point, float]] = {
    "village": ((9, -27, 11), (0.5, 1, 2.2), 38),
    "village-house": ((-0.6, -7.5, 4.2), (-5.2, 0, 2.9), 32),
    "village-tower": ((2.5, -11, 3), (5.6, 2, 3.9), 28),
}


def added(primitive: Callable[..., Any], name: str, scale: Point = (1, 1, 1), **given: Any) -> Any:
    """As an artist adds it: with the primitive's own UVs, and its scale not applied."""
    primitive(**given)
    made: Any = bpy.context.object
    made.name, made.scale = name, scale
    return made


def cut(target: Any, cutter: Any) -> None:
    target.modifiers.new("Opening", "BOOLEAN").object = cutter
    cutter.hide_render = True


def house() -> tuple[Any, Any]:
    cube = bpy.ops.mesh.primitive_cube_add
    walls = added(cube, "House", (3.5, 2.5, 1.8), location=(-6, 2, 1.8))
    for x, y, z, tall in (
        (-8, -0.5, 2, 0.7),
        (-6, -0.5, 1.2, 1.3),
        (-4, -0.5, 2, 0.7),
        (-2.5, 2, 2, 0.7),
    ):
        reach = (0.3, 0.8) if y > 0 else (0.55, 0.3)
        cut(walls, added(cube, "Opening", (*reach, tall), location=(x, y, z)))
    eaves = [(-4, -3, 0), (4, -3, 0), (4, 3, 0), (-4, 3, 0)]
    faces = [(0, 1, 5, 4), (1, 2, 5), (2, 3, 4, 5), (3, 0, 4), (3, 2, 1, 0)]
    mesh: Any = bpy.data.meshes.new("Roof")
    mesh.from_pydata([*eaves, (-1, 0, 2.3), (1, 0, 2.3)], [], faces)
    mesh.shade_flat()
    roof = linked("Roof", mesh)
    roof.location = (-6, 2, 3.6)
    return walls, roof


def linked(name: str, data: Any) -> Any:
    made: Any = bpy.data.objects.new(name, data)
    scene: Any = bpy.context.scene
    scene.collection.objects.link(made)
    return made


def tower() -> tuple[Any, Any, Any]:
    """With its roof, and the arch that leads to it."""
    meshes = bpy.ops.mesh
    shaft = added(meshes.primitive_cylinder_add, "Tower", (2, 2, 3.5), location=(8, 3, 3.5))
    cone = added(meshes.primitive_cone_add, "Spire", (2.4, 2.4, 1.5), location=(8, 3, 8.5))
    for made in (shaft, cone):
        made.data.shade_smooth()
        made.data.set_sharp_from_angle(angle=math.radians(30))
    section = [(2.6, -0.6), (3.4, -0.6), (3.4, 0.6), (2.6, 0.6)]
    stations = [
        (0, -1),
        (0, 0),
        *((math.pi * k / 24, 1) for k in range(25)),
        (math.pi, 0),
        (math.pi, -1),
    ]
    points = [(r * math.cos(a), y, r * math.sin(a) + z) for a, z in stations for r, y in section]
    rings = range(0, len(points) - 4, 4)
    faces = [
        (n + k, n + (k + 1) % 4, n + 4 + (k + 1) % 4, n + 4 + k) for n in rings for k in range(4)
    ]
    mesh: Any = bpy.data.meshes.new("Arch")
    mesh.from_pydata(points, [], faces)
    mesh.shade_flat()
    arch = linked("Arch", mesh)
    arch.location = (2.6, 3, 1)
    return shaft, cone, arch


def road() -> Any:
    """A curve, extruded and laid flat."""
    curve: Any = bpy.data.curves.new("Road", "CURVE")
    curve.dimensions, curve.extrude, curve.twist_mode = "3D", 2.3, "Z_UP"
    places = [(-26, -10), (-8, -8.5), (1, -5), (2.6, 4), (9, 13), (30, 14)]
    points = curve.splines.new("BEZIER").bezier_points
    points.add(len(places) - 1)
    for point, (x, y) in zip(points, places, strict=True):
        point.co, point.tilt = (x, y, 0.02), math.pi / 2
        point.handle_left_type = point.handle_right_type = "AUTO"
    return linked("Road", curve)


def land() -> tuple[Any, Any]:
    """Ground with a hill, and a boulder."""
    meshes = bpy.ops.mesh
    ground = added(
        meshes.primitive_grid_add, "Ground", size=120, x_subdivisions=120, y_subdivisions=120
    )
    for vertex in ground.data.vertices:
        inside = max(0, 1 - (vertex.co - Vector((-10, 24, 0))).length / 18)
        vertex.co.z = inside**2 * (3 - 2 * inside) * (9 + 2.5 * noise.noise(vertex.co / 6))
    rock = added(meshes.primitive_ico_sphere_add, "Rock", subdivisions=4, location=(8.5, -4, 0.4))
    for vertex in rock.data.vertices:
        vertex.co *= 1.4 + 0.5 * noise.noise(vertex.co * 1.3)
    for made in (ground, rock):
        made.data.shade_smooth()
    return ground, rock


def click(folder: Path, *objects: Any) -> None:
    bpy.ops.object.select_all(action="DESELECT")
    for made in objects:
        made.select_set(True)
    context: Any = bpy.context
    context.view_layer.objects.active = objects[0]
    operators: Any = bpy.ops
    operators.wang_textures.new_material(directory=str(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--width", type=int, default=1200)
    parser.add_argument("--samples", type=int, default=12)
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    wang_textures.register()
    (walls, roof), (shaft, spire, arch), (ground, rock) = house(), tower(), land()
    for name, objects in {
        "textures/Bricks104": [walls],
        "corpus/grey_roof_tiles": [roof, spire],
        "corpus/Bricks066": [shaft, arch],
        "corpus/Road001": [road()],
        "textures/leafy_grass": [ground],
        "corpus/rock_face_03": [rock],
    }.items():
        click(arguments.shared / name, *objects)

    built: Any = bpy.context.scene
    stage = Stage("Village", arguments.width, arguments.width * 9 // 16)
    for made in built.objects:
        stage.scene.collection.objects.link(made)
    stage.light(sun_elevation=38)
    stage.scene.objects["Sun"].rotation_euler.z = math.radians(35)
    stage.scene.cycles.max_bounces = 1
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, (eye, aim, lens) in VIEWS.items():
        turn = (Vector(eye) - Vector(aim)).to_track_quat("Z", "Y").to_matrix().to_4x4()
        stage.camera.matrix_world, stage.camera.data.lens = Matrix.Translation(eye) @ turn, lens
        picture = stage.render("cycles", arguments.samples)
        pixels = from_unit(linear_to_srgb(picture[::-1]), np.uint8)
        Image.fromarray(pixels).save(arguments.output / f"{name}.jpg", quality=86)


if __name__ == "__main__":
    main()
