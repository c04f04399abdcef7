"""Keeps Cycles' stack short, by telling it in what order to work.

Cycles works out one input of a shader after another, and holds on to every position that a later
input still needs. With its texture cache, each of those takes three times the room.
"""

from functools import reduce
from operator import add
from typing import Any

from ...graph.expressions import Float, Vector, after


def any_number(value: Float | Vector) -> Float:
    return value.x if isinstance(value, Vector) else value


def together(maps: dict[str, Any]) -> dict[str, Any]:
    """The color, which shaders ask for first, waits for all other maps. Then nothing is held."""
    others = [any_number(value) for role, value in maps.items() if role != "color"]
    if not others or "color" not in maps:
        return maps
    return {**maps, "color": after(maps["color"], reduce(add, others))}
