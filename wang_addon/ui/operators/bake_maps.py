"""Baking the active object's materials to ordinary maps."""
# mypy: disable-error-code="valid-type"

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty

from ...blender.share import uv_maps
from ...core.errors import InputError
from ...core.files import check_writable, write_errors
from ...core.steps import Steps, stage
from ..paths import chosen_folder, path_property
from ..polls import unless
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_bake_maps(SteppedOperator, bpy.types.Operator):
    """Bake the object's materials onto its UVs as ordinary maps, for glTF and game engines"""

    bl_idname = "wang_textures.bake_maps"
    bl_label = "Bake to UV Maps"

    resolution: IntProperty(
        name="Resolution", default=2048, min=16, max=16384, soft_max=8192, subtype="PIXEL"
    )
    samples: IntProperty(
        name="Samples", description="Average this many in each pixel", default=4, min=1, max=256
    )
    directory: path_property(
        "DIR_PATH",
        name="Folder",
        description="Write PNG files here. Leave it empty to pack them into this file",
    )
    assign: BoolProperty(
        name="Put on the Object",
        description="Show the maps on this object. Its mesh keeps the materials that it has",
        default=True,
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        target = context.object
        ready = target and target.type == "MESH" and target.active_material
        return unless(cls, None if ready else "Select a mesh that has a material")

    def invoke(self, context: Any, event: Any) -> Any:
        try:
            uv_maps.check_bakeable(context.object)
        except InputError as error:
            return self._fail(error)
        return context.window_manager.invoke_props_dialog(self, width=340, confirm_text="Bake")

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("resolution", "samples", "directory", "assign"):
            layout.prop(self, name)

    def steps(self, context: Any) -> Steps[str]:
        target, folder = context.object, chosen_folder(self.directory)
        if folder:
            with write_errors(folder):
                check_writable(folder)
        mode, name = target.mode, f"{target.name} Baked"
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        try:
            baking = uv_maps.bake_maps(target, self.resolution, self.samples)
            maps, constants = yield from stage(baking, 0, 0.9)
            images = yield from stage(uv_maps.save_maps(name, maps, folder), 0.9, 1)
            material = uv_maps.plain_material(
                name, images, constants, target.data.uv_layers.active.name
            )
            if self.assign:
                uv_maps.wear(target, material)
            material.use_fake_user = not self.assign
            if uv_maps.uvs_overflow(target):
                self.report({"WARNING"}, "UVs outside the unit square repeat the maps. Pack them")
        finally:
            if mode != "OBJECT":
                bpy.ops.object.mode_set(mode=mode)
        return f"Baked {', '.join(maps)} into {folder or material.name}"
