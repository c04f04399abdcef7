"""Patch exchange for bricks, planks and cobbles, where a patch is a few units of one course."""

from dataclasses import replace

from ...graph.block import block
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    clamp,
    constant,
    floor,
    fract,
    less,
    minimum,
    named,
    snap,
    vector,
    white_noise,
    wrap,
)
from ...graph.naming import stage
from ...graph.texture import Texture, alpha
from ..maps import Channels, Point, Seed
from .contents import Contents, exchanged, jittered
from .grid import Column, CourseGrid, Grid, Joint, Row, nearest_joint, nearest_patches


def slid_uv(point: Vector, seed: Float, grid: Grid, courses: CourseGrid) -> Vector:
    """Start the sequence of courses where the seed says, or all floors would share their planks."""
    slide = wrap(floor(seed * 7), named("periods_in_cycle", courses.cycle))
    return grid.uv(point) + (vector(slide, 0) if grid.transposed else vector(0, slide))


def course_weights(
    inside: Vector, rows: Vector, joint: Joint, grid: Grid, courses: CourseGrid
) -> Vector:
    """Weigh the three classes, given the distance inside each patch's ends, in half patches."""
    sharpness_along = named("sharpness_along", 1 / (2 * grid.per_row * courses.softness[0]))
    sharpness_across = named("sharpness_across", 2 / courses.softness[1])
    along = clamp(inside * sharpness_along + 0.5)
    above = clamp(joint.distance * sharpness_across, -1, 1)
    return along * ((rows - joint.row) * above + 0.5)


@block("Table Place of a Patch in a Course", output="place")
def run_place(column: Column, row: Row, seed: Seed, grid: Grid, courses: CourseGrid) -> Vector:
    """Find a patch's entry in the table, in the variant that the hash picks for its run."""
    runs_per_column = named("runs_per_column", 1 / (2 * grid.per_row * courses.run))
    # Each row starts its runs one period after the last, so that their ends do not line up.
    runs_per_row = named("runs_per_row", 1 / courses.run)
    variant_width = named("variant_width", 1 / courses.variants)
    row_height, half_row = named("row_height", 1 / grid.rows), named("half_row", 0.5 / grid.rows)
    # An entry is two columns wide, and the patches of odd rows stand on its second.
    runs = snap(column, constant(2)) * runs_per_column + (row * runs_per_row + runs_per_column)
    random = white_noise(vector(floor(runs), row, seed + 0.5))
    variant = snap(random, variant_width)
    return vector(fract(runs) * variant_width + variant, row * row_height + half_row)


@block("Atlas Entry of a Patch in a Course", output="entry")
def course_entry(
    column: Column, row: Row, seed: Seed, grid: Grid, courses: CourseGrid, table: Texture
) -> Color:
    """Read a patch's entry for the exact filter."""
    return table.sample(run_place(column, row, seed, grid, courses))


@block("Patch Under a Place in a Course", output="place")
def place_under(uv: Vector, seed: Seed, grid: Grid, courses: CourseGrid, table: Texture) -> Vector:
    """Find the table entry of the one patch that contains a position."""
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    row, column = joint.row + (less(0, joint.distance) + -0.5), grid.column(uv)
    before = snap(column - row, constant(2)) + row
    end = alpha(table.sample(run_place(before, row, seed, grid, courses)))
    is_past = less(end * 2 + before, column)
    return run_place(is_past * 2 + before, row, seed, grid, courses)


@block("Course Exchange")
def course_exchange(
    point: Point,
    seed: Seed,
    grid: Grid,
    courses: CourseGrid,
    table: Texture,
    contents: Contents,
    whole_rows: bool,
    height_softness: tuple[float, float],
) -> Channels:
    """Fill each course with runs, each of which is one of a few sequences of contents.

    The table has a row for each course, with its variants side by side. An entry's blue, less 1,
    says where its patch starts, and its alpha where it ends, in patches from its center. With
    `whole_rows`, patches meet within a board, so a whole row is one unit.
    """
    stage("Find the Course")
    uv = slid_uv(point, seed, grid, courses)
    column = grid.column(uv)
    joint = nearest_joint(grid.across(uv), courses.joints, courses.cycle, grid.rows)
    stage("Find the Three Nearest Patches")
    patches = columns, rows = nearest_patches(column, joint.row)
    places = [run_place(*patch, seed, grid, courses) for patch in patches.each()]
    texels = [table.sample(place) for place in places]
    entries = [contents.entry(texel) for texel in texels]
    stage("Weigh Them by Their Joints")
    from_center = column - columns
    starts, ends = vector(*(texel.z for texel in texels)), vector(*map(alpha, texels))
    inside = minimum(starts * 2 + (from_center + -2), ends * 2 - from_center)
    weights = course_weights(inside, rows, joint, grid, courses)
    for_height = replace(courses, softness=height_softness)
    height_weights = course_weights(inside, rows, joint, grid, for_height)
    stage("In Cycles, Take One Patch")
    softness = vector(*courses.softness[:: -1 if grid.transposed else 1])
    nearby = jittered(uv, vector(1, 1, 1), vector(0, 0), softness)
    chosen = contents.entry(table.sample(place_under(nearby, seed, grid, courses, table)))
    stage("Name the Board")
    unit = vector(0, joint.row + less(0, joint.distance)) if whole_rows else None
    return exchanged(contents, uv, entries, weights, chosen, height_weights, unit)
