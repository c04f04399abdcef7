"""Cycles' stack is kept short by fixing the order in which maps are read.

Cycles holds every position at which a map is still to be read, and with its texture cache each
takes three times the room. So a sprite or a layer starts only once all maps of the one before are
read. Bump and displacement read height alone, and several times, so it gets a pass of its own.
"""

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import Any

from ...graph.expressions import Float, Vector, after

#: A Float or a Color for each role, and for any intermediate value that travels with the maps.
Maps = dict[str, Any]
_HEIGHT_PASS = ("height", "alpha", "relief", "cover")


def first_component(value: Float | Vector) -> Float:
    return value.x if isinstance(value, Vector) else value


def after_maps(point: Vector, maps: Maps, for_height: bool) -> Vector:
    """Return the point, delayed until the maps that belong to this pass have been read."""
    roles = (role for role in maps if (role in _HEIGHT_PASS if for_height else role != "height"))
    known = [first_component(maps[role]) for role in roles]
    return after(point, reduce(add, known)) if known else point


def in_two_passes(maps_of: Callable[[bool], Maps]) -> Maps:
    """Take height from `maps_of(True)`, and every other map from `maps_of(False)`."""
    maps = maps_of(False)
    return maps | {"height": maps_of(True)["height"]} if "height" in maps else maps
