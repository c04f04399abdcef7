"""These blocks draw sprites over a base (Lefebvre and Neyret 2003, Figures 18, 19 and 21).

A layer's maps are premultiplied by alpha, so that stacking them is a sum.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Annotated

from ...graph.block import Function, Socket, block
from ...graph.expressions import (
    Float,
    Vector,
    constant,
    floor,
    less,
    maximum,
    mix,
    smoothstep,
    vector,
)
from ...graph.texture import Texture
from ..maps import PLAIN, ROLES, Channels, Point, Seed
from ..material import turn_normal
from ..parity import PARITIES, XY_MASK, Cells, Parity, mix_channels, neighbor_tile_map
from . import controls
from .choice import Cell, Count, smooth_random_map, virtual_random_map
from .controls import call, call_nested, traced
from .filtering import Atlas, distance_fade
from .order import Maps, after_maps, in_two_passes
from .placing import explicit_positioning, overflowing_tile_transform, stack_sprites
from .tiling import Means, at_cell, family_mean

Layer = Annotated[Float, Socket("Which layer of sprites, from 0 at the bottom", low=0)]

_LAYER_SHIFT = vector(0.25, 0.5)  # in cells; floats hold it exactly, so it can be hashed
_FADE_START = 0.3  # Sprites start to fade at this fraction of their width a pixel; chosen by eye.
_MIN_DIVISOR = 0.1  # Below this alpha, the mean fills in for what is divided; chosen by eye.


@dataclass(frozen=True)
class Ground:
    """The Ground under the sprites is a surface, a color or transparent."""

    base: Function | None
    transparent: bool
    means: Means


@dataclass(frozen=True)
class Scatter:
    """With `slices`, each choice is the first of that many patterns, from the ground up."""

    atlas: Atlas
    ground: Ground
    layers: int
    slices: int
    density_of: Function
    pattern_of: Function
    family_of: Function | None


@dataclass(frozen=True)
class Placement:
    """`size` is the positioning map's columns, rows and layers. Lengths are in source widths."""

    atlas: Atlas
    ground: Ground
    table: Texture
    size: tuple[int, int, int]
    origin: tuple[float, float]
    cell_size: float


@block("Sprite Density", output="density")
def sprite_density(cell: Cell, seed: Seed, count: Count, painted: Function | None) -> Float:
    """Give the probability that a cell holds a sprite, by a painted map or else by a noise."""
    if painted:
        return controls.DENSITY * at_cell(painted, cell, seed, count) / 255
    # With the seed of the families' noise, each family would have a density of its own.
    noise = smooth_random_map(cell / (count.x * controls.AREA_SIZE * 0.7), seed + 64)
    return controls.DENSITY * mix(constant(1), smoothstep(0.2, 0.6, noise), controls.CLUMPING)


def _read(atlas: Atlas, pattern: Float, position: Vector, mask: Float, rotation: Float) -> Maps:
    # The position jumps only where the mask is 0, so it can choose its own mip level.
    maps: Maps = atlas.read(pattern, position, position)
    maps["alpha"] *= mask
    if "normal" in maps:
        maps["normal"] = turn_normal(maps["normal"], rotation)
    return maps


def premultiplied(maps: Maps, weight: Float) -> Maps:
    return {role: weight if role == "alpha" else value * weight for role, value in maps.items()}


def over(under: Maps, top: Maps) -> Maps:
    return {role: under[role] * (1 - top["alpha"]) + top[role] for role in under} or top


@block("Sprite")
def sprite(cells: Cells, parity: Parity, layer: Layer, seed: Seed, scatter: Scatter) -> Maps:
    """Draw the sprite of the nearest cell of one parity, at a random place, angle and size."""
    count = XY_MASK * controls.COUNT
    neighbor = neighbor_tile_map(cells + _LAYER_SHIFT * layer, parity)
    cell = neighbor.cell - _LAYER_SHIFT * layer
    place = virtual_random_map(cell, seed, constant(1)).vector
    shape = virtual_random_map(cell, seed, constant(2)).vector
    scale = 1 - shape.z * controls.SIZE_VARIATION
    rotation = (shape.y * 2 - 1) * controls.TURN
    shift = (place - 0.5) * controls.JITTER + 0.5
    size = controls.SIZE * scale
    moved = overflowing_tile_transform(neighbor.position, shift, size, rotation, constant(1))
    mask = moved.mask * less(shape.x, at_cell(scatter.density_of, cell, seed, count))
    pattern = at_cell(scatter.pattern_of, cell, seed, count)
    if scatter.slices > 1:
        level = floor(controls.ALTITUDE / scale * scatter.slices)
        mask *= less(-0.5, level) * less(level, scatter.slices - 0.5)
        pattern = pattern * scatter.slices + level
    maps = _read(scatter.atlas, pattern, moved.position, mask, rotation)
    order = place.z
    return {**maps, "color": maps["color"] * ((order - 1) * controls.SHADE + 1), "order": order}


@block("Sprite Layer")
def sprite_layer(
    cells: Cells, layer: Layer, seed: Seed, scatter: Scatter, for_height: bool
) -> Maps:
    """Stack the four sprites that can reach a point. The maps are multiplied by Alpha."""
    one_sprite = traced(sprite, scatter=scatter)
    sprites: list[Maps] = []
    for parity in PARITIES:
        here = after_maps(cells, sprites[-1], for_height) if sprites else cells
        sprites.append(call(one_sprite, cells=here, parity=parity, layer=layer, seed=seed))
    stack = stack_sprites(*(v for maps in sprites for v in (maps["alpha"], maps.pop("order"))))
    shown = [premultiplied(maps, weight) for maps, weight in zip(sprites, stack, strict=False)]
    return {role: reduce(add, (maps[role] for maps in shown)) for role in shown[0]}


def _mean_sprites(cells: Vector, seed: Float, scatter: Scatter) -> Maps:
    """Return the sprites' expected value, which is what a large footprint sees."""
    cell, count = floor(cells), XY_MASK * controls.COUNT
    family = at_cell(scatter.family_of, cell, seed, count) if scatter.family_of else constant(0)
    mean: Maps = family_mean(scatter.ground.means, family)
    mean["color"] *= 1 - controls.SHADE / 2
    variation = controls.SIZE_VARIATION
    mean_area = controls.SIZE * controls.SIZE * (variation * (variation / 3 - 1) + 1)
    covered = at_cell(scatter.density_of, cell, seed, count) * mean_area * mean["alpha"]
    # One sprite a cell overlaps less than Poisson's law says: about as three equal trials do.
    clear = maximum(1 - covered / 3, 0) ** (3 * scatter.layers)
    return premultiplied(mean, 1 - clear)


def on_ground(
    sprites: Maps, point: Vector, seed: Float, ground: Ground, for_height: bool
) -> Channels:
    opacity = sprites["alpha"]
    if ground.transparent:
        mean, deficit = family_mean(ground.means, constant(0)), maximum(_MIN_DIVISOR - opacity, 0)
        maps = {r: (v + mean[r] * deficit) / (opacity + deficit) for r, v in sprites.items()}
        return {**maps, "alpha": opacity}
    base: Maps = {"color": controls.BACKGROUND}
    if ground.base:
        base = call_nested(ground.base, after_maps(point, sprites, for_height), seed)
    roles = [r for r in ROLES if r in base or (r in sprites and r != "alpha")]
    top = {role: sprites[role] if role in sprites else PLAIN[role] * opacity for role in roles}
    if "height" in top:  # sprites rise above the ground's middle
        top["height"] = (top["height"] + opacity) * 0.5
    under = {**PLAIN, **base}
    return {role: under[role] * (1 - opacity) + top[role] for role in roles}


@block("Scattered Sprites")
def scattered_sprites(point: Point, seed: Seed, scatter: Scatter) -> Channels:
    """Scatter sprites by sparse convolution, in layers of grids with at most one a cell."""
    cells = point * XY_MASK * controls.COUNT

    def maps_of(for_height: bool) -> Channels:
        one_layer = traced(sprite_layer, scatter=scatter, for_height=for_height)
        sprites: Maps = {}
        for layer in range(scatter.layers):
            here = after_maps(cells, sprites, for_height)
            sprites = over(sprites, call(one_layer, cells=here, layer=layer, seed=seed))
        if scatter.slices == 1:  # the mean of a stack depends on the altitude
            fade = distance_fade(cells, controls.SIZE * _FADE_START, scatter.atlas.probe)
            sprites = mix_channels(sprites, _mean_sprites(cells, seed, scatter), fade)
        channels = on_ground(sprites, point, seed, scatter.ground, for_height)
        if scatter.slices > 1 and not scatter.ground.transparent:
            channels["alpha"] = maximum(sprites["alpha"], less(controls.ALTITUDE, 1e-3))
        return channels

    return in_two_passes(maps_of)


@block("Placed Sprite")
def placed_sprite(cells: Cells, layer: Layer, placement: Placement) -> Maps:
    """Draw one layer of a positioning map. The maps are multiplied by Alpha."""
    placed = explicit_positioning(cells, layer, vector(*placement.size), placement.table)
    maps = _read(placement.atlas, *placed)
    return premultiplied(maps, maps["alpha"])


@block("Placed Sprites")
def placed_sprites(point: Point, seed: Seed, placement: Placement) -> Channels:
    """Draw sprites at chosen positions, as decals that need no geometry."""
    cells = (point - vector(*placement.origin)) * XY_MASK / placement.cell_size

    def maps_of(for_height: bool) -> Channels:
        sprites: Maps = {}
        for layer in range(placement.size[2]):
            here = after_maps(cells, sprites, for_height)
            sprites = over(sprites, placed_sprite(here, constant(layer), placement))
        return on_ground(sprites, point, seed, placement.ground, for_height)

    return in_two_passes(maps_of)
