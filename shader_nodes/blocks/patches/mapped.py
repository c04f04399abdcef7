"""Patch exchange with outlines of any shape, which a small image holds.

The patches repeat in blocks. Each block draws one of many baked variants, in which all its patches
were chosen together, so that no two of them show the same part of the source.
"""

from dataclasses import dataclass, replace

from ...graph.block import block
from ...graph.expressions import Vector, floor, vector, white_noise
from ...graph.texture import Texture, alpha
from ..maps import Channels, Point, Seed
from .contents import Contents, Entry, Shares, exchanged, nudged, units_in_place
from .grid import nearest_patches

#: Red and green of the outlines span so many patches, from the first on.
STEP_SPAN, LEAST_STEP = 4, -1.5


@dataclass(frozen=True)
class PatchMap:
    """A block is `span` periods of the source, from `origin`, and holds `patches` across and up.

    The table has a tile of variants for each patch. `outlines` leads to the patch at each texel in
    red and green, and has the weights of classes 1 and 2 in blue and alpha. They blend over
    `softness`, in blocks. Heights step unless they blend wider, so `slopes` may hold theirs.
    """

    period: tuple[float, float]
    origin: tuple[float, float]
    span: tuple[int, int]
    patches: tuple[int, int]
    softness: tuple[float, float]
    table: Texture
    outlines: Texture
    slopes: Texture | None

    @property
    def variants(self) -> tuple[int, int]:
        return self.table.width // self.patches[0], self.table.height // self.patches[1]


@block("Table Place of a Patch", output="place")
def table_place(patch: Vector, seed: Seed, patches: Vector, variants: Vector) -> Vector:
    """Where the table has a patch's content, in the variant that its block has drawn."""
    texel = vector(1, 1, 0) / (patches * variants)
    blocks = patch * (vector(1, 1, 0) / patches) + texel * 0.5
    random = white_noise(floor(blocks) + vector(0, 0, 1) * (seed + 0.5))
    # One number gives the variant up and, in its next digit, the one across.
    return floor(variants * vector(variants.y, 1, 0) * (1 - 2**-20) * random) * texel + blocks


@block("Patch Under a Place", output="patch")
def patch_under(blocks: Vector, layout: PatchMap) -> Vector:
    """Its number in its row, and its row."""
    step = layout.outlines.sample_footprint(blocks, vector(0, 0), vector(0, 0))
    return floor(
        step * vector(STEP_SPAN, STEP_SPAN)
        + (blocks * vector(*layout.patches) + vector(LEAST_STEP, LEAST_STEP))
    )


@block("Patch Exchange")
def mapped_exchange(point: Point, seed: Seed, layout: PatchMap, contents: Contents) -> Channels:
    """Each patch shows one of the places in the source that keep its design (Lutz et al. 2019)."""
    uv = point * vector(1 / layout.period[0], 1 / layout.period[1])
    per_block = vector(1 / layout.span[0], 1 / layout.span[1])
    blocks = uv * per_block + vector(*layout.origin) * -per_block

    def entry(patch: Vector) -> Entry:
        counts = vector(*layout.patches, 1), vector(*layout.variants, 1)
        return contents.entry(layout.table.sample(table_place(patch, seed, *counts)), uv)

    columns, rows = nearest_patches(
        blocks.x * (2 * layout.patches[0]), blocks.y * layout.patches[1]
    )
    numbers = floor(columns * 0.5)
    entries = [entry(vector(numbers.lane(k), rows.lane(k))) for k in range(3)]
    outline = layout.outlines.sample(blocks)
    shares = Shares(outline.z / (1 - alpha(outline)), alpha(outline))
    chosen = entry(patch_under(nudged(blocks, vector(*layout.softness)), layout))
    height_shares = Shares.of(layout.slopes.sample(blocks)) if layout.slopes else None
    maps = exchanged(replace(contents, units=None), uv, entries, shares, chosen, height_shares)
    # All contents have their units in the same places, so a border within one does not part it.
    return maps | units_in_place(contents, uv)
