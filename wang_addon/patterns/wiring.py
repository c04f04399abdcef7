"""Connects a pattern bake's inputs to the scene.

Every driver is a simple expression, which Blender evaluates without Python. So they work on a
render farm that has no add-on and has scripts disabled.
"""

from typing import Any

from ..store import Bake


def wire_inputs(bake: Bake, tree: Any, group_node: Any) -> None:
    inputs = group_node.inputs
    if "Time" in inputs and not inputs["Time"].is_linked:
        frame = tree.nodes.new("ShaderNodeValue")
        frame.label = "Frame"
        frame.outputs[0].driver_add("default_value").driver.expression = "frame"
        tree.links.new(frame.outputs[0], inputs["Time"])
