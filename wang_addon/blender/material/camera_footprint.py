"""The helper that gives filters in nodes their footprint, from the scene's camera."""

from dataclasses import replace
from typing import Any

import bpy

from ....shader_nodes.blocks.filters.footprint import pixel_footprint
from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.groups import (
    FINGERPRINT,
    empty_group,
    made_before,
    node_group,
)
from ..nodes import add_group_node, socket

#: Simple expressions, which Blender evaluates even where scripts are disabled. The enums count
#: PERSP, ORTHO, PANO and AUTO, HORIZONTAL, VERTICAL.
_PIXELS = "((height if fit == 2 else width if fit == 1 else max(width, height)) * percent / 100)"
_FOR_EACH_DEPTH = f"0 if kind == 1 else (tall if fit == 2 else wide) / lens / {_PIXELS}"
_AT_ANY_DEPTH = f"span / {_PIXELS} if kind == 1 else 0"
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


def camera_footprint() -> Any:
    """A group from UV Density to Step X and Step Y, which follows the lens and the resolution."""
    function = pixel_footprint.function()
    inner = node_group(function, {}, helper=True)
    fingerprint = f"{inner[FINGERPRINT]} camera"
    if group := made_before(bpy.data.node_groups, fingerprint):
        return group
    sockets = replace(function, parameters=function.parameters[-1:])
    group = empty_group("Camera Footprint", fingerprint, sockets)
    new, link = group.nodes.new, group.links.new
    geometry, tangent = new("ShaderNodeNewGeometry"), new("ShaderNodeTangent")
    tangent.direction_type = "UV_MAP"
    sources = (
        socket(geometry.outputs, "Incoming"),
        socket(geometry.outputs, "Normal"),
        tangent.outputs[0],
        _camera_axis(group, "Right", (1, 0, 0)),
        _camera_axis(group, "Up", (0, 1, 0)),
        _pixel_width(group),
        new("NodeGroupInput").outputs[0],
    )
    footprint = add_group_node(group, inner, "footprint")
    for source, target in zip(sources, footprint.inputs, strict=True):
        link(source, target)
    for step, output in zip(footprint.outputs, new("NodeGroupOutput").inputs, strict=False):
        link(step, output)
    arrange(group)
    return group


def _camera_axis(group: Any, label: str, direction: tuple[int, int, int]) -> Any:
    node = group.nodes.new("ShaderNodeVectorTransform")
    node.convert_from, node.convert_to, node.label = "CAMERA", "WORLD", label
    node.inputs[0].default_value = direction
    return node.outputs[0]


def _pixel_width(group: Any) -> Any:
    width = group.nodes.new("ShaderNodeMath")
    width.operation, width.label = "MULTIPLY_ADD", "Pixel Width"
    depth = socket(group.nodes.new("ShaderNodeCameraData").outputs, "View Z Depth")
    group.links.new(depth, width.inputs[0])
    for index, expression in ((1, _FOR_EACH_DEPTH), (2, _AT_ANY_DEPTH)):
        driver = width.inputs[index].driver_add("default_value").driver
        for name, path in _VARIABLES.items():
            variable = driver.variables.new()
            variable.name, variable.type = name, "CONTEXT_PROP"
            variable.targets[0].context_property = "ACTIVE_SCENE"
            variable.targets[0].data_path = path
        driver.expression = expression
    return width.outputs[0]
