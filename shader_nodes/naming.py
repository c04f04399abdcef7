"""Recovers the names of a block's variables, to label its nodes and name them in OSL and GLSL."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from types import CodeType, FrameType
from typing import Any


@dataclass
class _Watch:
    code: CodeType
    frame: FrameType | None = None


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


def note_author() -> None:
    """Hold on to the watched function's frame, which keeps its variables after it returns."""
    watch = _watch.get()
    if watch is None or watch.frame is not None:
        return
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not watch.code:
        frame = frame.f_back
    watch.frame = frame


def call_with_variables(
    function: Callable[..., Any], arguments: dict[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The function's result, and its local variables as they stood at the end."""
    watch = _Watch(function.__code__)
    token = _watch.set(watch)
    try:
        result = function(**arguments)
    finally:
        _watch.reset(token)
    return result, dict(watch.frame.f_locals) if watch.frame else {}
