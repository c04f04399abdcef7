"""Places nodes in columns, left to right, without overlap.

Sizes are estimated, since Blender only knows them once a window has drawn the nodes.
"""

from collections import defaultdict
from typing import Any

_COLUMN_GAP, _ROW_GAP = 60, 30
_HEADER, _LINE = 40, 22
#: Lines that a node's own settings take, where that is not one.
_SETTING_LINES = {"ShaderNodeTexImage": 8, "ShaderNodeMix": 3, "ShaderNodeNormalMap": 3}


def estimated_height(node: Any) -> float:
    lines = _SETTING_LINES.get(node.bl_idname, 1)
    lines += sum(socket.enabled and not socket.hide for socket in node.outputs)
    for socket in node.inputs:
        if socket.enabled and not socket.hide:
            shows_lanes = socket.type == "VECTOR" and not (socket.is_linked or socket.hide_value)
            lines += 4 if shows_lanes else 1
    return _HEADER + _LINE * lines


def arrange(tree: Any) -> None:
    """Each node goes one column left of its leftmost reader, and as level with them as it can."""
    readers = defaultdict(list)
    for link in tree.links:
        readers[link.from_node].append(link.to_node)
    depths: dict[Any, int] = {}

    def depth(node: Any) -> int:
        if node not in depths:
            depths[node] = max((depth(reader) + 1 for reader in readers[node]), default=0)
        return depths[node]

    columns = defaultdict(list)
    leftmost = max(map(depth, tree.nodes), default=0)
    for node in tree.nodes:
        columns[leftmost if node.bl_idname == "NodeGroupInput" else depth(node)].append(node)

    right = 0.0
    for _, nodes in sorted(columns.items()):
        wanted = {
            node: sum(reader.location.y for reader in readers[node]) / (len(readers[node]) or 1)
            for node in nodes
        }
        tops, ceiling = {}, float("inf")
        for node in sorted(nodes, key=lambda node: -wanted[node]):
            tops[node] = min(wanted[node], ceiling)
            ceiling = tops[node] - estimated_height(node) - _ROW_GAP
        # Stacking only ever pushes down, so lift the column back to where its readers are.
        lift = sum(wanted[node] - tops[node] for node in nodes) / len(nodes)
        for node in nodes:
            node.location = (right - node.width, tops[node] + lift)
        right -= max(node.width for node in nodes) + _COLUMN_GAP
