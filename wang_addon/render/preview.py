"""Small pictures of a bake, drawn by numpy, so that they need no window and no render."""

from typing import Any

import numpy as np

from ...shader_nodes.images.raster import (
    Array,
    Raster,
    from_normalized,
    linear_to_srgb,
    srgb_to_linear,
)
from ...shader_nodes.targets.numpy.program import Program
from ..bake.kinds import kind_of, shader
from ..core.steps import Progress, Steps
from ..imaging.arrays import shrink
from ..store.bakes import Bake

SIDE = 128  # In pixels: the size of Blender's previews.
_SPAN = 8  # In source widths. From nearer, bricks hide the repetition. Chosen by eye.
_CONTRAST = 0.09  # Far views are nearly flat, so both get about this deviation. Chosen by eye.
_MAX_GAIN = 4  # Their contrast is raised by this factor at most. Chosen by eye.
_SAMPLES = 4  # Along a pixel's side.
_BANDS = 8  # A picture is drawn in so many steps, so that none is long.
_LINE_COLOR = (1.0, 0.35, 0.02)  # Blender's own color for what is selected, in linear light.


def shown_role(roles: list[str]) -> str:
    return "color" if "color" in roles else roles[0]


def _sample_positions(span: float) -> tuple[Array, Array]:
    """Return N-rooks samples, since joints would alias against a regular grid."""
    rows, columns = np.indices((SIDE * _SAMPLES,) * 2, np.float32)
    x, y = (
        columns + (rows % _SAMPLES + 0.5) / _SAMPLES,
        rows + 1 - (columns % _SAMPLES + 0.5) / _SAMPLES,
    )
    step = span / (SIDE * _SAMPLES)
    return x * step, y * step


def _plain_picture(source: Raster, texels: int, period: tuple[int, int]) -> Array:
    """Draw so many texels of plain tiling, as linear RGB, bottom row first."""
    x, y = (places.astype(int) for places in _sample_positions(texels))
    samples = source.decode(
        source.pixels[y % period[1] % source.height, x % period[0] % source.width]
    )
    return np.broadcast_to(shrink(samples, SIDE, SIDE), (SIDE, SIDE, 3))


def before_and_after(source: Raster, bake: Bake) -> Steps[tuple[Array, Array]]:
    """Draw plain tiling and the bake, from far enough off for repetition to show."""
    after = linear_to_srgb((yield from infinite_picture(bake, _SPAN)))
    before = linear_to_srgb(
        _plain_picture(source, _SPAN * source.width, (source.width, source.height))
    )
    deviation = np.sqrt(before.var((0, 1)).mean())
    gain = max(1, _CONTRAST / max(deviation, _CONTRAST / _MAX_GAIN))
    before, after = (
        srgb_to_linear((picture + (picture - picture.mean((0, 1))) * (gain - 1)).clip(0, 1))
        for picture in (before, after)
    )
    return before, after


def design_picture(bake: Bake, source: Raster) -> Array:
    """Draw a square of the source, in gray under the lines of its layout if it has any."""
    kind = kind_of(bake)
    rows, columns = (kind.design.rows, kind.design.columns) if kind.design else ((), ())
    width, height = kind.period_size(bake)
    longer = max(width, height)
    picture = _plain_picture(source, longer, (width, height)).copy()
    if rows or columns:
        picture[:] = picture.mean(2, keepdims=True)
    for lines, size, found in ((picture, height, rows), (picture.swapaxes(0, 1), width, columns)):
        borders = np.add.outer(np.arange(longer // size + 1), found).ravel()
        places = (borders * size * SIDE / longer).astype(int)
        lines[places[places < SIDE]] = _LINE_COLOR
    return picture


def infinite_picture(bake: Bake, span: float) -> Steps[Array]:
    """Draw so many source widths of the bake, as linear RGB, bottom row first."""
    role = shown_role(list(bake.maps))
    yield Progress(0, "Drawing the preview")
    rasters = {bake.maps[role][0]: bake.raster(bake.maps[role][0])}
    program = Program(shader(bake), lambda name: rasters.get(name) or bake.raster(name), [role])
    bands = []
    for index, (x, y) in enumerate(np.split(np.stack(_sample_positions(span)), _BANDS, axis=1)):
        yield Progress(index / _BANDS, "Drawing the preview")
        values = program(vector=(x, y, 0))[role]
        channels = values if values.ndim == 3 else values[..., None]
        bands.append(np.broadcast_to(channels, (*x.shape, 3)))
    return shrink(np.concatenate(bands), SIDE, SIDE)


def on_ball(picture: Array) -> Array:
    """Put the picture on a lit sphere, with alpha, as materials look in the Asset Browser."""
    y, x = (np.indices((SIDE, SIDE)) + 0.5) * (2.1 / SIDE) - 1.05
    radius = np.maximum(np.hypot(x, y), 1e-6)
    unrolled = np.arcsin(radius.clip(0, 1)) / radius / np.pi
    rows, columns = (((v * unrolled + 0.5) * SIDE).astype(int).clip(0, SIDE - 1) for v in (y, x))
    z = np.sqrt(1 - radius.clip(0, 1) ** 2)
    light = 0.25 + 1.1 * (0.7 * z + 0.55 * y - 0.45 * x).clip(0)
    coverage = ((1 - radius) * SIDE / 2).clip(0, 1)
    return np.dstack([picture[rows, columns] * light[..., None], coverage])


def icon_bytes(picture: Array) -> bytes:
    """Return premultiplied sRGB RGBA, as Blender's previews hold it."""
    alpha = picture[..., 3:] if picture.shape[2] == 4 else np.ones((SIDE, SIDE, 1))
    colors = linear_to_srgb(picture[..., :3]).clip(0, 1) * alpha
    return from_normalized(np.dstack([colors, alpha]), np.uint8).tobytes()


def fill_preview(preview: Any, data: bytes) -> None:
    preview.image_size = (SIDE, SIDE)
    preview.image_pixels.foreach_set(np.frombuffer(data, np.int32).copy())
