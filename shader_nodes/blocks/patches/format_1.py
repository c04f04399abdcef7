"""The tables of format 1, in which each patch draws its content alone. Atlases still use them."""

from ...graph.block import block
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    floor,
    pick,
    vector,
)
from ...graph.texture import Texture, alpha
from ..maps import Channels, Map, Point, Seed
from .contents import Contents, exchanged, shared_out
from .courses import course_weights, slid_uv
from .grid import (
    Courses,
    Grid,
    Joint,
    Neighbors,
    hash_patches,
    nearest_joint,
    nearest_patches,
    table_entries,
)


def lattice_entries(
    uv: Vector, seed: Float, grid: Grid, table: Texture
) -> tuple[Neighbors, list[Color]]:
    """The table has a column for each patch of the period, and a row for each content.

    `per_row` and `rows` have no common factor, so wrapping the table tells all patches apart.
    """
    patches = nearest_patches(grid.column(uv), grid.across(uv) * grid.rows)
    columns, rows = patches
    us = columns * (1 / grid.per_row) + (rows * (1 / grid.rows) + 0.5 / table.width)
    contents = pick(hash_patches(columns, rows, seed), table.height)
    return patches, table_entries(table, us, contents * (1 / table.height) + 0.5 / table.height)


def course_entries(
    uv: Vector, seed: Float, grid: Grid, courses: Courses, table: Texture
) -> tuple[Neighbors, list[Color], Joint]:
    """The table has a column for each half patch of a run, and `variants` rows for each row."""
    column = grid.column(uv)
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    patches = columns, rows = nearest_patches(column, joint.row)
    # Each row starts its runs one period after the last, so that their ends do not line up.
    per_column = 1 / table.width
    runs = columns * per_column + (rows * (1 / courses.run) + per_column)
    variants = pick(hash_patches(floor(runs + -per_column / 2), rows, seed), courses.variants)
    us = (column - columns) * (per_column / 2) + runs
    vs = rows * (1 / grid.rows) + (variants * (1 / table.height) + 0.5 / table.height)
    return patches, table_entries(table, us, vs), joint


def _blended(maps: tuple[Map, ...], uv: Vector, offsets: list[Color], weights: Vector) -> Channels:
    contents = Contents(maps)
    entries = [contents.entry(offset) for offset in offsets]
    return exchanged(contents, uv, entries, shared_out(weights.y, weights.z))


@block("Patch Exchange")
def patch_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    span: int,
    table: Texture,
    weights: Texture,
    maps: tuple[Map, ...],
) -> Channels:
    """Each patch shows one of many well-matched places in the source (Lutz et al. 2019).

    The patches repeat every `span` periods of the source.
    """
    uv = grid.uv(point)
    map_uv = uv * (1 / span)
    _, offsets = lattice_entries(map_uv, seed, grid, table)
    return _blended(maps, uv, offsets, weights.sample(map_uv))


@block("Course Exchange")
def course_exchange(
    point: Point, seed: Seed, grid: Grid, courses: Courses, table: Texture, maps: tuple[Map, ...]
) -> Channels:
    """Patch exchange for bricks, planks and cobbles: each patch is a few whole stones of a course.

    Borders are straight, so the weights are worked out. An entry's alpha says where its patch ends.
    """
    uv = slid_uv(point, seed, grid, courses)
    (columns, rows), entries, joint = course_entries(uv, seed, grid, courses, table)
    from_middle = grid.column(uv) - columns
    inside = vector(*map(alpha, entries)) - abs(from_middle)
    weights = course_weights(inside, rows, joint, grid, courses)
    return _blended(maps, uv, entries, weights)
