"""What a swapped-out Image Texture node remembers, so that Rebake and Restore need nothing else."""

import json
from typing import Any

from ..nodes import PART, part

#: JSON, on the node: its `set`, its `roles`, its `look`, and the `outputs` that it handed over.
RECORD = "wang_textures_swap"
#: On a texture node: the `set` of its originals. The first release had one set, and no name for it.
SET = "wang_textures_set"

#: For each role that an image fills, its channel: "R", "G", "B", "A", or "" for its color.
Roles = dict[str, str]


def records_of(texture: Any) -> dict[Any, dict[str, Any]]:
    """Those of the nodes that a texture node stands in for."""
    kept = [node for node in texture.id_data.nodes if RECORD in node] if texture else []
    records = {node: json.loads(node[RECORD]) for node in kept}
    return {n: record for n, record in records.items() if record.get("set") == texture.get(SET)}


def originals_of(texture: Any) -> dict[Any, Roles]:
    return {node: record["roles"] for node, record in records_of(texture).items()}


def giver_of(texture: Any, owner: str) -> Any:
    """The node that gives one of a record's `outputs`: the texture node, or an adapter after it."""
    return texture if owner == texture.get(PART) else part(texture.id_data, owner) or texture
