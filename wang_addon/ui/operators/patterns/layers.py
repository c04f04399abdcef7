# mypy: disable-error-code="valid-type"
"""The operators of a terrain's list of layers."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ....blender.patterns import layers
from ....blender.placing.assign import check_objects, takes_material
from ....core.errors import InputError
from ....core.steps import Progress, Steps
from ...choices import HIDDEN_ONCE
from ...paths import open_file_browser, path_property
from ...polls import unless, why_not_editable
from ...viewport import show_materials
from ..jobs import bake_folder
from ..stepped import SteppedOperator

PLACINGS = [
    ("noise", "Noise", "Lay it in endless patches", "FORCE_TURBULENCE", 0),
    ("paint", "Painting", "Lay it where you paint the mesh", "BRUSH_DATA", 1),
    (
        "slope",
        "Slope",
        "Lay it on steep ground, or on level ground",
        "DRIVER_ROTATIONAL_DIFFERENCE",
        2,
    ),
    ("height", "Height", "Lay it between two heights in the scene", "EMPTY_SINGLE_ARROW", 3),
]


class WANG_TEXTURES_OT_add_layer(SteppedOperator, bpy.types.Operator):
    """Lay another infinite material over the active object's"""

    bl_idname, bl_label = "wang_textures.add_layer", "Add Layer"

    material: StringProperty(name="Material", description="One of this file", options=HIDDEN_ONCE)
    filepath: path_property("FILE_PATH", options=HIDDEN_ONCE)
    filename: StringProperty(options=HIDDEN_ONCE)
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_archive: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not (context.object and takes_material(context.object)):
            return unless(cls, "Select the ground first")
        material = context.object.active_material
        return unless(cls, why_not_editable(material) if layers.layer_entries(material) else None)

    def invoke(self, context: Any, event: Any) -> Any:
        if self.material or self.filepath:
            return self.execute(context)
        return open_file_browser(self, context)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        hints = layout.box().column(align=True)
        hints.label(text="Select a photo or a zip,", icon="INFO")
        hints.label(text="or nothing for the whole folder", icon="BLANK1")

    def steps(self, context: Any) -> Steps[str]:
        target = context.object
        check_objects([target])
        with bake_folder() as folder:
            bake = yield from layers.add_layer(target, self._source(), folder)
        show_materials(self, context)
        return " ".join([f"Added {bake.layout['surfaces'][-1]['name']}.", *bake.notes])

    def _source(self) -> Any:
        materials: Any = bpy.data.materials
        if self.material in materials:
            return materials[self.material]
        if self.material or not self.filepath:
            raise InputError(
                f"There is no material {self.material!r}. Name an infinite one, or give a path."
            )
        return Path(bpy.path.abspath(self.filepath)).absolute()


class _OnLayer(SteppedOperator):
    index: IntProperty(
        name="Layer", description="From 0 for the lowest", min=0, options=HIDDEN_ONCE
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = context.object and context.object.active_material
        missing = None if layers.layer_entries(material) else "Add a layer first"
        return unless(cls, missing or why_not_editable(material))


class WANG_TEXTURES_OT_remove_layer(_OnLayer, bpy.types.Operator):
    """Take this layer out of the terrain"""

    bl_idname, bl_label = "wang_textures.remove_layer", "Remove Layer"

    def steps(self, context: Any) -> Steps[None]:
        with bake_folder() as folder:
            yield from layers.remove_layer(context.object, self.index, folder)


class WANG_TEXTURES_OT_move_layer(_OnLayer, bpy.types.Operator):
    """Move this layer over or under its neighbor"""

    bl_idname, bl_label = "wang_textures.move_layer", "Move Layer"

    to: IntProperty(name="To", description="Its new place", min=0, options=HIDDEN_ONCE)

    def steps(self, context: Any) -> Steps[None]:
        yield Progress(0, "Building nodes")
        layers.move_layer(context.object, self.index, self.to)


class WANG_TEXTURES_OT_place_layer(_OnLayer, bpy.types.Operator):
    """Choose what says where this layer lies"""

    bl_idname, bl_label = "wang_textures.place_layer", "Place Layer"

    placed_by: EnumProperty(name="Placed By", items=PLACINGS)

    def steps(self, context: Any) -> Steps[None]:
        yield Progress(0, "Building nodes")
        layers.place_layer(context.object, self.index, self.placed_by)


class WANG_TEXTURES_OT_paint_layer(bpy.types.Operator):
    """Paint this layer onto the mesh's vertices, or stop painting it. Hold Ctrl to erase"""

    bl_idname, bl_label = "wang_textures.paint_layer", "Paint Layer"
    bl_options = {"UNDO"}

    index: IntProperty(
        name="Layer", description="From 0 for the lowest", min=0, options=HIDDEN_ONCE
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = context.object and context.object.active_material
        return unless(cls, None if layers.layer_entries(material) else "Add a layer first")

    def execute(self, context: Any) -> Any:
        target = context.object
        painted = painted_name(target)
        bpy.ops.object.mode_set(mode="OBJECT")
        try:
            attribute = layers.paint_attribute(target, self.index)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if attribute.name != painted:
            target.data.color_attributes.active_color = attribute
            bpy.ops.object.mode_set(mode="VERTEX_PAINT")
            _dip_in_white(context.tool_settings)
            show_materials(self, context)
        return {"FINISHED"}


def painted_name(target: Any) -> str | None:
    """That of the color attribute which is being painted now."""
    return target.data.color_attributes.active_color_name if target.mode == "VERTEX_PAINT" else None


def _dip_in_white(tools: Any) -> None:
    """The color is the brush's own or a shared one, which Blender 5 keeps for each mode."""
    paint = tools.vertex_paint
    owners = (getattr(owner, "unified_paint_settings", None) for owner in (tools, paint))
    for owner in filter(None, (paint.brush, *owners)):
        owner.color, owner.secondary_color = (1, 1, 1), (0, 0, 0)
