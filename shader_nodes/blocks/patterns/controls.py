"""A control is an input that a pattern set-up adds to its material's group.

Which controls a set-up has depends on how it is put together. So a block just uses a control, and
`traced` gives it a socket for each one that it, or anything that it calls, turns out to use.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from ...graph.block import Block, Function, Parameter, Socket
from ...graph.expressions import Color, Float, Vector, vector

Value = TypeVar("Value", Float, Vector, Color)
CONTROLS: list[Parameter] = []


def _control(kind: type[Value], name: str, tooltip: str, default: Any = 0.0, **more: Any) -> Value:
    CONTROLS.append(Parameter(name, kind, Socket(tooltip, default, **more)))
    return cast(Value, CONTROLS[-1].expression)


_FACTOR: dict[str, Any] = {"low": 0, "high": 1, "subtype": "FACTOR"}

COUNT = _control(Float, "sprite_count", "Cells across one source width", 4.0, low=0.001)
DENSITY = _control(Float, "density", "The share of cells that hold a sprite", 1.0, **_FACTOR)
CLUMPING = _control(Float, "clumping", "How much a noise thins the sprites out", **_FACTOR)
SIZE = _control(Float, "sprite_size", "The largest sprite's width, in cells", 1.0, low=0, high=2)
SIZE_VARIATION = _control(Float, "size_variation", "How much smaller a sprite can be", **_FACTOR)
SHADE = _control(Float, "shade", "How much darker the lowest sprites are", **_FACTOR)
TURN = _control(
    Float, "turn", "How far a sprite can turn each way", low=0, high=math.pi, subtype="ANGLE"
)
JITTER = _control(Float, "jitter", "How far sprites stray from the grid", 1.0, **_FACTOR)
ALTITUDE = _control(Float, "altitude", "From 0 at the ground to 1 atop the tallest sprite", 0.3)
BACKGROUND = _control(Color, "background", "The color behind the patterns", (0.045, 0.03, 0.018))

AREA_SIZE = _control(Float, "area_size", "Of the noise's areas, in source widths", 1.5, low=0.001)
RAGGEDNESS = _control(Float, "raggedness", "How far borders wander, in source widths", 0.1, low=0)
INTERLOCK = _control(Float, "interlock", "How far high spots cross a border", 0.6, **_FACTOR)
RAGGED_BORDERS = _control(Float, "ragged_borders", "How much a noise frays borders", 0.6, **_FACTOR)
SLOPE = _control(Float, "slope", "Of the surface; 0 is level", subtype="ANGLE")
ELEVATION = _control(Float, "elevation", "Of the surface in the scene", subtype="DISTANCE")

TIME = _control(Float, "time", "The scene's frame")
SPEED = _control(Float, "speed", "Steps of the sequence in one frame", 0.5, low=0)
REST = _control(Float, "rest", "The mean number of steps between a cell's cycles", 8.0, low=0)
ACTIVITY = _control(Float, "activity", "Higher rests less; 0 never starts", 1.0, low=0)
NEW_ACTIVITY = _control(Float, "new_activity", "The Activity after Change Frame", 1.0, low=0)
CHANGE_FRAME = _control(Float, "change_frame", "When the change starts, without a pop", 1e5)
SCROLL = _control(Float, "scroll", "Lamps that the message moves in one frame", 0.25)
FLICKER = _control(Float, "flicker", "The share of lamps that blink now and then", 1.0, **_FACTOR)
TARGET = _control(Vector, "target", "What sprites open for, in source widths", (1.4, 1.6, 0.0))
SECOND_TARGET = _control(Vector, "second_target", "Another, in source widths", (0.0, 0.0, 1000.0))
REACH = _control(Float, "reach", "The distance at which sprites start to open", 2.0, low=0)
DIRECTION = _control(
    Vector, "direction", "Along which sprites are cast; 0 follows each face", (0.0, 0.0, 1.0)
)
DEPTH = _control(
    Float, "depth", "How far off an object still leaves its sprite", 1.0, low=0, subtype="DISTANCE"
)


def traced(block: Block[..., Any], *inputs: Parameter, **fixed: Hashable) -> Function:
    """Trace a block, and give it a socket for each control and further input that it uses."""
    function = block.function(**fixed)
    body = set(function.body)
    used = tuple(control for control in (*CONTROLS, *inputs) if control.expression in body)
    return replace(function, parameters=function.parameters + used)


def call(function: Function, **sockets: Any) -> dict[str, Any]:
    """Call a traced function, and pass the controls through to it."""
    return function(**{control.name: control.expression for control in CONTROLS}, **sockets)


def call_nested(surface: Function, point: Vector, seed: Float, **inputs: Float) -> dict[str, Any]:
    """Return a nested bake's maps. Any input that is not given keeps its default."""
    defaults = {p.name: p.socket.default for p in surface.parameters}
    sockets = {name: vector(*v) if isinstance(v, tuple) else v for name, v in defaults.items()}
    return surface(**{**sockets, **inputs, "point": point, "seed": seed})


def with_defaults(function: Function, defaults: Mapping[str, Any]) -> Function:
    def changed(parameter: Parameter) -> Parameter:
        value = defaults.get(parameter.name, parameter.socket.default)
        default: Any = tuple(map(float, value)) if isinstance(value, list | tuple) else float(value)
        return replace(parameter, socket=replace(parameter.socket, default=default))

    return replace(function, parameters=tuple(map(changed, function.parameters)))
