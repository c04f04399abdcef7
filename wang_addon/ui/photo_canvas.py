"""The canvas draws a photo over an editor, with the crop's corners and the mask on top."""
# The stubs of gpu and blf lack most arguments and results.
# mypy: disable-error-code="call-arg, func-returns-value, index"

from typing import Any

import blf
import gpu
import numpy as np
from bpy.types import Area, Region
from gpu_extras.batch import batch_for_shader

from ...shader_nodes.images.raster import Array, Raster
from ..imaging.arrays import shrink

_MAX_SIDE = 1024  # pixels, of the picture as shown and of a mask painted on it; set by trial
# These sizes on the screen are in pixels. They and the colors were chosen by eye.
_MARGIN = 24
_CAPTION_HEIGHT = 40
_HANDLE_RADIUS = 6
_CROP_COLOR = (1, 0.45, 0.05, 1)
_MASK_COLOR = (1, 0.05, 0.05, 0.55)

Point = tuple[float, float]


def main_region(area: Area) -> Region:
    return next(region for region in area.regions if region.type == "WINDOW")


class PhotoCanvas:
    """Its points are normalized, from the picture's top left. Only `draw` needs a window."""

    def __init__(self, photo: Raster, corners: list[Point], mask: Array | None) -> None:
        factor = min(1, _MAX_SIDE / max(photo.width, photo.height))
        height, width = (max(1, round(side * factor)) for side in (photo.height, photo.width))
        small = shrink(photo.pixels, height, width).astype(photo.pixels.dtype)
        self.picture = np.ones((height, width, 4), np.float32)
        self.picture[..., :3] = photo.decode(small)
        self.corners = corners
        self.mask = (
            np.zeros((height, width), bool) if mask is None else shrink(mask, height, width) > 0
        )
        self.brush = 0.03  # its radius, in picture widths
        self._textures: dict[str, gpu.types.GPUTexture] = {}

    def nearest_corner(self, point: Point) -> int:
        offsets = (np.array(self.corners) - point) * self.mask.shape[::-1]
        return int(np.hypot(*offsets.T).argmin())

    def move_corner(self, index: int, point: Point) -> None:
        self.corners[index] = (min(max(point[0], 0), 1), min(max(point[1], 0), 1))

    def stroke(self, start: Point, end: Point, covered: bool) -> None:
        """Paint or erase the mask within the brush's radius of a line segment."""
        height, width = self.mask.shape
        y, x = np.ogrid[height - 0.5 : 0 : -1, 0.5:width]
        x, y = x - start[0] * width, y - start[1] * height
        dx, dy = (end[0] - start[0]) * width, (end[1] - start[1]) * height
        along = ((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-9)).clip(0, 1)
        squared_distance = (x - along * dx) ** 2 + (y - along * dy) ** 2
        self.mask[squared_distance < (self.brush * width) ** 2] = covered
        self._textures.pop("mask", None)

    def frame(self, area: Area) -> tuple[float, float, float, float]:
        """Return the picture's left, top, width and height, clear of toolbars and headers."""
        main = main_region(area)
        left, right, top = 0, main.width, main.height
        for region in area.regions:
            if region.type == "TOOLS":
                left = max(left, region.x + region.width - main.x)
            elif region.type == "UI" and region.width > 1:
                right = min(right, region.x - main.x)
            elif region.type.endswith("HEADER") and region.height > 1 and region.y > main.y:
                top = min(top, region.y - main.y)
        height, width = self.mask.shape
        room = (right - left - 2 * _MARGIN) / width, (top - _CAPTION_HEIGHT - 2 * _MARGIN) / height
        zoom = max(min(room), 0.01)
        shown_width, shown_height = width * zoom, height * zoom
        return (
            (left + right - shown_width) / 2,
            (top + _CAPTION_HEIGHT + shown_height) / 2,
            shown_width,
            shown_height,
        )

    def draw(self, area: Area, caption: str, brush_at: Point | None) -> None:
        left, top, width, height = self.frame(area)

        def on_screen(points: list[Point]) -> list[Point]:
            return [(left + x * width, top - y * height) for x, y in points]

        gpu.state.blend_set("ALPHA")
        _fill(_quad(0, 0, area.width, area.height), (0.1, 0.1, 0.1, 1))
        for name in ("picture", "mask"):
            _draw_texture(self._texture(name), _quad(left, top - height, left + width, top))
        corners = on_screen(self.corners)
        _outline(corners, _CROP_COLOR)
        radius = self.brush * width if brush_at else _HANDLE_RADIUS
        if brush_at:
            ((x, y),), angles = on_screen([brush_at]), np.linspace(0, 2 * np.pi, 40)
            circle = [(x + radius * np.cos(t), y + radius * np.sin(t)) for t in angles]
            _outline(circle, (1, 1, 1, 1))
        else:
            for x, y in corners:
                _fill(_quad(x - radius, y - radius, x + radius, y + radius), _CROP_COLOR)
        gpu.state.blend_set("NONE")
        blf.size(0, 13)
        blf.color(0, 1, 1, 1, 1)
        blf.position(0, left + (width - blf.dimensions(0, caption)[0]) / 2, top - height - 30, 0)
        blf.draw(0, caption)

    def _texture(self, name: str) -> gpu.types.GPUTexture:
        if name not in self._textures:
            pixels: Array = self.picture
            if name == "mask":
                pixels = self.mask[..., None] * np.array(_MASK_COLOR, np.float32)
            data = gpu.types.Buffer("FLOAT", pixels.size, pixels.ravel())
            size = self.mask.shape[::-1]
            self._textures[name] = gpu.types.GPUTexture(size, format="RGBA16F", data=data)
        return self._textures[name]


def _quad(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (left, top), (right, top)]


def _draw_batch(
    name: str, primitive: str, attributes: dict[str, object], **uniforms: object
) -> None:
    shader: Any = gpu.shader.from_builtin(name)
    shader.bind()
    for uniform, value in uniforms.items():
        (shader.uniform_sampler if uniform == "image" else shader.uniform_float)(uniform, value)
    batch_for_shader(shader, primitive, attributes).draw(shader)


def _fill(quad: list[Point], color: tuple[float, ...]) -> None:
    _draw_batch("UNIFORM_COLOR", "TRI_STRIP", {"pos": quad}, color=color)


def _draw_texture(texture: gpu.types.GPUTexture, quad: list[Point]) -> None:
    _draw_batch("IMAGE", "TRI_STRIP", {"pos": quad, "texCoord": _quad(0, 0, 1, 1)}, image=texture)


def _outline(points: list[Point], color: tuple[float, ...]) -> None:
    closed: dict[str, object] = {"pos": [(x, y, 0) for x, y in (*points, points[0])]}
    size = gpu.state.viewport_get()[2:]
    _draw_batch(
        "POLYLINE_UNIFORM_COLOR", "LINE_STRIP", closed, color=color, lineWidth=2, viewportSize=size
    )
