"""Patch exchange for stones that lie in no courses."""

from ...graph.block import block
from ...graph.expressions import Float, Vector, chance, clamp, constant, less, mix, snap, vector
from ...graph.naming import stage
from ...graph.texture import Texture
from ..maps import Channels, Point, Seed
from .contents import Contents, Entry, exchanged, per_period
from .grid import hash_patches, nearest_patches, steady_gates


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
    """Patch exchange for irregular stones: each content has its own outline, along its own joints.

    Class 2 lies over class 1, and both over class 0. `pitch` is half a patch's width and a row's
    height, in source widths. The table and the outlines have a cell for each content.
    """
    stage("Find the nearest patch of each class, and draw its content")
    periods_per_unit, cells_per_unit = per_period(period), vector(1 / pitch[0], 1 / pitch[1])
    periods_per_cell = vector(pitch[0] / period[0], pitch[1] / period[1])
    content_width = constant(1 / (table.width * table.height))
    half_content = content_width * 0.5
    uv, place = point * periods_per_unit, point * cells_per_unit
    patches = columns, rows = nearest_patches(place.x, place.y)
    us = snap(hash_patches(columns, rows, seed), vector(1, 1, 1) * content_width) + half_content
    middles = [vector(columns.lane(k), rows.lane(k)) for k in range(3)]
    row_height = vector(1, 1, 1) * (1 / table.height)
    vs = snap(us, row_height) + row_height * 0.5 if table.height > 1 else row_height * 0.5
    slots = [vector((us * table.height).lane(k), vs.lane(k)) for k in range(3)]

    def entry(slot: Vector, middle: Vector) -> Entry:
        return contents.entry(table.sample(slot), middle * periods_per_cell)

    entries = [entry(*patch) for patch in zip(slots, middles, strict=True)]
    stage("Weigh them by their own outlines, one over another")
    outlines_per_cell = vector(1 / (3 * table.width), 1 / (2 * table.height))
    gates = steady_gates(patches, probe, closed=0)

    def cover(k: int) -> Float:
        at = (place - middles[k]) * outlines_per_cell + slots[k]
        blurred = outlines.sample(at, gradients_of=place * outlines_per_cell).lane(k - 1)
        return blurred * 4 + -1.5

    covers = cover(1), cover(2)
    lower, upper = (clamp(share) * gate for share, gate in zip(covers, gates[1:], strict=True))
    weights = vector((1 - lower) * (1 - upper), lower * (1 - upper), upper)
    stage("In Cycles, take only one of them, by chance")
    draw, slot, middle = chance(point), slots[0], middles[0]
    for k, share in enumerate(covers, 1):
        shows = less(draw.lane(k), share)
        slot = mix(slot, slots[k], shows, varying=True)
        middle = mix(middle, middles[k], shows, varying=True)
    return exchanged(contents, uv, entries, weights, entry(slot, middle))
