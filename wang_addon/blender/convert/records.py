"""A replaced Image Texture node carries a record, which is all that Rebake and Restore need."""

import json
from typing import Any

from bpy.types import Node

from ..nodes import custom, nodes_with, part, part_name
from ..properties import SET_ID, SWAP_RECORD

Roles = dict[str, str]  # each role of an image, and its channel: "R", "G", "B", "A" or "" for color
NodeRoles = dict[Any, Roles]  # the roles of each Image Texture node of a set


def records_of(texture: Node | None) -> dict[Node, dict[str, Any]]:
    """Return the records of the nodes that a texture node replaced. Format 1 has no set ids."""
    if not texture:
        return {}
    records = {n: json.loads(n[SWAP_RECORD]) for n in nodes_with(texture.id_data, SWAP_RECORD)}
    set_id = custom(texture).get(SET_ID)
    return {node: record for node, record in records.items() if record.get("set") == set_id}


def originals_of(texture: Node | None) -> NodeRoles:
    return {node: record["roles"] for node, record in records_of(texture).items()}


def source_node(texture: Node, name: str) -> Any:
    """Return the part that one of a record's `outputs` names: the texture node or an adapter."""
    return texture if name == part_name(texture) else part(texture.id_data, name) or texture
