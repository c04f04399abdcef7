"""Recovers a block's variables and stages, to label and frame its nodes, and for OSL and GLSL."""

import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Any, NamedTuple

#: The graph's own variables say nothing about a block.
_MACHINERY = frozenset(
    f"{__package__}.{module}" for module in ("expressions", "texture", "block", "naming")
)
FIRST = "first_"
_ORDINALS = (FIRST, "second_", "third_")


@dataclass
class _Watch:
    code: CodeType
    frames: dict[FrameType, None] = field(default_factory=dict)
    stage: str = ""
    stages: dict[Any, str] = field(default_factory=dict)


class Trace(NamedTuple):
    """`variables` are as they ended, best first. `stages` has each expression's, in their order."""

    result: Any
    variables: list[tuple[str, Any]]
    stages: dict[Any, str]


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


def stage(title: str) -> None:
    """Title what a block does from here on: a frame around its nodes, a comment in its code."""
    if watch := _watch.get():
        watch.stage = title


def note_author(expression: object) -> None:
    """Hold on to the frames of the watched function and its helpers, which keep their variables."""
    watch = _watch.get()
    if watch is None:
        return
    watch.stages.setdefault(expression, watch.stage)
    found = []
    frame = inspect.currentframe()
    while frame is not None and frame not in watch.frames:
        if frame.f_globals.get("__name__") not in _MACHINERY:
            found.append(frame)
        frame = None if frame.f_code is watch.code else frame.f_back
    watch.frames.update(dict.fromkeys(reversed(found)))


def _singular(name: str) -> str:
    return f"{name[:-3]}y" if name.endswith("ies") else name.removesuffix("s")


def _named_items(name: str, items: Sequence[Any]) -> list[tuple[str, Any]]:
    """Each of three is told apart by a word, and one that has fields is named by those."""
    found = []
    for index, item in enumerate(items):
        which = _ORDINALS[index] if len(items) == len(_ORDINALS) else ""
        parts = item._asdict() if hasattr(item, "_asdict") else {}
        found += [(which + key, part) for key, part in {_singular(name): item, **parts}.items()]
    return found


def traced(function: Callable[..., Any], arguments: dict[str, Any]) -> Trace:
    watch = _Watch(function.__code__)
    token = _watch.set(watch)
    try:
        result = function(**arguments)
    finally:
        _watch.reset(token)
    own, items = [], []
    for frame in watch.frames:
        code = frame.f_code
        if code.co_name.startswith("<"):  # a comprehension's variable holds only its last item
            continue
        parameters = code.co_varnames[: code.co_argcount] if code is not watch.code else ()
        for name, value in frame.f_locals.items():
            if name in parameters:  # what a helper calls its argument says little to its caller
                continue
            own.append((name, value))
            if hasattr(value, "_asdict"):
                items += value._asdict().items()
            elif isinstance(value, list | tuple):
                items += _named_items(name, value)
    return Trace(result, [pair for pair in (*own, *items) if pair[0][:1].isalpha()], watch.stages)
