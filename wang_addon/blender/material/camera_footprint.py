"""Derive a pixel's footprint from the scene's camera, for filters that are built of nodes."""

from dataclasses import replace

from bpy.types import NodeSocket, NodeTree

from ....shader_nodes.blocks.filters.footprint import pixel_footprint
from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.edits import seal_group
from ....shader_nodes.targets.blender.groups import empty_group, find_group, node_group
from ..nodes import add_group_node, add_part, socket
from ..placing.coordinates import add_world_axis
from ..properties import FINGERPRINT

#: Blender evaluates such simple driver expressions even where scripts are disabled. `kind` indexes
#: PERSP, ORTHO, PANO, and `fit` indexes AUTO, HORIZONTAL, VERTICAL.
_PIXELS = "((height if fit == 2 else width if fit == 1 else max(width, height)) * percent / 100)"
_WIDTH_PER_DEPTH = f"0 if kind == 1 else (tall if fit == 2 else wide) / lens / {_PIXELS}"
_ORTHO_WIDTH = f"span / {_PIXELS} if kind == 1 else 0"
_VARIABLES = {
    "kind": "camera.data.type",
    "fit": "camera.data.sensor_fit",
    "wide": "camera.data.sensor_width",
    "tall": "camera.data.sensor_height",
    "lens": "camera.data.lens",
    "span": "camera.data.ortho_scale",
    "width": "render.resolution_x",
    "height": "render.resolution_y",
    "percent": "render.resolution_percentage",
}


def camera_footprint() -> NodeTree:
    """Return a group that maps UV Density to Step X and Step Y, driven by lens and resolution."""
    function = pixel_footprint.function()
    inner = node_group(function, {}, helper=True)
    fingerprint = f"{inner[FINGERPRINT]} camera"
    if group := find_group(fingerprint, [inner]):
        return group
    sockets = replace(function, parameters=function.parameters[-1:])
    group = empty_group("Camera Footprint", fingerprint, sockets)
    new, link = group.nodes.new, group.links.new
    geometry = new("ShaderNodeNewGeometry")
    sources = (
        socket(geometry.outputs, "Incoming"),
        socket(geometry.outputs, "Normal"),
        add_part(group, "ShaderNodeTangent", "tangent", direction_type="UV_MAP").outputs[0],
        add_world_axis(group, "x_axis", "CAMERA", "Right"),
        add_world_axis(group, "y_axis", "CAMERA", "Up"),
        _pixel_width(group),
        new("NodeGroupInput").outputs[0],
    )
    footprint = add_group_node(group, inner, "footprint")
    for source, target in zip(sources, footprint.inputs, strict=True):
        link(source, target)
    for step, output in zip(footprint.outputs, new("NodeGroupOutput").inputs, strict=False):
        link(step, output)
    arrange(group)
    seal_group(group)
    return group


def _pixel_width(group: NodeTree) -> NodeSocket:
    width = add_part(group, "ShaderNodeMath", "width", label="Pixel Width")
    width.operation = "MULTIPLY_ADD"
    depth = socket(group.nodes.new("ShaderNodeCameraData").outputs, "View Z Depth")
    group.links.new(depth, width.inputs[0])
    for index, expression in ((1, _WIDTH_PER_DEPTH), (2, _ORTHO_WIDTH)):
        driver = width.inputs[index].driver_add("default_value").driver
        for name, path in _VARIABLES.items():
            variable = driver.variables.new()
            variable.name, variable.type = name, "CONTEXT_PROP"
            variable.targets[0].context_property = "ACTIVE_SCENE"
            variable.targets[0].data_path = path
        driver.expression = expression
    return width.outputs[0]
