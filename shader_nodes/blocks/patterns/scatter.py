"""Sprites over a base (Lefebvre and Neyret 2003, Figures 18, 19 and 21).

Layers of sprites pass their maps on multiplied by alpha, so that stacking them is a sum.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Annotated, Any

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
from ..parity import FLAT, PARITIES, Cells, Parity, mix_channels, neighbor_tile_map
from . import controls
from .choice import Cell, Count, smooth_random_map, virtual_random_map
from .controls import call, traced
from .filtering import Atlas, distance_fade
from .order import after_maps, in_two_passes
from .placing import explicit_positioning, overflowing_tile_transform, stack_sprites
from .tiling import Means, ask, family_mean

Layer = Annotated[Float, Socket("Which layer of sprites, from 0 at the bottom", low=0)]
Layers = dict[str, Any]

#: How far each layer's grid lies from the last. Floats hold it exactly, so it can be hashed.
_LAYER_SHIFT = vector(0.25, 0.5)
#: Sprites fade to their mean as a pixel grows from this share of their width to twice that.
_FADE_START = 0.3
_FAINT = 0.1


@dataclass(frozen=True)
class Ground:
    """What lies under the sprites: a surface, or else a color or nothing but their mean."""

    base: Function | None
    transparent: bool
    means: Means


@dataclass(frozen=True)
class Scatter:
    """With `slices`, each choice is the first of that many patterns, from the ground up."""

    atlas: Atlas
    layers: int
    pattern_of: Function
    density_of: Function
    family_of: Function | None
    means: Means
    slices: int
    ground: Ground


@dataclass(frozen=True)
class Placement:
    """A positioning map of `size` columns, rows and layers. Lengths are in source widths."""

    atlas: Atlas
    table: Texture
    size: tuple[int, int, int]
    origin: tuple[float, float]
    cell_size: float
    ground: Ground


@block("Sprite Density", output="density")
def sprite_density(cell: Cell, seed: Seed, count: Count, painted: Function | None) -> Float:
    """How likely a cell is to hold a sprite, by a painted map or else by a noise."""
    if painted:
        return controls.DENSITY * ask(painted, cell, seed, count) / 255
    # Another seed than the families' noise, or each family would have a density of its own.
    noise = smooth_random_map(cell / (count.x * controls.AREA_SIZE * 0.7), seed + 64)
    return controls.DENSITY * mix(constant(1), smoothstep(0.2, 0.6, noise), controls.CLUMPING)


def read_sprite(
    atlas: Atlas, pattern: Float, position: Vector, mask: Float, rotation: Float
) -> Layers:
    # The position jumps only where the mask is 0, so it can choose its own mip level.
    maps: Layers = atlas.read(pattern, position, position)
    maps["alpha"] *= mask
    if "normal" in maps:
        maps["normal"] = turn_normal(maps["normal"], rotation)
    return maps


def weighted(maps: Layers, weight: Float) -> Layers:
    return {role: weight if role == "alpha" else value * weight for role, value in maps.items()}


def over(under: Layers, top: Layers) -> Layers:
    return {role: under[role] * (1 - top["alpha"]) + top[role] for role in top}


@block("Sprite")
def sprite(cells: Cells, parity: Parity, layer: Layer, seed: Seed, scatter: Scatter) -> Layers:
    """The sprite of the nearest cell of one parity, with a random place, turn and size."""
    count = FLAT * controls.COUNT
    neighbor = neighbor_tile_map(cells + _LAYER_SHIFT * layer, parity)
    cell = neighbor.cell - _LAYER_SHIFT * layer
    place = virtual_random_map(cell, seed, constant(1)).vector
    shape = virtual_random_map(cell, seed, constant(2)).vector
    share = 1 - shape.z * controls.SIZE_VARIATION
    rotation = (shape.y * 2 - 1) * controls.TURN
    shift = (place - 0.5) * controls.JITTER + 0.5
    moved = overflowing_tile_transform(
        neighbor.position, shift, controls.SIZE * share, rotation, constant(1)
    )
    mask = moved.mask * less(shape.x, ask(scatter.density_of, cell, seed, count))
    pattern = ask(scatter.pattern_of, cell, seed, count)
    if scatter.slices > 1:
        level = floor(controls.ALTITUDE / share * scatter.slices)
        mask *= less(-0.5, level) * less(level, scatter.slices - 0.5)
        pattern = pattern * scatter.slices + level
    maps = read_sprite(scatter.atlas, pattern, moved.position, mask, rotation)
    order = place.z
    return {**maps, "color": maps["color"] * ((order - 1) * controls.SHADE + 1), "order": order}


@block("Sprite Layer")
def sprite_layer(
    cells: Cells, layer: Layer, seed: Seed, scatter: Scatter, for_height: bool
) -> Layers:
    """The four sprites that can reach a point, stacked. The maps are multiplied by Alpha."""
    one_sprite = traced(sprite, scatter=scatter)
    sprites: list[Layers] = []
    for parity in PARITIES:
        here = after_maps(cells, sprites[-1], for_height) if sprites else cells
        sprites.append(call(one_sprite, cells=here, parity=parity, layer=layer, seed=seed))
    stack = stack_sprites(*(v for maps in sprites for v in (maps["alpha"], maps.pop("order"))))
    shown = [weighted(maps, weight) for maps, weight in zip(sprites, stack, strict=False)]
    return {role: reduce(add, (maps[role] for maps in shown)) for role in shown[0]}


def _from_afar(cells: Vector, seed: Float, scatter: Scatter) -> Layers:
    """The sprites' mean, by the law of large numbers."""
    cell, count = floor(cells), FLAT * controls.COUNT
    family = ask(scatter.family_of, cell, seed, count) if scatter.family_of else constant(0)
    mean: Layers = family_mean(scatter.means, family)
    mean["color"] *= 1 - controls.SHADE / 2
    variation = controls.SIZE_VARIATION
    mean_area = controls.SIZE * controls.SIZE * (variation * (variation / 3 - 1) + 1)
    covered = ask(scatter.density_of, cell, seed, count) * mean_area * mean["alpha"]
    # One sprite a cell overlaps less than Poisson's law says: about as three equal chances do.
    clear = maximum(1 - covered / 3, 0) ** (3 * scatter.layers)
    return weighted(mean, 1 - clear)


def on_ground(
    sprites: Layers, point: Vector, seed: Float, ground: Ground, for_height: bool
) -> Channels:
    opacity = sprites["alpha"]
    if ground.transparent:
        # Where there is next to nothing to divide by, the mean takes over.
        behind, lacking = family_mean(ground.means, constant(0)), maximum(_FAINT - opacity, 0)
        maps = {r: (v + behind[r] * lacking) / (opacity + lacking) for r, v in sprites.items()}
        return {**maps, "alpha": opacity}
    base: Layers = {"color": controls.BACKGROUND}
    if ground.base:
        base = shade(ground.base, after_maps(point, sprites, for_height), seed)
    roles = [r for r in ROLES if r in base or (r in sprites and r != "alpha")]
    top = {role: sprites[role] if role in sprites else PLAIN[role] * opacity for role in roles}
    if "height" in top:  # sprites lie above the ground's middle
        top["height"] = (top["height"] + opacity) * 0.5
    under = {**PLAIN, **base}
    return {role: under[role] * (1 - opacity) + top[role] for role in roles}


def shade(surface: Function, point: Vector, seed: Float, **inputs: Float) -> Layers:
    """Another bake's maps, with any inputs that are not given at their defaults."""
    defaults = {p.name: p.socket.default for p in surface.parameters}
    sockets = {name: vector(*v) if isinstance(v, tuple) else v for name, v in defaults.items()}
    return surface(**{**sockets, **inputs, "point": point, "seed": seed})


@block("Scattered Sprites")
def scattered_sprites(point: Point, seed: Seed, scatter: Scatter) -> Channels:
    """Sparse convolution: layers of grids with at most one sprite a cell."""
    cells = point * FLAT * controls.COUNT

    def maps_of(for_height: bool) -> Channels:
        one_layer = traced(sprite_layer, scatter=scatter, for_height=for_height)
        sprites = call(one_layer, cells=cells, layer=0, seed=seed)
        for layer in range(1, scatter.layers):
            here = after_maps(cells, sprites, for_height)
            sprites = over(sprites, call(one_layer, cells=here, layer=layer, seed=seed))
        if scatter.slices == 1:  # the mean of a stack depends on the altitude
            fade = distance_fade(cells, controls.SIZE * _FADE_START, scatter.atlas.probe)
            sprites = mix_channels(sprites, _from_afar(cells, seed, scatter), fade)
        channels = on_ground(sprites, point, seed, scatter.ground, for_height)
        if scatter.slices > 1 and not scatter.ground.transparent:
            channels["alpha"] = maximum(sprites["alpha"], less(controls.ALTITUDE, 1e-3))
        return channels

    return in_two_passes(maps_of)


@block("Placed Sprite")
def placed_sprite(cells: Cells, layer: Layer, placement: Placement) -> Layers:
    """One layer of a positioning map. The maps are multiplied by Alpha."""
    placed = explicit_positioning(cells, layer, vector(*placement.size), placement.table)
    maps = read_sprite(placement.atlas, *placed)
    return weighted(maps, maps["alpha"])


@block("Placed Sprites")
def placed_sprites(point: Point, seed: Seed, placement: Placement) -> Channels:
    """Sprites at chosen positions: decals that need no geometry."""
    cells = (point - vector(*placement.origin)) * FLAT / placement.cell_size

    def maps_of(for_height: bool) -> Channels:
        sprites = placed_sprite(cells, constant(0), placement)
        for layer in range(1, placement.size[2]):
            here = after_maps(cells, sprites, for_height)
            sprites = over(sprites, placed_sprite(here, constant(layer), placement))
        return on_ground(sprites, point, seed, placement.ground, for_height)

    return in_two_passes(maps_of)
