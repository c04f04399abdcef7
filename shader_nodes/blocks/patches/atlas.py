"""Patch exchange from an atlas of contents that were weighted before they were filtered."""

from ...graph.block import Function, block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import Color, constant, maximum, mix, unvarying, vector
from ...graph.texture import Texture
from ..maps import Channels, Map, Point, Seed, read_maps
from .grid import CourseGrid, Grid, continuity_gates, nearest_joint, nearest_patches


@block("Filtered Patch Exchange")
def atlas_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    courses: CourseGrid | None,
    entry_of: Function,
    periods_in_atlas: tuple[float, float],
    coverage: Texture,
    probe: Texture,
    maps: tuple[Map, ...],
) -> Channels:
    """Sum the prefiltered contents of the three nearest patches (Lutz et al. 2019, Equation 2).

    `entry_of` gives a patch's entry: its center's place in the atlas in red and green, and the
    number of its content in blue.
    """
    uv = grid.uv(point)
    if courses:
        row = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows).row
    else:
        row = grid.across(uv) * grid.rows
    patches = nearest_patches(grid.column(uv), row)
    row_pitch = (courses.cycle if courses else 1) / grid.rows
    centers = [patches.columns * (0.5 / grid.per_row), patches.rows * row_pitch]
    xs, ys = centers[::-1] if grid.transposed else centers
    scale = vector(1 / periods_in_atlas[0], 1 / periods_in_atlas[1])
    entries = [entry_of(column=c, row=r, seed=seed)["entry"] for c, r in patches.each()]
    uvs = [
        (uv - vector(xs.component(k), ys.component(k))) * scale + unvarying(entry)
        for k, entry in enumerate(entries)
    ]
    # Where a lookup jumps, EEVEE reads the atlas's mean instead of black. Leave that term out,
    # and scale the others up by the weight that they lack, which is none until far away.
    gates = continuity_gates(patches, probe, closed=1 / 256)

    def total(atlas: Texture) -> Color:
        a, b, c = (atlas.sample(uvs[k], gradients_of=uv * scale) * gates[k] for k in range(3))
        return a + b + c

    gain = 1 / maximum(total(coverage).x, 1e-6)
    gain = mix(constant(1), gain, target_has(Capability.IMPLICIT_DERIVATIVES))
    return read_maps(maps, lambda atlas: total(atlas) * gain)
