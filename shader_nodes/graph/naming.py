"""Recovers the names of a block's variables, to label its nodes and name them in OSL and GLSL."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Any

#: The graph's own variables say nothing about a block.
_MACHINERY = frozenset(
    f"{__package__}.{module}" for module in ("expressions", "texture", "block", "naming")
)


@dataclass
class _Watch:
    code: CodeType
    frames: dict[FrameType, None] = field(default_factory=dict)


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


def note_author() -> None:
    """Hold on to the frames of the watched function and its helpers, which keep their variables."""
    watch = _watch.get()
    if watch is None:
        return
    found = []
    frame = inspect.currentframe()
    while frame is not None and frame not in watch.frames:
        if frame.f_globals.get("__name__") not in _MACHINERY:
            found.append(frame)
        frame = None if frame.f_code is watch.code else frame.f_back
    watch.frames.update(dict.fromkeys(reversed(found)))


def _singular(name: str) -> str:
    return f"{name[:-3]}y" if name.endswith("ies") else name.removesuffix("s")


def call_with_variables(
    function: Callable[..., Any], arguments: dict[str, Any]
) -> tuple[Any, list[tuple[str, Any]]]:
    """The function's result, and the variables of it and its helpers as they ended, best first."""
    watch = _Watch(function.__code__)
    token = _watch.set(watch)
    try:
        result = function(**arguments)
    finally:
        _watch.reset(token)
    own, items = [], []
    for frame in watch.frames:
        code = frame.f_code
        parameters = code.co_varnames[: code.co_argcount] if code is not watch.code else ()
        for name, value in frame.f_locals.items():
            if name in parameters:  # what a helper calls its argument says little to its caller
                continue
            own.append((name, value))
            if hasattr(value, "_asdict"):
                items += value._asdict().items()
            elif isinstance(value, list | tuple):
                items += [(_singular(name), item) for item in value]
    return result, [pair for pair in (*own, *items) if pair[0][:1].isalpha()]
