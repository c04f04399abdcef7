"""One map of a bake, drawn flat and unlit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ...shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ...shader_nodes.graph.expressions import Vector
from ...shader_nodes.images.raster import Array, Raster, from_normalized, linear_to_srgb
from ...shader_nodes.targets.numpy.program import Program
from ..bake.kinds import shader
from ..core.errors import InputError
from ..core.files import replacing
from ..core.limits import require_memory
from ..imaging.arrays import shrink
from ..imaging.encode import encode
from ..store.bakes import Bake
from .filtering import Filtering, filtered_shader

MAX_SIDE = 16384
_BYTES_A_PIXEL = 64  # For three float32 channels, and the copies that encoding them makes.
_MAX_SUBSAMPLES = 4  # Along a pixel's side. Mip levels do the rest of the averaging.
_BATCH = 1 << 16  # Samples evaluated at once, so that the intermediate arrays stay in the cache.


@dataclass(frozen=True)
class View:
    """A View shows Vector from the origin to `extent`, under the group's other `inputs`."""

    role: str
    width: int
    height: int
    extent: tuple[float, float]
    subsamples: int
    inputs: Mapping[str, Any] = field(default_factory=dict)
    filtering: Filtering = field(default_factory=Filtering)


def make_view(bake: Bake, role: str, span: float, size: int | None, **inputs: Any) -> View:
    """`inputs` are the group's, and the fields of Filtering. A chosen filter gets one sample."""
    chosen = {name: inputs.pop(name, None) for name in ("filter", "mips")}
    chosen = {name: value for name, value in chosen.items() if value is not None}
    check_inputs(bake, inputs)
    if role not in bake.maps:
        raise InputError(f"{bake.folder} has no {role} map. Choose one of {', '.join(bake.maps)}.")
    if not isinstance(size, Integral | None):
        raise InputError(f"The size is {size!r}. Use the width in pixels, as a whole number.")
    if not (isinstance(span, Real) and 0 < span < 1e6):
        raise InputError(f"The span is {span!r}. Use a number above 0 and below a million.")
    source_width, source_height = bake.source_size
    aspect = source_height / source_width
    width = max(1, round(min(span * source_width, 2048 / max(aspect, 1)))) if size is None else size
    height = max(1, round(width * aspect))
    if width < 1 or max(width, height) > MAX_SIDE:
        raise InputError(
            f"The picture would be {width} × {height} pixels. Use 1 to {MAX_SIDE} a side."
        )
    require_memory(
        width * height * _BYTES_A_PIXEL, f"A picture of {width} × {height}", "Use a smaller size."
    )
    texels = span * source_width * abs(inputs.get("scale", 1)) / width
    filtering = Filtering(**chosen)
    by_filter = filtering.filter != "auto"
    subsamples = 1 if by_filter else min(max(math.ceil(texels - 1e-3), 1), _MAX_SUBSAMPLES)
    return View(role, width, height, (span, span * aspect), subsamples, inputs, filtering)


def check_inputs(bake: Bake, inputs: Mapping[str, Any]) -> None:
    parameters = {parameter.name: parameter for parameter in shader(bake).parameters[1:]}
    for name, value in inputs.items():
        if name not in parameters:
            raise InputError(
                f"{bake.folder} has no input {name!r}. Choose one of {', '.join(parameters)}."
            )
        is_vector = issubclass(parameters[name].kind, Vector)
        components = tuple(value) if is_vector and isinstance(value, tuple | list) else (value,)
        numbers = all(isinstance(one, Real) and math.isfinite(one) for one in components)
        if not numbers or len(components) != (3 if is_vector else 1):
            wanted = "three finite numbers" if is_vector else "a finite number"
            raise InputError(f"The input {name} is {value!r}. Use {wanted}.")


def draw_numpy(bake: Bake, view: View) -> Array:
    """Average a grid of samples over each pixel."""
    filtering = view.filtering
    if filtering.filter == "auto" and view.subsamples < _MAX_SUBSAMPLES:
        filtering = replace(filtering, filter="mipmap")  # the same up close, and quicker
    program = Program(*filtered_shader(bake, filtering, own_mips=True), [view.role])
    count = view.subsamples
    channels = 3 if view.role in THREE_CHANNEL_ROLES else 1
    u, v = (
        ((np.arange(pixels * count) + 0.5) * extent / (pixels * count)).astype(np.float32)
        for pixels, extent in zip((view.width, view.height), view.extent, strict=True)
    )
    picture = np.zeros((view.height, view.width, channels), np.float32)
    side = max(2, math.isqrt(_BATCH) // count)
    for bottom in batch_starts(view.height, side):
        for left in batch_starts(view.width, side):
            target = picture[bottom : bottom + side, left : left + side]
            rows = v[bottom * count : (bottom + side) * count, None]
            columns = u[None, left * count : (left + side) * count]
            values = program(vector=(columns, rows, 0), **view.inputs)[view.role]
            shape = (rows.size, columns.size, channels)
            samples = np.broadcast_to(values if channels == 3 else values[..., None], shape)
            target[:] = shrink(samples, *target.shape[:2])
    return picture


def batch_starts(total: int, side: int) -> list[int]:
    """Return where batches begin. The last overlaps, as a lone line has no derivative."""
    return [max(0, min(start, total - 2)) for start in range(0, total, side)]


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".exr"):
        raise InputError(f"Cannot tell how to write {path}. End its name in .png or .exr.")


def save_picture(picture: Raster, path: Path, bits: int = 8) -> None:
    """Write linear pixels: as they are in an EXR, and in a PNG as sRGB color or raw data."""
    check_picture_path(path)
    pixels = picture.pixels
    if path.suffix.lower() == ".png":
        pixels = linear_to_srgb(pixels) if picture.is_color else pixels
        pixels = from_normalized(pixels, np.uint8 if bits == 8 else np.uint16)
    with replacing(path, keep_old=True) as partial, partial.open("wb") as file:
        file.writelines(encode(pixels))
