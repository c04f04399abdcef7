"""Plans patches with fixed outlines (after Vanhoey et al. 2013)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....shader_nodes.blocks.patches.lattice import STEP_SPAN
from .....shader_nodes.images.raster import Array, Raster, from_normalized
from ....analysis.seam_cost import blend_widths, find_seam_cost
from ....analysis.structure import Structure
from ....analysis.units import Units
from ....core.steps import Progress, Steps
from ....imaging.arrays import box_blur, shrink
from ...settings import BakeSettings
from ..exact.atlas import Cell, ExactPlan
from ..exact.kind import ExactLatticeKind
from ..exact.pyramid import Atlas
from ..kind import atlas_contents
from ..plan import TABLE_SIDE, Plan, distinct_units, move_entries, turns_of
from .choice import choose_variants, gather_pools
from .kind import LatticeKind
from .outlines import Outlines, Pitch, choose_pitch

_VARIANTS = 16  # Of a block, across the table and up it. A block recurs once in their square.
_MIN_SPAN = 2  # In periods. Patches can only avoid what their own block shows.
_LEAST_STEP = -2  # In patches, from a texel to its own. A whole number saves the shader a node.
_MAX_ZOOM = 2  # Texels of the outlines' image for each of the thumbnail's. Chosen by eye.
_IMAGE_BUDGET = 0.25  # That image's texels, over those of one map. It is a budget.
_SMALL_IMAGE_SIDE = 256  # In texels. So small an image is always within the budget.
_HAIRLINE = 2  # In reference texels. A narrower blend has to fit in a joint. Tuned.
_HAIRLINE_IMAGE_SIDE = 1024  # In texels: the budget for such a blend. Chosen by eye.
_OWN_HEIGHT_BLEND = 1.5  # Height gets its own weights at this many times color's width. Tuned.
_EXACT_PITCHES = (Pitch(1, 4), Pitch(1, 6))  # Each patch costs an atlas memory, so it has 12.


@dataclass(frozen=True, eq=False)
class LatticePlan(ExactPlan):
    """`moves` have the shape (variants up, variants across, rows, patches in a row, 3).

    `widths` are the blends' in the thumbnail's texels: for all maps, then any for height alone.
    """

    outlines: Outlines
    moves: Array
    widths: tuple[float, ...]

    def units(self) -> Units | None:
        return distinct_units(self.structure) if self.structure.moves.is_discrete else None

    def kind(self) -> LatticeKind:
        up, across = self.outlines.pitches
        height, width = self.thumbnail.shape
        image_height, image_width = self._shape_at(self._zoom)
        # The blur, the texels and their interpolation all widen the blend, in quadrature.
        texels = math.sqrt(max(self.widths[0] * self._zoom, 1) ** 2 + 3)
        return LatticeKind(
            period=self.period,
            turns=turns_of(self.moves),
            origin=(across.origin / width, up.origin / height),
            span=(across.span, up.span),
            patches=(self.outlines.per_row, self.outlines.rows),
            softness=(texels / image_width, texels / image_height),
            least_step=_LEAST_STEP,
        )

    @cached_property
    def _zoom(self) -> float:
        thumbnail = self.thumbnail
        texels = max(_IMAGE_BUDGET * math.prod(self.period), _SMALL_IMAGE_SIDE**2)
        if self.widths[0] < _HAIRLINE * thumbnail.scale and not self.structure.moves.is_free:
            texels = max(texels, _HAIRLINE_IMAGE_SIDE**2)
        affordable = math.sqrt(texels / math.prod(self.outlines.shape))
        return min(_MAX_ZOOM, max(affordable, 1), float(thumbnail.step.min()))

    def _shape_at(self, zoom: float) -> tuple[int, int]:
        height, width = (max(1, round(size * zoom)) for size in self.outlines.shape)
        return height, width

    def _outline_image(self, width: float, zoom: float) -> Array:
        """Return the step to the patch's place in the grid, then the three classes' weights.

        The weights are blended at the borders (Lutz et al. 2019, section 4.5).
        """
        shape = self._shape_at(zoom)
        # A coarse image needs the fraction of each texel that a patch covers.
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
        table = _block_table(move_entries(self.thumbnail, self.moves))
        outlines = self._outline_image(self.widths[0], self._zoom)[..., [0, 1, 3, 4]]
        images = {"table": table, "outlines": Raster(from_normalized(outlines, np.uint8))}
        for width in self.widths[1:]:
            images["slopes"] = Raster(
                from_normalized(
                    self._outline_image(width, min(self._zoom, 4 / width))[..., 2:], np.uint8
                )
            )
        return images

    def exact_kind(self, atlas: Atlas) -> ExactLatticeKind:
        per_row, rows = self.outlines.per_row, self.outlines.rows
        return ExactLatticeKind(
            period=self.period, turned=False, per_row=per_row, rows=rows, phase=0, atlas=atlas
        )

    def cells(self) -> Iterator[Cell]:
        pitch = np.divide(
            self.thumbnail.full_shape, (self.outlines.rows, 2 * self.outlines.per_row)
        )
        for row, number in np.ndindex(self.outlines.rows, self.outlines.per_row):
            column = 2 * number + row % 2
            center, reach = pitch * (row, column), pitch * (1, 1.5)
            yield Cell(column, row, center - reach, center + reach, center)

    @cached_property
    def _class_weights(self) -> Array:
        return self._outline_image(self.widths[0], self._zoom)[..., 2:]

    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        weight = self._class_weights[..., cell.column % 3]
        for axis, centers in enumerate((y, x)):
            position = centers * weight.shape[axis] / self.thumbnail.full_shape[axis] - 0.5
            first = np.floor(position).astype(int)
            lower, upper = (weight.take(first + step, axis, mode="wrap") for step in (0, 1))
            weight = lower + (upper - lower) * np.expand_dims(position - first, 1 - axis)
        # The cell is rounded outward, and may touch the next patch of its class.
        inside = (
            (at > low) & (at < high)
            for at, low, high in zip((y, x), cell.low, cell.high, strict=True)
        )
        return self.moves[0, choice, cell.row, cell.column // 2], weight * np.outer(*inside)

    def exact_tables(self, entries: Array, random: np.random.Generator) -> dict[str, Raster]:
        patches, contents, _ = entries.shape
        choices = random.integers(contents, size=(_VARIANTS**2, patches))
        variants = entries[np.arange(patches), choices]
        shape = (_VARIANTS, _VARIANTS, self.outlines.rows, self.outlines.per_row, -1)
        return {"table": _block_table(variants.reshape(shape))}


def _block_table(entries: Array) -> Raster:
    """Arrange entries of shape (up, across, rows, patches in a row, channels) as a BlockTable."""
    up, across, rows, per_row, _ = entries.shape
    # The shader's one random number gives the variant up, and also shifts it that many patches.
    rolled = np.stack([np.roll(part, variant, axis=2) for variant, part in enumerate(entries)])
    return Raster(rolled.transpose(2, 0, 3, 1, 4).reshape(rows * up, per_row * across, -1))


def plan_lattice(
    structure: Structure, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    is_exact, slides = settings.filter == "atlas", structure.moves.slides
    if len(structure.moves.listed) == 1 and not any(slides) and not is_exact:
        return None
    yield Progress(0, "Finding where contents agree")
    seams = find_seam_cost(structure, random)
    color, height = blend_widths(structure.thumbnail, seams)
    widths = (color, height) if height > _OWN_HEIGHT_BLEND * color else (max(color, height),)
    reach = max(widths) / 2 + 1.5
    yield Progress(0.2, "Finding patch borders")
    pitches = _EXACT_PITCHES
    if not is_exact:
        is_band = slides[0] and not slides[1], slides[1] and not slides[0]
        rows, columns = (choose_pitch(seams.cost, axis, reach, is_band[axis]) for axis in (0, 1))
        pitches = rows.at_least(_MIN_SPAN), columns.at_least(_MIN_SPAN)
    yield Progress(0.4, "Finding patch borders")
    outlines = Outlines(seams.cost, pitches, reach, random)
    yield Progress(0.6, "Matching contents")
    pools = gather_pools(structure, seams.residual, outlines, settings.variety, random)
    yield Progress(0.8, "Choosing contents")
    across, up = (min(_VARIANTS, TABLE_SIDE // n) for n in (outlines.per_row, outlines.rows))
    if is_exact:
        across, up = atlas_contents(settings), 1
    moves = choose_variants(structure, pools, outlines, across * up, random)
    return LatticePlan(structure, outlines, moves.reshape(up, across, outlines.rows, -1, 3), widths)
