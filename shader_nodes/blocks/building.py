"""Building coordinates follow each flat face, and keep its courses level."""

from typing import Annotated, NamedTuple

from ..graph.block import Socket, block, factor_socket
from ..graph.capabilities import Capability, target_has
from ..graph.expressions import (
    Color,
    Float,
    Vector,
    cross,
    dot,
    length,
    less,
    maximum,
    mix,
    normalize,
    vector,
)
from ..graph.naming import stage
from .projection import Axis, Position, Strength, SurfaceNormal, slope_of

LEVEL_SLOPE = 0.04  # the sine of a floor's steepest slope: over a flat roof's fall, under a pitch
_MIN_FLAT_COSINE = 0.9998  # a shading normal within about 1 degree is its face's; chosen by eye
_UP = vector(0, 0, 1)

Direction = Annotated[Vector, Socket("One of the texture's axes, in world space", hide_value=True)]
Joined = Annotated[Float, factor_socket("1 joins neighbors, and 0 moves with each object", 1.0)]


class Frame(NamedTuple):
    vector: Vector
    across: Vector
    up: Vector


@block("Building Coordinates")
def building_coordinates(
    position: Position,
    normal: SurfaceNormal,
    true_normal: SurfaceNormal,
    origin: Position,
    x_axis: Axis,
    joined: Joined,
) -> Frame:
    """Keep a texture level and true to size on walls and roofs. Floors rotate with their object."""
    stage("Wall or Floor")
    # EEVEE works out the true normal for each pixel, with noise. A flat face's own has none.
    is_flat = less(_MIN_FLAT_COSINE, dot(normal, true_normal))
    facing = mix(true_normal, normal, target_has(Capability.IMPLICIT_DERIVATIVES) * is_flat)
    point = position - origin * (1 - joined)
    level = cross(_UP, facing)
    slope = length(level)
    is_floor = less(slope, LEVEL_SLOPE)
    stage("The Object's Heading")
    # The small part stands in for an X axis that points straight up.
    heading = normalize(x_axis * vector(1, 1, 0) + vector(1e-5, 0))
    heading = mix(heading, _modulo_right_angles(heading), joined)
    stage("Level the Courses")
    across = normalize(mix(level, heading * facing.z, is_floor, varying=True))
    up = cross(facing, across)
    # By height alone, so that the courses of equal slopes meet at every hip and corner.
    rise = mix(point.z / maximum(slope, LEVEL_SLOPE), dot(point, cross(_UP, heading)), is_floor)
    return Frame(vector(dot(point, across), rise), across, up)


def _modulo_right_angles(heading: Vector) -> Vector:
    """Rotate a heading by a multiple of 90 degrees, to the one nearest the X axis."""
    nearest = mix(heading, cross(_UP, heading), less(abs(heading.x), 0.7))
    return nearest * (less(0, nearest.x) * 2 - 1)


@block("Unrolled Coordinates")
def unrolled_coordinates(
    uv: Annotated[Vector, Socket("The unrolled map, or 0 without one", hide_value=True)],
    tangent: Direction,
    bitangent: Direction,
    x_axis: Axis,
    y_axis: Axis,
    z_axis: Axis,
    normal: SurfaceNormal,
    backfacing: Annotated[Float, Socket("Geometry's Backfacing")],
    vector: Position,
    across: Direction,
    up: Direction,
) -> Frame:
    """Use the mesh's unrolled map. A face that has none keeps the coordinates that are given."""
    mapped = less(0, length(uv))
    side = 1 - 2 * backfacing  # a Normal Map node flips on the back of a face
    # Both engines scale a tangent as if it were a normal, which skews it on a stretched object.
    x, y, z = (axis * dot(axis, tangent) for axis in (x_axis, y_axis, z_axis))
    sideways = normalize(cross(normal, x + y + z))
    rising = sideways * ((less(0, dot(sideways, bitangent)) * 2 - 1) * side)
    own = uv, cross(sideways, normal) * side, rising
    return Frame(*(mix(*pair, mapped) for pair in zip((vector, across, up), own, strict=True)))


@block("Normal Along Axes", output="normal")
def normal_along_axes(
    color: Color,
    surface_normal: SurfaceNormal,
    across: Direction,
    up: Direction,
    strength: Strength,
) -> Vector:
    """Do what a Normal Map node does, for coordinates that are not a UV map."""
    slope = slope_of(color) * strength
    tilt = across * slope.x + up * slope.y
    return normalize(surface_normal * (1 - dot(tilt, surface_normal)) + tilt)
