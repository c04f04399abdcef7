"""Runs a plan's own shader to find which texel of the source lands where, and where that jumps."""

from typing import NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ....shader_nodes.targets.numpy.program import Program
from ...store.bakes import draft_of
from ...store.result import BakeResult
from ..interpolation import with_interpolation
from .kind import PatchKind

SOURCES = 3  # A trace shows this many sources each way, at every second texel of the thumbnail.
_MAX_STEP = 3  # In texels. Within a content, samples are 2 apart, give or take the rounding.


class Side(NamedTuple):
    """A Side is one content's `texels` along the borders, and the source's axis `across` each."""

    texels: tuple[Array, Array]
    across: Array


def trace(shape: tuple[int, int], kind: PatchKind, tables: dict[str, Raster]) -> Array:
    """Return, for each sample of the result, the texel (y, x) of a thumbnail that it shows."""
    y, x = np.indices(shape, np.float32)
    images = tables | {"color": Raster(np.dstack([y, x, y]))}
    result = BakeResult("", kind.method, kind.period, images, {"color": ("color", None)}, {})
    # Read as pixel art, no two contents are blended.
    draft = with_interpolation(draft_of(result), {"color": "Closest"})
    halves = (max(size // 2, 1) for size in shape)
    up, across = ((np.arange(SOURCES * n, dtype=np.float32) + 0.3) / n for n in halves)
    point = (across[None], up[:, None] * (kind.period[1] / kind.period[0]), 0)
    shown = Program(kind.surface(draft), images.__getitem__, ["color"])(point=point)["color"]
    return np.round(shown[..., :2]).astype(np.int32)


def border_sides(texels: Array, shape: tuple[int, int]) -> tuple[Side, Side]:
    """Return what the two contents that meet at each sample of a border both have at that place."""
    size, befores, afters = np.array(shape), [], []
    for lines in (texels, texels.swapaxes(0, 1)):
        steps = (np.diff(lines, axis=0) + size // 2) % size - size // 2
        jumps = np.abs(steps).max(-1) > _MAX_STEP
        i, j = np.nonzero(jumps[1:-1] & ~jumps[:-2] & ~jumps[2:])
        befores.append((lines[i + 1, j], steps[i, j]))
        afters.append((lines[i + 2, j], -steps[i + 2, j]))

    def extended(parts: list[tuple[Array, Array]]) -> Side:
        last, step = (np.concatenate(part) for part in zip(*parts, strict=True))
        axis = np.abs(step).argmax(-1)
        y, x = ((last + np.sign(step) * np.eye(2, dtype=int)[axis]) % size).T
        return Side((y, x), axis)

    return extended(befores), extended(afters)
