"""Meshes as artists make them, with the UVs that Blender gave them."""

import math
from dataclasses import replace

import bpy
import numpy as np


def linked(data):
    made = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(made)
    bpy.ops.object.select_all(action="DESELECT")
    made.select_set(True)
    bpy.context.view_layer.objects.active = made
    return made


def modeled(points, faces):
    mesh = bpy.data.meshes.new("Model")
    mesh.from_pydata([tuple(point) for point in points], [], faces)
    mesh.shade_flat()
    return linked(mesh)


def primitive(name, scale=(1, 1, 1), **settings):
    getattr(bpy.ops.mesh, f"primitive_{name}_add")(**settings)
    bpy.context.object.scale = scale
    bpy.context.view_layer.update()
    return bpy.context.object


def modified(target, kind, **settings):
    modifier = target.modifiers.new(kind, kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return target


def hip_roof(degrees):
    ridge = 3 * math.tan(math.radians(degrees))
    points = [(-6, -3, 0), (6, -3, 0), (6, 3, 0), (-6, 3, 0), (-3, 0, ridge), (3, 0, ridge)]
    return modeled(points, [(0, 1, 5, 4), (1, 2, 5), (2, 3, 4, 5), (3, 0, 4)])


def lofted(rings):
    """Quads between rows of points."""
    rows, count = np.shape(rings)[:2]
    firsts = (row * count + k for row in range(rows - 1) for k in range(count - 1))
    return modeled(
        np.reshape(rings, (-1, 3)), [(n, n + count, n + count + 1, n + 1) for n in firsts]
    )


def bend(radii=(9, 11), upright=False, degrees=120):
    """A piece of a ring: a road, or upright the face of an arch."""
    angles = np.radians(np.linspace(0, degrees, 25))
    rings = np.array([[(r * np.cos(a), r * np.sin(a), 0) for r in radii[::-1]] for a in angles])
    return lofted(rings[..., [0, 2, 1]] if upright else rings)


def along_curve(tilt=0, **settings):
    curve = bpy.data.curves.new("Curve", "CURVE")
    curve.dimensions, curve.twist_mode = "3D", "Z_UP"
    for name, value in settings.items():
        setattr(curve, name, value)
    points = curve.splines.new("BEZIER").bezier_points
    points.add(3)
    for point, place in zip(points, [(0, 0, 0), (12, 5, 0), (22, -2, 0), (40, 0, 0)], strict=True):
        point.co, point.tilt = place, tilt
        point.handle_left_type = point.handle_right_type = "AUTO"
    return linked(curve)


def roughened(target, depth):
    for vertex in target.data.vertices:
        x, y, z = vertex.co
        vertex.co += vertex.normal * depth * math.sin(3 * x + y + 1) * math.cos(2 * y - 3 * z + x)
    target.data.shade_smooth()
    return target


def hill():
    ground = primitive("grid", size=20, x_subdivisions=30, y_subdivisions=30)
    for vertex in ground.data.vertices:
        vertex.co.z = 3 * max(0, 1 - (vertex.co.length / 4) ** 2) ** 2
    return ground


def with_opening(target, **cutter):
    hole = primitive("cube", **cutter)
    hole.hide_render = True
    bpy.context.view_layer.objects.active = target
    return modified(target, "BOOLEAN", object=hole)


def designed(bake, layout, columns=()):
    """The bake, as if this layout had been found in its source."""
    design = {"layout": layout, "words": "", "rows": [], "columns": list(columns), "sure": True}
    return replace(bake, layout=bake.layout | {"design": design})
