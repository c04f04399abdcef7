"""Plans patches for irregular stones, which form no courses.

No one outline runs in the joints of two parts of such a source. So each content has an outline of
its own, around the whole stones whose centers are in the patch, and the three classes of patch are
drawn one over another. Every border is then a real joint, and the stones under it only get smaller.
"""

from dataclasses import dataclass

import numpy as np

from .....shader_nodes.images.raster import Array, Raster, from_normalized
from ....analysis.segmentation import BOUNDARY_LEVEL, mean_run
from ....analysis.structure import Structure
from ....core.steps import Progress, Steps
from ....imaging.arrays import blur, shrink, window
from ....imaging.turns import from_source, turned
from ...settings import BakeSettings
from ..plan import Plan, move_entries, probe_image, turns_of
from .kind import StoneKind

_TABLE_SIDE = 6  # Contents across and up. A square sheet of outlines best survives a texture limit.
_CONTENTS = _TABLE_SIDE**2
_SNAP = 8  # In texels. Pitches and offsets on this grid keep the first mip levels aligned.
_R2_STEPS = np.array([0.5698402910, 0.7548776662])  # The low-discrepancy sequence of Roberts 2018.
_BUDGET_PER_MAP = 0.25  # The outlines' texels, over those of each map that was analyzed.
_MIN_BUDGET = 0.6  # In the same measure, for a source of one or two maps.
_ROW_HEIGHT = (11, 5)  # In stone radii, at a Variety of 0 and of 1. Chosen by eye.
_FADE = 0.06  # In rows and half patches: the ramp that ends an outline by force. Tuned.


@dataclass(frozen=True, eq=False)
class StonePlan(Plan):
    """`pitch` is a row's height and half a patch's width, in texels at full size.

    `moves` lead from a patch's center to each content. `outlines` have the shape (contents, rows,
    columns, 2), and say where a content shows as class 1 and as class 2.
    """

    pitch: Array
    moves: Array
    outlines: Array

    def kind(self) -> StoneKind:
        height, width = self.pitch.tolist()
        return StoneKind(period=self.period, turns=turns_of(self.moves), pitch=(width, height))

    def tables(self) -> dict[str, Raster]:
        sheet = np.vstack([np.hstack(list(row)) for row in np.split(self.outlines, _TABLE_SIDE)])
        entries = move_entries(self.thumbnail, self.moves)
        return {
            "table": Raster(entries.reshape(_TABLE_SIDE, _TABLE_SIDE, -1)),
            "outlines": Raster(from_normalized(np.pad(sheet, [(0, 0), (0, 0), (0, 1)]), np.uint8)),
            "probe": probe_image(),
        }


def plan_stones(
    structure: Structure, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    yield Progress(0, "Finding stones")
    if settings.filter == "atlas" or not (stones := structure.units) or stones.count < 2:
        return None
    thumbnail, boundaries = structure.thumbnail, structure.boundaries
    in_joint = boundaries > 0.7 * np.median(boundaries[boundaries > BOUNDARY_LEVEL])
    radius = float(np.quantile(np.abs(stones.to_center).max(-1), 0.97))
    # Larger patches have fewer borders, and smaller ones are harder to recognize.
    height = np.interp(settings.variety, (0, 1), _ROW_HEIGHT) * radius
    height = np.clip(height, thumbnail.side / 4, thumbnail.side * 0.6)
    pitch = np.maximum([height, 0.6 * height], 2.4 * radius)
    pitch = np.ceil(pitch * thumbnail.step / _SNAP).astype(int) * _SNAP
    points = (random.random(2) + np.arange(_CONTENTS)[:, None] * _R2_STEPS) % 1
    centers = (points * thumbnail.full_shape // _SNAP).astype(int) * _SNAP
    turns = np.resize(random.permutation(structure.turns), _CONTENTS)
    moves = np.column_stack([turns, from_source(centers, turns)])
    cell = np.round(pitch * (2, 3) / thumbnail.step).astype(int)
    budget = max(_MIN_BUDGET, _BUDGET_PER_MAP * len(thumbnail.planes))
    zoom = min(1.0, (budget * np.prod(thumbnail.full_shape) / _CONTENTS / cell.prod()) ** 0.5)
    size, outlines = np.maximum((cell * zoom).astype(int), 8), []
    for index, (turn, *center) in enumerate(moves):
        yield Progress(index / _CONTENTS, "Outlining stones")
        area = (*np.round(center / thumbnail.step - cell / 2).astype(int), *cell)
        steps = np.moveaxis(turned(np.moveaxis(stones.to_center, -1, 0), turn), 0, -1)
        steps, joints = (
            from_source(window(steps, *area), turn),
            window(turned(in_joint, turn), *area),
        )
        outlines.append(shrink(_outlines(steps, joints, mean_run(in_joint), 0.7 / zoom), *size))
    return StonePlan(structure, pitch, moves, np.stack(outlines))


def _outlines(to_center: Array, in_joint: Array, joint_width: float, sigma: float) -> Array:
    """Return one content's blurred outlines, over the 2 rows and 3 half patches it may reach."""
    texels = np.moveaxis(np.indices(in_joint.shape), 0, -1) + 0.5
    # These are in rows and half patches from the patch's center.
    here, stone = ((at / in_joint.shape - 0.5) * (2, 3) for at in (texels, texels + to_center))
    # Class 1 also runs on under class 2, so that no gap opens between them.
    grown = np.stack([_class_step(stone) != 2, (np.abs(stone) < (0.5, 1)).all(-1)])
    for _ in range(int(joint_width / 2) + 1):
        grown[:, 1:] |= grown[:, :-1] & in_joint[1:]
        grown[:, :-1] |= grown[:, 1:] & in_joint[:-1]
        grown[..., 1:] |= grown[..., :-1] & in_joint[:, 1:]
        grown[..., :-1] |= grown[..., 1:] & in_joint[:, :-1]
    # An outsize stone is cut after all, before it can reach a place where some lookup jumps.
    limit = np.clip(((1, 1.5) - np.abs(here)).min(-1) / _FADE - 0.5, 0, 1)
    core = np.clip(((_FADE, 0.5 + _FADE) - np.abs(here)).min(-1) / _FADE + 1, 0, 1)
    # Blurred, a coarse image keeps the position of an edge exactly. The shader sharpens it again.
    soft = np.maximum(blur(grown.astype(np.float32), sigma), core)
    return np.moveaxis(np.clip(soft, 0, 1) * limit, 0, -1)


def _class_step(places: Array) -> Array:
    """Return the class of the patch at each (row, column), counted on from this patch's."""
    row = np.round(places[..., 0])
    column = np.round((places[..., 1] - row) / 2) * 2 + row
    return column % 3
