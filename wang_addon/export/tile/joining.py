"""Joins a picture's opposite margins along the cut at which they differ least."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...analysis.thumbnail import REFERENCE_SIDE, Thumbnail, thumbnail_of
from ...bake.kind import Join
from ...core.steps import Progress, Steps
from ...imaging.arrays import Stencil, blur, shrink
from ...imaging.cuts import ALONG_GRAIN, beyond_cut, cheapest_cut, overlap_cost, solidity
from ...imaging.resample import resized

#: For each map, the margins at the end and at the start, which show the same place of the tile.
_Strips = dict[str, tuple[Array, Array]]

_LEVELED_ROLES = ("color", "roughness", "height")
#: In source sides. Broader differences in those maps fade out over the whole overlap, so that the
#: cut has no step to hide, even with Variation. Chosen by eye.
_LEVEL_SIGMA = 1 / 4
_LEVEL_STEPS = 16  # Samples in that sigma, for speed.
_OUTLIER_RATIO = 4  # Over the median difference. A larger one is an object, not a tone. By eye.
_BLACK = 0.01  # In linear light. It keeps the logarithm of black finite.
_COVERED_STONE_WEIGHT = 0.1  # The cost of cutting a stone that is then covered. Chosen by eye.
_HALF_JOINT = 4  # In reference texels: half of the widest joint. Chosen by eye.


class Source(NamedTuple):
    """A Source has a `side` and a width over which two samples `blend`, in the tile's pixels."""

    side: float
    blend: float


def joined(
    maps: dict[str, Raster], axis: int, margin: int, source: Source, join: Join
) -> Steps[dict[str, Raster]]:
    """Return the maps without margins, wrapping along the axis. Join along x (1) before y (0).

    The maps that were given are changed.
    """
    depth = 2 * margin
    lines = {role: raster.pixels.swapaxes(1, axis) for role, raster in maps.items()}
    strips = {role: (pixels[:, -depth:], pixels[:, :depth]) for role, pixels in lines.items()}
    weights: Iterator[Array]
    if join == "same":
        ramp = np.linspace(1, 0, depth, dtype=np.float32)
        weights = (np.tile(ramp, (len(start), 1)) for _, start in strips.values())
    else:
        for role in maps.keys() & _LEVELED_ROLES:
            yield Progress(0, "Joining the tile's sides")
            _level(maps[role], *strips[role], _LEVEL_SIGMA * source.side)
        weights = _weights(maps, strips, source, join, is_last=axis == 0)
    for index, (role, weight) in enumerate(zip(strips, weights, strict=True)):
        yield Progress(0.5 + 0.5 * index / len(maps), "Joining the tile's sides")
        end, start = strips[role]
        Stencil(weight).paste(maps[role], start, end)
        end[:, :margin] = start[:, :margin]
    return {
        role: maps[role].with_pixels(pixels[:, margin:-margin].swapaxes(1, axis))
        for role, pixels in lines.items()
    }


def _weights(
    maps: dict[str, Raster], strips: _Strips, source: Source, join: Join, is_last: bool
) -> Iterator[Array]:
    """Yield, for each map, the weight of the end's strip. The last cut closes on itself."""
    length, depth = next(iter(strips.values()))[0].shape[:2]
    guide = _side_by_side(maps, strips, source.side, transposed=is_last)
    narrow = min(source.blend, depth / 4)
    wide = min(ALONG_GRAIN * narrow, depth / 4)
    path = _cut(guide, join, wide, closed=is_last)
    rim = resized(_rim(guide, path), depth, length).pixels[..., 0] if join == "stones" else 0
    for role in strips:
        softness = wide if join == "grain" or role == "height" else narrow
        yield np.maximum(1 - beyond_cut(path, guide.step, (length, depth), softness), rim)


def _level(raster: Raster, end: Array, start: Array, sigma: float) -> None:
    """Give two strips the same broad tone: the end's where they begin, and then the start's."""
    length, depth = end.shape[:2]
    step = max(1, sigma / _LEVEL_STEPS)
    shape = max(1, round(length / step)), max(1, round(depth / step))
    values = raster.decode(end), raster.decode(start)
    before, after = (np.moveaxis(shrink(own, *shape), -1, 0) for own in values)
    if raster.is_color:
        before, after = (np.log(np.maximum(tone, 0) + _BLACK) for tone in (before, after))
    # What only one of them has, such as a leaf on flat ground, says nothing of the ground's tone.
    sizes = np.abs(after - before).max(0, keepdims=True)
    trust = 1 / (1 + (sizes / (_OUTLIER_RATIO * np.median(sizes) + 1e-3)) ** 4) + 1e-4
    weighed = np.concatenate([(after - before) * trust, trust])
    mirrored = np.concatenate([weighed, weighed[..., ::-1]], -1)  # since a blur wraps
    broad = np.moveaxis(blur(mirrored, sigma / step)[..., : shape[1]], 0, -1)
    difference = resized(Raster(broad[..., :-1] / broad[..., -1:]), depth, length).pixels
    ramp = np.linspace(0, 1, depth, dtype=np.float32)[:, None]
    for strip, own, weight in zip((end, start), values, (ramp, ramp - 1), strict=True):
        change = difference * weight
        strip[:] = raster.encode(own * np.exp(change) if raster.is_color else own + change)


def _side_by_side(
    maps: dict[str, Raster], strips: _Strips, source_side: float, transposed: bool
) -> Thumbnail:
    """Put both strips in one thumbnail, so that they are measured on one scale."""
    pairs = {role: np.hstack(pair) for role, pair in strips.items()}
    if transposed and "normal" in pairs:
        pairs["normal"] = pairs["normal"][..., [1, 0, 2]]
    length, both = next(iter(pairs.values())).shape[:2]
    side = max(1, round((length * both) ** 0.5 * REFERENCE_SIDE / source_side))
    return thumbnail_of({role: maps[role].with_pixels(pair) for role, pair in pairs.items()}, side)


def _halves(planes: Array) -> tuple[Array, Array]:
    depth = planes.shape[-1] // 2
    return planes[..., :depth], planes[..., -depth:]


def _cut(guide: Thumbnail, join: Join, softness: float, closed: bool) -> Array:
    """Return the cut's column in each of the guide's rows, leaving room for the blend."""
    end, start = _halves(guide.joints)
    if join == "stones":
        cost = solidity(end) + _COVERED_STONE_WEIGHT * solidity(start)
    else:
        cost = overlap_cost(*_halves(guide.descriptors), end, start)
    depth = cost.shape[1]
    clear = min(int(softness / guide.step[1]) + _HALF_JOINT, (depth - 1) // 2)
    return cheapest_cut(cost[:, clear : depth - clear], closed) + clear


def _rim(guide: Thumbnail, path: Array) -> Raster:
    """Return the end's side of the cut, with all of the joints that the cut runs in."""
    in_joint = solidity(_halves(guide.joints)[0]) < 0.5
    kept = np.arange(in_joint.shape[1]) <= path[:, None]
    for _ in range(_HALF_JOINT):
        beside = np.roll(kept, 1, 0) | np.roll(kept, -1, 0) | np.roll(kept, 1, 1)
        kept |= beside & in_joint
    return Raster(kept[..., None].astype(np.float32))
