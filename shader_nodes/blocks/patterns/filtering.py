"""These blocks read patterns and filter them (Lefebvre and Neyret 2003, section 5).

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

#: The probe's wave has this amplitude as the fade starts. Unfiltered, it has 0.5 to 0.71.
_WAVE_START = 0.44
_WAVE_END = 0.22  # The fade ends at half of that amplitude.
_STRAY_RED = 0.25  # Up close, Mesa's anisotropic filter leaks nearly this much of the white row.

Pattern = Annotated[Float, Socket("From 0 at the top left, row by row; -1 is empty", low=-1)]
Position = Annotated[Vector, Socket("Within the pattern, from 0 to 1", hide_value=True)]
Unbroken = Annotated[Vector, Socket("Position without its jumps, such as Cells", hide_value=True)]


@dataclass(frozen=True)
class FootprintProbe:
    """A FootprintProbe measures a pixel's size by how much a lookup blurs a tiny image.

    Red is a black row below a white one, so gray betrays the second mip level. Green and blue are
    a wave in quadrature, which any filter flattens as a pixel grows. That serves an anisotropic
    filter, which spreads its taps along the wave and long stays at the first level.
    """

    texture: Texture
    blur_start: float  # Pixel art is filtered from this many texels a pixel; anisotropy doubles it.

    def texel(self, position: Float) -> Color:
        return self.texture.sample(vector(position * (1 / self.texture.width), 0.25))

    def fade(self, position: Float) -> Float:
        """Rise from 0 to 1 as the position's change across a pixel grows from 1 to 2."""
        texel = self.texel(position)
        amplitude = length((texel - 0.5) * vector(0, 1, 1))
        level = (texel.x - _STRAY_RED) * (1.01 / (0.5 - _STRAY_RED))
        return maximum(level, (_WAVE_START - amplitude) * (1 / (_WAVE_START - _WAVE_END)))


PROBE = FootprintProbe(Texture("footprint_probe", 4, 2), blur_start=0.6)


@dataclass(frozen=True)
class Atlas:
    """An Atlas holds patterns in a grid of slots. `fill` and `margin` are fractions of a slot."""

    maps: tuple[Map, ...]
    grid: tuple[int, int]
    fill: tuple[float, float]
    margin: tuple[float, float]
    sharp: bool
    probe: FootprintProbe

    def read(self, pattern: Float, position: Vector, unbroken: Vector) -> Channels:
        grid, fill, margin = vector(*self.grid, 1), vector(*self.fill), vector(*self.margin)
        fixed = self.maps, self.sharp, self.probe
        return reference_texture(pattern, position, unbroken, grid, fill, margin, *fixed)


@block("Distance Fade", output="fade")
def distance_fade(
    cells: Cells,
    start: Annotated[Float, Socket("Cells in one pixel at which to start", default=0.5, low=0)],
    probe: FootprintProbe = PROBE,
) -> Float:
    """Rise from 0 to 1 as a pixel grows from Start to twice that. Mix in a mean color by it.

    Cycles gives 0: its many samples find the mean by themselves.
    """
    steps = cells / start
    derivatives = maximum(abs(ddx(steps)), abs(ddy(steps)))
    analytic = log2(maximum(maximum(derivatives.x, derivatives.y), 1))
    # EEVEE's nodes have no derivatives, but its lookups do.
    probed = maximum(probe.fade(steps.x), probe.fade(steps.y))
    return clamp(mix(analytic, probed, target_has(Capability.IMPLICIT_DERIVATIVES)))


@block("Reference Texture")
def reference_texture(
    pattern: Pattern,
    position: Position,
    unbroken: Unbroken,
    grid: Annotated[Vector, Socket("Columns and rows of the image inside", default=(1, 1, 1))],
    fill: Annotated[Vector, Socket("The share of its slot that a pattern fills", default=1.0)],
    margin: Annotated[Vector, Socket("The share of a slot that is left of and below a pattern")],
    maps: tuple[Map, ...],
    sharp: bool,
    probe: FootprintProbe = PROBE,
) -> Channels:
    """Read one pattern at a position, from an image that holds them all."""
    row = floor((pattern + 0.5) / grid.x)
    slot = vector(pattern - row * grid.x, grid.y - 1 - row)
    uv = (position * fill + margin + slot) / grid
    smooth = unbroken * fill / grid
    blur = constant(1)
    if sharp:
        texels = smooth * vector(maps[0].texture.width, maps[0].texture.height)
        blur = distance_fade(texels, constant(probe.blur_start), probe)

    def read(map_: Map) -> Float | Color:
        nearest = replace(map_.texture, interpolation="closest").sample(uv)
        filtered = map_.texture.sample(uv, gradients_of=smooth)
        value = mix(nearest, filtered, blur)
        return value if map_.channel is None else value.component(map_.channel)

    channels = {map_.role: read(map_) for map_ in maps}
    if "alpha" in channels:
        channels["alpha"] *= less(-0.5, pattern)
    return channels
