"""Export Shader writes a material as OSL or GLSL."""

from bpy.props import EnumProperty
from bpy.types import Context, Operator

from ....api import export
from ....blender.material.stored import bake_of
from ....core.steps import Progress, Steps
from ..exporting import ExportOperator
from .shared import FILTERS


class WANG_TEXTURES_OT_export_shader(ExportOperator, Operator):
    """Write the texture as a shader with its images, for a game engine or another renderer"""

    bl_idname, bl_label = "wang_textures.export_shader", "Export Shader"

    format: EnumProperty(
        name="Format",
        items=[
            ("glsl", "GLSL", "An include file for GLSL 330 and ES 300"),
            ("osl", "OSL", "A shader for any renderer that has Open Shading Language"),
        ],
    )
    filter: EnumProperty(name="Filter", items=FILTERS)

    def steps(self, context: Context) -> Steps[str]:
        material, folder = self.material_and_folder(context, "shader")
        bake = bake_of(material)
        yield Progress(0, "Writing the shader")
        export(bake, folder, format=self.format, filter=self.filter)
        return f"Wrote {folder}"
