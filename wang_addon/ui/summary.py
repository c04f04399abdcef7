"""The summary lists what Make Infinite last did. It is not saved, and an undo clears it."""

import json
from collections.abc import Sequence

import bpy
from bpy.props import CollectionProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Node, PropertyGroup

from ..blender.convert.job import Outcome
from .rna import RNA_NAME, window_manager

_RESULTS = [
    ("failed", "Failed", "An image could not be read or baked", "ERROR", 0),
    ("left", "Left Alone", "It does not seem to tile", "RADIOBUT_OFF", 1),
    ("blocked", "Left Alone", "It cannot be converted as it is", "LOCKED", 2),
    ("converted", "Converted", "It no longer repeats", "CHECKMARK", 3),
]


class WangTexturesOutcome(PropertyGroup):
    """A row holds the outcome for one texture set, and is named after that set."""

    material: StringProperty()
    result: EnumProperty(items=_RESULTS)
    remark: StringProperty()
    nodes: StringProperty()  # JSON: [tree name, node name] for each of the set's nodes


class WangTexturesSummary(PropertyGroup):
    outcomes: CollectionProperty(type=WangTexturesOutcome)
    active: IntProperty(name="Set", description="Show what was done with this set, and why")


def summary() -> WangTexturesSummary:
    return getattr(window_manager(), RNA_NAME)


def node_names(nodes: Sequence[Node]) -> list[list[str]]:
    return [[node.id_data.name, node.name] for node in nodes]


def record_outcomes(outcomes: Sequence[Outcome], in_place_of: int | None = None) -> None:
    """Replace all rows, or the given one. Outcomes that need attention come first."""
    rows = summary().outcomes
    if in_place_of is None:
        clear_summary()
    else:
        rows.remove(in_place_of)
    order = [item[0] for item in _RESULTS]
    for outcome in sorted(outcomes, key=lambda o: (order.index(o.result), not o.remark)):
        row = rows.add()
        row.name, row.material = outcome.title, outcome.material.name
        row.result, row.remark = outcome.result, outcome.remark
        row.nodes = json.dumps(node_names(outcome.nodes))


@bpy.app.handlers.persistent
def clear_summary(*_: object) -> None:
    summary().outcomes.clear()
    summary().active = 0
