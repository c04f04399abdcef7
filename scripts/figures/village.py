"""Builds a village, gives each part its material with one click, and renders it.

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
from wang_textures.shader_nodes.images.raster import from_normalized, linear_to_srgb
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.nodes import part, socket
from wang_textures.wang_addon.blender.patterns.layers import layer_input, layers_of
from wang_textures.wang_addon.blender.render.stage import Stage

Point = tuple[float, float, float]
EYE, AIM, LENS = Vector((-4.5, -18.5, 4.4)), Vector((0.7, 2, 3.9)), 29


def added(primitive: Callable[..., Any], name: str, scale: Point = (1, 1, 1), **given: Any) -> Any:
    """As an artist adds it: with the primitive's own UVs, and its scale not applied."""
    primitive(**given)
    made: Any = bpy.context.object
    made.name, made.scale = name, scale
    return made


def cut(target: Any, cutter: Any) -> None:
    target.modifiers.new("Opening", "BOOLEAN").object = cutter
    cutter.hide_render = True


def house() -> tuple[Any, Any, Any]:
    """Its walls, its roof, and the boards that its door and its shutters are part of."""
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
    boards = added(cube, "Boards", (3.35, 2.35, 1.7), location=(-6, 2, 1.7))
    eaves = [(-4, -3, 0), (4, -3, 0), (4, 3, 0), (-4, 3, 0)]
    faces = [(0, 1, 5, 4), (1, 2, 5), (2, 3, 4, 5), (3, 0, 4), (3, 2, 1, 0)]
    mesh: Any = bpy.data.meshes.new("Roof")
    mesh.from_pydata([*eaves, (-1, 0, 2.3), (1, 0, 2.3)], [], faces)
    mesh.shade_flat()
    roof = linked("Roof", mesh)
    roof.location = (-6, 2, 3.6)
    return walls, roof, boards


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
    """Level ground among hills, and a boulder."""
    meshes = bpy.ops.mesh
    ground = added(
        meshes.primitive_grid_add, "Ground", size=260, x_subdivisions=260, y_subdivisions=260
    )
    for vertex in ground.data.vertices:
        rise = min(1, max(0, (vertex.co.y - 18) / 45))
        height = 15 + 13 * noise.fractal(vertex.co / 42, 1.0, 2.0, 5)
        vertex.co.z = rise**2 * (3 - 2 * rise) * height
    rock = added(meshes.primitive_ico_sphere_add, "Rock", subdivisions=4, location=(7, -4.5, 0.2))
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


def lay_cliffs(ground: Any, rock: Any) -> None:
    """The ground's set is an aerial one, so it is made larger. Steep slopes get the rock."""
    context: Any = bpy.context
    operators: Any = bpy.ops
    context.view_layer.objects.active = ground
    ground.active_material.wang_textures.size = 9
    texture_node(ground.active_material).inputs["Variation"].default_value = 0.4
    operators.wang_textures.add_layer(material=rock.active_material.name)
    operators.wang_textures.place_layer(index=1, placed_by="slope")
    terrain = ground.active_material
    terrain.wang_textures_layer_sizes[1] = 12
    layer_input(terrain, layers_of(terrain)[1], "min_slope").default_value = math.radians(44)
    socket(part(terrain.node_tree, "shader").inputs, "Specular IOR Level").default_value = 0.1


def shade_sky(world: Any) -> None:
    """From haze at the horizon to blue above."""
    nodes, link = world.node_tree.nodes, world.node_tree.links.new
    direction, ramp = nodes.new("ShaderNodeSeparateXYZ"), nodes.new("ShaderNodeValToRGB")
    link(nodes.new("ShaderNodeTexCoord").outputs[0], direction.inputs[0])
    link(direction.outputs[2], ramp.inputs[0])
    link(ramp.outputs[0], next(node for node in nodes if node.type == "BACKGROUND").inputs[0])
    low, high = ramp.color_ramp.elements
    low.color, high.color, high.position = (0.75, 0.8, 0.85, 1), (0.2, 0.4, 0.68, 1), 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--width", type=int, default=1200)
    parser.add_argument("--samples", type=int, default=12)
    arguments = parser.parse_args()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    wang_textures.register()
    (walls, roof, boards), (shaft, spire, arch), (ground, rock) = house(), tower(), land()
    for name, objects in {
        "textures/Bricks104": [walls],
        "corpus/grey_roof_tiles": [roof, spire],
        "corpus/castle_wall_slates": [shaft],
        "corpus/Bricks066": [arch],
        "corpus/Road001": [road()],
        "textures/worn_planks": [boards],
        "corpus/rocky_terrain_02": [ground],
        "corpus/rock_face_03": [rock],
    }.items():
        click(arguments.shared / name, *objects)
    lay_cliffs(ground, rock)

    built: Any = bpy.context.scene
    stage = Stage("Village", arguments.width, arguments.width * 9 // 16)
    for made in built.objects:
        stage.scene.collection.objects.link(made)
    stage.light(sun_elevation=32)
    shade_sky(stage.scene.world)
    stage.scene.objects["Sun"].rotation_euler.z = math.radians(-48)
    stage.scene.cycles.max_bounces = 1
    arguments.output.mkdir(parents=True, exist_ok=True)
    turn = (EYE - AIM).to_track_quat("Z", "Y").to_matrix().to_4x4()
    stage.camera.matrix_world, stage.camera.data.lens = Matrix.Translation(EYE) @ turn, LENS
    pixels = from_normalized(
        linear_to_srgb(stage.render("cycles", arguments.samples)[::-1]), np.uint8
    )
    Image.fromarray(pixels).save(arguments.output / "village.jpg", quality=80)


if __name__ == "__main__":
    main()
