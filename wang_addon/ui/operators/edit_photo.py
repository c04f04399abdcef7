"""Edit Photo lets the user drag the crop's corners or paint the mask, on the photo itself."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty
from bpy.types import Area, Context, Event, Material, Operator, OperatorProperties

from ...blender.convert.reader import Reader
from ...blender.convert.rebake import read_originals
from ...blender.convert.swap import originals
from ...blender.material.stored import texture_node
from ...core.errors import InputError, memory_errors
from ...core.steps import finish
from ...imaging.encode import encode
from ...render.preview import shown_role
from ...sources.load import load_set
from ...sources.photo.mask import covered_by
from ..photo_canvas import PhotoCanvas, Point, main_region
from ..polls import current_material, poll_unless, polled_material
from ..rna import Status, required, window_manager
from ..state import WHOLE_PICTURE, settings_of, source_options, source_paths
from .rebake import why_no_source
from .stepped import report_failure

_CAPTIONS = {
    "crop": "Drag the corners onto a rectangle.   Enter: rebake   Esc: cancel",
    "mask": "Paint what not to use.   Ctrl: erase   Wheel: size   Enter: rebake   Esc: cancel",
}
_EDITORS = ("VIEW_3D", "NODE_EDITOR")
_BRUSH_STEP = 1.2  # the factor for one notch of the wheel; chosen by eye
_BRUSH_RANGE = (0.002, 0.3)  # of the radius, in picture widths; chosen by eye


def open_canvas(material: Material) -> PhotoCanvas:
    """Return a canvas with the uncropped source, to which the crop and the mask refer."""
    state = settings_of(material, texture_node(material))
    options = source_options(state)
    if originals(material):
        textures = finish(read_originals(required(texture_node(material)), Reader()))
    else:
        untouched = replace(options, crop=None, mask=None, even_lighting="off")
        textures = finish(load_set(source_paths(state), untouched))
    mask: Any = options.mask
    return PhotoCanvas(
        textures.maps[shown_role(list(textures.maps))],
        list(options.crop or WHOLE_PICTURE),
        mask and covered_by(mask, textures.size, state.mask.name),
    )


def keep_edits(material: Material, canvas: PhotoCanvas, tool: str) -> None:
    state = settings_of(material, texture_node(material))
    if tool == "crop":
        state.crop, state.cropped = canvas.corners, tuple(canvas.corners) != WHOLE_PICTURE
        return
    old_mask, state.mask = state.mask, None
    if old_mask and not old_mask.users and not old_mask.filepath:
        bpy.data.images.remove(old_mask)
    if canvas.mask.any():
        data = b"".join(encode(canvas.mask[..., None] * np.uint8(255)))
        state.mask = bpy.data.images.new(f"{material.name} Mask", 1, 1)
        state.mask.pack(data=data, data_len=len(data))
        state.mask.source = "FILE"


class WANG_TEXTURES_OT_edit_photo(Operator):
    bl_idname = "wang_textures.edit_photo"
    bl_label = "Edit Photo"
    bl_options = {"INTERNAL"}  # the rebake that follows makes the undo step

    tool: EnumProperty(items=[("crop", "Crop", ""), ("mask", "Mask", "")])

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        if properties.tool == "crop":
            return "Drag four corners over the photo, to crop it and correct its perspective"
        return "Paint over what not to use, such as a crack or a stain"

    @classmethod
    def poll(cls, context: Context) -> bool:
        obstacle = why_no_source(current_material(context))
        if not obstacle and (bpy.app.background or not _largest_editor(context)):
            obstacle = "Open a 3D Viewport or a Shader Editor to show the photo in"
        return poll_unless(cls, obstacle)

    def invoke(self, context: Context, event: Event) -> Status:
        self._material, self._area = polled_material(context), required(_largest_editor(context))
        try:
            with memory_errors():
                self._canvas = open_canvas(self._material)
        except InputError as error:
            return report_failure(self, error)
        self._mouse, self._held_corner = self._point(event), -1
        self._space = type(self._area.spaces[0])
        self._handler = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        window_manager().modal_handler_add(self)
        self._area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        canvas, previous, self._mouse = self._canvas, self._mouse, self._point(event)
        self._area.tag_redraw()
        if event.type == "LEFTMOUSE":
            self._held_corner = (
                -1 if event.value == "RELEASE" else canvas.nearest_corner(self._mouse)
            )
            previous = self._mouse
        elif event.type in ("WHEELUPMOUSE", "WHEELDOWNMOUSE", "LEFT_BRACKET", "RIGHT_BRACKET"):
            if event.value == "PRESS":
                notches = 1 if event.type in ("WHEELUPMOUSE", "RIGHT_BRACKET") else -1
                canvas.brush = float(np.clip(canvas.brush * _BRUSH_STEP**notches, *_BRUSH_RANGE))
        elif event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.value == "PRESS" and event.type in ("RET", "NUMPAD_ENTER"):
            self.cancel(context)
            keep_edits(self._material, canvas, self.tool)
            self._rebake(context)
            return {"FINISHED"}
        if self._held_corner >= 0 and event.type in (
            "LEFTMOUSE",
            "MOUSEMOVE",
            "INBETWEEN_MOUSEMOVE",
        ):
            if self.tool == "crop":
                canvas.move_corner(self._held_corner, self._mouse)
            else:
                canvas.stroke(previous, self._mouse, covered=not event.ctrl)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._space.draw_handler_remove(self._handler, "WINDOW")

    def _rebake(self, context: Context) -> None:
        operators: Any = bpy.ops
        try:
            with context.temp_override(material=self._material):
                operators.wang_textures.rebake("INVOKE_DEFAULT", True)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).strip().removeprefix("Error: "))

    def _point(self, event: Event) -> Point:
        main = main_region(self._area)
        left, top, width, height = self._canvas.frame(self._area)
        return (event.mouse_x - main.x - left) / width, (top + main.y - event.mouse_y) / height

    def _draw(self) -> None:
        if bpy.context.area == self._area:
            brush_at = self._mouse if self.tool == "mask" else None
            self._canvas.draw(self._area, _CAPTIONS[self.tool], brush_at)


def _largest_editor(context: Context) -> Area | None:
    areas = [area for area in required(context.screen).areas if area.type in _EDITORS]
    return max(areas, key=lambda area: area.width * area.height, default=None)
