"""Where the patches of patch exchange lie (Vanhoey et al. 2013; Lutz et al. 2019).

Patches lie in rows, each row set half a patch along from the last, like bricks. Counted in half
patches, patch (column, row) exists where both numbers have the same parity, and its class is its
column modulo 3. Any place is near one patch of each class. Lookup k follows the patch of class k,
and moves on to the next only where its weight is zero, so EEVEE draws no line there.

The three classes travel as the three lanes of a Vector.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    constant,
    floor,
    less,
    mix,
    named,
    vector,
    white_noise,
)
from ...graph.texture import Texture
from ..maps import Seed
from .contents import per_period

#: Half patches along a row are tallied from the middle of patch (0, 0).
Column = Annotated[Float, Socket("Position along the rows, in half patches")]
Row = Annotated[Float, Socket("Position across the rows; whole in the middle of each")]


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
        return point * per_period(self.period)

    def column(self, uv: Vector) -> Float:
        columns = named("columns_in_period", 2 * self.per_row)
        return uv.component(self.turned) * columns + named("first_column", columns * -self.phase)

    def across(self, uv: Vector) -> Float:
        return uv.component(not self.turned)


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
    classes, third = named("classes", vector(0, 1, 2)), named("third", 1 / 3)
    columns = floor(column * third + named("to_nearest", 0.5 - classes / 3)) * 3 + classes
    rows = floor(columns * -0.5 + (row * 0.5 + 0.5)) * 2 + columns
    return Neighbors(columns, rows)


@block("Hash Three Patches", output="randoms")
def hash_patches(columns: Vector, rows: Vector, seed: Seed) -> Vector:
    """A random number for each lane's patch."""
    salt = seed + 0.5
    # Columns and rows come from sums, so a zero among them is never the -0.0 that hashes apart.
    return vector(
        *(white_noise(vector(columns.component(k), rows.component(k), salt)) for k in range(3))
    )


@block("Nearest Joint")
def nearest_joint(across: Float, joints: Texture, cycle: int, rows: int) -> Joint:
    """The nearest joint between two courses: its place among the rows, and how far above it."""
    cycles = across * named("cycles_per_period", 1 / cycle)
    # The table is one line, folded into rows.
    joint = joints.sample(vector(cycles * named("folds", joints.height), cycles))
    passed = floor(cycles)
    row = passed * named("rows_in_cycle", rows) + joint.y
    return Joint(row, across - (passed * named("periods_in_cycle", cycle) + joint.x))


def table_entries(table: Texture, us: Vector, vs: Vector) -> list[Color]:
    return [table.sample(vector(us.component(k), vs.component(k))) for k in range(3)]


@block("Lookup Is Steady", output="steady")
def steady(column: Float, row: Float, probe: Texture) -> Float:
    """0 where EEVEE's lookup moves on to another patch within a pixel or so, and 1 elsewhere.

    The probe is one white texel and one black. A coordinate that stands still reads the white one,
    and one that jumps reads the gray mip level. An anisotropic filter may sweep along the jump
    instead, so every jump crosses both texels; and it may blur the white one a little.
    """
    white = probe.sample(vector((column * 2 + row) * 32 + 0.25, 0.25), gradients_of=vector(0, 0)).x
    return less(0.625, white)


def steady_gates(patches: Neighbors, probe: Texture, closed: float) -> list[Float]:
    """Factors that shut out a lookup where its mip level is wrong, which happens only in EEVEE."""
    levels = (
        steady(patches.columns.component(k), patches.rows.component(k), probe) for k in range(3)
    )
    return [
        mix(constant(1), level * (1 - closed) + closed, target_has(Capability.IMPLICIT_DERIVATIVES))
        for level in levels
    ]
