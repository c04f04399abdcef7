"""In a terrain of layers, each material is masked by painting, slope, height or a noise."""

import math
import zlib
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from ...graph.block import Function, Parameter, Socket, block, socket_title
from ...graph.expressions import Float, Vector, after, clamp, constant, dot, maximum, vector
from ...graph.naming import stage
from ..maps import Channels, Point, Seed
from ..material import place, turn_normal
from . import controls
from .controls import call_nested
from .order import Maps, after_maps, in_two_passes
from .terrain import area_noise, blend_surfaces, two_octaves


def _factor(tooltip: str, default: float) -> Socket:
    return Socket(tooltip, default, 0, 1, "FACTOR")


def _angle(tooltip: str, degrees: float) -> Socket:
    return Socket(tooltip, math.radians(degrees), 0, math.pi / 2, "ANGLE")


#: The name of a layer's input is the layer's key and one of these words.
_COMMON_INPUTS = {
    "size": Socket("The width of the layer's source, in the terrain's source widths", 1.0, 1e-4),
    "rotation": Socket("Turn the layer counterclockwise", subtype="ANGLE"),
    "variation": _factor("Strength of broad blotches, in the layer's own range of colors", 0),
    "blend": _factor("At 0 the higher surface shows along a border, and at 1 they fade", 0.15),
}
#: Each way of placing a layer adds these inputs.
PLACING_INPUTS = {
    "noise": {
        "coverage": _factor("The share of the ground that the layer covers", 0.4),
        "patch_size": Socket("Of its patches, in the terrain's source widths", 2.5, 1e-3),
    },
    "paint": {"mask": _factor("1 where the layer lies", 0)},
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
INPUTS = _COMMON_INPUTS | {
    name: s for inputs in PLACING_INPUTS.values() for name, s in inputs.items()
}

_PATCH_FALLOFF = 0.3  # A patch thins out over this fraction of the noise's range; chosen by eye.
_BORDER_FREQUENCY = 1.3  # of the noise's first octave, per source width; chosen by eye
_RELIEF_DEVIATIONS = 4  # Relief runs from 0 to 1 over this many standard deviations; set by trial.

Cover = Annotated[Float, Socket("How much of the ground a layer takes here", low=0, high=1)]
Relief = Annotated[Float, Socket("From 0 in hollows to 1 on top", default=0.5, low=0, high=1)]


@dataclass(frozen=True)
class Layer:
    """`relief` is the role that serves as its height, with its mean and standard deviation."""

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
    """Give 1 from Low to High, and fall to 0 within Falloff beyond them."""
    return clamp(1 - maximum(low - value, value - high) / maximum(falloff, 1e-6))


@block("Cover by Noise", output="cover")
def noise_cover(point: Point, seed: Seed, coverage: Cover, size: Float) -> Float:
    """Cover a given fraction of the ground with endless patches."""
    noise = area_noise(point, seed, size)
    return clamp((coverage * (1 + _PATCH_FALLOFF) - noise) / _PATCH_FALLOFF)


@block("Border Noise", output="noise")
def border_noise(point: Point, seed: Seed) -> Float:
    """Give a noise from -1 to 1, which keeps borders off contour lines and the mesh's edges."""
    return two_octaves(point, seed + 16, _BORDER_FREQUENCY, ratio=3.7, gain=0.4) * 2 - 1


@block("Blend by Height", output="share")
def height_blend(cover: Cover, noise: Float, under: Relief, top: Relief, blend: Cover) -> Float:
    """Give the upper layer's opacity. Where it thins out, whichever layer is higher shows."""
    ragged = clamp(cover + noise * cover * (1 - cover))
    softness = maximum(blend, 0.01)
    return clamp((ragged * 2 - 1 + (top - under) * (1 - softness)) / (softness * 2) + 0.5)


def _maps(layer: Layer, point: Vector, seed: Float) -> Maps:
    rotation = layer.input("rotation")
    local = place(point, 1 / layer.input("size"), rotation, vector(0, 0))
    maps = call_nested(layer.surface, local, seed, variation=layer.input("variation"))
    if "normal" in maps:
        maps["normal"] = turn_normal(maps["normal"], rotation)
    role, mean, deviation = layer.relief
    value = dot(maps[role], vector(1, 1, 1) / 3) if isinstance(maps[role], Vector) else maps[role]
    return maps | {"relief": clamp((value - mean) / (deviation * _RELIEF_DEVIATIONS) + 0.5)}


def _cover(layer: Layer, point: Vector, seed: Float) -> Float:
    inputs = list(map(layer.input, PLACING_INPUTS[layer.placed_by]))
    if layer.placed_by == "paint":
        return clamp(inputs[0])
    if layer.placed_by == "noise":
        # Seeding by the key keeps a layer's patches in place when the list changes.
        return noise_cover(point, seed + zlib.crc32(layer.key.encode()) % 997, *inputs)
    value = controls.SLOPE if layer.placed_by == "slope" else controls.ELEVATION
    return range_cover(value, *inputs)


@block("Terrain Layers")
def layered(point: Point, seed: Seed, layers: tuple[Layer, ...]) -> Channels:
    """Stack materials. Along their borders, whichever is higher shows."""
    noise = border_noise(point, seed) * (controls.RAGGED_BORDERS * 2)

    def shade(for_height: bool, index: int, under: Maps) -> tuple[Maps, Float]:
        layer = layers[index]
        stage(socket_title(layer.key) + ", for Bump and Displacement" * for_height)
        if not under:
            return _maps(layer, after(point, noise) if layers[1:] else point, seed), constant(1)
        cover = _cover(layer, after_maps(point, under, for_height), seed)
        top = _maps(layer, after_maps(point, under | {"cover": cover}, for_height), seed)
        opacity = height_blend(cover, noise, under["relief"], top["relief"], layer.input("blend"))
        return top, opacity * top.pop("alpha", 1)

    return in_two_passes(lambda for_height: blend_surfaces(len(layers), partial(shade, for_height)))


def layered_function(layers: tuple[Layer, ...]) -> Function:
    inputs = (layer.parameter(name) for layer in layers for name in INPUTS)
    return controls.traced(layered, *inputs, layers=layers)
