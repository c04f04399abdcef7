"""Build small scenes for renders and for exported files."""

import math
import tempfile
from pathlib import Path
from typing import Any

import bpy
from bpy.types import ID, Material, Node, NodeSocket

from ....shader_nodes.images.raster import Array
from ...core.quiet import quiet
from ...sources.files.decode import decode_image
from ..nodes import add_part, empty_material, socket
from ..scratch import temporarily

Rectangle = tuple[float, float, float, float]
_SUN_IRRADIANCE = 2.2  # W/m² on level ground, chosen by eye like the colors of sun and sky


def has_cycles() -> bool:
    return bool(bpy.context.preferences and "cycles" in bpy.context.preferences.addons)


def emit_unlit(material: Any, output: Node, source: NodeSocket) -> None:
    """Show a socket's value as it is, unlit."""
    tree = output.id_data
    emission = tree.nodes.new("ShaderNodeEmission")
    tree.links.new(source, emission.inputs[0])
    for shown in (output, *map(tree.get_output_node, ("CYCLES", "EEVEE"))):
        tree.links.new(emission.outputs[0], socket(shown.inputs, "Surface"))
    material.cycles.emission_sampling = "NONE"


def unlit_material(kind: str, output_name: str, **settings: Any) -> tuple[Any, Any]:
    """Return a material that emits one output of a node that is fed by UVs, and that node."""
    material, output = empty_material("Unlit")
    tree = material.node_tree
    node = add_part(tree, kind, "unlit", **settings)
    tree.links.new(socket(tree.nodes.new("ShaderNodeTexCoord").outputs, "UV"), node.inputs[0])
    emit_unlit(material, output, node.outputs[output_name])
    return material, node


class Stage:
    """A Stage is a separate scene with a camera. Create a temporary one inside `scratch_data`."""

    #: EEVEE allows 0, 2, 4, 8 or 16. Drivers differ, and Mesa's filter blurs even a flat view.
    anisotropy = 0

    def __init__(self, name: str, width: int, height: int) -> None:
        self.scene: Any = bpy.data.scenes.new(name)
        render = self.scene.render
        render.resolution_x, render.resolution_y, render.resolution_percentage = width, height, 100
        self.camera = self.scene.camera = self.add("Camera", bpy.data.cameras.new("Camera"))

    def add(self, name: str, data: ID | None) -> Any:
        created: Any = bpy.data.objects.new(name, data)
        self.scene.collection.objects.link(created)
        return created

    def plane(self, material: Material, bounds: Rectangle, uv: Rectangle | None = None) -> Any:
        """Add a ground rectangle (left, bottom, right, top), whose UVs default to its bounds."""
        corners, uv_corners = (
            [(left, bottom), (right, bottom), (right, top), (left, top)]
            for left, bottom, right, top in (bounds, uv or bounds)
        )
        mesh: Any = bpy.data.meshes.new("Ground")
        mesh.from_pydata([(x, y, 0) for x, y in corners], [], [(0, 1, 2, 3)])
        mesh.uv_layers.new().data.foreach_set("uv", [value for uv in uv_corners for value in uv])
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
        sun.data.energy = _SUN_IRRADIANCE / math.sin(math.radians(sun_elevation))
        sun.data.color = (1, 0.95, 0.87)
        sun.rotation_euler = (math.radians(90 - sun_elevation), 0, math.radians(-70))
        world: Any = bpy.data.worlds.new("Sky")
        self.scene.world = world
        if bpy.app.version < (5, 0):
            world.use_nodes = True
        sky = next(n for n in world.node_tree.nodes if n.bl_idname == "ShaderNodeBackground")
        sky.inputs[0].default_value = (0.36, 0.42, 0.52, 1)

    def use(self, engine: str, samples: int, at_centers: bool = False) -> None:
        """Choose the engine. Several samples are spread over the pixel, unless `at_centers`."""
        scene, at_centers = self.scene, at_centers or samples == 1
        eevee = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
        engines = {"eevee": eevee, "workbench": "BLENDER_WORKBENCH"}
        scene.render.engine = engines.get(engine, "CYCLES")
        scene.eevee.taa_render_samples = scene.cycles.samples = samples
        scene.render.filter_size = 0 if at_centers else 1
        scene.cycles.pixel_filter_type = "GAUSSIAN" if at_centers else "BOX"
        scene.cycles.filter_width = 0.01
        scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False

    def render(self, engine: str, samples: int = 1, at_centers: bool = False) -> Array:
        """Return linear RGB, bottom row first, with no view transform."""
        self.use(engine, samples, at_centers)
        render, settings = self.scene.render, self.scene.render.image_settings
        preferences: Any = bpy.context.preferences
        owner = render if hasattr(render, "anisotropic_filter") else preferences.system
        settings.file_format, settings.color_depth, settings.exr_codec = "OPEN_EXR", "32", "NONE"
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "render.exr")
            render.filepath = str(path)
            with quiet(), temporarily(owner, "anisotropic_filter", f"FILTER_{self.anisotropy}"):
                bpy.ops.render.render(write_still=True, scene=self.scene.name)
            return decode_image(path, is_color=False, channels=3).pixels
