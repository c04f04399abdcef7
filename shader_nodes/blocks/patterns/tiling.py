"""These blocks make aperiodic tilings (Lefebvre and Neyret 2003, Figures 16, 17 and 20).

A set-up is put together from small functions of `cell`, `seed` and `count`, each a group that a
user can rewire: one says which family a cell has, and another which pattern.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...graph.block import Function, block
from ...graph.expressions import (
    Float,
    Vector,
    clamp,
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
from ..maps import COLOR_ROLES, Channels, Point, Seed, as_channels
from ..parity import mix_channels, staggered
from . import choice, controls
from .animation import animation_map, driven_sequence, temporal_transition
from .choice import MIDDLE, Cell, Count
from .controls import call
from .filtering import Atlas, distance_fade
from .order import Maps
from .transitions import border_tiles, corner_cells, transition_tiles

Mean = tuple[tuple[str, tuple[float, ...]], ...]  # It pairs each role with its mean value.
Messages = tuple[Texture, Texture]  # A board has one before Change Frame, and one after it.
_DARK_LAMP_REST = 20000  # steps between two flickers of a lamp outside the message; chosen by eye
_DISSOLVE_STEPS = 20  # All steady lamps start to change within this time; chosen by eye.
_WARM_UP_STEPS = 4  # One lamp takes this long to change, a step for each of the built-in frames.
_FULLY_OPEN_REACH = 0.35  # Sequences end within this fraction of Reach; chosen by eye.
_ACTIVITIES = controls.ACTIVITY, controls.NEW_ACTIVITY


@dataclass(frozen=True)
class Means:
    """Each family has a Mean. `colors` repeats the colors as an image, but not in format 1."""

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
    is_emissive: bool


def size_of(table: Texture) -> Vector:
    return vector(table.width, table.height, 1)


def family_mean(means: Means, family: Float) -> Channels:
    channels = as_channels(dict(means.values[0]))
    for index, mean in enumerate(means.values[1:]):
        channels = mix_channels(channels, as_channels(dict(mean)), less(index + 0.5, family))
    if image := means.colors:
        roles = [role for role in COLOR_ROLES if role in channels]
        for place, role in enumerate(roles):
            texel = family * len(roles) + place
            row = floor((texel + 0.5) / image.width) if image.height > 1 else 0
            channels[role] = image.fetch(vector(texel, row))
    return channels


def at_cell(function: Function, cell: Vector, seed: Float, count: Vector) -> Any:
    """Evaluate a function of a cell, and return its only output."""
    return next(iter(call(function, cell=cell, seed=seed, count=count).values()))


def _random(cell: Vector, seed: Float) -> Float:
    return choice.virtual_random_map(cell, seed, constant(0)).value


@block("Painted Areas", output="value")
def painted_areas(
    cell: Cell, seed: Seed, count: Count, table: Texture, span: float, dither: bool
) -> Float:
    """Read what is painted for a cell, in a map that spans several source widths."""
    area_size = count * (span / table.width) + vector(0, 0, 1)
    if dither:
        return choice.dithered_areas_map(cell, seed, area_size, size_of(table), table)
    return choice.areas_map(cell, area_size, size_of(table), table)


@block("Noise Areas", output="value")
def noise_areas(cell: Cell, seed: Seed, count: Count, families: int) -> Float:
    """Choose a cell's family, in bands along an endless noise."""
    area_size = count * controls.AREA_SIZE + vector(0, 0, 1)
    return pick(choice.virtual_areas_map(cell, seed, area_size), families)


@block("Even Choice", output="pattern")
def even_choice(cell: Cell, seed: Seed, count: Count, patterns: int) -> Float:
    """Choose any pattern, each as likely as the others."""
    return choice.virtual_indirection_map(cell, seed, constant(patterns))


@block("Weighted Choice", output="pattern")
def weighted_choice(
    cell: Cell, seed: Seed, count: Count, table: Texture, family_of: Function | None
) -> Float:
    """Choose a pattern by its weight, in the cell's family if there are several."""
    if family_of is None:
        return choice.probability_map(_random(cell, seed), size_of(table), table)
    family = at_cell(family_of, cell, seed, count)
    return choice.materials_map(family, _random(cell, seed), size_of(table), table)


@block("Transition Choice", output="pattern")
def transition_choice(
    cell: Cell, seed: Seed, count: Count, table: Texture, family_of: Function, families: int
) -> Float:
    """Choose a plain tile, or the transition between the families at the cell's corners."""
    a, b, c, d = (at_cell(family_of, corner, seed, count) for corner in corner_cells(cell))
    material = transition_tiles(a, b, c, d, constant(families)).material
    return choice.materials_map(material, _random(cell, seed), size_of(table), table)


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
    """Choose one family's plain tile or border, to draw over the lower families."""
    material = constant(0)
    if family:
        a, b, c, d = (at_cell(family_of, corner, seed, count) for corner in corner_cells(cell))
        material = border_tiles(a, b, c, d, constant(family), constant(families)).material
    return choice.materials_map(material, _random(cell, seed), size_of(table), table)


def _cycling_frame(cell: Vector, seed: Float, timeline: Texture, rests: Sequence[Float]) -> Float:
    """Look the cell's step up in the timeline. `rests` apply before the change and after it."""
    time, steps = controls.TIME * controls.SPEED, constant(timeline.width)
    old, new = (
        animation_map(cell, seed, time, steps, rest, activity)
        for rest, activity in zip(rests, _ACTIVITIES, strict=True)
    )
    change = controls.CHANGE_FRAME * controls.SPEED
    step = temporal_transition(time, change, steps, old.phase, old.rest, new.rest)
    return choice.explicit_indirection_map(vector(step, 0), size_of(timeline), timeline)


@block("Cycling Frame", output="frame")
def cycling_frame(cell: Cell, seed: Seed, count: Count, timeline: Texture) -> Float:
    """Give the frame that a cell's sequence has reached. Each cell keeps its own time."""
    return _cycling_frame(cell, seed, timeline, [controls.REST] * 2)


def _scrolled(cell: Vector) -> Vector:
    return cell + vector(floor(controls.TIME * controls.SCROLL + 1e-3), 0)


def _lit(lamp: Vector, messages: Messages) -> list[Float]:
    return [choice.explicit_indirection_map(lamp, size_of(table), table) for table in messages]


def _steadily_lit(lamp: Vector, seed: Float, messages: Messages) -> Float:
    """Return a lamp's level from 0 to 1. Each lamp changes message at a time of its own."""
    old, new = (lit * less(0, a) for lit, a in zip(_lit(lamp, messages), _ACTIVITIES, strict=True))
    delay = choice.virtual_random_map(lamp, seed, constant(3)).value * _DISSOLVE_STEPS
    steps = (controls.TIME - controls.CHANGE_FRAME) * controls.SPEED
    return mix(old, new, clamp((steps - delay) / _WARM_UP_STEPS))


@block("Message", output="lit")
def scrolling_message(cell: Cell, seed: Seed, count: Count, messages: Messages) -> Float:
    """Give 1 for the lamps that are part of the current message."""
    return less(0.5, _steadily_lit(_scrolled(cell), seed, messages))


@block("Lamp Frame", output="frame")
def lamp_frame(
    cell: Cell, seed: Seed, count: Count, messages: Messages, timeline: Texture, frames: int
) -> Float:
    """Give a lamp's frame. A flickering lamp rests briefly in the message, and long outside it."""
    lamp = _scrolled(cell)
    rests = [mix(constant(_DARK_LAMP_REST), controls.REST, lit) for lit in _lit(lamp, messages)]
    steady = pick(_steadily_lit(lamp, seed, messages), frames)
    random = choice.virtual_random_map(lamp, seed, constant(3)).vector.x
    return mix(steady, _cycling_frame(lamp, seed, timeline, rests), less(random, controls.FLICKER))


@block("Nearness Frame", output="frame")
def nearness_frame(cell: Cell, seed: Seed, count: Count, frames: int) -> Float:
    """Give a cell's frame by its distance to the nearer of two targets."""
    center = (cell + MIDDLE) / (count + vector(0, 0, 1))
    distance = minimum(length(center - controls.TARGET), length(center - controls.SECOND_TARGET))
    start = controls.REACH
    return driven_sequence(distance, start, start * _FULLY_OPEN_REACH, constant(frames))


@block("Animated Choice", output="pattern")
def animated_choice(
    cell: Cell, seed: Seed, count: Count, sequence_of: Function, frame_of: Function, frames: int
) -> Float:
    """Choose a frame of the cell's sequence. Sequences are consecutive in the atlas."""
    return at_cell(sequence_of, cell, seed, count) * frames + at_cell(frame_of, cell, seed, count)


@block("Tile")
def tile(
    cell: Cell, position: Point, cells: Point, seed: Seed, count: Count, tiling: Tiling
) -> Channels:
    """Draw one cell's layers at a position."""
    maps: Maps = {}
    for layer in tiling.layers:
        top: Maps = tiling.atlas.read(at_cell(layer, cell, seed, count), position, cells)
        maps = mix_channels(maps, top | {"alpha": maps["alpha"]}, top["alpha"]) if maps else top
    return maps


@block("Aperiodic Tiles")
def aperiodic_tiles(point: Point, seed: Seed, tiling: Tiling) -> Channels:
    """Draw a pattern in each cell of an endless grid, and fade to their mean from afar."""
    count = vector(*tiling.count)
    grid = choice.virtual_tile_map(point, count)
    one_tile = controls.traced(tile, tiling=tiling)
    shade = partial(call, one_tile, cells=grid.cells, seed=seed, count=count)
    near = staggered(grid.cells, lambda cell, position: shade(cell=cell, position=position))
    family = at_cell(tiling.family_of, grid.cell, seed, count) if tiling.family_of else constant(0)
    far = family_mean(tiling.means, family)
    fade = distance_fade(grid.cells, constant(0.5), tiling.atlas.probe)
    channels: Maps = mix_channels(near, far, fade)
    if "alpha" in channels and not tiling.transparent:
        opacity = channels.pop("alpha")
        if len(tiling.layers) == 1:
            channels["color"] = mix(controls.BACKGROUND, channels["color"], opacity)
    if tiling.is_emissive:
        channels["emission"] = channels["color"]
    return channels
