"""A plan as the small images that shader_nodes/blocks/patches.py reads."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...shader_nodes.raster import Array, Raster, from_unit
from .course_plan import CoursePlan
from .lattice_borders import PER_ROW
from .lattice_plan import LatticePlan
from .stone_plan import StonePlan

#: A plan whose patches repeat with the source. Only such a one can be made into an atlas.
Plan = CoursePlan | LatticePlan


def grid_layout(plan: Plan | StonePlan) -> dict[str, Any]:
    """What bake.json records of a plan."""
    if isinstance(plan, StonePlan):
        return {"kind": "stones", "pitch": plan.pitch[::-1].tolist()}
    if isinstance(plan, LatticePlan):
        grid = {"turned": plan.turned, "per_row": PER_ROW, "rows": plan.rows, "phase": 0.0}
        return {"kind": "free", **grid, "span": plan.span}
    return {
        "kind": "courses",
        "turned": plan.turned,
        "per_row": plan.per_row,
        "rows": len(plan.offsets),
        "phase": plan.phase,
        **asdict(plan.extent),
        "softness": (plan.softness[0] / plan.shape[1], plan.softness[1] / plan.shape[0]),
    }


def as_uv(plan: Plan | StonePlan, fractions: Array) -> Array:
    """(y, x) in the plan's frame as the red, green and blue of a table."""
    pair = fractions if plan.turned else fractions[..., ::-1]
    return np.concatenate([pair, np.zeros_like(pair[..., :1])], -1).astype(np.float32)


def lattice_table(plan: LatticePlan, entries: dict[tuple[int, int], Array], slots: int) -> Raster:
    """A column for each patch, with its entries repeated down to fill the slots."""
    table = np.zeros((slots, len(entries), 3), np.float32)
    for (column, row), values in entries.items():
        place = (column * plan.rows + row * PER_ROW) % len(entries)
        table[:, place] = values[np.arange(slots) % len(values)]
    return Raster(table)


def course_table(plan: CoursePlan, entries: Array) -> Raster:
    """Each patch's entry twice, for its two halves, with the distance to its end in alpha."""
    ends = np.stack([1 - plan.cuts[..., :-1], 1 + plan.cuts[..., 1:]], -1)
    table = np.concatenate([np.repeat(entries[..., None, :], 2, -2), ends[..., None]], -1)
    table = table.reshape(*entries.shape[:2], -1, 4)
    table[1::2] = np.roll(table[1::2], 1, axis=2)
    return Raster(table.reshape(-1, *table.shape[2:]).astype(np.float32))


def joint_table(plan: CoursePlan) -> Raster:
    """For each stretch across the rows, the nearest joint: where it is, and between which rows."""
    rows, length = len(plan.offsets), plan.shape[0] * plan.extent.cycle
    bins = min(4096, 1 << int(np.ceil(np.log2(6 * length / np.diff(plan.borders).min()))))
    borders = np.concatenate([plan.borders[:-1] + shift * length for shift in (-1, 0, 1)])
    nearest = np.searchsorted(
        (borders[1:] + borders[:-1]) / 2, (np.arange(bins) + 0.5) * length / bins
    )
    table = np.dstack([borders[nearest] / plan.shape[0], nearest - rows - 0.5, np.zeros(bins)])
    return Raster(table.astype(np.float32))


def probe_image() -> Raster:
    """What the shader's `steady` block reads."""
    return Raster(np.tile(np.array([255, 0], np.uint8)[:, None], (2, 1, 1)))


def source_tables(plan: Plan | StonePlan, slots: int) -> dict[str, Raster]:
    """The tables for reading the source images themselves."""

    def entries(offsets: Array) -> Array:
        return as_uv(plan, offsets % plan.shape / plan.shape)

    if isinstance(plan, StonePlan):
        strip = np.pad(np.hstack(list(plan.outlines)), [(0, 0), (0, 0), (0, 1)])
        return {
            "table": Raster(entries(plan.middles)[None]),
            "outlines": Raster(from_unit(strip, np.uint8)),
            "probe": probe_image(),
        }
    if isinstance(plan, CoursePlan):
        return {"table": course_table(plan, entries(plan.offsets)), "joints": joint_table(plan)}
    contents = {patch: entries(offsets) for patch, offsets in plan.contents.items()}
    weights = plan.weights.swapaxes(0, 1) if plan.turned else plan.weights
    return {
        "table": lattice_table(plan, contents, slots),
        "weights": Raster(np.ascontiguousarray(from_unit(weights, np.uint8))),
    }
