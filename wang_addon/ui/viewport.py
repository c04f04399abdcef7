"""Operators switch the 3D Viewport to a shading that shows their result."""

from typing import cast

from bpy.types import Context, Operator, SpaceView3D

from .rna import required


def show_materials(operator: Operator, context: Context) -> None:
    """Switch to Material Preview after a click, since Solid shading would show no change."""
    areas = context.screen.areas if context.screen and operator.options.is_invoke else ()
    views = [cast(SpaceView3D, area.spaces[0]) for area in areas if area.type == "VIEW_3D"]
    is_hidden = views and all(view.shading.type in ("SOLID", "WIREFRAME") for view in views)
    if is_hidden and required(context.scene).render.engine != "BLENDER_WORKBENCH":
        views[0].shading.type = "MATERIAL"
