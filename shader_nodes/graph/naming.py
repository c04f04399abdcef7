"""Recovers a block's variables and stages, to label and frame its nodes, and for OSL and GLSL."""

import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Any, NamedTuple

#: The variables of these modules say nothing about a block.
_GRAPH_MODULES = {f"{__package__}.{name}" for name in ("expressions", "texture", "block", "naming")}
ORDINALS = ("first_", "second_", "third_")


@dataclass
class _Recording:
    code: CodeType
    frames: dict[FrameType, None] = field(default_factory=dict)
    line: tuple[FrameType, int] | None = None
    #: Every value that a variable has had, by its id. A loop overwrites all but the last.
    history: dict[int, tuple[str, object]] = field(default_factory=dict)
    stage: str = ""
    stages: dict[Any, str] = field(default_factory=dict)


class Trace(NamedTuple):
    """A trace lists the variables, best name first, and the stage of each expression."""

    result: Any
    variables: list[tuple[str, object]]
    stages: dict[Any, str]


_recording: ContextVar[_Recording | None] = ContextVar("recording", default=None)


def stage(title: str) -> None:
    """Title what a block does from here on: a frame around its nodes, a comment in its code."""
    if recording := _recording.get():
        recording.stage = title


def record_expression(expression: object) -> None:
    """Record the stage, the frames and the variables of the block that makes an expression."""
    if (recording := _recording.get()) is None:
        return
    recording.stages.setdefault(expression, recording.stage)
    frames, frame = [], inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__") not in _GRAPH_MODULES:
            frames.append(frame)
        frame = None if frame.f_code is recording.code else frame.f_back
    if frames and recording.line != (line := (frames[0], frames[0].f_lineno)):
        recording.line = line
        for frame in reversed(frames):
            recording.frames[frame] = None
            for variable in _variables(frame, recording.code):
                recording.history.setdefault(id(variable[1]), variable)


def _variables(frame: FrameType, block: CodeType) -> list[tuple[str, object]]:
    """Return a frame's variables, except a helper's arguments, which say little to its caller."""
    code = frame.f_code
    if code.co_name.startswith("<"):  # a comprehension's variable is rarely a good name
        return []
    parameters = code.co_varnames[: code.co_argcount] if code is not block else ()
    return [pair for pair in frame.f_locals.items() if pair[0] not in parameters]


def _fields(value: object) -> dict[str, object]:
    return value._asdict() if hasattr(value, "_asdict") else {}


def _items(name: str, value: object) -> Iterator[tuple[str, object]]:
    """Name the fields of a named tuple, or the items of a sequence. Three items get ordinals."""
    if fields := _fields(value):
        yield from fields.items()
    elif isinstance(value, list | tuple):
        singular = f"{name[:-3]}y" if name.endswith("ies") else name.removesuffix("s")
        for index, item in enumerate(value):
            ordinal = ORDINALS[index] if len(value) == len(ORDINALS) else ""
            for key, part in {singular: item, **_fields(item)}.items():
                yield ordinal + key, part


def traced(function: Callable[..., object], arguments: dict[str, object]) -> Trace:
    recording = _Recording(function.__code__)
    token = _recording.set(recording)
    try:
        result = function(**arguments)
    finally:
        _recording.reset(token)
    final = [pair for frame in recording.frames for pair in _variables(frame, recording.code)]
    items = [item for pair in final for item in _items(*pair)]
    variables = (*final, *items, *recording.history.values())
    return Trace(result, [pair for pair in variables if pair[0][:1].isalpha()], recording.stages)
