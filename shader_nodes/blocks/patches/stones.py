"""Patch exchange for irregular stones, which form no courses."""

from typing import Annotated

from ...graph.block import Socket, block
from ...graph.capabilities import per_sample_random
from ...graph.expressions import Vector, clamp, ddx, ddy, less, mix, named, snap, vector
from ...graph.naming import stage
from ...graph.texture import Texture
from ..maps import Channels, Point, Seed
from .contents import Contents, Entry, exchanged, per_period
from .grid import continuity_gates, hash_patches, nearest_patches

Cell = Annotated[Vector, Socket("Position, in half patches and rows", hide_value=True)]
Slot = Annotated[Vector, Socket("The center of the content's cell", hide_value=True)]


@block("Outlines of a Content", output="covers")
def outlines_of(place: Cell, center: Cell, slot: Slot, table: Texture, outlines: Texture) -> Vector:
    """Sharpen an outline. It is positive where shown as class 1 (X) and class 2 (Y)."""
    cell_size = named("cell_size", vector(1 / (3 * table.width), 1 / (2 * table.height)))
    steps = (step * cell_size for step in (ddx(place), ddy(place)))
    blurred = outlines.sample_footprint((place - center) * cell_size + slot, *steps)
    return blurred * 4 + -1.5


@block("Stone Exchange")
def stone_exchange(
    point: Point,
    seed: Seed,
    period: tuple[float, float],
    pitch: tuple[float, float],
    table: Texture,
    outlines: Texture,
    probe: Texture,
    contents: Contents,
) -> Channels:
    """Layer contents that each have their own outline, along their own joints.

    Class 2 covers class 1, and both cover class 0. `pitch` is half a patch's width and a row's
    height, in source widths. The table and the outlines have a cell for each content.
    """
    stage("Find the Three Nearest Patches")
    periods_per_cell = named("periods_per_cell", vector(*pitch) / vector(*period))
    content_width = named("content_width", vector(1, 1, 1) / (table.width * table.height))
    row_height = named("row_height", vector(1, 1, 1) / table.height)
    half_content, half_row = (
        named("half_content", content_width / 2),
        named("half_row", row_height / 2),
    )
    uv = point * per_period(period)
    place = point * named("cells_per_width", vector(1, 1) / vector(*pitch))
    patches = columns, rows = nearest_patches(place.x, place.y)
    randoms = hash_patches(columns, rows, seed)
    us = snap(randoms, content_width) + half_content
    vs = snap(us, row_height) + half_row if table.height > 1 else half_row
    across = us * named("table_rows", table.height)
    centers = [vector(*patch) for patch in patches.each()]
    slots = [vector(across.component(k), vs.component(k)) for k in range(3)]

    def entry(slot: Vector, center: Vector) -> Entry:
        return contents.entry(table.sample(slot), center * periods_per_cell)

    entries = [entry(*patch) for patch in zip(slots, centers, strict=True)]
    stage("Weigh Them by Their Outlines")
    gates = continuity_gates(patches, probe, closed=0)
    lower_outlines, upper_outlines = (
        outlines_of(place, centers[k], slots[k], table, outlines) for k in (1, 2)
    )
    covers = lower_outlines.x, upper_outlines.y
    lower, upper = (clamp(cover) * gate for cover, gate in zip(covers, gates[1:], strict=True))
    uncovered = 1 - upper
    ground_weight, lower_weight = (1 - lower) * uncovered, lower * uncovered
    weights = vector(ground_weight, lower_weight, upper)
    stage("In Cycles, Take One Patch")
    random, slot, center = per_sample_random(point), slots[0], centers[0]
    for k in (1, 2):
        shows = less(random.component(k), covers[k - 1])
        slot = mix(slot, slots[k], shows, varying=True)
        center = mix(center, centers[k], shows, varying=True)
    return exchanged(contents, uv, entries, weights, entry(slot, center))
