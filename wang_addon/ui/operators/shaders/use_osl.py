# mypy: disable-error-code="valid-type"
"""Switching a material to OSL."""

from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ....blender.material import shader_swaps
from ....blender.material.osl_group import why_no_osl, why_no_osl_on
from ....core.errors import InputError
from ....core.steps import Progress, Steps
from ....render.filtering import Filtering
from ...polls import current_material, unless
from ..stepped import SteppedOperator
from .shared import FILTERS, why_fixed

_FOLDER = "wang_textures_osl"


class WANG_TEXTURES_OT_use_osl(SteppedOperator, bpy.types.Operator):
    """Shade the texture with an OSL Script node, and turn OSL on in Cycles. EEVEE cannot show it"""

    bl_idname, bl_label = "wang_textures.use_osl", "Switch to OSL"
    directory: StringProperty(
        name="Folder",
        description="Where the shader's images go. By default, beside the saved file",
        options={"SKIP_SAVE"},
    )
    filter: EnumProperty(name="Filter", items=FILTERS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_no_osl() or why_fixed(context) or why_no_osl_on(context.scene))

    def steps(self, context: Any) -> Steps[str | None]:
        material, scene = current_material(context), context.scene
        directory = self.directory or (
            f"//{_FOLDER}"
            if bpy.data.filepath
            else bpy.utils.user_resource("DATAFILES", path=_FOLDER)
        )
        if directory.startswith("//") and not bpy.data.filepath:
            raise InputError(f"{directory} is relative, and the file is not saved. Save it first.")
        yield Progress(0, "Writing the shader's images")
        folder = shader_swaps.use_osl(material, directory, Filtering(self.filter))
        scene.cycles.shading_system = True
        return f"{material.name} now renders in Cycles only, from the images in {folder}"
