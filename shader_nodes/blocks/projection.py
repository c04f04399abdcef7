"""Putting a texture on a mesh that has no UVs, and varying it from object to object."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple, cast

from ..graph.block import Function, Socket, block
from ..graph.expressions import (
    Color,
    Expr,
    Float,
    Vector,
    cross,
    dot,
    floor,
    less,
    maximum,
    mix,
    normalize,
    vector,
    white_noise,
)
from ..graph.rewrite import rewritten
from .maps import Channels, Seed
from .material import Offset, Rotation, Scale

Position = Annotated[Vector, Socket("Position in space, with Z up", hide_value=True)]
SurfaceNormal = Annotated[Vector, Socket("The normal, in the same space", hide_value=True)]
Axis = Annotated[Vector, Socket("One of the object's axes, in world space", hide_value=True)]
#: Up to 0.577, a side has no weight where the normal changes sign and its coordinates jump.
Blend = Annotated[
    Float,
    Socket("Width of the fade between sides", default=0.15, low=0.001, high=0.5, subtype="FACTOR"),
]
Strength = Annotated[Float, Socket("Steepness of the normal map", default=1.0, low=0, high=10)]

_ONES = vector(1, 1, 1)
#: Plus the normal's signs, these number the six sides. The top is 0, and so keeps the seed.
_SIDE_NUMBERS = vector(3, 7, -1)
#: Far enough apart that no side shows what another does at a nearby seed.
_SIDE_SEEDS = 1009


class Sides(NamedTuple):
    along_x: Vector
    along_y: Vector
    along_z: Vector
    signs: Vector


class Located(NamedTuple):
    position: Vector
    normal: Vector


@block("Triplanar Sides")
def sides(position: Position, surface_normal: SurfaceNormal) -> Sides:
    """Three views along the axes, each upright and unmirrored from the side that is faced."""
    signs = vector(*(less(surface_normal.lane(k), 0) for k in range(3))) * -2 + 1
    return Sides(
        vector(position.y * signs.x, position.z),
        vector(-position.x * signs.y, position.z),
        vector(position.x * signs.z, position.y),
        signs,
    )


@block("Triplanar Weights", output="weights")
def faded_weights(surface_normal: SurfaceNormal, blend: Blend) -> Vector:
    """The share of each view: all for the one that is faced, until another comes close."""
    facing = abs(surface_normal)
    nearness = maximum(facing + (blend - maximum(maximum(facing.x, facing.y), facing.z)), 0)
    squares = nearness * nearness
    return squares / dot(squares, _ONES)


@block("Nearest Side", output="weights")
def sharp_weights(surface_normal: SurfaceNormal) -> Vector:
    """1 for the view that is faced most, and 0 for the others."""
    # Without a bias, rounding would pick a side for each pixel of a face at exactly 45 degrees.
    facing = abs(surface_normal) * vector(1, 1.001, 1.002)
    top = less(maximum(facing.x, facing.y), facing.z)
    front = less(facing.x, facing.y) * (1 - top)
    return vector(1 - top - front, front, top)


@block("Normal Map Slope", output="slope")
def slope_of(normal: Color) -> Vector:
    """How far an encoded normal leans along the texture's two axes, for each unit up."""
    leaning = normal - 0.5
    return leaning / maximum(leaning.z, 0.02)


@block("Triplanar Normal", output="normal")
def tilted_normal(
    surface_normal: SurfaceNormal,
    slope_x: Vector,
    slope_y: Vector,
    slope_z: Vector,
    signs: Vector,
    weights: Vector,
    strength: Strength,
) -> Vector:
    """Slopes add up where normals do not, so blend those and keep the part along the surface."""
    lean = (
        vector(0, slope_x.x * signs.x, slope_x.y) * weights.x
        + vector(-slope_y.x * signs.y, 0, slope_y.y) * weights.y
        + vector(slope_z.x * signs.z, slope_z.y, 0) * weights.z
    )
    along_surface = lean - surface_normal * dot(lean, surface_normal)
    return normalize(surface_normal + along_surface * strength)


@block("Triplanar")
def triplanar(
    vector: Position,
    scale: Scale,
    seed: Seed,
    rotation: Rotation,
    offset: Offset,
    surface_normal: SurfaceNormal,
    blend: Blend,
    normal_strength: Strength,
    texture: Function,
    encoded_normal: bool,
    sharp: bool,
) -> Channels:
    """An infinite texture seen from three sides, for meshes without UVs."""
    *views, signs = sides(vector, surface_normal)
    sockets = {parameter.name: parameter.expression for parameter in texture.parameters}
    seeds = (signs + _SIDE_NUMBERS) * _SIDE_SEEDS + seed
    if sharp:
        weights = sharp_weights(surface_normal)
        view = views[0] * weights.x + views[1] * weights.y + views[2] * weights.z
        seen = [texture(**{**sockets, "vector": view, "seed": dot(seeds, weights)})] * 3
    else:
        weights = faded_weights(surface_normal, blend)
        seen = [
            texture(**{**sockets, "vector": view, "seed": seeds.lane(k)})
            for k, view in enumerate(views)
        ]
    second = weights.y / maximum(weights.x + weights.y, 1e-6)
    channels: dict[str, Float | Vector] = {
        role: mix(mix(seen[0][role], seen[1][role], second), seen[2][role], weights.z)
        for role in texture.outputs
    }
    if "normal" in channels and not encoded_normal:
        x, y, z = (slope_of(side["normal"]) for side in seen)
        channels["normal"] = tilted_normal(surface_normal, x, y, z, signs, weights, normal_strength)
    return cast(Channels, channels)


def _frugal_hash(node: Expr, args: list[Any]) -> Expr | None:
    return white_noise(args[0], many=True) if node.op == "hash" else None


def triplanar_function(
    texture: Function, encoded_normal: bool = False, sharp: bool = False
) -> Function:
    """Wrap a material's function. Its Normal becomes a vector in the space of the inputs.

    With `encoded_normal` it stays a color, as an Image Texture with box projection gives it.
    `sharp` shows one side at a time, for a third of the work.
    """
    if not sharp:  # three sides, times four under a bump, are more hashes than Cycles 4 can hold
        texture = rewritten(texture, _frugal_hash)
    function = triplanar.function(texture=texture, encoded_normal=encoded_normal, sharp=sharp)
    names = {parameter.name for parameter in function.parameters}
    own = tuple(p for p in function.parameters if p.expression in function.body)
    others = tuple(p for p in texture.parameters if p.name not in names)
    return replace(function, parameters=own + others)


def _axes(y_axis: Vector, z_axis: Vector) -> tuple[Vector, Vector, Vector]:
    """Of unit length and right-handed, so that scaling an object neither stretches nor mirrors."""
    up = normalize(z_axis)
    right = normalize(cross(y_axis, up))
    return right, cross(up, right), up


@block("To Object Space")
def to_object_space(
    position: Position, normal: SurfaceNormal, origin: Position, y_axis: Axis, z_axis: Axis
) -> Located:
    """Coordinates that move and turn with an object, and stay in the scene's units."""
    axes = _axes(y_axis, z_axis)
    return Located(*(vector(*(dot(v, axis) for axis in axes)) for v in (position - origin, normal)))


@block("From Object Space", output="normal")
def from_object_space(normal: SurfaceNormal, y_axis: Axis, z_axis: Axis) -> Vector:
    """A normal back in world space, where shaders expect it."""
    right, back, up = _axes(y_axis, z_axis)
    return right * normal.x + back * normal.y + up * normal.z


@block("Seed for Each Object", output="seed")
def object_seed(seed: Seed, random: Annotated[Float, Socket("Object Info's Random")]) -> Float:
    """Another arrangement on every object and instance."""
    return seed + floor(random * 65536)
