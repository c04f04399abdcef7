"""Patch exchange (Vanhoey et al. 2013; Lutz et al. 2019) in three lookups.

Patches lie in rows, each row set half a patch along from the last, like bricks. Counted in half
patches, patch (column, row) exists where both numbers have the same parity, and its class is its
column modulo 3. Any place is near one patch of each class. Lookup k follows the patch of class k,
and moves on to the next only where its weight is zero, so EEVEE draws no line there.

The three classes travel as the three lanes of a Vector.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    clamp,
    constant,
    floor,
    implicit_gradients,
    less,
    maximum,
    mix,
    pick,
    vector,
    white_noise,
    wrap,
)
from ...graph.texture import Texture, alpha
from ..maps import Channels, Map, Point, Seed, read_maps

#: Half patches along a row are tallied from the middle of patch (0, 0).
Column = Annotated[Float, Socket("Position along the rows, in half patches")]
Row = Annotated[Float, Socket("Position across the rows; whole in the middle of each")]

_CLASSES = vector(0, 1, 2)


@dataclass(frozen=True)
class Grid:
    """Where the patches lie.

    `period` is the size of the wrapping source, in source widths, and holds `per_row` patches of a
    row. Rows run along x, or along y if `turned`. `phase` is the first patch's middle, in periods.
    """

    period: tuple[float, float]
    turned: bool
    per_row: int
    rows: int
    phase: float = 0.0

    def uv(self, point: Vector) -> Vector:
        return point * vector(1 / self.period[0], 1 / self.period[1], 1)

    def column(self, uv: Vector) -> Float:
        return uv.lane(self.turned) * (2 * self.per_row) + -2 * self.per_row * self.phase

    def across(self, uv: Vector) -> Float:
        return uv.lane(not self.turned)


@dataclass(frozen=True)
class Courses:
    """Rows that are the source's own courses, in a sequence `cycle` periods long.

    A row is laid in runs of `run` periods, each one of `variants` baked sequences of contents.
    `joints` gives the nearest joint between rows. `softness` is the blend's width along and across
    the rows, in periods.
    """

    joints: Texture
    cycle: int
    run: int
    variants: int
    softness: tuple[float, float]


class Neighbors(NamedTuple):
    columns: Vector
    rows: Vector


class Joint(NamedTuple):
    row: Float
    distance: Float


@block("Nearest Patches")
def nearest_patches(column: Column, row: Row) -> Neighbors:
    """The nearest patch of each of the three classes."""
    columns = floor(column * (1 / 3) + (0.5 - _CLASSES / 3)) * 3 + _CLASSES
    rows = floor(columns * -0.5 + (row * 0.5 + 0.5)) * 2 + columns
    return Neighbors(columns, rows)


@block("Hash Three Patches", output="randoms")
def hash_patches(columns: Vector, rows: Vector, seed: Seed) -> Vector:
    """A random number for each lane's patch."""
    salt = seed + 0.5
    # Columns and rows come from sums, so a zero among them is never the -0.0 that hashes apart.
    return vector(*(white_noise(vector(columns.lane(k), rows.lane(k), salt)) for k in range(3)))


@block("Nearest Joint")
def nearest_joint(across: Float, joints: Texture, cycle: int, rows: int) -> Joint:
    """The nearest joint between two courses: its place among the rows, and how far above it."""
    cycles = across * (1 / cycle)
    joint = joints.sample(vector(cycles, 0.5))
    passed = floor(cycles)
    return Joint(passed * rows + joint.y, across - (passed * cycle + joint.x))


def _entries(table: Texture, us: Vector, vs: Vector) -> list[Color]:
    return [table.sample(vector(us.lane(k), vs.lane(k))) for k in range(3)]


def _lattice_entries(
    uv: Vector, seed: Float, grid: Grid, table: Texture
) -> tuple[Neighbors, list[Color]]:
    """The table has a column for each patch of the period, and a row for each content.

    `per_row` and `rows` have no common factor, so wrapping the table tells all patches apart.
    """
    patches = nearest_patches(grid.column(uv), grid.across(uv) * grid.rows)
    columns, rows = patches
    us = columns * (1 / grid.per_row) + (rows * (1 / grid.rows) + 0.5 / table.width)
    contents = pick(hash_patches(columns, rows, seed), table.height)
    return patches, _entries(table, us, contents * (1 / table.height) + 0.5 / table.height)


def _course_entries(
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
    return patches, _entries(table, us, vs), joint


def _layered(
    maps: tuple[Map, ...], uv: Vector, uvs: list[Vector], second: Float, third: Float
) -> Channels:
    """Three lookups, the second and the third each covering a share of those before."""

    def read(source: Texture) -> Color:
        a, b, c = (source.sample(place, gradients_of=uv) for place in uvs)
        return mix(mix(a, b, second, varying=True), c, third, varying=True)

    return read_maps(maps, read)


def _blend(maps: tuple[Map, ...], uv: Vector, offsets: list[Color], weights: Vector) -> Channels:
    second = weights.y / (weights.x + weights.y)
    return _layered(maps, uv, [uv + offset for offset in offsets], second, weights.z)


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
    _, offsets = _lattice_entries(map_uv, seed, grid, table)
    return _blend(maps, uv, offsets, weights.sample(map_uv))


@block("Course Exchange")
def course_exchange(
    point: Point, seed: Seed, grid: Grid, courses: Courses, table: Texture, maps: tuple[Map, ...]
) -> Channels:
    """Patch exchange for bricks, planks and cobbles: each patch is a few whole stones of a course.

    Borders are straight, so the weights are worked out. An entry's alpha says where its patch ends.
    """
    # Seed also starts the sequence of courses elsewhere, or all floors would share their planks.
    slide = wrap(floor(seed * 7), courses.cycle)
    uv = grid.uv(point) + (vector(slide, 0) if grid.turned else vector(0, slide))
    (columns, rows), entries, joint = _course_entries(uv, seed, grid, courses, table)
    from_middle = grid.column(uv) - columns
    inside = vector(*map(alpha, entries)) - abs(from_middle)
    along = clamp(inside * (1 / (2 * grid.per_row * courses.softness[0])) + 0.5)
    above = clamp(joint.distance * (2 / courses.softness[1]), -1, 1)
    across = (rows - joint.row) * above + 0.5
    weights = along * across
    return _blend(maps, uv, entries, weights)


@block("Lookup Is Steady", output="steady")
def steady(column: Float, row: Float, probe: Texture) -> Float:
    """0 where EEVEE's lookup moves on to another patch within a pixel or so, and 1 elsewhere.

    The probe is one white texel and one black. A coordinate that stands still reads the white one,
    and one that jumps reads the gray mip level.
    """
    white = probe.sample(vector(column, row) * 64 + 0.25, gradients_of=vector(0, 0)).x
    return less(0.75, white)


def _gates(patches: Neighbors, probe: Texture, closed: float) -> list[Float]:
    """Factors that shut out a lookup where its mip level is wrong, which happens only in EEVEE."""
    levels = (steady(patches.columns.lane(k), patches.rows.lane(k), probe) for k in range(3))
    return [
        mix(constant(1), level * (1 - closed) + closed, implicit_gradients()) for level in levels
    ]


@block("Stone Exchange")
def stone_exchange(
    point: Point,
    seed: Seed,
    period: tuple[float, float],
    pitch: tuple[float, float],
    table: Texture,
    outlines: Texture,
    probe: Texture,
    maps: tuple[Map, ...],
) -> Channels:
    """Patch exchange for irregular stones: each content has its own outline, along its own joints.

    Class 2 lies over class 1, and both over class 0. `pitch` is half a patch's width and a row's
    height, in source widths. The table and the outlines have one column for each content.
    """
    uv = point * vector(1 / period[0], 1 / period[1])
    place = point * vector(1 / pitch[0], 1 / pitch[1])
    patches = columns, rows = nearest_patches(place.x, place.y)
    contents = pick(hash_patches(columns, rows, seed), table.width)
    us = contents * (1 / table.width) + 0.5 / table.width
    within = [place - vector(columns.lane(k), rows.lane(k)) for k in range(3)]
    to_uv = vector(pitch[0] / period[0], pitch[1] / period[1])
    uvs = [within[k] * to_uv + table.sample(vector(us.lane(k), 0.5)) for k in range(3)]

    to_outline = vector(1 / (3 * table.width), 1 / 2)
    gates = _gates(patches, probe, closed=0)

    def shown(k: int) -> Float:
        at = within[k] * to_outline + vector(us.lane(k), 0.5)
        blurred = outlines.sample(at, gradients_of=place * to_outline).lane(k - 1)
        return clamp(blurred * 4 + -1.5) * gates[k]

    return _layered(maps, uv, uvs, shown(1), shown(2))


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
        patches, entries, _ = _course_entries(uv, seed, grid, courses, table)
    else:
        patches, entries = _lattice_entries(uv, seed, grid, table)
    row_pitch = (courses.cycle if courses else 1) / grid.rows
    middles = [patches.columns * (0.5 / grid.per_row), patches.rows * row_pitch]
    xs, ys = middles[::-1] if grid.turned else middles
    scale = vector(1 / periods_in_atlas[0], 1 / periods_in_atlas[1])
    uvs = [(uv - vector(xs.lane(k), ys.lane(k))) * scale + entries[k] for k in range(3)]
    # Where a lookup jumps, EEVEE reads the atlas's mean instead of black. Leave that term out,
    # and scale the others up by the weight that they lack, which is none until far away.
    gates = _gates(patches, probe, closed=1 / 256)

    def total(atlas: Texture) -> Color:
        a, b, c = (atlas.sample(uvs[k], gradients_of=uv * scale) * gates[k] for k in range(3))
        return a + b + c

    gain = mix(constant(1), 1 / maximum(total(coverage).x, 1e-6), implicit_gradients())
    return read_maps(maps, lambda atlas: total(atlas) * gain)
