"""Reading patterns, and filtering them (Lefebvre and Neyret 2003, section 5).

Each pattern sits in a slot at least twice its size, whose side is a power of two. So no mip level
mixes two patterns until a whole pattern is smaller than a pixel, and Distance Fade has reached the
mean color by then.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from ...graph.block import Socket, block
from ...graph.capabilities import Capability, target_has
from ...graph.expressions import (
    Color,
    Float,
    Vector,
    clamp,
    constant,
    ddx,
    ddy,
    floor,
    length,
    less,
    log2,
    maximum,
    mix,
    vector,
)
from ...graph.texture import Texture
from ..maps import Channels, Map
from ..parity import Cells

#: Red is black below white. Its second mip level is grey, which betrays the level in use. Green and
#: blue are one wave, a quarter apart, which any kind of filter flattens as a pixel grows.
PROBE = Texture("footprint_probe", 4, 2)
#: That of older bakes, which has only the red.
MIP_PROBE = Texture("mip_probe", 2, 2, "linear", "extend")
#: The wave's height as the fade starts and ends. Unfiltered, it is between 0.5 and 0.71.
_WAVE_START, _WAVE_END = 0.44, 0.22
#: Mesa's anisotropic filter lets nearly this much of the white row into single pixels up close.
_STRAY_RED = 0.25
#: Texels in a pixel at which pixel art starts to be filtered. Anisotropy doubles that.
_BLUR_START = {PROBE: 0.6, MIP_PROBE: 1.0}

Pattern = Annotated[Float, Socket("From 0 at the top left, row by row; -1 is empty", low=-1)]
Position = Annotated[Vector, Socket("Within the pattern, from 0 to 1", hide_value=True)]


@dataclass(frozen=True)
class Atlas:
    """Patterns in a grid of slots. `fill` and `margin` are in slots."""

    maps: tuple[Map, ...]
    grid: tuple[int, int]
    fill: tuple[float, float]
    margin: tuple[float, float]
    sharp: bool
    probe: Texture

    def read(self, pattern: Float, position: Vector, unbroken: Vector) -> Channels:
        grid, fill, margin = vector(*self.grid, 1), vector(*self.fill), vector(*self.margin)
        return reference_texture(
            pattern, position, unbroken, grid, fill, margin, self.maps, self.sharp, self.probe
        )


@block("Distance Fade", output="fade")
def distance_fade(
    cells: Cells,
    start: Annotated[Float, Socket("Cells in one pixel at which to start", default=0.5, low=0)],
    probe: Texture = PROBE,
) -> Float:
    """0 up close, rising to 1 as a pixel grows from Start to twice that. Mix in a mean color by it.

    Cycles gives 0: its many samples find the mean by themselves.
    """
    steps = cells / start
    slopes = maximum(abs(ddx(steps)), abs(ddy(steps)))
    known = log2(maximum(maximum(slopes.x, slopes.y), 1))
    # EEVEE's nodes have no derivatives, but its lookups do.
    across, up = (_felt(lane, probe) for lane in (steps.x, steps.y))
    return clamp(mix(known, maximum(across, up), target_has(Capability.IMPLICIT_DERIVATIVES)))


def _felt(steps: Float, probe: Texture) -> Float:
    """An anisotropic filter spreads its taps along the wave, and long stays at the first level."""
    texel = probe.sample(vector(steps * (1 / probe.width), 0.25))
    if probe == MIP_PROBE:
        return texel.x * 2.02
    wave = length((texel - 0.5) * vector(0, 1, 1))
    level = (texel.x - _STRAY_RED) * (1.01 / (0.5 - _STRAY_RED))
    return maximum(level, (_WAVE_START - wave) * (1 / (_WAVE_START - _WAVE_END)))


@block("Reference Texture")
def reference_texture(
    pattern: Pattern,
    position: Position,
    unbroken: Annotated[
        Vector, Socket("Position without its jumps, such as Cells, for filtering", hide_value=True)
    ],
    grid: Annotated[Vector, Socket("Columns and rows of the image inside", default=(1, 1, 1))],
    fill: Annotated[Vector, Socket("The share of its slot that a pattern fills", default=1.0)],
    margin: Annotated[Vector, Socket("The share of a slot that is left of and below a pattern")],
    maps: tuple[Map, ...],
    sharp: bool,
    probe: Texture = PROBE,
) -> Channels:
    """One pattern's color at a position, from an image that holds them all."""
    row = floor((pattern + 0.5) / grid.x)
    slot = vector(pattern - row * grid.x, grid.y - 1 - row)
    uv = (position * fill + margin + slot) / grid
    smooth = unbroken * fill / grid
    blur = constant(1)
    if sharp:
        texels = smooth * vector(maps[0].texture.width, maps[0].texture.height)
        blur = distance_fade(texels, constant(_BLUR_START[probe]), probe)

    def read(map_: Map) -> Float | Color:
        blocky = replace(map_.texture, interpolation="closest").sample(uv)
        filtered = map_.texture.sample(uv, gradients_of=smooth)
        value = mix(blocky, filtered, blur)
        return value if map_.channel is None else value.component(map_.channel)

    channels = {map_.role: read(map_) for map_ in maps}
    if "alpha" in channels:
        channels["alpha"] *= less(-0.5, pattern)
    return channels
