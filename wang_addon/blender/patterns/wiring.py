"""Connects a pattern bake's inputs to the scene.

Every driver is a simple expression, which Blender evaluates without Python. So they work on a
render farm that has no add-on and has scripts disabled.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy

from ....shader_nodes.blocks.material import place
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.kinds import kind_of
from ...bake.patterns.layers import is_layered
from ...core.errors import InputError
from ...store.bakes import Bake
from ..nodes import add_group_node, add_part, remove_parts, socket
from ..placing.coordinates import projection_of
from .objects import width_of

#: How far above its object's origin the tallest stack of slices reaches, until the user changes it.
STACK_HEIGHT = 0.2
_TARGETS = ("Target", "Second Target")
_LANES = {"Scale": (-1,), "Rotation": (-1,), "Offset": (0, 1, 2)}


def wire_inputs(bake: Bake, tree: Any, group_node: Any) -> None:
    inputs = group_node.inputs
    if "Time" in inputs:
        frame = add_part(tree, "ShaderNodeValue", "frame", label="Frame").outputs[0]
        frame.driver_add("default_value").driver.expression = "frame"
        tree.links.new(frame, inputs["Time"])
    if "Altitude" in inputs:
        tree.links.new(_altitude(tree), inputs["Altitude"])
    wire_layers(bake, group_node)
    targets = _targets(bake)
    if targets and bake.layout["setup"] == "following":
        _follow(targets, group_node)
    elif targets:
        position = socket(add_part(tree, "ShaderNodeNewGeometry", "world").outputs, "Position")
        # A place in the scene has no UV, so these materials are laid out on the world's floor.
        if projection_of(group_node) == "uv":
            remove_parts(tree, "coordinates")
            tree.links.new(position, inputs["Vector"])
        for name, target in zip(_TARGETS, targets, strict=False):
            tree.links.new(_place_of(target, position, group_node), inputs[name])


def wire_layers(bake: Bake, group_node: Any) -> None:
    """Feed a terrain the slope, the height and the paint that its layers are placed by."""
    tree, inputs = group_node.id_data, group_node.inputs
    remove_parts(tree, "terrain")

    def feed(name: str, source: Callable[[], Any]) -> None:
        if name in inputs and not inputs[name].is_linked:  # the user's own nodes stay
            tree.links.new(source(), inputs[name])

    def upward(vector: str) -> Any:
        geometry = add_part(tree, "ShaderNodeNewGeometry", "terrain")
        lane = add_part(tree, "ShaderNodeVectorMath", "terrain", operation="DOT_PRODUCT", label="Z")
        lane.inputs[1].default_value, lane.hide = (0, 0, 1), True
        tree.links.new(socket(geometry.outputs, vector), lane.inputs[0])
        return socket(lane.outputs, "Value")

    def slope() -> Any:
        value = upward("Normal")
        for operation in ("ABSOLUTE", "ARCCOSINE"):
            step = add_part(tree, "ShaderNodeMath", "terrain", operation=operation, hide=True)
            tree.links.new(value, step.inputs[0])
            value = step.outputs[0]
        return value

    def paint(name: str) -> Any:
        painted = add_part(tree, "ShaderNodeAttribute", "terrain", attribute_name=name)
        return socket(painted.outputs, "Fac")

    feed("Slope", slope)
    feed("Elevation", partial(upward, "Position"))
    for entry in bake.layout["surfaces"] if is_layered(bake.layout) else ():
        feed(mask_name(entry), partial(paint, mask_name(entry)))


def mask_name(entry: dict[str, Any]) -> str:
    """That of a painted layer's input, and of the color attribute that feeds it."""
    return socket_title(f"{entry['key']}_mask")


def _targets(bake: Bake) -> list[Any]:
    """The objects that the bake names. A file with none of them, such as a library, gets none."""
    objects: Any = bpy.data.objects
    names = kind_of(bake).target_names
    missing = [name for name in names if name not in objects]
    if missing and len(missing) < len(names):
        raise InputError(
            f"{bake.name} follows the object {missing[0]!r}, which this file lacks. "
            "Add it, or bake again with another name."
        )
    return [] if missing else [objects[name] for name in names]


def _altitude(tree: Any) -> Any:
    coordinates = add_part(tree, "ShaderNodeTexCoord", "altitude")
    lanes = add_part(tree, "ShaderNodeSeparateXYZ", "altitude")
    share = add_part(tree, "ShaderNodeMath", "altitude", operation="DIVIDE", label="Sprite Height")
    share.inputs[1].default_value = STACK_HEIGHT
    tree.links.new(socket(coordinates.outputs, "Object"), lanes.inputs[0])
    tree.links.new(lanes.outputs[2], share.inputs[0])
    return share.outputs[0]


def _variable(driven: Any, lane: int, kind: str) -> Any:
    """Make a socket's value that of one variable, and give that variable's target."""
    driver = driven.driver_add("default_value", lane).driver
    driver.type = "SUM"
    variable = driver.variables.new()
    variable.type = kind
    return variable.targets[0]


def _follow(markers: list[Any], group_node: Any) -> None:
    """From here on, the sprites' places are in the scene, and no longer on the texture."""
    tree, inputs = group_node.id_data, group_node.inputs
    geometry = add_part(tree, "ShaderNodeNewGeometry", "world").outputs
    tangent = add_part(tree, "ShaderNodeTangent", "world", direction_type="UV_MAP").outputs[0]
    tree.links.new(socket(geometry, "Position"), inputs["Scene Position"])
    tree.links.new(socket(geometry, "Normal"), inputs["Scene Normal"])
    tree.links.new(tangent, inputs["Scene Tangent"])
    inputs["In Scene"].default_value = 1
    for number, marker in enumerate(markers, 1):
        width = width_of(marker) / (marker.matrix_world.col[0].length or 1)
        for word, column, factor in (("Place", 3, 1), ("Axis", 0, width)):
            # A node of its own, since a group's sockets lose their drivers when it is swapped.
            node = add_part(tree, "ShaderNodeVectorMath", "target", operation="SCALE", hide=True)
            node.label = f"{marker.name} {word}"
            socket(node.inputs, "Scale").default_value = factor
            for lane in range(3):
                source = _variable(node.inputs[0], lane, "SINGLE_PROP")
                source.id, source.data_path = marker, f"matrix_world[{column}][{lane}]"
            tree.links.new(node.outputs[0], inputs[f"Sprite {number} {word}"])


def _place_of(target: Any, position: Any, group_node: Any) -> Any:
    """An object's position on the texture, with its height above the surface."""
    tree = group_node.id_data
    above = add_part(tree, "ShaderNodeVectorMath", "target", operation="MULTIPLY_ADD")
    above.label, above.inputs[1].default_value = target.name, (0, 0, -1)
    tree.links.new(position, above.inputs[0])
    for lane, axis in enumerate("XYZ"):
        source = _variable(above.inputs[2], lane, "TRANSFORMS")
        source.id, source.transform_type = target, f"LOC_{axis}"
    placed = add_group_node(tree, node_group(place.function(), {}, helper=True), "target")
    tree.links.new(above.outputs[0], placed.inputs["Vector"])
    materials: Any = bpy.data.materials
    material = next(found for found in materials if found.node_tree == tree)
    for name, lanes in _LANES.items():
        path = group_node.inputs[name].path_from_id("default_value")
        for lane in lanes:
            source = _variable(placed.inputs[name], lane, "SINGLE_PROP")
            source.id_type, source.id = "MATERIAL", material
            source.data_path = f"node_tree.{path}" + (f"[{lane}]" if lane >= 0 else "")
    return placed.outputs[0]
