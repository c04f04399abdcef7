"""Small scenes built in code, for renders and for exported files."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.images.raster import Array
from ...core.quiet import quiet
from ...sources.files.decode import decode_image
from ..nodes import empty_material, socket

Rectangle = tuple[float, float, float, float]


def glowing(material: Any, output: Any, source: Any) -> None:
    """Show a socket's value as it is, unlit."""
    tree = material.node_tree
    emission = tree.nodes.new("ShaderNodeEmission")
    tree.links.new(source, emission.inputs[0])
    for shown in (output, *map(tree.get_output_node, ("CYCLES", "EEVEE"))):
        tree.links.new(emission.outputs[0], socket(shown.inputs, "Surface"))
    material.cycles.emission_sampling = "NONE"


def unlit_material(kind: str, output_name: str, **settings: Any) -> tuple[Any, Any]:
    """A material that shows one output of one node, fed by UVs. Returns it and that node."""
    material, output = empty_material("Unlit")
    tree = material.node_tree
    node = tree.nodes.new(kind)
    for name, value in settings.items():
        setattr(node, name, value)
    tree.links.new(socket(tree.nodes.new("ShaderNodeTexCoord").outputs, "UV"), node.inputs[0])
    glowing(material, output, node.outputs[output_name])
    return material, node


@contextmanager
def _anisotropy(scene: Any, samples: int) -> Iterator[None]:
    in_scene = hasattr(scene.render, "anisotropic_filter")
    preferences: Any = bpy.context.preferences
    owner = scene.render if in_scene else preferences.system
    before, owner.anisotropic_filter = owner.anisotropic_filter, f"FILTER_{samples}"
    try:
        yield
    finally:
        owner.anisotropic_filter = before


class Stage:
    """A scene of its own, with a camera. Use it inside `scratch_data` unless it is to be kept."""

    #: EEVEE's filter: 0, 2, 4, 8 or 16. Drivers differ in it, and Mesa's blurs even a flat view.
    anisotropy = 0

    def __init__(self, name: str, width: int, height: int) -> None:
        self.scene: Any = bpy.data.scenes.new(name)
        render = self.scene.render
        render.resolution_x, render.resolution_y, render.resolution_percentage = width, height, 100
        self.camera = self.scene.camera = self.add("Camera", bpy.data.cameras.new("Camera"))

    def add(self, name: str, data: Any) -> Any:
        created: Any = bpy.data.objects.new(name, data)
        self.scene.collection.objects.link(created)
        return created

    def plane(self, material: Any, bounds: Rectangle, uv: Rectangle | None = None) -> Any:
        """A rectangle on the ground, given as left, bottom, right, top. UVs default to the same."""
        corners, uv_corners = (
            [(left, bottom), (right, bottom), (right, top), (left, top)]
            for left, bottom, right, top in (bounds, uv or bounds)
        )
        mesh: Any = bpy.data.meshes.new("Ground")
        mesh.from_pydata([(x, y, 0) for x, y in corners], [], [(0, 1, 2, 3)])
        mesh.uv_layers.new().data.foreach_set("uv", [lane for uv in uv_corners for lane in uv])
        mesh.materials.append(material)
        return self.add("Ground", mesh)

    def look_down(self, bounds: Rectangle) -> None:
        left, bottom, right, top = bounds
        camera = self.camera.data
        camera.type, camera.sensor_fit, camera.ortho_scale = "ORTHO", "HORIZONTAL", right - left
        self.camera.location = ((left + right) / 2, (bottom + top) / 2, 1)

    def look_across(self, position: tuple[float, float, float], degrees_down: float) -> None:
        """Look along +Y, so that the ground recedes."""
        self.camera.data.lens = 35
        self.camera.location = position
        self.camera.rotation_euler = (math.radians(90 - degrees_down), 0, 0)

    def light(self, sun_elevation: float = 30) -> None:
        sun = self.add("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.data.energy, sun.data.color = (
            2.2 / math.sin(math.radians(sun_elevation)),
            (1, 0.95, 0.87),
        )
        sun.rotation_euler = (math.radians(90 - sun_elevation), 0, math.radians(-70))
        world: Any = bpy.data.worlds.new("Sky")
        self.scene.world = world
        if bpy.app.version < (5, 0):
            world.use_nodes = True
        sky = next(n for n in world.node_tree.nodes if n.bl_idname == "ShaderNodeBackground")
        sky.inputs[0].default_value = (0.36, 0.42, 0.52, 1)

    def use(self, engine: str, samples: int, at_centers: bool = False) -> None:
        """One sample falls on each pixel's center. More are spread over the pixel, unless told."""
        scene, at_centers = self.scene, at_centers or samples == 1
        eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
        scene.render.engine = {"eevee": eevee, "workbench": "BLENDER_WORKBENCH"}.get(
            engine, "CYCLES"
        )
        scene.eevee.taa_render_samples = scene.cycles.samples = samples
        scene.render.filter_size = 0 if at_centers else 1
        scene.cycles.pixel_filter_type = "GAUSSIAN" if at_centers else "BOX"
        scene.cycles.filter_width = 0.01
        scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False

    def render(self, engine: str, samples: int = 1, at_centers: bool = False) -> Array:
        """Linear RGB, bottom row first, with no view transform."""
        self.use(engine, samples, at_centers)
        settings = self.scene.render.image_settings
        settings.file_format, settings.color_depth, settings.exr_codec = "OPEN_EXR", "32", "NONE"
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "render.exr")
            self.scene.render.filepath = str(path)
            with quiet(), _anisotropy(self.scene, self.anisotropy):
                bpy.ops.render.render(write_still=True, scene=self.scene.name)
            return decode_image(path, is_color=False, channels=3).pixels
