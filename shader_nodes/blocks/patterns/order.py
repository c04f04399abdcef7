"""Keeps Cycles' stack short, by telling it in what order to work.

Cycles holds on to every position at which a map is still to be read, and with its texture cache
each takes three times the room. So a sprite or a layer starts only once all maps of the one before
are read. Bump and displacement read height alone, and several times, so it gets a pass of its own.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import add
from typing import Any

from ...graph.expressions import Float, Vector, after

_FOR_HEIGHT = ("height", "alpha", "relief", "cover")


def any_number(value: Float | Vector) -> Float:
    return value.x if isinstance(value, Vector) else value


def after_maps(point: Vector, maps: Mapping[str, Any], for_height: bool) -> Vector:
    """The point, once those maps are known that this pass is for."""
    roles = (role for role in maps if (role in _FOR_HEIGHT if for_height else role != "height"))
    known = [any_number(maps[role]) for role in roles]
    return after(point, reduce(add, known)) if known else point


def in_two_passes(maps_of: Callable[[bool], dict[str, Any]]) -> dict[str, Any]:
    """`maps_of` is told whether the pass is that for height."""
    maps = maps_of(False)
    return maps | {"height": maps_of(True)["height"]} if "height" in maps else maps
