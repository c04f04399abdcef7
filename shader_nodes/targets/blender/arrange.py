"""Nodes are arranged in columns, left to right, without overlap. A frame moves as one large node.

Sizes are estimated, since Blender only knows them once a window has drawn the nodes.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bpy.types import Node, NodeFrame, NodeTree

# Lengths are in the node editor's pixels, and are chosen by eye to match what Blender draws.
_COLUMN_GAP = 60
_ROW_GAP = 30
_HEADER_HEIGHT = 40
_LINE_HEIGHT = 22
_FRAME_MARGIN = 35  # or the label's size, if that is larger
#: A node's own settings take one line, or as many as are listed here.
_SETTING_LINES = {
    **dict.fromkeys(
        ("Attribute", "Group", "NormalMap", "Script", "Tangent", "TexCoord", "UVMap"), 3
    ),
    **dict.fromkeys(("AmbientOcclusion", "MapRange", "TexNoise", "VectorTransform"), 4),
    "Mix": 5,
    "TexImage": 8,
}


class _Box(NamedTuple):
    """A box is a node or a frame. `places` has its nodes' top left corners, relative to its own."""

    width: float
    height: float
    places: dict[Node, tuple[float, float]]


def estimated_height(node: Node) -> float:
    if node.hide:
        return max(_HEADER_HEIGHT, _LINE_HEIGHT / 2 * max(len(node.inputs), len(node.outputs)))
    lines = _SETTING_LINES.get(node.bl_idname.removeprefix("ShaderNode"), 1) * node.show_options
    lines += sum(socket.enabled and not socket.hide for socket in node.outputs)
    for socket in node.inputs:
        if socket.enabled and not socket.hide:
            is_expanded = socket.type == "VECTOR" and not (socket.is_linked or socket.hide_value)
            lines += 4 if is_expanded else 1
    return _HEADER_HEIGHT + _LINE_HEIGHT * lines


def arrange(tree: NodeTree) -> None:
    """Put each node one column left of its leftmost reader, and as level with it as it can be."""
    readers: dict[Any, list[Any]] = defaultdict(list)
    members = defaultdict(list)
    for link in tree.links:
        readers[link.from_node].append(link.to_node)
    for node in tree.nodes:
        members[node.parent].append(node)

    def box(node: Node) -> _Box:
        if not (isinstance(node, NodeFrame) and members[node]):
            return _Box(node.width, estimated_height(node), {node: (0, 0)})
        node.location = (0, 0)  # its nodes count from here, and a window fits it round them
        inner = _in_columns([box(member) for member in members[node]], readers)
        margin = max(_FRAME_MARGIN, node.label_size)
        top = margin + node.label_size
        places = {member: (x + margin, y - top) for member, (x, y) in inner.places.items()}
        return _Box(inner.width + 2 * margin, inner.height + top + margin, places)

    if members[None]:
        whole = _in_columns([box(node) for node in members[None]], readers)
        for node, (x, y) in whole.places.items():
            node.location = (x - whole.width, y + whole.height / 2)


def _in_columns(boxes: Sequence[_Box], readers: Mapping[Node, list[Node]]) -> _Box:
    owners = {node: index for index, box in enumerate(boxes) for node in box.places}
    # For each box, both ends of its links to the others.
    links = [
        [(node, to) for node in box.places for to in readers[node] if owners.get(to, own) != own]
        for own, box in enumerate(boxes)
    ]
    depths: dict[int, int] = {}

    def depth(index: int) -> int:
        if index not in depths:
            depths[index] = 0  # two frames may each read the other
            depths[index] = max((depth(owners[to]) + 1 for _, to in links[index]), default=0)
        return depths[index]

    columns = defaultdict(list)
    leftmost = max(map(depth, range(len(boxes))))
    for index, box in enumerate(boxes):
        is_input = all(node.bl_idname == "NodeGroupInput" for node in box.places)
        columns[leftmost if is_input else depth(index)].append(index)

    places: dict[Node, tuple[float, float]] = {}
    right, highest, lowest = 0.0, float("-inf"), float("inf")
    for _, column in sorted(columns.items()):
        wanted = {}
        for index in column:
            own = boxes[index].places
            levels = [places[to][1] - own[node][1] for node, to in links[index] if to in places]
            wanted[index] = sum(levels) / (len(levels) or 1)
        tops, ceiling = {}, float("inf")
        for index in sorted(column, key=lambda index: -wanted[index]):
            tops[index] = min(wanted[index], ceiling)
            ceiling = tops[index] - boxes[index].height - _ROW_GAP
        # Stacking only ever pushes down, so lift the column back to where its readers are.
        lift = sum(wanted[index] - tops[index] for index in column) / len(column)
        for index in column:
            box, top = boxes[index], tops[index] + lift
            places |= {n: (right - box.width + x, top + y) for n, (x, y) in box.places.items()}
            highest, lowest = max(highest, top), min(lowest, top - box.height)
        right -= max(boxes[index].width for index in column) + _COLUMN_GAP
    width = -right - _COLUMN_GAP
    places = {node: (x + width, y - highest) for node, (x, y) in places.items()}
    return _Box(width, highest - lowest, places)
