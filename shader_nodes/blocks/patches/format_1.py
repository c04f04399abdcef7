"""The tables of format 1, in which each patch picks its content alone.

The Exact bakes of format 2 have them too. They are read, and no longer written.
"""

from ...graph.block import block
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    color,
    constant,
    floor,
    less,
    pick,
    vector,
    white_noise,
)
from ...graph.texture import Texture, alpha
from ..maps import Channels, Map, Point, Seed
from .contents import Contents, completed_weights, exchanged
from .courses import course_weights, slid_uv
from .grid import Column, CourseGrid, Grid, Row, nearest_joint, nearest_patches


@block("Entry of a Patch", output="entry")
def lattice_entry(column: Column, row: Row, seed: Seed, grid: Grid, table: Texture) -> Color:
    """Read a table that has a column for each patch of the period, and a row for each content.

    `per_row` and `rows` have no common factor, so wrapping the table tells all patches apart.
    """
    u = column * (1 / grid.per_row) + (row * (1 / grid.rows) + 0.5 / table.width)
    content = pick(white_noise(vector(column, row, seed + 0.5)), table.height)
    texel = table.sample(vector(u, (content + 0.5) * (1 / table.height)))
    return color(texel.x, texel.y, content)


def _half_patch(
    column: Float,
    row: Float,
    side: Float,
    seed: Float,
    rows: int,
    courses: CourseGrid,
    table: Texture,
) -> tuple[Color, Float]:
    """Return the entry for the half of a patch that the sign of `side` picks, and its variant.

    The table has a column for each half patch of a run, and `variants` rows for each row.
    """
    per_column = 1 / table.width
    runs = column * per_column + (row * (1 / courses.run) + per_column / 2)
    random = white_noise(vector(floor(runs), row, seed + 0.5))
    variant = pick(random, courses.variants)
    v = row * (1 / rows) + (variant + 0.5) * (1 / table.height)
    return table.sample(vector(less(0, side) * per_column + runs, v)), variant


@block("Entry of a Patch in a Course", output="entry")
def course_entry(
    column: Column, row: Row, seed: Seed, grid: Grid, courses: CourseGrid, table: Texture
) -> Color:
    """Read a patch's entry for the exact filter."""
    texel, variant = _half_patch(column, row, constant(1), seed, grid.rows, courses, table)
    return color(texel.x, texel.y, variant)


def _blended(maps: tuple[Map, ...], uv: Vector, offsets: list[Color], weights: Vector) -> Channels:
    contents = Contents(maps)
    entries = [contents.entry(offset) for offset in offsets]
    return exchanged(contents, uv, entries, completed_weights(weights.y, weights.z))


@block("Patch Exchange")
def lattice_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    span: int,
    table: Texture,
    weights: Texture,
    maps: tuple[Map, ...],
) -> Channels:
    """Show one of many places in the source in each patch (Lutz et al. 2019).

    The patches repeat every `span` periods of the source.
    """
    uv = grid.uv(point)
    map_uv = uv * (1 / span)
    patches = nearest_patches(grid.column(map_uv), grid.across(map_uv) * grid.rows)
    offsets = [lattice_entry(*patch, seed, grid, table) for patch in patches.each()]
    return _blended(maps, uv, offsets, weights.sample(map_uv))


@block("Course Exchange")
def course_exchange(
    point: Point, seed: Seed, grid: Grid, courses: CourseGrid, table: Texture, maps: tuple[Map, ...]
) -> Channels:
    """Show a few whole units of a course in each patch. An entry's alpha says where it ends."""
    uv = slid_uv(point, seed, grid, courses)
    column = grid.column(uv)
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    patches = nearest_patches(column, joint.row)
    from_center = column - patches.columns
    entries = [
        _half_patch(*patch, from_center.component(k), seed, grid.rows, courses, table)[0]
        for k, patch in enumerate(patches.each())
    ]
    inside = vector(*map(alpha, entries)) - abs(from_center)
    return _blended(maps, uv, entries, course_weights(inside, patches.rows, joint, grid, courses))
