"""The image that tells a source's bricks, tiles, boards or windows apart."""

from dataclasses import replace

import numpy as np

from ....shader_nodes.blocks.patches.units import CELLS, REACH
from ....shader_nodes.images.raster import Array, Raster, from_normalized
from ...analysis.courses import Masonry
from ...analysis.segmentation import Stones, mean_run, segment, smooth_joints, to_middle
from ...analysis.symmetry import Design
from ...analysis.thumbnail import Analysis
from ...imaging.arrays import blur, standardized, steepness

#: In deviations of the joint map: where the mask starts and where it is full, and how deep the
#: borders between units must be to have a mask at all.
_MASK, _HAS_JOINTS = (0.2, 1.1), 0.7
#: A joint reaches about this many units from the border between two.
_JOINT_REACH = 2.5
#: A design has units if their borders are this distinct, they are this many units across, and they
#: cover this share of it. What reaches further than the last share of the source is their ground.
_DISTINCT, _SMALLEST, _COVER, _LARGEST = 1.0, 6, 0.3, 0.47
#: In a coarser image, half a texel would lead into the wrong cell.
_FEWEST_TEXELS = 1.5 * CELLS
#: Joints sharpen the edges where the two agree this well. Seeds lie at most this far apart.
_AGREES, _SEED_SPACING = 0.4, 30


def _image(analysis: Analysis, steps: Array, ground: Array | None = None) -> Raster | None:
    """`steps` lead from each texel to the middle (y, x) of its unit."""
    if min(analysis.shape) < _FEWEST_TEXELS:
        return None
    places = (np.moveaxis(np.indices(analysis.shape), 0, -1) + 0.5) / analysis.shape
    middles = (np.floor((places + steps / analysis.shape) * CELLS + 1e-6) + 0.5) / CELLS
    names = np.round(middles * 2 * CELLS).astype(int) % (2 * CELLS) @ (2 * CELLS, 1)
    border = np.any([names != np.roll(names, step, axis) for step in (1, -1) for axis in (0, 1)], 0)
    mask = np.zeros(analysis.shape)
    if border.any() and analysis.joints[border].mean() > _HAS_JOINTS:
        reach = _JOINT_REACH * analysis.side / 256
        near = np.minimum(blur(border, reach) * reach * 8, 1)
        mask = np.interp(analysis.joints, _MASK, (0, 1)) * near
    if ground is not None:
        mask[ground] = 1
    lanes = (middles - places) / REACH + 0.5
    pixels = (
        np.dstack([lanes, mask]).swapaxes(0, 1)
        if analysis.turned
        else np.dstack([lanes[..., ::-1], mask])
    )
    return Raster(np.ascontiguousarray(from_normalized(pixels, np.uint8)))


def stone_units(stones: Stones) -> Raster | None:
    return _image(stones.analysis, stones.to_middle)


def course_units(masonry: Masonry) -> Raster | None:
    analysis = masonry.analysis
    height, width = analysis.shape
    y, x = (
        (np.arange(height) + 0.5 - masonry.borders[0]) % height + masonry.borders[0],
        np.arange(width) + 0.5,
    )
    courses = np.minimum(np.searchsorted(masonry.borders, y, "right"), masonry.count) - 1
    across = np.zeros((masonry.count, width))
    for course, joints in enumerate(masonry.cross_joints):
        ends = (joints if len(joints) else np.zeros(1)) + 0.5
        ends = np.concatenate([ends[-1:] - width, ends, ends[:1] + width])
        stone = np.searchsorted(ends, x, "right")
        across[course] = (ends[stone - 1] + ends[stone]) / 2 - x
    up = (masonry.borders[:-1] + masonry.heights / 2)[courses] - y
    steps = np.dstack(np.broadcast_arrays(up[:, None], across[courses]))
    return _image(replace(analysis, stepped=False) if analysis.stepped else analysis, steps)


def design_units(design: Design, usual: Array) -> Raster | None:
    """The cells between the edges that all contents have in common. None for stripes or a weave."""
    analysis, unit = design.analysis, design.unit
    # Blurred until the two rims of a joint are one line.
    edges = standardized(blur(np.sqrt(steepness(usual, 0.6 * unit)), 1.2 * unit))
    joints, _ = smooth_joints(analysis)
    if np.mean(edges * joints) > _AGREES:
        edges = standardized(edges + joints)
    size = mean_run(edges < 0.5)
    if size < _SMALLEST * unit or not edges.any():
        return None
    labels, depth = segment(edges, min(size, _SEED_SPACING * unit))
    steps = to_middle(labels)
    reaches = np.zeros(int(labels.max()) + 1)
    np.maximum.at(reaches, labels, np.abs(steps / analysis.shape).max(-1))
    ground = reaches[labels] > _LARGEST
    if depth < _DISTINCT or ground.mean() > 1 - _COVER:
        return None
    return _image(analysis, steps, ground)
