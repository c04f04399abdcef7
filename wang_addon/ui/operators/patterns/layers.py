"""These operators edit a terrain's list of layers."""

from functools import partial
from pathlib import Path
from typing import cast

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Material, Mesh, Object, Operator, ToolSettings

from ....blender.patterns import layers
from ....blender.placing.assign import check_objects, takes_material
from ....core.errors import InputError
from ....core.steps import Progress, Steps
from ...paths import open_file_browser, path_property
from ...polls import poll_unless, why_not_editable
from ...rna import HIDDEN_ONCE, Icon, Status, required
from ...viewport import show_materials
from ...widgets import file_browser_hint
from ..baking import bake_folder
from ..stepped import SteppedOperator, report_failure

_SLOPE_ICON: Icon = "DRIVER_ROTATIONAL_DIFFERENCE"
PLACEMENTS: list[tuple[str, str, str, Icon, int]] = [
    ("noise", "Noise", "Put it in endless patches", "FORCE_TURBULENCE", 0),
    ("paint", "Painting", "Put it where you paint the mesh", "BRUSH_DATA", 1),
    ("slope", "Slope", "Put it on steep ground, or on level ground", _SLOPE_ICON, 2),
    ("height", "Height", "Put it between two heights in the scene", "EMPTY_SINGLE_ARROW", 3),
]
_index_property = partial(IntProperty, name="Layer", description="From 0 for the lowest", min=0)


def object_material(context: Context) -> Material | None:
    return context.object.active_material if context.object else None


class WANG_TEXTURES_OT_add_layer(SteppedOperator, Operator):
    """Put another infinite material over the active object's"""

    bl_idname, bl_label = "wang_textures.add_layer", "Add Layer"

    material: StringProperty(name="Material", description="One of this file", options=HIDDEN_ONCE)
    filepath: path_property("FILE_PATH", options=HIDDEN_ONCE)
    filename: StringProperty(options=HIDDEN_ONCE)
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_archive: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not (context.object and takes_material(context.object)):
            return poll_unless(cls, "Select the ground first")
        material = context.object.active_material
        return poll_unless(cls, why_not_editable(material) if layers.layers_of(material) else None)

    def invoke(self, context: Context, event: Event) -> Status:
        if self.material or self.filepath:
            return self.execute(context)
        return open_file_browser(self)

    def draw(self, context: Context) -> None:
        file_browser_hint(required(self.layout), "a photo or a zip")

    def steps(self, context: Context) -> Steps[str]:
        target = required(context.object)
        check_objects([target])
        with bake_folder() as folder:
            bake = yield from layers.add_layer(target, self._source(), folder)
        show_materials(self, context)
        return " ".join([f"Added {bake.layout['surfaces'][-1]['name']}.", *bake.notes])

    def _source(self) -> Material | Path:
        if self.material in bpy.data.materials:
            return bpy.data.materials[self.material]
        if self.material or not self.filepath:
            raise InputError(
                f"There is no material {self.material!r}. Name an infinite one, or give a path."
            )
        return Path(bpy.path.abspath(self.filepath)).absolute()


def _why_no_layers(context: Context) -> str | None:
    return None if layers.layers_of(object_material(context)) else "Add a layer first"


class _LayerOperator(SteppedOperator):
    index: _index_property(options=HIDDEN_ONCE)

    @classmethod
    def poll(cls, context: Context) -> bool:
        obstacle = _why_no_layers(context) or why_not_editable(object_material(context))
        return poll_unless(cls, obstacle)


class WANG_TEXTURES_OT_remove_layer(_LayerOperator, Operator):
    """Take this layer out of the terrain"""

    bl_idname, bl_label = "wang_textures.remove_layer", "Remove Layer"

    def steps(self, context: Context) -> Steps[None]:
        with bake_folder() as folder:
            yield from layers.remove_layer(required(context.object), self.index, folder)


class WANG_TEXTURES_OT_move_layer(_LayerOperator, Operator):
    """Move this layer over or under its neighbor"""

    bl_idname, bl_label = "wang_textures.move_layer", "Move Layer"

    to: IntProperty(name="To", description="Its new place", min=0, options=HIDDEN_ONCE)

    def steps(self, context: Context) -> Steps[None]:
        yield Progress(0, "Building nodes")
        layers.move_layer(required(context.object), self.index, self.to)


class WANG_TEXTURES_OT_place_layer(_LayerOperator, Operator):
    """Choose what decides where this layer appears"""

    bl_idname, bl_label = "wang_textures.place_layer", "Place Layer"

    placed_by: EnumProperty(name="Placed By", items=PLACEMENTS)

    def steps(self, context: Context) -> Steps[None]:
        yield Progress(0, "Building nodes")
        layers.place_layer(required(context.object), self.index, self.placed_by)


class WANG_TEXTURES_OT_paint_layer(Operator):
    """Paint this layer onto the mesh's vertices, or stop painting it. Hold Ctrl to erase"""

    bl_idname, bl_label = "wang_textures.paint_layer", "Paint Layer"
    bl_options = {"UNDO"}

    index: _index_property(options=HIDDEN_ONCE)

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, _why_no_layers(context))

    def execute(self, context: Context) -> Status:
        target = required(context.object)
        painted = painted_attribute_name(target)
        bpy.ops.object.mode_set(mode="OBJECT")
        try:
            attribute = layers.paint_attribute(target, self.index)
        except InputError as error:
            return report_failure(self, error)
        if attribute.name != painted:
            cast(Mesh, target.data).color_attributes.active_color = attribute
            bpy.ops.object.mode_set(mode="VERTEX_PAINT")
            _set_brush_to_white(required(context.tool_settings))
            show_materials(self, context)
        return {"FINISHED"}


def painted_attribute_name(target: Object) -> str | None:
    """Return the name of the color attribute that is being painted now, if any."""
    is_painting = target.mode == "VERTEX_PAINT"
    return cast(Mesh, target.data).color_attributes.active_color_name if is_painting else None


def _set_brush_to_white(tools: ToolSettings) -> None:
    """Set the brush's own color and the unified one, which Blender 5 keeps for each mode."""
    paint = required(tools.vertex_paint)
    owners = (getattr(owner, "unified_paint_settings", None) for owner in (tools, paint))
    for owner in filter(None, (paint.brush, *owners)):
        owner.color, owner.secondary_color = (1, 1, 1), (0, 0, 0)
