"""Patch exchange for bricks, planks and cobbles: each patch is a few whole stones of a course."""

from collections.abc import Callable
from dataclasses import replace

from ...graph.block import block
from ...graph.expressions import (
    Color,
    Float,
    Value,
    Vector,
    clamp,
    floor,
    fract,
    less,
    minimum,
    pick,
    vector,
    white_noise,
    wrap,
)
from ...graph.texture import Texture, alpha
from ..maps import Channels, Point, Seed
from .contents import Contents, Shares, exchanged, nudged
from .grid import Courses, Grid, Joint, hash_patches, nearest_joint, nearest_patches, table_entries


def slid_uv(point: Vector, seed: Float, grid: Grid, courses: Courses) -> Vector:
    """Seed also starts the sequence of courses elsewhere, or all floors would share planks."""
    slide = wrap(floor(seed * 7), courses.cycle)
    return grid.uv(point) + (vector(slide, 0) if grid.turned else vector(0, slide))


def course_weights(
    inside: Vector, rows: Vector, joint: Joint, grid: Grid, courses: Courses
) -> Vector:
    """From how far inside its patch's ends each lane is, in half patches."""
    along = clamp(inside * (1 / (2 * grid.per_row * courses.softness[0])) + 0.5)
    above = clamp(joint.distance * (2 / courses.softness[1]), -1, 1)
    return along * ((rows - joint.row) * above + 0.5)


def _table_places(
    columns: Value, rows: Value, random: Callable[[Value], Value], grid: Grid, courses: Courses
) -> tuple[Value, Value]:
    """Of one patch or of three. `random` gives a number for each of their runs."""
    # Each row starts its runs one period after the last, so that their ends do not line up.
    per_column = 1 / (2 * grid.per_row * courses.run)
    runs = columns * per_column + (rows * (1 / courses.run) + per_column / 2)
    variants = pick(random(floor(runs)), courses.variants)
    return (variants + fract(runs)) * (1 / courses.variants), rows * (
        1 / grid.rows
    ) + 0.5 / grid.rows


@block("Patch Under a Place in a Course", output="entry")
def entry_under(uv: Vector, seed: Seed, grid: Grid, courses: Courses, table: Texture) -> Color:
    """The table's entry for the one patch that holds a place."""
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    row, column = joint.row + (less(0, joint.distance) + -0.5), grid.column(uv)

    def entry(at: Float) -> Color:
        return table.sample(
            vector(
                *_table_places(
                    at, row, lambda run: white_noise(vector(run, row, seed + 0.5)), grid, courses
                )
            )
        )

    before = floor((column - row) * 0.5) * 2 + row
    is_past = less(alpha(entry(before)) * 2 + before, column)
    return entry(is_past * 2 + before)


@block("Course Exchange")
def run_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    courses: Courses,
    table: Texture,
    contents: Contents,
    whole_rows: bool,
    height_softness: tuple[float, float],
) -> Channels:
    """Each course is laid in runs, and each run is one of a few sequences of contents.

    The table has a row for each course, with its variants side by side. An entry's blue, less 1,
    says where its patch starts, and its alpha where it ends, in patches from its middle. With
    `whole_rows`, patches meet within a board, so a whole row is one unit.
    """
    uv = slid_uv(point, seed, grid, courses)
    column = grid.column(uv)
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    columns, rows = nearest_patches(column, joint.row)
    texels = table_entries(
        table,
        *_table_places(columns, rows, lambda runs: hash_patches(runs, rows, seed), grid, courses),
    )
    from_middle = column - columns
    starts, ends = vector(*(texel.z for texel in texels)), vector(*map(alpha, texels))
    inside = minimum(starts * 2 + (from_middle + -2), ends * 2 - from_middle)
    shares = Shares.of(course_weights(inside, rows, joint, grid, courses))
    for_height = replace(courses, softness=height_softness)
    height_shares = Shares.of(course_weights(inside, rows, joint, grid, for_height))
    softness = vector(*courses.softness[:: -1 if grid.turned else 1])
    chosen = contents.entry(entry_under(nudged(uv, softness), seed, grid, courses, table), uv)
    unit = vector(0, joint.row + less(0, joint.distance)) if whole_rows else None
    entries = [contents.entry(texel, uv) for texel in texels]
    return exchanged(contents, uv, entries, shares, chosen, height_shares, unit)
