"""Patch exchange with outlines of any shape, which a small image holds.

The patches repeat in blocks. A hash picks one of many baked variants for each block. The patches
of a variant were chosen together, so that no two of them show the same part of the source.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from ...graph.block import Socket, block
from ...graph.expressions import Color, Float, Vector, floor, named, snap, vector, white_noise
from ...graph.naming import stage
from ...graph.texture import Texture, alpha
from ..maps import Channels, Point, Seed
from .contents import (
    Contents,
    Entry,
    completed_weights,
    exchanged,
    jittered,
    per_period,
    units_in_place,
)
from .grid import Column, Row, nearest_patches

Patch = Annotated[Vector, Socket("Its place in blocks, and the seed", hide_value=True)]
STEP_SPAN = 4  # The format's range for red and green of the outlines, in patches.
_SEED_STEP = 2**-10  # Closer seeds count as one. A power of two, so that snapping is exact.


@dataclass(frozen=True)
class BlockTable:
    """A BlockTable has a tile of variants for each of a block's `patches` across and up."""

    image: Texture
    patches: tuple[int, int]

    @property
    def variants(self) -> tuple[int, int]:
        return self.image.width // self.patches[0], self.image.height // self.patches[1]

    @property
    def patch_size(self) -> Vector:
        """Return the size of a patch, in blocks."""
        return named("patch_size", vector(1 / self.patches[0], 1 / self.patches[1]))

    def first_patch(self, seed: Float) -> Vector:
        """Name patch (0, 0). A name is a position in the patch's first texel, and the seed."""
        half_texel = vector(0.5 / self.image.width, 0.5 / self.image.height, 0.5)
        return vector(0, 0, 1) * seed + named("half_texel", half_texel)

    def patch(self, number: Float, row: Float, seed: Float) -> Vector:
        return vector(number, row) * self.patch_size + self.first_patch(seed)


@dataclass(frozen=True)
class Lattice:
    """A Lattice repeats a block of patches that covers `span` periods, starting at `origin`.

    `outlines` leads to the patch at each texel in red and green, counted from `least_step`, and has
    the weights of classes 1 and 2 in blue and alpha. They blend over `softness`, in blocks. Heights
    would step in so narrow a blend, so they may have `height_weights` of their own.
    """

    period: tuple[float, float]
    origin: tuple[float, float]
    span: tuple[int, int]
    softness: tuple[float, float]
    least_step: float
    table: BlockTable
    outlines: Texture
    height_weights: Texture | None


@block("Table Place of a Patch", output="place")
def table_place(patch: Patch, table: BlockTable) -> Vector:
    """Find a patch's entry in the table, in the variant that the hash picks for its block."""
    across, up = table.variants
    block_and_seed = snap(patch, named("one_block", vector(1, 1, _SEED_STEP)))
    random = white_noise(block_and_seed)
    # One number gives the variant up and, in its next digit, the one across.
    variant = snap(random, named("digits", vector(1 / (across * up), 1 / up, 1)))
    return variant * named("to_table", table.patch_size * vector(up, 1)) + patch


@block("Atlas Entry of a Patch", output="entry")
def lattice_entry(column: Column, row: Row, seed: Seed, table: BlockTable) -> Color:
    """Read a patch's entry for the exact filter."""
    return table.image.sample(table_place(table.patch(floor(column * 0.5), row, seed), table))


@block("Patch Under a Place", output="patch")
def patch_under(blocks: Vector, seed: Seed, lattice: Lattice) -> Vector:
    """Follow the outlines from a position to the patch that contains it."""
    size, (whole, part) = lattice.table.patch_size, divmod(lattice.least_step, 1)
    step = lattice.outlines.sample_footprint(blocks, vector(0, 0), vector(0, 0))
    corner = snap(step * (size * STEP_SPAN) + (blocks + size * part), size)
    return corner + (lattice.table.first_patch(seed) + size * whole)


@block("Patch Exchange")
def lattice_exchange(point: Point, seed: Seed, lattice: Lattice, contents: Contents) -> Channels:
    """Show in each patch a place in the source that keeps its layout (Lutz et al. 2019)."""
    table = lattice.table

    def entry(patch: Vector) -> Entry:
        return contents.entry(table.image.sample(table_place(patch, table)))

    stage("Count Periods and Blocks")
    blocks_per_period = named("blocks_per_period", vector(1, 1) / vector(*lattice.span))
    first_block = named("first_block", vector(*lattice.origin) * -blocks_per_period)
    uv = point * per_period(lattice.period)
    blocks = uv * blocks_per_period + first_block
    stage("Find the Three Nearest Patches")
    columns, rows = nearest_patches(
        blocks.x * named("columns_in_block", 2 * table.patches[0]),
        blocks.y * named("rows_in_block", table.patches[1]),
    )
    numbers = floor(columns * 0.5)
    entries = [entry(table.patch(numbers.component(k), rows.component(k), seed)) for k in range(3)]
    stage("Weigh Them by Their Outlines")
    outline = lattice.outlines.sample(blocks)
    weights, height_weights = completed_weights(outline.z, alpha(outline)), None
    if lattice.height_weights:
        wide_outline = lattice.height_weights.sample(blocks)
        height_weights = completed_weights(wide_outline.y, wide_outline.z)
    stage("In Cycles, Take One Patch")
    nearby = jittered(uv, blocks_per_period, first_block, vector(*lattice.softness))
    chosen = entry(patch_under(nearby, seed, lattice))
    maps = exchanged(replace(contents, units=None), uv, entries, weights, chosen, height_weights)
    stage("Tell the Units Apart")
    # All contents have their units in the same places, so a border within one does not part it.
    return maps | units_in_place(contents, uv)
