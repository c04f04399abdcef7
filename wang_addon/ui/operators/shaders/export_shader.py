# mypy: disable-error-code="valid-type"
"""Writing a material as OSL or GLSL."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from ....api import export
from ....blender.material.stored import bake_of
from ....core.errors import InputError
from ....core.steps import Progress, Steps
from ...paths import chosen_folder, path_property
from ...polls import current_material, unless, why_no_texture
from ..stepped import SteppedOperator
from .shared import FILTERS


class WANG_TEXTURES_OT_export_shader(SteppedOperator, bpy.types.Operator):
    """Write the texture as a shader with its images, for a game engine or another renderer"""

    bl_idname, bl_label = "wang_textures.export_shader", "Export Shader"
    bl_options: Any = set()  # the open file does not change, so there is nothing to undo
    directory: path_property("DIR_PATH", name="Folder")
    format: EnumProperty(
        name="Format",
        items=[
            ("glsl", "GLSL", "An include file for GLSL 330 and ES 300"),
            ("osl", "OSL", "A shader for any renderer that has Open Shading Language"),
        ],
    )
    filter: EnumProperty(name="Filter", items=FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_no_texture(context))

    def invoke(self, context: Any, event: Any) -> Any:
        self._material = current_material(context)  # the file browser's context has none
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def steps(self, context: Any) -> Steps[str | None]:
        if not (folder := chosen_folder(self.directory)):
            raise InputError("No folder was given for the shader. Choose one.")
        bake = bake_of(getattr(self, "_material", None) or current_material(context))
        yield Progress(0, "Writing the shader")
        export(bake, folder, format=self.format, filter=self.filter)
        return f"Wrote {folder}"
