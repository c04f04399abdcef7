"""A terrain as layers of whole materials, each placed by painting, slope, height or a noise."""

import math
import zlib
from dataclasses import dataclass, replace
from typing import Annotated, Any

from ...graph.block import Function, Parameter, Socket, block, socket_title
from ...graph.expressions import Float, Vector, after, clamp, dot, maximum, mix, vector
from ...graph.naming import stage
from ..maps import PLAIN, ROLES, Channels, Point, Seed
from ..material import place, turn_normal
from ..parity import FLAT, mix_channels
from . import controls
from .choice import MIDDLE, smooth_random_map, virtual_areas_map
from .order import after_maps, in_two_passes
from .scatter import shade


def _share(tooltip: str, default: float) -> Socket:
    return Socket(tooltip, default, 0, 1, "FACTOR")


def _angle(tooltip: str, degrees: float) -> Socket:
    return Socket(tooltip, math.radians(degrees), 0, math.pi / 2, "ANGLE")


#: Each layer's inputs are named after it, and end in these words.
OWN_INPUTS = {
    "size": Socket("The width of the layer's source, in the terrain's source widths", 1.0, 1e-4),
    "rotation": Socket("Turn the layer counterclockwise", subtype="ANGLE"),
    "variation": _share("Strength of broad blotches, in the layer's own range of colors", 0),
    "blend": _share("At 0 the higher surface shows along a border, and at 1 they fade", 0.15),
}
#: And these are the inputs of each way of placing it.
PLACING_INPUTS = {
    "noise": {
        "coverage": _share("The share of the ground that the layer covers", 0.4),
        "patch_size": Socket("Of its patches, in the terrain's source widths", 2.5, 1e-3),
    },
    "paint": {"mask": _share("1 where the layer lies", 0)},
    "slope": {
        "min_slope": _angle("The least slope that the layer covers wholly", 35),
        "max_slope": _angle("The steepest slope that the layer covers wholly", 90),
        "slope_falloff": _angle("How far beyond those it thins out", 15),
    },
    "height": {
        "min_height": Socket("The lowest that it covers wholly", 1.0, subtype="DISTANCE"),
        "max_height": Socket("The highest that it covers wholly", 1e4, subtype="DISTANCE"),
        "height_falloff": Socket("How far beyond those it thins out", 0.5, 0, subtype="DISTANCE"),
    },
}
INPUTS = OWN_INPUTS | {name: s for inputs in PLACING_INPUTS.values() for name, s in inputs.items()}

#: The share of the noise's range over which a patch thins out.
_PATCH_FALLOFF = 0.3
#: Bends in a border along one source width, at the coarser of two scales.
_BENDS = 1.3
#: A layer's relief spans this many of its standard deviations.
_DEVIATIONS = 4

Cover = Annotated[Float, Socket("How much of the ground a layer takes here", low=0, high=1)]
Relief = Annotated[Float, Socket("From 0 in hollows to 1 on top", default=0.5, low=0, high=1)]


@dataclass(frozen=True)
class Layer:
    """`relief` is the map that tells what stands out, with its mean and standard deviation."""

    key: str
    surface: Function
    placed_by: str
    relief: tuple[str, float, float]

    def parameter(self, name: str) -> Parameter:
        return Parameter(f"{self.key}_{name}", Float, INPUTS[name])

    def input(self, name: str) -> Any:
        return self.parameter(name).expression


@block("Cover by Range", output="cover")
def range_cover(value: Float, low: Float, high: Float, falloff: Float) -> Float:
    """1 from Low to High, falling to 0 within Falloff beyond them."""
    return clamp(1 - maximum(low - value, value - high) / maximum(falloff, 1e-6))


@block("Cover by Noise", output="cover")
def noise_cover(point: Point, seed: Seed, coverage: Cover, size: Float) -> Float:
    """Endless patches that take a given share of the ground."""
    noise = virtual_areas_map(point - MIDDLE, seed, FLAT * size + vector(0, 0, 1))
    return clamp((coverage * (1 + _PATCH_FALLOFF) - noise) / _PATCH_FALLOFF)


@block("Border Noise", output="noise")
def border_noise(point: Point, seed: Seed) -> Float:
    """From -1 to 1. It keeps a border from following a contour line or the mesh's edges."""
    coarse, fine = (smooth_random_map(point * FLAT * n, seed + 16) for n in (_BENDS, _BENDS * 3.7))
    return mix(coarse, fine, 0.4) * 2 - 1


@block("Blend by Height", output="share")
def height_blend(cover: Cover, noise: Float, under: Relief, top: Relief, blend: Cover) -> Float:
    """How much of the upper of two layers shows. Where it thins out, whichever is higher does."""
    ragged = clamp(cover + noise * cover * (1 - cover))
    softness = maximum(blend, 0.01)
    return clamp((ragged * 2 - 1 + (top - under) * (1 - softness)) / (softness * 2) + 0.5)


def _maps(layer: Layer, point: Vector, seed: Float) -> dict[str, Any]:
    rotation = layer.input("rotation")
    own = place(point, 1 / layer.input("size"), rotation, vector(0, 0))
    maps = shade(layer.surface, own, seed, variation=layer.input("variation"))
    if "normal" in maps:
        maps["normal"] = turn_normal(maps["normal"], rotation)
    role, mean, deviation = layer.relief
    value = dot(maps[role], vector(1, 1, 1) / 3) if isinstance(maps[role], Vector) else maps[role]
    return maps | {"relief": clamp((value - mean) / (deviation * _DEVIATIONS) + 0.5)}


def _cover(layer: Layer, point: Vector, seed: Float) -> Float:
    inputs = list(map(layer.input, PLACING_INPUTS[layer.placed_by]))
    if layer.placed_by == "paint":
        return clamp(inputs[0])
    if layer.placed_by == "noise":
        # By its name, so that a layer's patches stay where they are when the list changes.
        return noise_cover(point, seed + zlib.crc32(layer.key.encode()) % 997, *inputs)
    return range_cover(
        controls.SLOPE if layer.placed_by == "slope" else controls.ELEVATION, *inputs
    )


@block("Terrain Layers")
def layered(point: Point, seed: Seed, layers: tuple[Layer, ...]) -> Channels:
    """Materials laid one over another. Along their borders, whichever is higher shows."""
    above = {role for layer in layers for role in layer.surface.outputs} - {"alpha"}
    roles = [role for role in ROLES if role in layers[0].surface.outputs or role in above]

    noise = border_noise(point, seed) * (controls.RAGGED_BORDERS * 2)

    def maps_of(for_height: bool) -> Channels:
        _start(layers[0], for_height)
        maps = _maps(layers[0], after(point, noise) if layers[1:] else point, seed)
        for layer in layers[1:]:
            _start(layer, for_height)
            cover = _cover(layer, after_maps(point, maps, for_height), seed)
            top = _maps(layer, after_maps(point, maps | {"cover": cover}, for_height), seed)
            share = height_blend(cover, noise, maps["relief"], top["relief"], layer.input("blend"))
            share *= top.pop("alpha", 1)
            under, top = PLAIN | maps, PLAIN | top
            maps = mix_channels({role: under[role] for role in (*roles, "relief")}, top, share)
        return {role: maps[role] for role in roles}

    return in_two_passes(maps_of)


def _start(layer: Layer, for_height: bool) -> None:
    stage(socket_title(layer.key) + ", for Bump and Displacement" * for_height)


def layered_function(layers: tuple[Layer, ...]) -> Function:
    """With the inputs that its layers turn out to use."""
    function = controls.traced(layered, layers=layers)
    used = set(function.body)
    own = (layer.parameter(name) for layer in layers for name in INPUTS)
    return replace(
        function, parameters=(*function.parameters, *(p for p in own if p.expression in used))
    )
