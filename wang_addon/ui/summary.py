# mypy: disable-error-code="valid-type"
"""What the last Make Infinite did with each set. It is not saved, and an undo clears it."""

import json
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.props import CollectionProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ..blender.convert.job import Outcome

_RESULTS = [
    ("failed", "Failed", "An image could not be read or baked", "ERROR", 0),
    ("left", "Left Alone", "It does not seem to tile", "RADIOBUT_OFF", 1),
    ("blocked", "Left Alone", "It cannot be converted as it is", "LOCKED", 2),
    ("converted", "Converted", "It no longer repeats", "CHECKMARK", 3),
]


class WangTexturesOutcome(bpy.types.PropertyGroup):
    """Its name is the set's."""

    material: StringProperty()
    result: EnumProperty(items=_RESULTS)
    remark: StringProperty()
    #: JSON: for each of its nodes, the name of its tree and its own.
    nodes: StringProperty()


class WangTexturesSummary(bpy.types.PropertyGroup):
    outcomes: CollectionProperty(type=WangTexturesOutcome)
    active: IntProperty(name="Set", description="Show what was done with this set, and why")


def summary() -> Any:
    manager: Any = bpy.context.window_manager
    return manager.wang_textures


def node_names(nodes: Sequence[Any]) -> list[list[str]]:
    return [[node.id_data.name, node.name] for node in nodes]


def remember_outcomes(outcomes: Sequence[Outcome], in_place_of: int | None = None) -> None:
    """Those that need the artist come first. They replace all before them, or the one given."""
    rows = summary().outcomes
    if in_place_of is None:
        forget()
    else:
        rows.remove(in_place_of)
    order = [item[0] for item in _RESULTS]
    for outcome in sorted(outcomes, key=lambda o: (order.index(o.result), not o.remark)):
        row = rows.add()
        row.name, row.material = outcome.title, outcome.material.name
        row.result, row.remark = outcome.result, outcome.remark
        row.nodes = json.dumps(node_names(outcome.nodes))


@bpy.app.handlers.persistent
def forget(*_: Any) -> None:
    summary().outcomes.clear()
    summary().active = 0


_CLASSES = (WangTexturesOutcome, WangTexturesSummary)
_EVENTS = ("undo_post", "redo_post", "load_post")


def register() -> None:
    for group in _CLASSES:
        bpy.utils.register_class(group)
    owner: Any = bpy.types.WindowManager
    owner.wang_textures = PointerProperty(type=WangTexturesSummary)  # type: ignore[func-returns-value]
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).append(forget)


def unregister() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).remove(forget)
    owner: Any = bpy.types.WindowManager
    del owner.wang_textures
    for group in reversed(_CLASSES):
        bpy.utils.unregister_class(group)
