"""A photo drawn over an editor, with the crop's corners and the mask on top of it."""
# The stubs of gpu and blf lack most arguments and results.
# mypy: disable-error-code="call-arg, func-returns-value, index"

from typing import Any

import blf
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...shader_nodes.images.raster import Array, Raster
from ..imaging.arrays import shrink

#: The longest side of the picture as it is shown, and of a mask painted on it.
_SIDE = 1024
_BORDER, _CAPTION = 24, 40
_ORANGE, _RED = (1, 0.45, 0.05, 1), (1, 0.05, 0.05, 0.55)

Point = tuple[float, float]


class PhotoCanvas:
    """Points are fractions of the picture from its top left. Drawing needs a window."""

    def __init__(self, photo: Raster, corners: list[Point], mask: Array | None) -> None:
        factor = min(1, _SIDE / max(photo.width, photo.height))
        height, width = (max(1, round(side * factor)) for side in (photo.height, photo.width))
        small = shrink(photo.pixels, height, width).astype(photo.pixels.dtype)
        self.picture = np.ones((height, width, 4), np.float32)
        self.picture[..., :3] = photo.decode(small)
        self.corners = corners
        self.mask = (
            np.zeros((height, width), bool) if mask is None else shrink(mask, height, width) > 0
        )
        self.brush = 0.03  # its radius, in picture widths
        self._textures: dict[str, Any] = {}

    def nearest_corner(self, point: Point) -> int:
        offsets = (np.array(self.corners) - point) * self.mask.shape[::-1]
        return int(np.hypot(*offsets.T).argmin())

    def move_corner(self, index: int, point: Point) -> None:
        self.corners[index] = (min(max(point[0], 0), 1), min(max(point[1], 0), 1))

    def stroke(self, start: Point, end: Point, covered: bool) -> None:
        height, width = self.mask.shape
        y, x = np.ogrid[height - 0.5 : 0 : -1, 0.5:width]
        x, y = x - start[0] * width, y - start[1] * height
        dx, dy = (end[0] - start[0]) * width, (end[1] - start[1]) * height
        along = ((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-9)).clip(0, 1)
        self.mask[(x - along * dx) ** 2 + (y - along * dy) ** 2 < (self.brush * width) ** 2] = (
            covered
        )
        self._textures.pop("mask", None)

    def frame(self, area: Any) -> tuple[float, float, float, float]:
        """Left, top, width and height in the main region, clear of the bars that lie over it."""
        main = next(region for region in area.regions if region.type == "WINDOW")
        left, right, top = 0, main.width, main.height
        for region in area.regions:
            if region.type == "TOOLS":
                left = max(left, region.x + region.width - main.x)
            elif region.type == "UI" and region.width > 1:
                right = min(right, region.x - main.x)
            elif region.type.endswith("HEADER") and region.height > 1 and region.y > main.y:
                top = min(top, region.y - main.y)
        height, width = self.mask.shape
        room = (right - left - 2 * _BORDER) / width, (top - _CAPTION - 2 * _BORDER) / height
        zoom = max(min(room), 0.01)
        wide, high = width * zoom, height * zoom
        return (left + right - wide) / 2, (top + _CAPTION + high) / 2, wide, high

    def draw(self, area: Any, caption: str, brush_at: Point | None) -> None:
        left, top, width, height = self.frame(area)

        def on_screen(points: Any) -> list[Point]:
            return [(left + x * width, top - y * height) for x, y in points]

        gpu.state.blend_set("ALPHA")
        _fill(_square(0, 0, area.width, area.height), (0.1, 0.1, 0.1, 1))
        for name in ("picture", "mask"):
            _show(self._texture(name), _square(left, top - height, left + width, top))
        corners = on_screen(self.corners)
        _outline(corners, _ORANGE)
        if brush_at:
            ((x, y),), turns = on_screen([brush_at]), np.linspace(0, 2 * np.pi, 40)
            radius = self.brush * width
            _outline(
                [(x + radius * np.cos(t), y + radius * np.sin(t)) for t in turns], (1, 1, 1, 1)
            )
        else:
            for x, y in corners:
                _fill(_square(x - 6, y - 6, x + 6, y + 6), _ORANGE)
        gpu.state.blend_set("NONE")
        blf.size(0, 13)
        blf.color(0, 1, 1, 1, 1)
        blf.position(0, left + (width - blf.dimensions(0, caption)[0]) / 2, top - height - 30, 0)
        blf.draw(0, caption)

    def _texture(self, name: str) -> Any:
        if name not in self._textures:
            pixels = (
                self.picture
                if name == "picture"
                else self.mask[..., None] * np.array(_RED, np.float32)
            )
            data = gpu.types.Buffer("FLOAT", pixels.size, pixels.ravel())
            size = self.mask.shape[::-1]
            self._textures[name] = gpu.types.GPUTexture(size, format="RGBA16F", data=data)
        return self._textures[name]


def _square(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (left, top), (right, top)]


def _paint(name: str, kind: str, content: dict[str, Any], **uniforms: Any) -> None:
    shader: Any = gpu.shader.from_builtin(name)
    shader.bind()
    for uniform, value in uniforms.items():
        (shader.uniform_sampler if uniform == "image" else shader.uniform_float)(uniform, value)
    batch_for_shader(shader, kind, content).draw(shader)


def _fill(square: list[Point], color: tuple[float, ...]) -> None:
    _paint("UNIFORM_COLOR", "TRI_STRIP", {"pos": square}, color=color)


def _show(texture: Any, square: list[Point]) -> None:
    _paint("IMAGE", "TRI_STRIP", {"pos": square, "texCoord": _square(0, 0, 1, 1)}, image=texture)


def _outline(points: list[Point], color: tuple[float, ...]) -> None:
    closed = {"pos": [(x, y, 0) for x, y in (*points, points[0])]}
    size = gpu.state.viewport_get()[2:]
    _paint(
        "POLYLINE_UNIFORM_COLOR", "LINE_STRIP", closed, color=color, lineWidth=2, viewportSize=size
    )
