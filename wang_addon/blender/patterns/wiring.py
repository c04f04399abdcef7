"""This module connects a pattern bake's inputs to the scene.

Every driver is a simple expression, which Blender evaluates without Python. So they work on a
render farm that has no add-on and has scripts disabled.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.types import Node, NodeSocket, NodeTree, Object

from ....shader_nodes.blocks.material import place
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.kinds import kind_of
from ...bake.patterns.layers import stored_layers
from ...core.errors import InputError
from ...store.bakes import Bake
from ..nodes import add_group_node, add_part, remove_parts, socket, update
from ..placing.coordinates import projection_of
from .objects import width_of

STACK_HEIGHT = 0.2  # the default height of the tallest slices, in object space; chosen by eye
_TARGETS = ("Target", "Second Target")
_DRIVEN_COMPONENTS = {"Scale": (-1,), "Rotation": (-1,), "Offset": (0, 1, 2)}  # -1: a scalar


def wire_inputs(bake: Bake, tree: NodeTree, group_node: Node) -> None:
    inputs = group_node.inputs
    if "Time" in inputs:
        frame = add_part(tree, "ShaderNodeValue", "frame", label="Frame").outputs[0]
        frame.driver_add("default_value").driver.expression = "frame"
        tree.links.new(frame, inputs["Time"])
    if "Altitude" in inputs:
        tree.links.new(_altitude(tree), inputs["Altitude"])
    wire_layers(bake, group_node)
    targets = _targets(bake)
    if targets and "In Scene" in inputs:
        _follow(targets, group_node)
    elif targets:
        position = socket(add_part(tree, "ShaderNodeNewGeometry", "world").outputs, "Position")
        # A place in the scene has no UV, so these materials are projected along the world's Z.
        if projection_of(group_node) == "uv":
            remove_parts(tree, "coordinates")
            tree.links.new(position, inputs["Vector"])
        for name, target in zip(_TARGETS, targets, strict=False):
            tree.links.new(_place_of(target, position, group_node), inputs[name])


def wire_layers(bake: Bake, group_node: Node) -> None:
    """Feed a terrain the slope, the height and the paint that its layers are placed by."""
    tree, inputs = group_node.id_data, group_node.inputs
    remove_parts(tree, "terrain")

    def feed(name: str, source: Callable[[], NodeSocket]) -> None:
        if name in inputs and not inputs[name].is_linked:  # the user's own nodes stay
            tree.links.new(source(), inputs[name])

    def z_of(vector: str) -> NodeSocket:
        geometry = add_part(tree, "ShaderNodeNewGeometry", "terrain")
        dot = add_part(tree, "ShaderNodeVectorMath", "terrain", operation="DOT_PRODUCT", label="Z")
        dot.inputs[1].default_value, dot.hide = (0, 0, 1), True
        tree.links.new(socket(geometry.outputs, vector), dot.inputs[0])
        return socket(dot.outputs, "Value")

    def slope() -> NodeSocket:
        value = z_of("Normal")
        for operation in ("ABSOLUTE", "ARCCOSINE"):
            step = add_part(tree, "ShaderNodeMath", "terrain", value, operation=operation)
            step.hide = True
            value = step.outputs[0]
        return value

    def paint(name: str) -> NodeSocket:
        painted = add_part(tree, "ShaderNodeAttribute", "terrain", attribute_name=name)
        return socket(painted.outputs, "Fac")

    feed("Slope", slope)
    feed("Elevation", partial(z_of, "Position"))
    for name in (layer.input_title("mask") for layer in stored_layers(bake)):
        feed(name, partial(paint, name))


def _targets(bake: Bake) -> list[Object]:
    """Return the objects that the bake names. A file may lack all of them, as a library does."""
    objects, names = bpy.data.objects, kind_of(bake).target_names
    missing = [name for name in names if name not in objects]
    if missing and len(missing) < len(names):
        raise InputError(
            f"{bake.name} follows the object {missing[0]!r}, which this file lacks. "
            "Add it, or bake again with another name."
        )
    return [] if missing else [objects[name] for name in names]


def _altitude(tree: NodeTree) -> NodeSocket:
    coordinates = add_part(tree, "ShaderNodeTexCoord", "altitude")
    xyz = add_part(tree, "ShaderNodeSeparateXYZ", "altitude", socket(coordinates.outputs, "Object"))
    divide = add_part(tree, "ShaderNodeMath", "altitude", operation="DIVIDE", label="Sprite Height")
    divide.inputs[1].default_value = STACK_HEIGHT
    tree.links.new(xyz.outputs[2], divide.inputs[0])
    return divide.outputs[0]


def _variable(driven: Any, index: int, kind: str) -> Any:
    """Make a socket's value that of one variable, and return that variable's target."""
    driver = driven.driver_add("default_value", index).driver
    driver.type = "SUM"
    variable = driver.variables.new()
    variable.type = kind
    return variable.targets[0]


def _follow(markers: list[Object], group_node: Node) -> None:
    """Drive each sprite by its object, in the scene's space instead of the texture's."""
    tree, inputs = group_node.id_data, group_node.inputs
    geometry = add_part(tree, "ShaderNodeNewGeometry", "world").outputs
    tangent = add_part(tree, "ShaderNodeTangent", "world", direction_type="UV_MAP").outputs[0]
    tree.links.new(socket(geometry, "Position"), inputs["Scene Position"])
    tree.links.new(socket(geometry, "Normal"), inputs["Scene Normal"])
    tree.links.new(tangent, inputs["Scene Tangent"])
    update(inputs["In Scene"], "default_value", 1)
    for number, marker in enumerate(markers, 1):
        width = width_of(marker) / (marker.matrix_world.col[0].length or 1)
        for word, column, factor in (("Place", 3, 1), ("Axis", 0, width)):
            # This is a separate node, since a group's sockets lose their drivers in a swap.
            node = add_part(tree, "ShaderNodeVectorMath", "target", operation="SCALE", hide=True)
            node.label = f"{marker.name} {word}"
            socket(node.inputs, "Scale").default_value = factor
            for index in range(3):
                source = _variable(node.inputs[0], index, "SINGLE_PROP")
                source.id, source.data_path = marker, f"matrix_world[{column}][{index}]"
            tree.links.new(node.outputs[0], inputs[f"Sprite {number} {word}"])


def _place_of(target: Object, position: NodeSocket, group_node: Node) -> NodeSocket:
    """Return a socket with an object's position on the texture and its height above it."""
    tree = group_node.id_data
    above = add_part(tree, "ShaderNodeVectorMath", "target", position, operation="MULTIPLY_ADD")
    above.label, above.inputs[1].default_value = target.name, (0, 0, -1)
    for index, axis in enumerate("XYZ"):
        source = _variable(above.inputs[2], index, "TRANSFORMS")
        source.id, source.transform_type = target, f"LOC_{axis}"
    placed = add_group_node(tree, node_group(place.function(), {}, helper=True), "target")
    tree.links.new(above.outputs[0], placed.inputs["Vector"])
    material = next(found for found in bpy.data.materials if found.node_tree == tree)
    for name, indices in _DRIVEN_COMPONENTS.items():
        path = group_node.inputs[name].path_from_id("default_value")
        for index in indices:
            source = _variable(placed.inputs[name], index, "SINGLE_PROP")
            source.id_type, source.id = "MATERIAL", material
            source.data_path = f"node_tree.{path}" + (f"[{index}]" if index >= 0 else "")
    return placed.outputs[0]
