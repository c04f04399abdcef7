"""Lays out patches for stones that lie in no courses.

No outline runs in the joints of two parts of such a source. So each content has an outline of its
own, around the whole stones whose middles are in the patch, and the three classes of patch lie one
over another. Every border is then a real joint, and the stones under it are merely smaller.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .....shader_nodes.images.raster import Array, Raster, from_normalized
from ....analysis.finding import Finding
from ....analysis.segmentation import Stones
from ....core.steps import Progress, Steps
from ....imaging.arrays import blur, shrink, window
from ....imaging.turns import from_source
from ..plan import move_entries, probe_image, turns_of
from ..unit_image import stone_units

#: Contents across and up. In a square, their outlines keep the most under a texture limit.
_SIDE = 6
_CONTENTS = _SIDE**2
#: Pitches and offsets are multiples of this many texels, so that the first mip levels stay in step.
_SNAP = 8
#: Steps that spread any number of points evenly over a square (the R2 sequence of Roberts 2018).
_EVEN_STEPS = np.array([0.5698402910, 0.7548776662])


@dataclass(frozen=True, eq=False)
class StonePlan:
    """In texels, as (y, x). `pitch` is a row's height and half a patch's width.

    `moves` lead from a patch's middle to its contents. `outlines` are (contents,
    rows, columns, 2): where a content shows as class 1 and as class 2, over the ground on which
    its lookup is made.
    """

    shape: tuple[int, int]
    pitch: Array
    moves: Array
    outlines: Array
    stones: Stones
    turned: bool = False

    @property
    def finding(self) -> Finding:
        return Finding("stones", f"about {self.stones.count} irregular stones")

    def units(self) -> Raster | None:
        return stone_units(self.stones)

    def layout(self) -> dict[str, Any]:
        return {"pitch": self.pitch[::-1].tolist(), "turns": turns_of(self.moves)}

    def tables(self) -> dict[str, Raster]:
        rows = np.split(self.outlines, _SIDE)
        sheet = np.pad(np.vstack([np.hstack(list(row)) for row in rows]), [(0, 0), (0, 0), (0, 1)])
        return {
            "table": Raster(move_entries(self, self.moves).reshape(_SIDE, _SIDE, -1)),
            "outlines": Raster(from_normalized(sheet, np.uint8)),
            "probe": probe_image(),
        }


def plan_stones(
    stones: Stones,
    turns: tuple[int, ...],
    texel_budget: float,
    variety: float,
    random: np.random.Generator,
) -> Steps[StonePlan]:
    """`texel_budget` is what all the outlines together may take."""
    analysis = stones.analysis
    # Larger patches have fewer borders, and smaller ones are harder to recognise.
    height = np.clip((11 - 6 * variety) * stones.radius, analysis.side / 4, analysis.side * 0.6)
    reduced = np.maximum([height, 0.6 * height], 2.4 * stones.radius)
    pitch = np.ceil(reduced * analysis.step / _SNAP).astype(int) * _SNAP
    spread = (random.random(2) + np.arange(_CONTENTS)[:, None] * _EVEN_STEPS) % 1
    middles = (spread * analysis.full_shape // _SNAP).astype(int) * _SNAP

    cell = np.round(pitch * (2, 3) / analysis.step).astype(int)
    zoom = min(1.0, (texel_budget / _CONTENTS / cell.prod()) ** 0.5)
    size = np.maximum((cell * zoom).astype(int), 8)
    outlines: list[Array] = []
    moves = np.column_stack([np.resize(random.permutation(turns), _CONTENTS), middles])
    moves[:, 1:] = from_source(middles, moves[:, 0])
    as_turned = {turn: stones.turned(turn) for turn in turns}
    for turn, *middle in moves:
        yield Progress(len(outlines) / _CONTENTS, "Outlining stones")
        corner = np.round(middle / analysis.step - cell / 2).astype(int)
        outlines.append(shrink(_outlines(as_turned[turn], corner, cell, 0.7 / zoom), *size))
    return StonePlan(analysis.full_shape, pitch, moves, np.stack(outlines), stones)


def _outlines(stones: Stones, corner: Array, cell: Array, sigma: float) -> Array:
    places = np.moveaxis(np.indices(tuple(cell)), 0, -1) + 0.5
    # Rows and half patches from the patch's middle.
    here, stone = (
        (at / cell - 0.5) * (2, 3)
        for at in (places, places + window(stones.to_middle, *corner, *cell))
    )
    in_joint = window(stones.in_joint, *corner, *cell)
    owner = _class_step(stone)
    # Class 1 also lies under class 2, so that no gap opens between them.
    chosen = np.stack([owner != 2, (np.abs(stone) < (0.5, 1)).all(-1)])
    grown = chosen.copy()
    for _ in range(int(stones.joint_width / 2) + 1):
        grown[:, 1:] |= grown[:, :-1] & in_joint[1:]
        grown[:, :-1] |= grown[:, 1:] & in_joint[:-1]
        grown[..., 1:] |= grown[..., :-1] & in_joint[:, 1:]
        grown[..., :-1] |= grown[..., 1:] & in_joint[:, :-1]
    # An outsize stone is cut after all, before it can reach a place where some lookup jumps.
    room = np.clip(((1, 1.5) - np.abs(here)).min(-1) / 0.06 - 0.5, 0, 1)
    core = np.clip(((0.06, 0.56) - np.abs(here)).min(-1) / 0.06 + 1, 0, 1)
    # Blurred, a coarse image keeps the place of an edge exactly. The shader sharpens it again.
    soft = np.maximum(blur(grown.astype(np.float32), sigma), core)
    return np.moveaxis(np.clip(soft, 0, 1) * room, 0, -1)


def _class_step(places: Array) -> Array:
    """How many classes on from this patch's the patch at each (row, column) is."""
    row = np.round(places[..., 0])
    column = np.round((places[..., 1] - row) / 2) * 2 + row
    return column % 3
