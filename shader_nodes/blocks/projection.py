"""These blocks project a texture from three sides, stretch it, and vary it by object."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from ..graph import expressions
from ..graph.block import Function, Socket, block, factor_socket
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
    Float, factor_socket("Width of the zone where sides meet", 0.15, low=0.001, high=0.5)
]
Strength = Annotated[Float, Socket("Steepness of the normal map", default=1.0, low=0, high=10)]
Stretch = Annotated[
    Float, Socket("The texture's height, over that with square texels", default=1.0, low=1e-3)
]

ONES = vector(1, 1, 1)
_SIDE_NUMBERS = vector(3, 7, -1)  # plus the normal's signs; the top is 0, and so keeps the seed
_SIDE_SEED_STEP = 1009  # a prime, so large that no side shows what another does at a nearby seed
# The constants below are chosen by eye. The first four are fractions of Blend.
_BORDER_SHIFT_BY_NOISE = 0.3
_BORDER_SHIFT_BY_HEIGHT = 0.3
_BORDER_WIDTH = 0.03
_HEIGHT_BORDER_WIDTH = 0.2  # wider, since bump would show a step as a ridge
#: In radians per source width, with no common period. A blob is about a third of a source across.
_NOISE_FREQUENCIES = ((7.1, 4.3, -5.9), (-5.3, 7.7, 3.7), (4.1, -6.1, 6.7))
_WARP_FREQUENCIES = (6.3, -8.9, 7.4)
_HEIGHT_ESTIMATE_WEIGHT = 0.3  # of a true height; favoring what is bright brightens the border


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
    """Project along the three axes, each upright and unmirrored from the side that is faced."""
    signs = vector(*(less(surface_normal.component(k), 0) for k in range(3))) * -2 + 1
    return Sides(
        vector(position.y * signs.x, position.z),
        vector(-position.x * signs.y, position.z),
        vector(position.x * signs.z, position.y),
        signs,
    )


@block("Triplanar Weights", output="weights")
def triplanar_weights(
    scores: Annotated[Vector, Socket("How well each view suits", hide_value=True)], blend: Blend
) -> Vector:
    """Weigh the views. The best has all the weight, until another comes close."""
    nearness = maximum(scores + (blend - maximum(maximum(scores.x, scores.y), scores.z)), 0)
    squares = nearness * nearness
    return squares / dot(squares, ONES)


@block("Triplanar Patches", output="patches")
def side_noise(point: Position) -> Vector:
    """Return a smooth noise from -1 to 1 for each view, which breaks up its border."""
    phases = vector(*(dot(point, vector(*wave)) for wave in _NOISE_FREQUENCIES))
    warp = cross(point, vector(*_WARP_FREQUENCIES))
    return (sin(phases + sin(warp)) + sin(warp + sin(phases * 1.7))) * 0.5


def estimated_height(channels: dict[str, Any]) -> Float:
    """Return the height from 0 to 1, or else a weak estimate from occlusion or brightness."""
    if "height" in channels:
        return clamp(channels["height"])
    if "ao" in channels:
        return clamp(channels["ao"]) * _HEIGHT_ESTIMATE_WEIGHT
    if "color" in channels:
        return clamp(sqrt(dot(channels["color"], ONES / 3))) * _HEIGHT_ESTIMATE_WEIGHT
    return expressions.constant(0)


def call_wrapped(texture: Function, **changed: Any) -> dict[str, Any]:
    """Call a texture from its wrapper, with the wrapper's inputs of the same names."""
    return texture(**{p.name: p.expression for p in texture.parameters} | changed)


def read_views(texture: Function, views: list[Vector], seeds: Vector) -> list[dict[str, Any]]:
    """Read the views one after another, so that they are not all on Cycles' stack at once."""
    samples: list[dict[str, Any]] = []
    for k, view in enumerate(views):
        delayed = after(view, estimated_height(samples[-1])) if samples else view
        samples.append(call_wrapped(texture, vector=delayed, seed=seeds.component(k)))
    return samples


def with_inputs_of(wrapper: Function, texture: Function) -> Function:
    """Give the wrapper all of the texture's inputs, and then those of its own that it reads."""
    names = {parameter.name for parameter in texture.parameters}
    own = {p.name: p for p in wrapper.parameters if p.name in names or p.expression in wrapper.body}
    inherited = tuple(own.pop(parameter.name, parameter) for parameter in texture.parameters)
    return replace(wrapper, parameters=(*inherited, *own.values()))


@block("Nearest Side", output="weights")
def sharp_weights(surface_normal: SurfaceNormal) -> Vector:
    """Return 1 for the view that is faced most, and 0 for the others."""
    # Without a bias, rounding would pick a side for each pixel of a face at exactly 45 degrees.
    facing = abs(surface_normal) * vector(1, 1.001, 1.002)
    top = less(maximum(facing.x, facing.y), facing.z)
    front = less(facing.x, facing.y) * (1 - top)
    return vector(1 - top - front, front, top)


@block("Normal Map Slope", output="slope")
def slope_of(normal: Color) -> Vector:
    """Return an encoded normal's X and Y over its Z."""
    decoded = normal - 0.5
    return decoded / maximum(decoded.z, 0.02)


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
    """Blend the slopes, which add up where normals do not, and keep the part along the surface."""
    tilt = (
        vector(0, slope_x.x * signs.x, slope_x.y) * weights.x
        + vector(-slope_y.x * signs.y, 0, slope_y.y) * weights.y
        + vector(slope_z.x * signs.z, slope_z.y, 0) * weights.z
    )
    along_surface = tilt - surface_normal * dot(tilt, surface_normal)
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
    """Project an infinite texture from three sides, for meshes without UVs."""
    stage("Project from Three Sides")
    *views, signs = sides(vector, surface_normal)
    seeds = (signs + _SIDE_NUMBERS) * _SIDE_SEED_STEP + seed
    if sharp:
        weights = height_weights = sharp_weights(surface_normal)
        view = views[0] * weights.x + views[1] * weights.y + views[2] * weights.z
        samples = [call_wrapped(texture, vector=view, seed=dot(seeds, weights))] * 3
        if "normal" in samples[0]:  # worked out anew, which spares Cycles' stack from holding them
            surface_normal = after(surface_normal, samples[0]["normal"].x)
            signs, weights = sides(vector, surface_normal).signs, sharp_weights(surface_normal)
    else:
        samples = read_views(texture, views, seeds)
        stage("Weigh the Sides")
        heights = expressions.vector(*map(estimated_height, samples))
        bias = (
            side_noise(vector * scale) * _BORDER_SHIFT_BY_NOISE + heights * _BORDER_SHIFT_BY_HEIGHT
        )
        scores = abs(surface_normal) + bias * blend
        weights = triplanar_weights(scores, blend * _BORDER_WIDTH)
        height_weights = triplanar_weights(scores, blend * _HEIGHT_BORDER_WIDTH)
    stage("Blend the Maps")
    channels = {
        role: blend_views(samples, role, height_weights if role == "height" else weights)
        for role in texture.outputs
    }
    if "normal" in channels:
        x, y, z = (slope_of(side["normal"]) for side in samples)
        channels["normal"] = tilted_normal(surface_normal, x, y, z, signs, weights, normal_strength)
    return channels


def blend_views(views: list[dict[str, Any]], role: str, weights: Vector) -> Any:
    second = weights.y / maximum(weights.x + weights.y, 1e-6)
    return mix(mix(views[0][role], views[1][role], second), views[2][role], weights.z)


def with_stack_safe_hashes(texture: Function) -> Function:
    """Make every hash free its stack in Cycles 4, as a texture that is read many times must."""

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        return white_noise(args[0], many=True) if node.op == "hash" else None

    return rewritten(texture, rule)


def triplanar_function(texture: Function, sharp: bool = False) -> Function:
    """Wrap a material's function. Its Normal becomes a vector in the space of the inputs.

    Where sides meet, the border follows noise and height, so nothing shows double.
    `sharp` shows one side at a time, for a third of the work.
    """
    function = triplanar.function(
        texture=texture if sharp else with_stack_safe_hashes(texture), sharp=sharp
    )
    return with_inputs_of(function, texture)


@block("Stretched Texture")
def stretched_texture(
    vector: Coordinates, rotation: Rotation, stretch: Stretch, texture: Function
) -> Channels:
    """Give an infinite texture another size along its height than along its width."""
    upright = expressions.vector(-sin(rotation), cos(rotation))
    squeeze = upright * (1 / stretch - 1)
    channels = call_wrapped(texture, vector=vector + squeeze * dot(vector, upright))
    if "normal" in channels:  # the same depth over a longer way is a gentler slope
        decoded = channels["normal"] - 0.5
        eased = normalize(decoded + squeeze * dot(decoded, upright))
        channels["normal"] = expressions.color(0.5, 0.5, 0.5) + eased * 0.5
    return channels


def stretched_function(texture: Function) -> Function:
    return with_inputs_of(stretched_texture.function(texture=texture), texture)


def _axes(y_axis: Vector, z_axis: Vector) -> tuple[Vector, Vector, Vector]:
    """Return right-handed orthonormal axes, so that an object's scale has no effect."""
    up = normalize(z_axis)
    right = normalize(cross(y_axis, up))
    return right, cross(up, right), up


@block("To Object Space")
def to_object_space(
    position: Position, normal: SurfaceNormal, origin: Position, y_axis: Axis, z_axis: Axis
) -> Located:
    """Return coordinates that move and rotate with an object, and keep the scene's scale."""
    axes = _axes(y_axis, z_axis)
    return Located(*(vector(*(dot(v, axis) for axis in axes)) for v in (position - origin, normal)))


@block("From Object Space", output="normal")
def from_object_space(normal: SurfaceNormal, y_axis: Axis, z_axis: Axis) -> Vector:
    """Bring a normal back to world space, where shaders expect it."""
    right, back, up = _axes(y_axis, z_axis)
    return right * normal.x + back * normal.y + up * normal.z


@block("Seed for Each Object", output="seed")
def object_seed(seed: Seed, random: Annotated[Float, Socket("Object Info's Random")]) -> Float:
    """Give every object and instance its own arrangement."""
    return seed + floor(random * 65536)
