"""A filter averages a pixel, given its position and the two steps that its sides span.

`trilinear` and `anisotropic` filter any function that gives a texture at a level. Its first two
inputs are the position and the level, and its other inputs become the filter's too.
"""

from dataclasses import replace
from typing import Annotated, Any

from ...graph.block import Block, Function, Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    cross,
    floor,
    fract,
    length,
    less,
    log2,
    maximum,
    mix,
    vector,
)
from ...graph.texture import Texture
from .pyramids import UV, Pyramid, Texel, bilerp, bilinear_lookup, mix_texels, pyramid_level, texel

MAX_PROBES = 16  # the highest anisotropy of common graphics hardware

StepX = Annotated[Vector, Socket("How much the position changes to the next pixel on the right")]
StepY = Annotated[Vector, Socket("How much the position changes to the next pixel above")]
Level = Annotated[Float, Socket("Mip level: 0 is full size, and each one more halves it", low=0)]
Probe = Annotated[Float, Socket("Which probe, from 0", low=0, high=MAX_PROBES - 1)]

#: In levels or probes: above float32 error, which could tip a footprint of exactly 1 or 2 texels.
_ROUNDING_MARGIN = 1 / 256


def trace_filter(filter_block: Block[Any, Any], source: Function, **fixed: Any) -> Function:
    """Trace a filter on a source of levels, and give it the source's extra inputs."""
    function = filter_block.function(source=source, **fixed)
    return replace(function, parameters=function.parameters + source.parameters[2:])


def _extra_inputs(source: Function) -> dict[str, Any]:
    return {parameter.name: parameter.expression for parameter in source.parameters[2:]}


def _read(source: Function, position: Vector, level: Float) -> dict[str, Any]:
    first, second = (parameter.name for parameter in source.parameters[:2])
    return source(**{first: position, second: level}, **_extra_inputs(source))


@block("Mip Level")
def hardware_level(uv: UV, level: Level, image: Texture) -> Texel:
    """Make a trilinear lookup in the image's own mip levels."""
    side = constant(2) ** level
    across, up = vector(side / image.width, 0), vector(0, side / image.height)
    return texel(image.sample_footprint(uv, across, up))


@block("Whole Mip Level")
def atlas_level(uv: UV, level: Level, pyramid: Pyramid) -> Texel:
    """Make a bilinear lookup in one level of a mipmap that is stored as an atlas."""
    return pyramid_level(uv, vector(level, level), pyramid)


@block("Trilinear Filter")
def trilinear(uv: UV, level: Level, source: Function) -> dict[str, Any]:
    """Blend the two whole levels around a fractional one."""
    finer_level, toward_coarser = floor(level), fract(level)
    finer, coarser = _read(source, uv, finer_level), _read(source, uv, finer_level + 1)
    return {name: mix(finer[name], coarser[name], toward_coarser) for name in finer}


@block("Isotropic Filter")
def isotropic(
    uv: UV, step_x: StepX, step_y: StepY, source: Function, size: tuple[float, float]
) -> dict[str, Any]:
    """Look up once at the level of the footprint's longer side, as graphics hardware does."""
    longer = maximum(length(step_x * vector(*size)), length(step_y * vector(*size)))
    return _read(source, uv, log2(maximum(longer, 1)))


@block("Anisotropic Probe")
def probe(
    index: Probe, first: UV, stride: Vector, level: Level, source: Function
) -> dict[str, Any]:
    """Make one of a row of lookups."""
    return _read(source, first + stride * index, level)


@block("Anisotropic Filter")
def anisotropic(
    uv: UV, step_x: StepX, step_y: StepY, source: Function, size: tuple[float, float]
) -> dict[str, Any]:
    """Average up to 16 lookups along the footprint, each at the level of its width."""
    side_x, side_y = step_x * vector(*size), step_y * vector(*size)
    length_x, length_y = length(side_x), length(side_y)
    longer = maximum(maximum(length_x, length_y), 1)
    area = abs(cross(side_x, side_y).z)
    width = maximum(maximum(area / longer, longer / MAX_PROBES), 1)
    count = floor(longer / width + (1 - _ROUNDING_MARGIN))
    # The outer probes touch the footprint's ends, so nothing jumps where one more is added.
    span = mix(step_x, step_y, less(length_x, length_y)) * (1 - width / longer)
    sums = trace_filter(probe, source).total(
        index=count,
        first=uv - span * 0.5,
        stride=span / maximum(count - 1, 1),
        level=log2(width),
        **_extra_inputs(source),
    )
    return {name: total / count for name, total in sums.items()}


@block("Double Sampling")
def double_sampling(
    uv: UV, step_x: StepX, step_y: StepY, source: Function, size: tuple[float, float]
) -> dict[str, Any]:
    """Average two mipmap lookups, one for each side of the pixel (Du and Wan, section II-A)."""
    sides = [abs(step * vector(*size)) for step in (step_x, step_y)]
    levels = [log2(maximum(maximum(side.x, side.y), 1)) for side in sides]
    column, row = (_read(source, uv, level) for level in levels)
    return {name: (column[name] + row[name]) * 0.5 for name in column}


def _axis_levels(step_x: Vector, step_y: Vector, pyramid: Pyramid) -> Vector:
    """Apply Du and Wan's Equation 3 along the image's axes, which are what levels shrink."""
    extent = maximum(maximum(abs(step_x), abs(step_y)) * pyramid.size, 1)
    return vector(log2(extent.x), log2(extent.y))


@block("Dipmap")
def dipmap(uv: UV, step_x: StepX, step_y: StepY, pyramid: Pyramid) -> Texel:
    """Average a lookup in the column pyramid and one in the row pyramid (Du and Wan, II-C).

    As in their experiments, each is bilinear in the finer of the two nearest levels.
    """
    level = floor(_axis_levels(step_x, step_y, pyramid) + _ROUNDING_MARGIN)
    column = pyramid_level(uv, level * vector(1, 0), pyramid)
    row = pyramid_level(uv, level * vector(0, 1), pyramid)
    return mix_texels(column, row, 0.5)


@block("Ripmap")
def ripmap(uv: UV, step_x: StepX, step_y: StepY, pyramid: Pyramid) -> Texel:
    """Blend the four levels around the footprint's width and height."""
    level = _axis_levels(step_x, step_y, pyramid)
    finest, weight = floor(level), fract(level)
    return bilerp(lambda corner: pyramid_level(uv, finest + corner, pyramid), weight)


def image_filter(name: str, image: Texture, own_mips: bool) -> tuple[Function, Pyramid | None]:
    """Return a filter of `uv`, `step_x` and `step_y`, and the pyramid that it reads, if any.

    `own_mips` says that the target can read a chosen one of the image's own mip levels.
    """
    if name == "none":
        return bilinear_lookup.function(image=image), None
    if name in ("dipmap", "ripmap"):
        pyramid = Pyramid("dipmap" if name == "dipmap" else "ripmap", image)
        return (dipmap if name == "dipmap" else ripmap).function(pyramid=pyramid), pyramid
    chosen = {"double": double_sampling, "anisotropic": anisotropic}[name]
    size = (image.width, image.height)
    if own_mips:
        return trace_filter(chosen, hardware_level.function(image=image), size=size), None
    pyramid = Pyramid("mipmap", image)
    return trace_filter(
        chosen, trace_filter(trilinear, atlas_level.function(pyramid=pyramid)), size=size
    ), pyramid
