"""Aperiodic tilings made of the pattern blocks (Lefebvre and Neyret 2003, Figures 16, 17 and 20).

A set-up is put together from small functions of `cell`, `seed` and `count`, each a group that a
user can rewire: one says which family a cell has, and another which pattern.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...graph.block import Function, block
from ...graph.expressions import (
    Float,
    Vector,
    clamp,
    color,
    constant,
    floor,
    length,
    less,
    minimum,
    mix,
    pick,
    vector,
)
from ...graph.texture import Texture
from ..maps import COLOR_ROLES, THREE_CHANNEL_ROLES, Channels, Point, Seed
from ..parity import mix_channels, staggered
from . import controls
from .animation import animation_map, driven_sequence, temporal_transition
from .choice import (
    MIDDLE,
    Cell,
    Count,
    areas_map,
    dithered_areas_map,
    explicit_indirection_map,
    materials_map,
    probability_map,
    virtual_areas_map,
    virtual_indirection_map,
    virtual_random_map,
    virtual_tile_map,
)
from .controls import call
from .filtering import Atlas, distance_fade
from .transitions import border_tiles, corner_cells, transition_tiles

#: Each role's mean value.
Mean = tuple[tuple[str, tuple[float, ...]], ...]
#: The steps between two flickers of a lamp that is not part of the message.
_DARK_LAMP_REST = 20000
#: The steps within which all steady lamps start to change, and those that one takes.
_DISSOLVE, _WARM_UP = 20, 4
_ACTIVITIES = controls.ACTIVITY, controls.NEW_ACTIVITY
#: Sequences reach their last frame within this share of Reach.
_FULLY_OPEN = 0.35


@dataclass(frozen=True)
class Means:
    """One for each family. `colors` holds those that are colors too, but older bakes lack it."""

    values: tuple[Mean, ...]
    colors: Texture | None


@dataclass(frozen=True)
class Tiling:
    """`layers` give a cell's patterns, lowest first."""

    atlas: Atlas
    count: tuple[float, float]
    layers: tuple[Function, ...]
    family_of: Function | None
    means: Means
    transparent: bool
    glows: bool


def size_of(table: Texture) -> Vector:
    return vector(table.width, table.height, 1)


def _uniform(mean: Mean) -> Channels:
    return {
        role: color(*value) if role in THREE_CHANNEL_ROLES else constant(value[0])
        for role, value in mean
    }


def family_mean(means: Means, family: Float) -> Channels:
    channels = _uniform(means.values[0])
    for index, mean in enumerate(means.values[1:]):
        channels = mix_channels(channels, _uniform(mean), less(index + 0.5, family))
    if image := means.colors:
        roles = [role for role in COLOR_ROLES if role in channels]
        for place, role in enumerate(roles):
            texel = family * len(roles) + place
            row = floor((texel + 0.5) / image.width) if image.height > 1 else 0
            channels[role] = image.fetch(vector(texel, row))
    return channels


def ask(function: Function, cell: Vector, seed: Float, count: Vector) -> Any:
    """The one output of a function of a cell."""
    (answer,) = call(function, cell=cell, seed=seed, count=count).values()
    return answer


def _random(cell: Vector, seed: Float) -> Float:
    return virtual_random_map(cell, seed, constant(0)).value


@block("Painted Areas", output="value")
def painted_areas(
    cell: Cell, seed: Seed, count: Count, table: Texture, span: float, dither: bool
) -> Float:
    """What is painted for a cell, in a map that is laid over several source widths."""
    area_size = count * (span / table.width) + vector(0, 0, 1)
    if dither:
        return dithered_areas_map(cell, seed, area_size, size_of(table), table)
    return areas_map(cell, area_size, size_of(table), table)


@block("Noise Areas", output="value")
def noise_areas(cell: Cell, seed: Seed, count: Count, families: int) -> Float:
    """A cell's family, in bands along an endless noise."""
    area_size = count * controls.AREA_SIZE + vector(0, 0, 1)
    return pick(virtual_areas_map(cell, seed, area_size), families)


@block("Even Choice", output="pattern")
def even_choice(cell: Cell, seed: Seed, count: Count, patterns: int) -> Float:
    """Any pattern, each as likely as the others."""
    return virtual_indirection_map(cell, seed, constant(patterns))


@block("Weighted Choice", output="pattern")
def weighted_choice(
    cell: Cell, seed: Seed, count: Count, table: Texture, family_of: Function | None
) -> Float:
    """A pattern by its weight, in the cell's family if there are several."""
    if family_of is None:
        return probability_map(_random(cell, seed), size_of(table), table)
    family = ask(family_of, cell, seed, count)
    return materials_map(family, _random(cell, seed), size_of(table), table)


@block("Transition Choice", output="pattern")
def transition_choice(
    cell: Cell, seed: Seed, count: Count, table: Texture, family_of: Function, families: int
) -> Float:
    """A plain tile, or the transition between the families at the cell's corners."""
    a, b, c, d = (ask(family_of, corner, seed, count) for corner in corner_cells(cell))
    material = transition_tiles(a, b, c, d, constant(families)).material
    return materials_map(material, _random(cell, seed), size_of(table), table)


@block("Border Choice", output="pattern")
def border_choice(
    cell: Cell,
    seed: Seed,
    count: Count,
    table: Texture,
    family_of: Function,
    family: int,
    families: int,
) -> Float:
    """One family's plain tile or border, to lay over the lower families."""
    material = constant(0)
    if family:
        a, b, c, d = (ask(family_of, corner, seed, count) for corner in corner_cells(cell))
        material = border_tiles(a, b, c, d, constant(family), constant(families)).material
    return materials_map(material, _random(cell, seed), size_of(table), table)


def _cycling_frame(cell: Vector, seed: Float, timeline: Texture, rests: Sequence[Float]) -> Float:
    """`timeline` gives the frame for each step, so that a frame can be held or used twice.

    `rests` are the cell's before the change and after it.
    """
    time, steps = controls.TIME * controls.SPEED, constant(timeline.width)
    old, new = (
        animation_map(cell, seed, time, steps, rest, activity)
        for rest, activity in zip(rests, _ACTIVITIES, strict=True)
    )
    change = controls.CHANGE_FRAME * controls.SPEED
    step = temporal_transition(time, change, steps, old.phase, old.rest, new.rest)
    return explicit_indirection_map(vector(step, 0), size_of(timeline), timeline)


@block("Cycling Frame", output="frame")
def cycling_frame(cell: Cell, seed: Seed, count: Count, timeline: Texture) -> Float:
    """The frame that a cell's sequence has reached. Each cell keeps its own time."""
    return _cycling_frame(cell, seed, timeline, [controls.REST] * 2)


def _scrolled(cell: Vector) -> Vector:
    return cell + vector(floor(controls.TIME * controls.SCROLL + 1e-3), 0)


def _lit(lamp: Vector, messages: tuple[Texture, Texture]) -> list[Float]:
    return [explicit_indirection_map(lamp, size_of(message), message) for message in messages]


def _steadily_lit(lamp: Vector, seed: Float, messages: tuple[Texture, Texture]) -> Float:
    """From 0 to 1. After the change, each lamp goes over to its new state at a time of its own."""
    old, new = (lit * less(0, a) for lit, a in zip(_lit(lamp, messages), _ACTIVITIES, strict=True))
    delay = virtual_random_map(lamp, seed, constant(3)).value * _DISSOLVE
    steps = (controls.TIME - controls.CHANGE_FRAME) * controls.SPEED
    return mix(old, new, clamp((steps - delay) / _WARM_UP))


@block("Message", output="lit")
def scrolling_message(
    cell: Cell, seed: Seed, count: Count, messages: tuple[Texture, Texture]
) -> Float:
    """1 for the lamps that are part of the message now: the first, or after the change the next."""
    return less(0.5, _steadily_lit(_scrolled(cell), seed, messages))


@block("Lamp Frame", output="frame")
def lamp_frame(
    cell: Cell,
    seed: Seed,
    count: Count,
    messages: tuple[Texture, Texture],
    timeline: Texture,
    frames: int,
) -> Float:
    """A lamp that flickers has a cycle, which hardly rests in the message and mostly outside."""
    lamp = _scrolled(cell)
    rests = [mix(constant(_DARK_LAMP_REST), controls.REST, lit) for lit in _lit(lamp, messages)]
    steady = pick(_steadily_lit(lamp, seed, messages), frames)
    chance = virtual_random_map(lamp, seed, constant(3)).vector.x
    return mix(steady, _cycling_frame(lamp, seed, timeline, rests), less(chance, controls.FLICKER))


@block("Nearness Frame", output="frame")
def nearness_frame(cell: Cell, seed: Seed, count: Count, frames: int) -> Float:
    """The frame that a cell shows, by its distance to the nearer of two targets."""
    center = (cell + MIDDLE) / (count + vector(0, 0, 1))
    distance = minimum(length(center - controls.TARGET), length(center - controls.SECOND_TARGET))
    return driven_sequence(distance, controls.REACH, controls.REACH * _FULLY_OPEN, constant(frames))


@block("Animated Choice", output="pattern")
def animated_choice(
    cell: Cell, seed: Seed, count: Count, sequence_of: Function, frame_of: Function, frames: int
) -> Float:
    """One frame of the cell's sequence. Sequences follow each other in the reference texture."""
    return ask(sequence_of, cell, seed, count) * frames + ask(frame_of, cell, seed, count)


def over(under: Channels, top: Channels) -> Channels:
    """Lay one pattern on an opaque one."""
    return mix_channels(under, {**top, "alpha": under["alpha"]}, top["alpha"])  # type: ignore[arg-type]


@block("Tile")
def tile(
    cell: Cell, position: Point, cells: Point, seed: Seed, count: Count, tiling: Tiling
) -> Channels:
    """What one cell shows at a position."""
    lowest, *others = (
        tiling.atlas.read(ask(layer, cell, seed, count), position, cells) for layer in tiling.layers
    )
    for layer in others:
        lowest = over(lowest, layer)
    return lowest


@block("Aperiodic Tiles")
def aperiodic_tiles(point: Point, seed: Seed, tiling: Tiling) -> Channels:
    """An endless grid with a pattern chosen for each cell, and their mean color from afar."""
    count = vector(*tiling.count)
    grid = virtual_tile_map(point, count)
    one_tile = controls.traced(tile, tiling=tiling)
    near = staggered(
        grid.cells,
        lambda cell, position: call(
            one_tile, cell=cell, position=position, cells=grid.cells, seed=seed, count=count
        ),
    )
    family = ask(tiling.family_of, grid.cell, seed, count) if tiling.family_of else constant(0)
    far = family_mean(tiling.means, family)
    channels = mix_channels(near, far, distance_fade(grid.cells, constant(0.5), tiling.atlas.probe))
    if "alpha" in channels and not tiling.transparent:
        opacity: Any = channels.pop("alpha")
        if len(tiling.layers) == 1:
            channels["color"] = mix(controls.BACKGROUND, channels["color"], opacity)  # type: ignore[type-var]
    if tiling.glows:
        channels["emission"] = channels["color"]
    return channels
