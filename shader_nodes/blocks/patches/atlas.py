"""Patch exchange from contents that were weighted before they were filtered."""

from ...graph.block import block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import Color, constant, maximum, mix, unvarying, vector
from ...graph.texture import Texture
from ..maps import Channels, Map, Point, Seed, read_maps
from .format_1 import course_entries, lattice_entries
from .grid import Courses, Grid, steady_gates


@block("Filtered Patch Exchange")
def atlas_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    courses: Courses | None,
    table: Texture,
    periods_in_atlas: tuple[float, float],
    coverage: Texture,
    probe: Texture,
    maps: tuple[Map, ...],
) -> Channels:
    """The sum of contents that were weighted before filtering: Equation 2 of Lutz et al. 2019."""
    uv = grid.uv(point)
    if courses:
        patches, entries, _ = course_entries(uv, seed, grid, courses, table)
    else:
        patches, entries = lattice_entries(uv, seed, grid, table)
    row_pitch = (courses.cycle if courses else 1) / grid.rows
    middles = [patches.columns * (0.5 / grid.per_row), patches.rows * row_pitch]
    xs, ys = middles[::-1] if grid.turned else middles
    scale = vector(1 / periods_in_atlas[0], 1 / periods_in_atlas[1])
    uvs = [
        (uv - vector(xs.component(k), ys.component(k))) * scale + unvarying(entries[k])
        for k in range(3)
    ]
    # Where a lookup jumps, EEVEE reads the atlas's mean instead of black. Leave that term out,
    # and scale the others up by the weight that they lack, which is none until far away.
    gates = steady_gates(patches, probe, closed=1 / 256)

    def total(atlas: Texture) -> Color:
        a, b, c = (atlas.sample(uvs[k], gradients_of=uv * scale) * gates[k] for k in range(3))
        return a + b + c

    gain = mix(
        constant(1),
        1 / maximum(total(coverage).x, 1e-6),
        target_has(Capability.IMPLICIT_DERIVATIVES),
    )
    return read_maps(maps, lambda atlas: total(atlas) * gain)
