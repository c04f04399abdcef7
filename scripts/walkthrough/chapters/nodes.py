"""The generated nodes, as the Shader Editor draws them. Only a window knows their true sizes."""

from itertools import combinations
from typing import Any

import numpy as np
from habits import active, choose_files, context, data, finished, module, only_object, ops
from hands import FOLDER, Steps, area, hover, key, wait


def corners(node: Any) -> Any:
    """Return the bottom left and top right. A frame's corners follow from its nodes."""
    size = np.array(node.dimensions) / context.preferences.system.ui_scale
    if inside := [corners(member) for member in node.id_data.nodes if member.parent == node]:
        low, high = np.vstack(inside).min(0), np.vstack(inside).max(0)
        start = low - (size - (high - low))[0] / 2
    else:
        start = np.subtract(module("blender.nodes").position_of(node), (0, size[1]))
    return np.array([start, start + size])


def overlap(first: Any, second: Any) -> bool:
    a, b = corners(first), corners(second)
    return bool((a[0] < b[1]).all() and (b[0] < a[1]).all())


def generated_nodes() -> Steps:
    yield from only_object(ops.mesh.primitive_monkey_add, calc_uvs=False)
    yield from choose_files(FOLDER / "set")
    yield from finished()
    listed = [group.name for group in data.node_groups if not group.name.startswith(".")]
    assert len(listed) == 1, listed
    area("VIEW_3D").ui_type = "ShaderNodeTree"
    area("NODE_EDITOR").spaces[0].show_region_ui = False
    yield from hover("NODE_EDITOR")
    yield from look_into(active().active_material.node_tree, set())
    area("NODE_EDITOR").ui_type = "VIEW_3D"
    yield from wait()


def look_into(tree: Any, seen: set[Any]) -> Steps:
    """Check the tree that the editor shows, and then each group in it."""
    seen.add(tree)
    yield from key("Home")
    assert all(node.dimensions.x for node in tree.nodes), f"{tree.name} was not drawn"
    for first, second in combinations(tree.nodes, 2):
        apart = first.parent != second.parent or not overlap(first, second)
        assert apart, f"{first.name} covers {second.name} in {tree.name}"
    path = area("NODE_EDITOR").spaces[0].path
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree not in seen:
            path.append(node.node_tree, node=node)
            yield from look_into(node.node_tree, seen)
            path.pop()
