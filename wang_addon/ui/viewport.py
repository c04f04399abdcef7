"""What operators change about the 3D Viewport."""

from typing import Any


def show_materials(operator: Any, context: Any) -> None:
    """After a click. In Solid shading, a newcomer would see no change at all."""
    areas = context.screen.areas if context.screen and operator.options.is_invoke else ()
    shadings = [area.spaces[0].shading for area in areas if area.type == "VIEW_3D"]
    if shadings and all(s.type in ("SOLID", "WIREFRAME") for s in shadings):
        offered = context.scene.render.engine != "BLENDER_WORKBENCH"
        shadings[0].type = "MATERIAL" if offered else shadings[0].type
