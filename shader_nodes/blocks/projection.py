"""Seeing a texture from three sides, stretching it, and varying it from object to object."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple, cast

from ..graph import expressions
from ..graph.block import Function, Socket, block
from ..graph.expressions import (
    Color,
    Expr,
    Float,
    Vector,
    after,
    clamp,
    cos,
    cross,
    dot,
    floor,
    less,
    maximum,
    mix,
    normalize,
    sin,
    sqrt,
    vector,
    white_noise,
)
from ..graph.naming import stage
from ..graph.rewrite import rewritten
from .maps import Channels, Seed
from .material import Coordinates, Offset, Rotation, Scale

Position = Annotated[Vector, Socket("Position in space, with Z up", hide_value=True)]
SurfaceNormal = Annotated[Vector, Socket("The normal, in the same space", hide_value=True)]
Axis = Annotated[Vector, Socket("One of the object's axes, in world space", hide_value=True)]
#: Up to 0.577, a side has no weight where the normal changes sign and its coordinates jump.
Blend = Annotated[
    Float,
    Socket(
        "Width of the zone where sides meet", default=0.15, low=0.001, high=0.5, subtype="FACTOR"
    ),
]
Strength = Annotated[Float, Socket("Steepness of the normal map", default=1.0, low=0, high=10)]
Stretch = Annotated[
    Float, Socket("The texture's height, over that with square texels", default=1.0, low=1e-3)
]

_ONES = vector(1, 1, 1)
#: Plus the normal's signs, these number the six sides. The top is 0, and so keeps the seed.
_SIDE_NUMBERS = vector(3, 7, -1)
#: Far enough apart that no side shows what another does at a nearby seed.
_SIDE_SEEDS = 1009
#: As shares of Blend: how far patches and height each move the border between two sides.
_BY_PATCH, _BY_HEIGHT = 0.3, 0.3
#: And how soft the border is. Height's is softer, since bump would show a step as a ridge.
_SOFTNESS, _HEIGHT_SOFTNESS = 0.03, 0.2
#: Radians in a source width, with no common period. A patch is about a third of a source across.
_PATCH_WAVES = ((7.1, 4.3, -5.9), (-5.3, 7.7, 3.7), (4.1, -6.1, 6.7))
_CROSSING_WAVES = (6.3, -8.9, 7.4)
#: To favor what is bright brightens the border, so a guess at height counts for less.
_GUESSED_HEIGHT = 0.3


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
    signs = vector(*(less(surface_normal.component(k), 0) for k in range(3))) * -2 + 1
    return Sides(
        vector(position.y * signs.x, position.z),
        vector(-position.x * signs.y, position.z),
        vector(position.x * signs.z, position.y),
        signs,
    )


@block("Triplanar Weights", output="weights")
def leading_weights(
    scores: Annotated[Vector, Socket("How well each view suits", hide_value=True)], blend: Blend
) -> Vector:
    """The share of each view: all for the best, until another comes close."""
    nearness = maximum(scores + (blend - maximum(maximum(scores.x, scores.y), scores.z)), 0)
    squares = nearness * nearness
    return squares / dot(squares, _ONES)


@block("Triplanar Patches", output="patches")
def side_patches(point: Position) -> Vector:
    """For each view, a smooth field from -1 to 1 that favors it in patches."""
    phases = vector(*(dot(point, vector(*wave)) for wave in _PATCH_WAVES))
    crossing = cross(point, vector(*_CROSSING_WAVES))
    return (sin(phases + sin(crossing)) + sin(crossing + sin(phases * 1.7))) * 0.5


def prominence(channels: dict[str, Any]) -> Float:
    """From 0 to 1, what stands out. With no height map, what is open or bright does a little."""
    if "height" in channels:
        return clamp(channels["height"])
    if "ao" in channels:
        return clamp(channels["ao"]) * _GUESSED_HEIGHT
    if "color" in channels:
        return clamp(sqrt(dot(channels["color"], _ONES / 3))) * _GUESSED_HEIGHT
    return expressions.constant(0)


def passed_on(texture: Function, **changed: Any) -> dict[str, Any]:
    """Call a texture from its wrapper, with the wrapper's inputs of the same names."""
    return texture(**{p.name: p.expression for p in texture.parameters} | changed)


def seen_in_turn(texture: Function, views: list[Vector], seeds: Vector) -> list[dict[str, Any]]:
    """One side at a time, or all that they work out lies on Cycles' stack together."""
    seen: list[dict[str, Any]] = []
    for k, view in enumerate(views):
        waited = after(view, prominence(seen[-1])) if seen else view
        seen.append(passed_on(texture, vector=waited, seed=seeds.component(k)))
    return seen


def with_inputs_of(wrapper: Function, texture: Function) -> Function:
    """The wrapper with all of the texture's inputs, and then those of its own that it reads."""
    names = {parameter.name for parameter in texture.parameters}
    own = {p.name: p for p in wrapper.parameters if p.name in names or p.expression in wrapper.body}
    inherited = tuple(own.pop(parameter.name, parameter) for parameter in texture.parameters)
    return replace(wrapper, parameters=(*inherited, *own.values()))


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
    sharp: bool,
) -> Channels:
    """An infinite texture seen from three sides, for meshes without UVs."""
    stage("Look from Three Sides")
    *views, signs = sides(vector, surface_normal)
    seeds = (signs + _SIDE_NUMBERS) * _SIDE_SEEDS + seed
    if sharp:
        weights = height_weights = sharp_weights(surface_normal)
        view = views[0] * weights.x + views[1] * weights.y + views[2] * weights.z
        seen = [passed_on(texture, vector=view, seed=dot(seeds, weights))] * 3
        if "normal" in seen[0]:  # worked out anew, which spares Cycles' stack from holding them
            surface_normal = after(surface_normal, seen[0]["normal"].x)
            signs, weights = sides(vector, surface_normal).signs, sharp_weights(surface_normal)
    else:
        seen = seen_in_turn(texture, views, seeds)
        stage("Weigh the Sides")
        heights = expressions.vector(*map(prominence, seen))
        favor = side_patches(vector * scale) * _BY_PATCH + heights * _BY_HEIGHT
        scores = abs(surface_normal) + favor * blend
        weights = leading_weights(scores, blend * _SOFTNESS)
        height_weights = leading_weights(scores, blend * _HEIGHT_SOFTNESS)
    stage("Blend the Maps")
    channels: dict[str, Float | Vector] = {
        role: _weighted(
            [side[role] for side in seen], height_weights if role == "height" else weights
        )
        for role in texture.outputs
    }
    if "normal" in channels:
        x, y, z = (slope_of(side["normal"]) for side in seen)
        channels["normal"] = tilted_normal(surface_normal, x, y, z, signs, weights, normal_strength)
    return cast(Channels, channels)


def _weighted(values: list[Any], weights: Vector) -> Any:
    second = weights.y / maximum(weights.x + weights.y, 1e-6)
    return mix(mix(values[0], values[1], second), values[2], weights.z)


def frugal(texture: Function) -> Function:
    """Several lookups, times four under a bump, are more plain hashes than Cycles 4 can hold."""

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        return white_noise(args[0], many=True) if node.op == "hash" else None

    return rewritten(texture, rule)


def triplanar_function(texture: Function, sharp: bool = False) -> Function:
    """Wrap a material's function. Its Normal becomes a vector in the space of the inputs.

    Where sides meet, each keeps whole patches and what stands highest, so nothing shows double.
    `sharp` shows one side at a time, for a third of the work.
    """
    seen = texture if sharp else frugal(texture)
    function = triplanar.function(texture=seen, sharp=sharp)
    return with_inputs_of(function, texture)


@block("Stretched Texture")
def stretched_texture(
    vector: Coordinates, rotation: Rotation, stretch: Stretch, texture: Function
) -> Channels:
    """An infinite texture with another size along its height than along its width."""
    upright = expressions.vector(-sin(rotation), cos(rotation))
    squeeze = upright * (1 / stretch - 1)
    channels = passed_on(texture, vector=vector + squeeze * dot(vector, upright))
    if "normal" in channels:  # the same depth over a longer way is a gentler slope
        leaning = channels["normal"] - 0.5
        eased = normalize(leaning + squeeze * dot(leaning, upright))
        channels["normal"] = expressions.color(0.5, 0.5, 0.5) + eased * 0.5
    return channels


def stretched_function(texture: Function) -> Function:
    return with_inputs_of(stretched_texture.function(texture=texture), texture)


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
