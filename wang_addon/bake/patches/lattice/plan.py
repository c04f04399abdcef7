"""Plans patches with fixed outlines (after Vanhoey et al. 2013)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .....shader_nodes.blocks.patches.lattice import STEP_SPAN
from .....shader_nodes.images.raster import Array, Raster, from_normalized
from ....analysis.finding import Finding, describe
from ....analysis.seam_cost import find_agreement, least_blends
from ....analysis.symmetry import Design
from ....core.steps import Progress, Steps
from ....imaging.arrays import box_blur, shrink
from ...settings import BakeSettings
from ..plan import TABLE_SIDE, Cell, atlas_contents, move_entries, turns_of
from ..unit_image import design_units
from .choice import choose_variants, gather_pools
from .outlines import Outlines, Pitch, choose_pitch

#: Variants of a block, across and up in the table. A block is seen again once in their product.
_VARIANTS = (16, 16)
_LEAST_SPAN = 2
#: From a texel to its patch, in patches. A whole number saves the shader a node.
_LEAST_STEP = -2
#: The outlines have up to this many texels for each reduced one, and take at most this share of
#: one map, or else this many texels a side.
_ZOOM, _MAP_SHARE, _AFFORDABLE = 2, 0.25, 256
#: A blend narrower than this many units has to fit in a joint, and may take so many texels a side.
_HAIRLINE, _FOR_JOINTS = 2, 1024
#: A height has weights of its own if its blend must be this many times as wide as the color's.
_MUCH_WIDER = 1.5
#: The grid that an atlas's shader can address.
_ATLAS_PITCHES = (Pitch(1, 4), Pitch(1, 6))


@dataclass(frozen=True, eq=False)
class MappedPlan:
    """`moves` are (variants up, variants across, rows, patches in a row, 3).

    `widths` are those of the blends, in reduced texels: for all maps, then any for height alone.
    `usual` is what all contents have in common.
    """

    design: Design
    outlines: Outlines
    moves: Array
    widths: tuple[float, ...]
    usual: Array
    turned: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.analysis.full_shape

    @property
    def finding(self) -> Finding:
        return describe(self.design)

    def units(self) -> Raster | None:
        return None if any(self.design.slides) else design_units(self.design, self.usual)

    def layout(self) -> dict[str, Any]:
        up, across = self.outlines.pitches
        height, width = self.design.analysis.shape
        # As wide as the blur, the texels and their interpolation make the blend together.
        texels = math.sqrt(max(self.widths[0] * self._zoom, 1) ** 2 + 3)
        return {
            "origin": (across.origin / width, up.origin / height),
            "span": (across.span, up.span),
            "patches": (self.outlines.per_row, self.outlines.rows),
            "softness": tuple(texels / size for size in self._shape_at(self._zoom)[::-1]),
            "least_step": _LEAST_STEP,
            "turns": turns_of(self.moves),
        }

    @cached_property
    def _zoom(self) -> float:
        texels = max(_MAP_SHARE * self.shape[0] * self.shape[1], _AFFORDABLE**2)
        if self.widths[0] < _HAIRLINE * self.design.unit and not all(self.design.slides):
            texels = max(texels, _FOR_JOINTS**2)
        affordable = math.sqrt(texels / (self.outlines.shape[0] * self.outlines.shape[1]))
        return min(_ZOOM, max(affordable, 1), float(self.design.analysis.step.min()))

    def _shape_at(self, zoom: float) -> tuple[int, int]:
        height, width = (max(1, round(size * zoom)) for size in self.outlines.shape)
        return height, width

    def _outline_image(self, width: float, zoom: float) -> Array:
        """The step to the patch's own place in the grid, then the weights of the three classes.

        They are blended at the borders (Lutz et al., section 4.5).
        """
        shape = self._shape_at(zoom)
        # A coarse image needs the share of each texel that a patch covers.
        rows, numbers = self.outlines.owners(shape if zoom >= 1.4 else (2 * shape[0], 2 * shape[1]))
        classes = (2 * numbers + rows % 2) % 3
        owned = shrink(np.dstack([classes == k for k in range(3)]).astype(np.uint8), *shape)
        y, x = (
            (np.arange(size, dtype=np.float32) + 0.5) * count / size
            for size, count in zip(shape, self.moves.shape[2:4], strict=True)
        )
        steps = np.dstack(
            [shrink(numbers, *shape) + 0.5 - x, shrink(rows, *shape) + 0.5 - y[:, None]]
        )
        return np.dstack([(steps - _LEAST_STEP) / STEP_SPAN, box_blur(owned, width * zoom)])

    def tables(self) -> dict[str, Raster]:
        up, across, rows, per_row, _ = self.moves.shape
        entries = move_entries(self, self.moves)
        # The shader's one random number gives both the variant up and, past it, the one across.
        for variant in range(up):
            entries[variant] = np.roll(entries[variant], variant, axis=2)
        table = entries.transpose(2, 0, 3, 1, 4).reshape(rows * up, per_row * across, 4)
        outlines = self._outline_image(self.widths[0], self._zoom)[..., [0, 1, 3, 4]]
        images = {"table": Raster(table), "outlines": Raster(from_normalized(outlines, np.uint8))}
        for width in self.widths[1:]:
            images["slopes"] = Raster(
                from_normalized(
                    self._outline_image(width, min(self._zoom, 4 / width))[..., 2:], np.uint8
                )
            )
        return images

    def atlas_layout(self) -> dict[str, Any]:
        grid = {"per_row": self.outlines.per_row, "rows": self.outlines.rows, "phase": 0.0}
        return {"kind": "free", "turned": False, **grid, "span": 1}

    def cells(self) -> Iterator[Cell]:
        pitch = np.divide(self.shape, (self.outlines.rows, 2 * self.outlines.per_row))
        for row, number in np.ndindex(self.outlines.rows, self.outlines.per_row):
            column = 2 * number + row % 2
            middle, reach = pitch * (row, column), pitch * (1, 1.5)
            yield Cell(column, row, middle - reach, middle + reach, middle)

    @cached_property
    def _atlas_weights(self) -> Array:
        return self._outline_image(self.widths[0], self._zoom)[..., 2:]

    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        weight = self._atlas_weights[..., cell.column % 3]
        for axis, centers in enumerate((y, x)):
            position = centers * weight.shape[axis] / self.shape[axis] - 0.5
            first = np.floor(position).astype(int)
            lower, upper = (weight.take(first + step, axis, mode="wrap") for step in (0, 1))
            weight = lower + (upper - lower) * np.expand_dims(position - first, 1 - axis)
        # The cell is rounded outward, and may touch the next patch of its class.
        inside = (
            (at > low) & (at < high)
            for at, low, high in zip((y, x), cell.low, cell.high, strict=True)
        )
        return self.moves[0, choice, cell.row, cell.column // 2], weight * np.outer(*inside)

    def atlas_tables(self, entries: Array) -> dict[str, Raster]:
        """A column for each patch, at the place that wrapping gives it."""
        table = np.zeros_like(entries.swapaxes(0, 1))
        for cell, values in zip(self.cells(), entries, strict=True):
            place = cell.column * self.outlines.rows + cell.row * self.outlines.per_row
            table[:, place % len(entries)] = values
        return {"table": Raster(table)}


def plan_mapped(
    design: Design, settings: BakeSettings, random: np.random.Generator
) -> Steps[MappedPlan]:
    yield Progress(0, "Finding where contents agree")
    agreement, shape = find_agreement(design, random), design.analysis.shape
    color, height = least_blends(design, agreement)
    widths = (color, height) if height > _MUCH_WIDER * color else (max(color, height),)
    reach = max(widths) / 2 + 1.5
    yield Progress(0.2, "Finding patch borders")
    if settings.filter == "atlas":
        pitches = _ATLAS_PITCHES
    else:
        rows, columns = (
            choose_pitch(
                agreement.cost, axis, reach, design.slides[axis] and not design.slides[1 - axis]
            )
            for axis in (0, 1)
        )
        # Patches can shun only what their own block shows, so a block is never a single period.
        pitches = rows.at_least(_LEAST_SPAN), columns.at_least(_LEAST_SPAN)
    yield Progress(0.4, "Finding patch borders")
    outlines = Outlines(agreement.cost, pitches, reach, random)
    yield Progress(0.6, "Matching contents")
    pools = gather_pools(design, agreement.oddness, outlines, settings.variety, random)
    yield Progress(0.8, "Choosing contents")
    across, up = (
        min(most, TABLE_SIDE // n)
        for most, n in zip(_VARIANTS, (outlines.per_row, outlines.rows), strict=True)
    )
    if settings.filter == "atlas":
        across, up = atlas_contents(settings), 1
    moves = choose_variants(pools, outlines, shape, across * up, random)
    return MappedPlan(
        design, outlines, moves.reshape(up, across, outlines.rows, -1, 3), widths, agreement.usual
    )
