"""Contents weighted before they are filtered, and packed in an atlas (Lutz et al. 2019).

Each content gets a cell that covers all the ground on which its lookup is made. The cell is black
beyond the patch, so the hardware's mip levels of three cells add up to those of the texture.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ....core.errors import InputError
from ....core.limits import MAX_SOURCE_SIDE, require_memory
from ....core.steps import Progress, Steps
from ....imaging.arrays import shrink, window
from ....imaging.resample import resized
from ....imaging.turns import FLIP_X, FLIP_Y, SWAP, turned
from ...settings import BakeSettings
from ..kind import atlas_contents
from ..plan import Plan, as_uv, mean_normal, move_entries, probe_image, turns_of
from .kind import SOURCE_PREFIX, ExactKind
from .pyramid import Atlas

_ALIGNMENT = 32  # In texels. Cells keep their place modulo this, so five mip levels stay aligned.
_COVERAGE_STEP = (
    4  # The weights alone are kept this many times smaller, as only far views need them.
)


@dataclass(frozen=True)
class Cell:
    """A Cell is one patch of the period. Its lookup is made between `low` and `high`, in texels."""

    column: int
    row: int
    low: Array
    high: Array
    center: Array


class ExactPlan(Plan):
    """An ExactPlan has patches that repeat with the source, so it can be made into an atlas."""

    @abstractmethod
    def cells(self) -> Iterator[Cell]:
        """Yield the patches of a period, row by row."""

    @abstractmethod
    def content(self, cell: Cell, choice: int, y: Array, x: Array) -> tuple[Array, Array]:
        """Return the move of one of a patch's contents, and its weight at these texels."""

    @abstractmethod
    def exact_kind(self, atlas: Atlas) -> ExactKind: ...

    @abstractmethod
    def exact_tables(self, entries: Array, random: np.random.Generator) -> dict[str, Raster]:
        """Arrange the entries, which are indexed by cell and content, in the plan's usual table."""


def _as_turned(pixels: Array, turn: int) -> Array:
    return np.moveaxis(turned(np.moveaxis(pixels, -1, 0), turn), 0, -1)


def _turn_normals(normals: Array, turn: int, transposed: bool, mean: Array) -> None:
    tilt = to_normalized(normals[..., :2]) - mean.astype(np.float32)
    for bit, channel in ((FLIP_X, int(transposed)), (FLIP_Y, int(not transposed))):
        if turn & bit:
            tilt[..., channel] *= -1
    normals[..., :2] = from_normalized(tilt[..., :: -1 if turn & SWAP else 1] + mean, normals.dtype)


def build_atlas(
    name: str,
    images: dict[str, Raster],
    plan: ExactPlan,
    settings: BakeSettings,
) -> Steps[tuple[ExactKind, dict[str, Raster]]]:
    """Return the bake's parameters, and its atlases and tables."""
    contents, random = atlas_contents(settings), np.random.default_rng(settings.seed)
    patches, transposed = list(plan.cells()), plan.thumbnail.is_transposed
    lows = (
        np.floor(np.array([patch.low for patch in patches]) / _ALIGNMENT).astype(int) * _ALIGNMENT
    )
    cell = (
        np.ceil(([patch.high for patch in patches] - lows).max(0) / _ALIGNMENT).astype(int)
        * _ALIGNMENT
    )
    count = len(patches) * contents
    # Cells are numbered along the image's rows, whichever way the plan is transposed.
    frame = slice(None, None, -1 if transposed else 1)
    columns = math.ceil(math.sqrt(count * cell[frame][0] / cell[frame][1]))
    shape = cell * (math.ceil(count / columns), columns)[frame]
    remedy = "Use the Standard filter (--storage source), a smaller source or less variety."
    if shape.max() > MAX_SOURCE_SIDE:
        raise InputError(
            f"The atlas of {name} would be {shape.max()} pixels a side, and the limit is "
            f"{MAX_SOURCE_SIDE}. {remedy}"
        )
    texel_bytes = sum(raster.pixels[0, 0].nbytes for raster in images.values())
    require_memory(1.2 * texel_bytes * int(shape.prod()), f"The atlas of {name}", remedy)

    def in_frame(pixels: Array) -> Array:
        return pixels.swapaxes(0, 1) if transposed else pixels

    def xy(pair: Array) -> tuple[int, int]:
        y, x = pair[frame]
        return int(x), int(y)

    atlases = {
        image: np.zeros((*xy(shape)[::-1], raster.channels), raster.pixels.dtype)
        for image, raster in images.items()
    }
    coverage = np.zeros((*(shape // _COVERAGE_STEP), 1), np.float32)
    is_deep = any(raster.pixels.dtype != np.uint8 for raster in images.values())
    weights = np.zeros((*xy(shape)[::-1], 1), np.uint16 if is_deep else np.uint8)
    moves = np.zeros((len(patches), contents, 3), int)
    mean = mean_normal(images["normal"]) if "normal" in images else (0.5, 0.5)
    entries: Array = np.zeros((len(patches), contents, 2))
    for number, (index, choice) in enumerate(np.ndindex(len(patches), contents)):
        yield Progress(number / count, "Weighting contents")
        patch, corner = patches[index], cell * divmod(number, columns)[frame]
        centers = (low + np.arange(size) + 0.5 for low, size in zip(lows[index], cell, strict=True))
        move, weight = plan.content(patch, choice, *centers)
        moves[index, choice] = move
        in_cell = np.s_[corner[0] : corner[0] + cell[0], corner[1] : corner[1] + cell[1]]
        in_frame(weights)[in_cell] = from_normalized(weight[..., None], weights.dtype)
        (y, x), (height, width) = corner // _COVERAGE_STEP, cell // _COVERAGE_STEP
        coverage[y : y + height, x : x + width, 0] = shrink(weight, height, width)
        for image, raster in images.items():
            whole = _as_turned(in_frame(raster.pixels), move[0])
            sample = window(whole, *(lows[index] + move[1:]), *cell)
            if image == "normal":
                _turn_normals(sample, move[0], transposed, np.array(mean))
            sample[weight <= 0] = 0
            rim = (weight > 0) & (weight < 1)
            sample[rim] = raster.encode(raster.decode(sample[rim]) * weight[rim, None])
            in_frame(atlases[image])[in_cell] = sample
        entries[index, choice] = (patch.center - lows[index] + corner) / shape

    places = tuple((p.column, p.row, *xy(low)) for p, low in zip(patches, lows, strict=True))
    atlas = Atlas(plan.period, xy(cell), contents, places, turns_of(moves), mean)
    packed = {image: images[image].with_pixels(pixels) for image, pixels in atlases.items()}
    packed["coverage"] = Raster(
        np.ascontiguousarray(in_frame(from_normalized(coverage, np.uint16)))
    )
    packed["probe"] = probe_image()
    # With these, the exact filter can do without the atlas at full size.
    packed |= {SOURCE_PREFIX + image: raster for image, raster in images.items()}
    packed |= {
        "cell_weights": Raster(weights),
        "moves": Raster(move_entries(plan.thumbnail, moves)),
    }
    entries = as_uv(plan.thumbnail, entries)
    entries[..., 2] = np.arange(contents)
    return plan.exact_kind(atlas), packed | plan.exact_tables(entries, random)


def halving_evenly(raster: Raster) -> Raster:
    """Resize a map, since a mip level is exact only where a period is a whole number of texels."""
    width, height = (-(-side // _ALIGNMENT) * _ALIGNMENT for side in (raster.width, raster.height))
    return resized(raster, width, height)
