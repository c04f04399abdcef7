"""Switch to OSL swaps in a node group that holds a Script node."""

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Operator

from ....blender.material import shader_swaps
from ....blender.material.osl_group import why_no_osl, why_no_osl_on
from ....core.errors import InputError
from ....core.steps import Progress, Steps
from ....render.filtering import Filtering
from ...polls import poll_unless, polled_material
from ...rna import ONCE, required
from ..stepped import SteppedOperator
from .shared import FILTERS, why_not_swappable

_FOLDER = "wang_textures_osl"


class WANG_TEXTURES_OT_use_osl(SteppedOperator, Operator):
    """Shade the texture with an OSL Script node, and turn OSL on in Cycles. EEVEE cannot show it"""

    bl_idname, bl_label = "wang_textures.use_osl", "Switch to OSL"
    directory: StringProperty(
        name="Folder",
        description="Where the shader's images go. By default, beside the saved file",
        options=ONCE,
    )
    filter: EnumProperty(name="Filter", items=FILTERS)

    @classmethod
    def poll(cls, context: Context) -> bool:
        obstacle = why_no_osl() or why_not_swappable(context)
        return poll_unless(cls, obstacle or why_no_osl_on(required(context.scene)))

    def steps(self, context: Context) -> Steps[str | None]:
        material, scene = polled_material(context), required(context.scene)
        directory = self.directory or (
            f"//{_FOLDER}"
            if bpy.data.filepath
            else bpy.utils.user_resource("DATAFILES", path=_FOLDER)
        )
        if directory.startswith("//") and not bpy.data.filepath:
            raise InputError(f"{directory} is relative, and the file is not saved. Save it first.")
        yield Progress(0, "Writing the shader's images")
        folder = shader_swaps.use_osl(material, directory, Filtering(self.filter))
        required(scene.cycles).shading_system = True
        return f"{material.name} now renders in Cycles only, from the images in {folder}"
