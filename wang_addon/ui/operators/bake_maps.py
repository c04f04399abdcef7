"""Bake to UV Maps bakes the active object's materials to ordinary maps."""

from typing import cast

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Event, Mesh, Operator

from ...blender.share import uv_maps
from ...core.errors import InputError
from ...core.files import check_writable, write_errors
from ...core.steps import Steps, stage
from ..choices import MAX_IMAGE_SIDE
from ..paths import chosen_folder, path_property
from ..polls import poll_unless
from ..rna import Status, required, window_manager
from ..widgets import draw_properties, split_layout
from .stepped import SteppedOperator, report_failure


class WANG_TEXTURES_OT_bake_maps(SteppedOperator, Operator):
    """Bake the object's materials onto its UVs as ordinary maps, for glTF and game engines"""

    bl_idname = "wang_textures.bake_maps"
    bl_label = "Bake to UV Maps"

    resolution: IntProperty(
        name="Resolution", default=2048, min=16, max=MAX_IMAGE_SIDE, soft_max=8192, subtype="PIXEL"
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
    def poll(cls, context: Context) -> bool:
        target = context.object
        ready = target and target.type == "MESH" and target.active_material
        return poll_unless(cls, None if ready else "Select a mesh that has a material")

    def invoke(self, context: Context, event: Event) -> Status:
        try:
            uv_maps.check_bakeable(required(context.object))
        except InputError as error:
            return report_failure(self, error)
        return window_manager().invoke_props_dialog(self, width=340, confirm_text="Bake")

    def draw(self, context: Context) -> None:
        draw_properties(split_layout(self), self, "resolution", "samples", "directory", "assign")

    def steps(self, context: Context) -> Steps[str]:
        target, folder = required(context.object), chosen_folder(self.directory)
        if folder:
            with write_errors(folder):
                check_writable(folder)
        mode, name = target.mode, f"{target.name} Baked"
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        try:
            baking = uv_maps.bake_maps(target, self.resolution, self.samples)
            maps, constants = yield from stage(baking, 0, 0.9)
            images = yield from stage(uv_maps.save_maps(target, name, maps, folder), 0.9, 1)
            uv_map = required(cast(Mesh, target.data).uv_layers.active)
            material = uv_maps.plain_material(name, images, constants, uv_map.name)
            if self.assign:
                uv_maps.fill_slots(target, material)
            material.use_fake_user = not self.assign
            if uv_maps.uvs_overflow(target):
                self.report({"WARNING"}, "UVs outside 0 to 1 repeat the maps. Pack them")
        finally:
            if mode != "OBJECT":
                bpy.ops.object.mode_set(mode=mode)
        files = f"{images['normal'].filepath_raw.rpartition('_')[0]}_*.png"
        return f"Baked {', '.join(maps)} into {files if folder else material.name}"
