"""Dragging the crop's corners and painting the mask, on the photo itself."""
# mypy: disable-error-code="valid-type"

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty

from ...blender.convert.reader import Reader
from ...blender.convert.rebake import read_originals
from ...blender.convert.swap import originals
from ...blender.material.stored import texture_node
from ...core.errors import InputError
from ...core.steps import finish
from ...imaging.encode import encode
from ...render.preview import shown_role
from ...sources.load import load_set
from ...sources.photo.mask import covered_by
from ..photo_canvas import PhotoCanvas, Point
from ..polls import current_material, unless
from ..state import WHOLE_PICTURE, settings_of, source_options, source_paths
from .rebake import why_no_source

_CAPTIONS = {
    "crop": "Drag the corners onto a rectangle.   Enter: rebake   Esc: cancel",
    "mask": "Paint what not to use.   Ctrl: erase   Wheel: size   Enter: rebake   Esc: cancel",
}
_EDITORS = ("VIEW_3D", "NODE_EDITOR")


def open_canvas(material: Any) -> PhotoCanvas:
    """The whole source, as the crop and the mask count it."""
    state = settings_of(material, texture_node(material))
    options = source_options(state)
    if originals(material):
        textures = finish(read_originals(texture_node(material), Reader()))
    else:
        untouched = replace(options, crop=None, mask=None, even_lighting="off")
        textures = finish(load_set(source_paths(state), untouched))
    mask: Any = options.mask
    return PhotoCanvas(
        textures.maps[shown_role(list(textures.maps))],
        list(options.crop or WHOLE_PICTURE),
        mask and covered_by(mask, textures.size, state.mask.name),
    )


def keep_edits(material: Any, canvas: PhotoCanvas, tool: str) -> None:
    state = settings_of(material, texture_node(material))
    if tool == "crop":
        state.crop, state.cropped = canvas.corners, tuple(canvas.corners) != WHOLE_PICTURE
        return
    earlier, state.mask = state.mask, None
    if earlier and not earlier.users and not earlier.filepath:
        bpy.data.images.remove(earlier)
    if canvas.mask.any():
        data = b"".join(encode(canvas.mask[..., None] * np.uint8(255)))
        state.mask = bpy.data.images.new(f"{material.name} Mask", 1, 1)
        state.mask.pack(data=data, data_len=len(data))
        state.mask.source = "FILE"


class WANG_TEXTURES_OT_edit_photo(bpy.types.Operator):
    bl_idname = "wang_textures.edit_photo"
    bl_label = "Edit Photo"
    bl_options = {"INTERNAL"}  # the rebake that follows makes the undo step

    tool: EnumProperty(items=[("crop", "Crop", ""), ("mask", "Mask", "")])

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        if properties.tool == "crop":
            return "Drag four corners over the photo, to crop it and correct its perspective"
        return "Paint over what not to use, such as a crack or a stain"

    @classmethod
    def poll(cls, context: Any) -> bool:
        obstacle = why_no_source(current_material(context))
        if not obstacle and (bpy.app.background or not _editor(context)):
            obstacle = "Open a 3D Viewport or a Shader Editor to show the photo in"
        return unless(cls, obstacle)

    def invoke(self, context: Any, event: Any) -> Any:
        self._material, self._area = current_material(context), _editor(context)
        try:
            self._canvas = open_canvas(self._material)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._mouse, self._held = self._point(event), -1
        self._space = type(self._area.spaces[0])
        self._handler = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        context.window_manager.modal_handler_add(self)
        self._area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        canvas, before, self._mouse = self._canvas, self._mouse, self._point(event)
        self._area.tag_redraw()
        if event.type == "LEFTMOUSE":
            self._held = -1 if event.value == "RELEASE" else canvas.nearest_corner(self._mouse)
            before = self._mouse
        elif event.type in ("WHEELUPMOUSE", "WHEELDOWNMOUSE", "LEFT_BRACKET", "RIGHT_BRACKET"):
            factor = 1.2 if event.type in ("WHEELUPMOUSE", "RIGHT_BRACKET") else 1 / 1.2
            if event.value == "PRESS":
                canvas.brush = min(max(canvas.brush * factor, 0.002), 0.3)
        elif event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.value == "PRESS" and event.type in ("RET", "NUMPAD_ENTER"):
            self.cancel(context)
            keep_edits(self._material, canvas, self.tool)
            self._rebake(context)
            return {"FINISHED"}
        if self._held >= 0 and event.type in ("LEFTMOUSE", "MOUSEMOVE", "INBETWEEN_MOUSEMOVE"):
            if self.tool == "crop":
                canvas.move_corner(self._held, self._mouse)
            else:
                canvas.stroke(before, self._mouse, covered=not event.ctrl)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        self._space.draw_handler_remove(self._handler, "WINDOW")

    def _rebake(self, context: Any) -> None:
        operators: Any = bpy.ops
        try:
            with context.temp_override(material=self._material):
                operators.wang_textures.rebake("INVOKE_DEFAULT", True)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).strip().removeprefix("Error: "))

    def _point(self, event: Any) -> Point:
        main = next(region for region in self._area.regions if region.type == "WINDOW")
        left, top, width, height = self._canvas.frame(self._area)
        return (event.mouse_x - main.x - left) / width, (top + main.y - event.mouse_y) / height

    def _draw(self) -> None:
        if bpy.context.area == self._area:
            brush_at = self._mouse if self.tool == "mask" else None
            self._canvas.draw(self._area, _CAPTIONS[self.tool], brush_at)


def _editor(context: Any) -> Any:
    areas = [area for area in context.screen.areas if area.type in _EDITORS]
    return max(areas, key=lambda area: area.width * area.height, default=None)
