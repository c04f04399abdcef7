"""Patch exchange with outlines of any shape, which a small image holds.

The patches repeat in blocks. Each block draws one of many baked variants, in which all its patches
were chosen together, so that no two of them show the same part of the source.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from ...graph.block import Socket, block
from ...graph.expressions import Float, Vector, floor, named, snap, vector, white_noise
from ...graph.naming import stage
from ...graph.texture import Texture, alpha
from ..maps import Channels, Point, Seed
from .contents import Contents, Entry, exchanged, nudged, per_period, shared_out, units_in_place
from .grid import nearest_patches

Patch = Annotated[Vector, Socket("Its place in blocks, and the seed", hide_value=True)]
#: Red and green of the outlines span so many patches.
STEP_SPAN = 4
#: Seeds that are closer than this are one.
_SEED_STEP = 2**-10


@dataclass(frozen=True)
class PatchMap:
    """A block is `span` periods of the source, from `origin`, and holds `patches` across and up.

    The table has a tile of variants for each patch. `outlines` leads to the patch at each texel in
    red and green, from `least_step` on, and has the weights of classes 1 and 2 in blue and alpha.
    They blend over `softness`, in blocks. Heights step unless they blend wider, so `slopes` may
    hold theirs.
    """

    period: tuple[float, float]
    origin: tuple[float, float]
    span: tuple[int, int]
    patches: tuple[int, int]
    softness: tuple[float, float]
    least_step: float
    table: Texture
    outlines: Texture
    slopes: Texture | None

    @property
    def variants(self) -> tuple[int, int]:
        return self.table.width // self.patches[0], self.table.height // self.patches[1]

    @property
    def patch_size(self) -> Vector:
        """In blocks."""
        return named("patch_size", vector(1 / self.patches[0], 1 / self.patches[1]))

    def first_patch(self, seed: Float) -> Vector:
        """Patches are named by a place in their first texel of the table, with the seed in Z."""
        half_texel = vector(0.5 / self.table.width, 0.5 / self.table.height, 0.5)
        return vector(0, 0, 1) * seed + named("half_texel", half_texel)


@block("Table Place of a Patch", output="place")
def table_place(patch: Patch, layout: PatchMap) -> Vector:
    """Where the table has a patch's content, in the variant that its block has drawn."""
    across, up = layout.variants
    block_and_seed = snap(patch, named("one_block", vector(1, 1, _SEED_STEP)))
    random = white_noise(block_and_seed)
    # One number gives the variant up and, in its next digit, the one across.
    variant = snap(random, named("digits", vector(1 / (across * up), 1 / up, 1)))
    return variant * named("to_table", layout.patch_size * vector(up, 1)) + patch


@block("Patch Under a Place", output="patch")
def patch_under(blocks: Vector, seed: Seed, layout: PatchMap) -> Vector:
    """The outlines lead from each texel to its own patch."""
    size, (whole, part) = layout.patch_size, divmod(layout.least_step, 1)
    step = layout.outlines.sample_footprint(blocks, vector(0, 0), vector(0, 0))
    corner = snap(step * (size * STEP_SPAN) + (blocks + size * part), size)
    return corner + (layout.first_patch(seed) + size * whole)


@block("Patch Exchange")
def mapped_exchange(point: Point, seed: Seed, layout: PatchMap, contents: Contents) -> Channels:
    """Each patch shows one of the places in the source that keep its design (Lutz et al. 2019)."""

    def entry(patch: Vector) -> Entry:
        return contents.entry(layout.table.sample(table_place(patch, layout)))

    stage("Count Periods and Blocks")
    blocks_per_period = named("blocks_per_period", vector(1, 1) / vector(*layout.span))
    first_block = named("first_block", vector(*layout.origin) * -blocks_per_period)
    uv = point * per_period(layout.period)
    blocks = uv * blocks_per_period + first_block
    stage("Find the Three Nearest Patches")
    columns, rows = nearest_patches(
        blocks.x * named("columns_in_block", 2 * layout.patches[0]),
        blocks.y * named("rows_in_block", layout.patches[1]),
    )
    numbers = floor(columns * 0.5)
    patch_size, first_patch = layout.patch_size, layout.first_patch(seed)
    entries = [
        entry(vector(numbers.component(k), rows.component(k)) * patch_size + first_patch)
        for k in range(3)
    ]
    stage("Weigh Them by Their Outlines")
    outline = layout.outlines.sample(blocks)
    weights, height_weights = shared_out(outline.z, alpha(outline)), None
    if layout.slopes:
        slope = layout.slopes.sample(blocks)
        height_weights = shared_out(slope.y, slope.z)
    stage("In Cycles, Take One Patch")
    nearby = nudged(uv, blocks_per_period, first_block, vector(*layout.softness))
    chosen = entry(patch_under(nearby, seed, layout))
    maps = exchanged(replace(contents, units=None), uv, entries, weights, chosen, height_weights)
    stage("Tell the Units Apart")
    # All contents have their units in the same places, so a border within one does not part it.
    return maps | units_in_place(contents, uv)
