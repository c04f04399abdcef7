"""Small pictures of a bake, drawn by numpy, so that they need no window and no render."""

from typing import Any

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, from_unit, linear_to_srgb
from ...shader_nodes.targets.numpy import Program
from ..bake.kinds import shader
from ..core.steps import Progress, Steps
from ..imaging.arrays import shrink
from ..store.bakes import Bake

SIDE = 128
#: How many source widths the before-and-after pictures show.
SPAN = 4
_SAMPLES = 4
_BANDS = 8
#: Blender's own color for what is selected.
_LINE = (1.0, 0.35, 0.02)


def shown_role(roles: list[str]) -> str:
    return "color" if "color" in roles else roles[0]


def _places(span: float) -> Array:
    count = SIDE * _SAMPLES
    return ((np.arange(count) + 0.5) * span / count).astype(np.float32)


def plain_picture(source: Raster) -> Array:
    """Plain tiling: linear RGB, bottom row first."""
    texels = (_places(SPAN) * source.width).astype(int)
    samples = source.decode(source.pixels[texels[:, None] % source.height, texels % source.width])
    return np.broadcast_to(shrink(samples, SIDE, SIDE), (SIDE, SIDE, 3))


def design_picture(bake: Bake, source: Raster) -> Array:
    """One period of the source, with the lines of the layout that was found drawn over it."""
    found = bake.layout.get("design") or {}
    width, height = bake.layout.get("period", (source.width, source.height))
    longer = max(width, height)
    texels = (_places(1) * longer).astype(int)
    samples = source.decode(source.pixels[texels[:, None] % source.height, texels % source.width])
    picture = np.broadcast_to(shrink(samples, SIDE, SIDE), (SIDE, SIDE, 3)).copy()
    up, across = (max(1, round(size * SIDE / longer)) for size in (height, width))
    picture[[int(row * up) % up for row in found.get("rows", ())]] = _LINE
    picture[:, [int(column * across) % across for column in found.get("columns", ())]] = _LINE
    shown = np.zeros((SIDE, SIDE, 1))
    shown[:up, :across] = 1
    return np.dstack([picture, shown])


def infinite_picture(bake: Bake, span: float = SPAN) -> Steps[Array]:
    """The same for the bake."""
    role = shown_role(list(bake.maps))
    yield Progress(0, "Drawing the preview")
    rasters = {bake.maps[role][0]: bake.raster(bake.maps[role][0])}
    program = Program(shader(bake), lambda name: rasters.get(name) or bake.raster(name), [role])
    places, bands = _places(span), []
    for index, rows in enumerate(np.split(places, _BANDS)):
        yield Progress(index / _BANDS, "Drawing the preview")
        values = program(vector=(places[None], rows[:, None], 0))[role]
        lanes = values if values.ndim == 3 else values[..., None]
        bands.append(np.broadcast_to(lanes, (len(rows), len(places), 3)))
    return shrink(np.concatenate(bands), SIDE, SIDE)


def on_ball(picture: Array) -> Array:
    """The picture on a lit sphere, with alpha, as materials look in the Asset Browser."""
    y, x = (np.indices((SIDE, SIDE)) + 0.5) * (2.1 / SIDE) - 1.05
    radius = np.maximum(np.hypot(x, y), 1e-6)
    unrolled = np.arcsin(radius.clip(0, 1)) / radius / np.pi
    rows, columns = (((v * unrolled + 0.5) * SIDE).astype(int).clip(0, SIDE - 1) for v in (y, x))
    z = np.sqrt(1 - radius.clip(0, 1) ** 2)
    light = 0.25 + 1.1 * (0.7 * z + 0.55 * y - 0.45 * x).clip(0)
    coverage = ((1 - radius) * SIDE / 2).clip(0, 1)
    return np.dstack([picture[rows, columns] * light[..., None], coverage])


def icon_bytes(picture: Array) -> bytes:
    """Premultiplied sRGB RGBA, as Blender's previews hold it."""
    alpha = picture[..., 3:] if picture.shape[2] == 4 else np.ones((SIDE, SIDE, 1))
    colors = linear_to_srgb(picture[..., :3]).clip(0, 1) * alpha
    return from_unit(np.dstack([colors, alpha]), np.uint8).tobytes()


def fill_preview(preview: Any, data: bytes) -> None:
    preview.image_size = (SIDE, SIDE)
    preview.image_pixels.foreach_set(np.frombuffer(data, np.int32).copy())
