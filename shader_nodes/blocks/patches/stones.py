"""Patch exchange for stones that lie in no courses."""

from ...graph.block import block
from ...graph.expressions import (
    Float,
    clamp,
    pick,
    vector,
)
from ...graph.texture import Texture
from ..maps import Channels, Point, Seed
from .contents import Contents, Shares, exchanged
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
    height, in source widths. The table and the outlines have one column for each content.
    """
    uv = point * vector(1 / period[0], 1 / period[1])
    place = point * vector(1 / pitch[0], 1 / pitch[1])
    patches = columns, rows = nearest_patches(place.x, place.y)
    chosen = pick(hash_patches(columns, rows, seed), table.width)
    us = chosen * (1 / table.width) + 0.5 / table.width
    within = [place - vector(columns.lane(k), rows.lane(k)) for k in range(3)]
    to_uv = vector(pitch[0] / period[0], pitch[1] / period[1])
    entries = [
        contents.entry(table.sample(vector(us.lane(k), 0.5)), within[k] * to_uv) for k in range(3)
    ]

    to_outline = vector(1 / (3 * table.width), 1 / 2)
    gates = steady_gates(patches, probe, closed=0)

    def cover(k: int) -> Float:
        at = within[k] * to_outline + vector(us.lane(k), 0.5)
        blurred = outlines.sample(at, gradients_of=place * to_outline).lane(k - 1)
        return clamp(blurred * 4 + -1.5) * gates[k]

    return exchanged(contents, uv, entries, Shares(cover(1), cover(2)))
