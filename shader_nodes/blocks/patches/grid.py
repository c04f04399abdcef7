"""The staggered grid of patches (Vanhoey et al. 2013; Lutz et al. 2019).

Patches stand in rows, and each row is offset by half a patch. Counted in half patches, patch
(column, row) exists where both numbers have the same parity, and its class is its column modulo 3.
Every point is near one patch of each class. Lookup k follows the patch of class k, and jumps to
the next only where its weight is zero, so EEVEE draws no line there.

The three classes travel as the three components of a Vector.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ...graph.block import Socket, block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    floor,
    fract,
    less,
    mix,
    named,
    snap,
    vector,
    white_noise,
)
from ...graph.texture import Texture
from ..maps import Seed
from .contents import per_period

Column = Annotated[Float, Socket("Position along the rows, in half patches")]
Row = Annotated[Float, Socket("Position across the rows; whole at the center of each")]


@dataclass(frozen=True)
class Grid:
    """A Grid places `per_row` patches and `rows` rows in each period of the source.

    `period` is the size of the wrapping source, in source widths. Rows run along x, or along y if
    `transposed`. `phase` is the first patch's center, in periods.
    """

    period: tuple[float, float]
    transposed: bool
    per_row: int
    rows: int
    phase: float = 0.0

    def uv(self, point: Vector) -> Vector:
        return point * per_period(self.period)

    def column(self, uv: Vector) -> Float:
        columns = named("columns_in_period", 2 * self.per_row)
        first_column = named("first_column", columns * -self.phase)
        return uv.component(self.transposed) * columns + first_column

    def across(self, uv: Vector) -> Float:
        return uv.component(not self.transposed)


@dataclass(frozen=True)
class CourseGrid:
    """A CourseGrid gives rows the heights of the source's courses, repeating every `cycle` periods.

    A row is filled in runs of `run` periods, each one of `variants` baked sequences of contents.
    `joints` gives the nearest bed joint. `softness` is the blend's width along and across the rows,
    in periods.
    """

    joints: Texture
    cycle: int
    run: int
    variants: int
    softness: tuple[float, float]


class Neighbors(NamedTuple):
    columns: Vector
    rows: Vector

    def each(self) -> list[tuple[Float, Float]]:
        """Return the column and the row of the patch of each class."""
        return [(self.columns.component(k), self.rows.component(k)) for k in range(3)]


class Joint(NamedTuple):
    row: Float
    distance: Float


@block("Nearest Patches")
def nearest_patches(column: Column, row: Row) -> Neighbors:
    """Find the nearest patch of each of the three classes."""
    classes, third = named("classes", vector(0, 1, 2)), named("third", 1 / 3)
    columns = floor(column * third + named("to_nearest", 0.5 - classes / 3)) * 3 + classes
    rows = floor(columns * -0.5 + (row * 0.5 + 0.5)) * 2 + columns
    return Neighbors(columns, rows)


@block("Hash Three Patches", output="randoms")
def hash_patches(columns: Vector, rows: Vector, seed: Seed) -> Vector:
    """Give each of three patches a random number."""
    salt = seed + 0.5
    # Columns and rows come from sums, so a zero among them is never the -0.0 that hashes apart.
    return vector(*(white_noise(vector(*patch, salt)) for patch in Neighbors(columns, rows).each()))


@block("Nearest Joint")
def nearest_joint(across: Float, joints: Texture, cycle: int, rows: int) -> Joint:
    """Find the nearest bed joint: its position among the rows, and the distance above it."""
    cycles = across * named("cycles_per_period", 1 / cycle)
    # The table is one line, folded into rows. Its sides are powers of two, so snapping is exact.
    width, folds = joints.width, joints.height
    corner = fract(snap(cycles, named("entry_and_fold", vector(1 / (width * folds), 1 / folds, 1))))
    half_texel = named("half_texel", vector(0.5 / width, 0.5 / folds))
    joint = joints.sample(corner * named("unfold", vector(folds, 1)) + half_texel)
    passed = floor(cycles)
    row = passed * named("rows_in_cycle", rows) + joint.y
    return Joint(row, across - (passed * named("periods_in_cycle", cycle) + joint.x))


@block("Lookup Is Continuous", output="continuous")
def is_continuous(column: Float, row: Float, probe: Texture) -> Float:
    """Give 0 where EEVEE's lookup jumps to another patch within a pixel or so, and 1 elsewhere.

    The probe is one white texel and one black. A constant coordinate reads the white one, and one
    that jumps reads the gray mip level. An anisotropic filter may sweep along the jump instead, so
    every jump crosses both texels; and it may blur the white one a little.
    """
    white = probe.sample(vector((column * 2 + row) * 32 + 0.25, 0.25), gradients_of=vector(0, 0)).x
    return less(0.625, white)


def continuity_gates(patches: Neighbors, probe: Texture, closed: float) -> list[Float]:
    """Return factors that shut out each lookup where its implicit derivatives are wrong."""
    implicit = target_has(Capability.IMPLICIT_DERIVATIVES)
    levels = (is_continuous(*patch, probe) for patch in patches.each())
    return [mix(constant(1), level * (1 - closed) + closed, implicit) for level in levels]
