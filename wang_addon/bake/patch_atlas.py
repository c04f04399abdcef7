"""Contents weighted before they are filtered, and packed in an atlas (Lutz et al. 2019).

Each content gets a cell that covers all the ground on which its lookup is made. The cell is black
beyond the patch, so the hardware's mip levels of three cells add up to those of the texture.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...shader_nodes.raster import Array, Raster, from_unit
from ..errors import InputError
from ..limits import MAX_SOURCE_SIDE, require_memory
from ..steps import Progress, Steps
from .course_plan import CoursePlan
from .imaging import shrink, window
from .lattice_borders import PER_ROW
from .lattice_plan import LatticePlan
from .patch_tables import Plan, as_uv, course_table, joint_table, lattice_table, probe_image

#: Cells keep their place modulo this many texels, so that five mip levels stay in step.
ALIGNMENT = 32
#: The weights themselves are kept this many times smaller.
_COVERAGE_STEP = 4


@dataclass(frozen=True)
class _Patch:
    """A patch of the period, and the texels (y, x) between which its lookup is made."""

    column: int
    row: int
    low: Array
    high: Array


def _patches(plan: Plan) -> Iterator[_Patch]:
    height, width = plan.shape
    if isinstance(plan, LatticePlan):
        per_row, phase = PER_ROW, 0.0
        bands = [
            ((row - 1) * height / plan.rows, (row + 1) * height / plan.rows)
            for row in range(plan.rows)
        ]
    else:
        per_row, phase = plan.per_row, plan.phase
        heights = np.diff(plan.borders)
        lows = plan.borders[:-1] - 0.6 * np.roll(heights, 1)
        bands = list(zip(lows, plan.borders[1:] + 0.6 * np.roll(heights, -1), strict=True))
    for row, (bottom, top) in enumerate(bands):
        for column in range(row % 2, 2 * per_row, 2):
            left, right = (
                (phase + (column + side) / (2 * per_row)) * width for side in (-1.5, 1.5)
            )
            low = np.floor(np.array([bottom, left]) / ALIGNMENT).astype(int) * ALIGNMENT
            yield _Patch(column, row, low, np.ceil([top, right]).astype(int))


def _content(plan: Plan, patch: _Patch, choice: int, cell: Array) -> tuple[Array, Array]:
    """The offset of one of a patch's contents, and its weight over the cell."""
    y, x = (low + np.arange(size) + 0.5 for low, size in zip(patch.low, cell, strict=True))
    if isinstance(plan, CoursePlan):
        index = (patch.row, choice, patch.column // 2)
        half = plan.shape[1] / (2 * plan.per_row)
        middle = plan.phase * plan.shape[1] + patch.column * half
        left, right = (
            middle + (plan.cuts[index[:2]][index[2] : index[2] + 2] + np.array([-1, 1])) * half
        )
        bottom, top = plan.borders[patch.row : patch.row + 2]
        along = np.clip(np.minimum(x - left, right - x) / plan.softness[0] + 0.5, 0, 1)
        across = np.clip(np.minimum(y - bottom, top - y) / plan.softness[1] + 0.5, 0, 1)
        return plan.offsets[index], np.outer(across, along).astype(np.float32)
    weight = plan.weights[..., patch.column % 3]
    for axis, centers in enumerate((y, x)):
        position = centers * weight.shape[axis] / plan.shape[axis] - 0.5
        first = np.floor(position).astype(int)
        lower, upper = (weight.take(first + step, axis, mode="wrap") for step in (0, 1))
        weight = lower + (upper - lower) * np.expand_dims(position - first, 1 - axis)
    # The cell is rounded outward, and may touch the next patch of its class.
    reach = (plan.shape[0] / plan.rows, 0.75 * plan.shape[1] / PER_ROW)
    weight *= np.outer(
        *(np.abs(at - high + r) < r for at, high, r in zip((y, x), patch.high, reach, strict=True))
    )
    offsets = plan.contents[patch.column, patch.row]
    return offsets[choice % len(offsets)], weight.astype(np.float32)


def build_atlas(
    name: str, images: dict[str, Raster], plan: Plan, contents: int
) -> Steps[tuple[dict[str, Raster], dict[str, Any]]]:
    """The atlases and tables, and what bake.json records of them."""
    patches = list(_patches(plan))
    cell = -(-np.max([patch.high - patch.low for patch in patches], 0) // ALIGNMENT) * ALIGNMENT
    count = len(patches) * contents
    # Cells are numbered along the image's rows, whichever way the plan is turned.
    frame = slice(None, None, -1 if plan.turned else 1)
    columns = math.ceil(math.sqrt(count * cell[frame][0] / cell[frame][1]))
    shape = cell * (math.ceil(count / columns), columns)[frame]
    remedy = "Use the source filter, a smaller source or less variety."
    if shape.max() > MAX_SOURCE_SIDE:
        raise InputError(
            f"The atlas of {name} would be {shape.max()} pixels a side, and the limit is "
            f"{MAX_SOURCE_SIDE}. {remedy}"
        )
    texel_bytes = sum(raster.pixels[0, 0].nbytes for raster in images.values())
    require_memory(1.2 * texel_bytes * int(shape.prod()), f"The atlas of {name}", remedy)

    def in_frame(pixels: Array) -> Array:
        return pixels.swapaxes(0, 1) if plan.turned else pixels

    def xy(pair: Array) -> list[int]:
        return [int(n) for n in pair[frame][::-1]]

    atlases = {
        image: np.zeros((*xy(shape)[::-1], raster.channels), raster.pixels.dtype)
        for image, raster in images.items()
    }
    coverage = np.zeros((*(shape // _COVERAGE_STEP), 1), np.float32)
    entries = np.zeros((len(patches), contents, 2))
    for number, (index, choice) in enumerate(np.ndindex(len(patches), contents)):
        yield Progress(number / count, "Weighting contents")
        patch, corner = patches[index], cell * divmod(number, columns)[frame]
        offset, weight = _content(plan, patch, choice, cell)
        (y, x), (height, width) = corner // _COVERAGE_STEP, cell // _COVERAGE_STEP
        coverage[y : y + height, x : x + width, 0] = shrink(weight, height, width)
        for image, raster in images.items():
            sample = window(in_frame(raster.pixels), *(patch.low + offset), *cell)
            sample[weight <= 0] = 0
            rim = (weight > 0) & (weight < 1)
            sample[rim] = raster.encode(raster.decode(sample[rim]) * weight[rim, None])
            in_frame(atlases[image])[corner[0] :, corner[1] :][: cell[0], : cell[1]] = sample
        entries[index, choice] = (_middle(plan, patch) - patch.low + corner) / shape

    record = {
        "period": xy(np.array(plan.shape)),
        "cell": xy(cell),
        "contents": contents,
        "patches": [[patch.column, patch.row, *xy(patch.low)] for patch in patches],
    }
    packed = {image: images[image].with_pixels(pixels) for image, pixels in atlases.items()}
    packed["coverage"] = Raster(np.ascontiguousarray(in_frame(from_unit(coverage, np.uint16))))
    packed["probe"] = probe_image()
    return packed | _tables(plan, patches, as_uv(plan, entries)), record


def _middle(plan: Plan, patch: _Patch) -> Array:
    """Where the shader takes a patch to be, which is on an even grid whatever the plan."""
    if isinstance(plan, LatticePlan):
        return np.array([patch.row / plan.rows, patch.column / (2 * PER_ROW)]) * plan.shape
    pitch = plan.extent.cycle / len(plan.offsets)
    return np.array([patch.row * pitch, patch.column / (2 * plan.per_row)]) * plan.shape


def _tables(plan: Plan, patches: list[_Patch], entries: Array) -> dict[str, Raster]:
    contents = entries.shape[1]
    if isinstance(plan, LatticePlan):
        by_patch = {(p.column, p.row): entry for p, entry in zip(patches, entries, strict=True)}
        return {"table": lattice_table(plan, by_patch, contents)}
    by_row = entries.reshape(-1, plan.per_row, contents, 3).swapaxes(1, 2)
    return {"table": course_table(plan, by_row), "joints": joint_table(plan)}
