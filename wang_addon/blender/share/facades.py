"""A facade is the group that other files link. It keeps its sockets while the group in it changes.

It also adds a custom property of the object and of the scene to Seed, since a linked material's
own values cannot be changed, and a library override forgets them.
"""

from typing import Any

import bpy
from bpy.types import NodeSocket, NodeTree

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.graph.block import socket_name
from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.builder import set_default
from ....shader_nodes.targets.blender.edits import is_unedited, seal_group
from ....shader_nodes.targets.blender.sockets import add_sockets, group_sockets, numbered
from ..nodes import add_group_node, add_part, part, part_name, socket
from ..properties import FINGERPRINT, MANIFEST, SHOT_SEED
from .earlier import Sockets

_INNER = "behind the facade"
#: Blender looks the first up on the instancer, the object and its mesh, and the second on the view
#: layer, the scene and the world. A property that is not there reads as 0.
_SEED_OWNERS = {"INSTANCER": "Object's Seed", "VIEW_LAYER": "Scene's Seed"}


def behind_facade(group: NodeTree) -> Any:
    """Return the group inside an unedited facade, so that sharing it again adds no second one."""
    node = part(group, _INNER)
    return node.node_tree if node and is_unedited(group) else group


def facade(inner: Any, original: Any, earlier: Sockets, varies: bool) -> Any:
    """Wrap a copy of `original` in a group that has its bake, and all the earlier sockets too.

    They keep their identifiers, and their order, since keyframes count the inputs. An output that
    the group no longer has gives the value of a material that lacks that map.
    """
    groups: Any = bpy.data.node_groups
    group = groups.new("Facade", "ShaderNodeTree")
    group.description, group.color_tag = inner.description, inner.color_tag
    both = {found.key: found for found in (*earlier.values(), *group_sockets(inner).values())}
    kept = {found.key: number for number, found in earlier.items()}
    add_sockets(group, numbered(list(both.values()), kept))
    inputs, outputs = (group.nodes.new(kind) for kind in ("NodeGroupInput", "NodeGroupOutput"))
    node = add_group_node(group, inner, _INNER)
    node.label = original.name
    for target in node.inputs:
        source = inputs.outputs[target.name]
        group.links.new(_varied(source) if varies and target.name == "Seed" else source, target)
    for target in outputs.inputs[:-1]:
        if target.name in node.outputs:
            group.links.new(node.outputs[target.name], target)
        elif target.name == "Normal" and "Surface Normal" in node.inputs:
            group.links.new(inputs.outputs["Surface Normal"], target)
        elif role := ROLES.get(socket_name(target.name)):
            set_default(target, role.plain if len(role.plain) == 3 else role.plain[0])
    group[FINGERPRINT] = f"{inner.get(FINGERPRINT, '').lstrip('.')} facade"
    if MANIFEST in original:
        group[MANIFEST] = original[MANIFEST]
    for record in (node for node in original.nodes if part_name(node).startswith("lent ")):
        add_part(group, "ShaderNodeTexImage", part_name(record), image=record.image)
    arrange(group)
    seal_group(group)
    return group


def _varied(seed: NodeSocket) -> NodeSocket:
    tree = seed.id_data
    for owner, label in _SEED_OWNERS.items():
        settings = {"attribute_type": owner, "attribute_name": SHOT_SEED, "label": label}
        read = socket(add_part(tree, "ShaderNodeAttribute", "seed", **settings).outputs, "Fac")
        # Fac is a mean of three equal numbers, which may be off in its last bit.
        whole = add_part(tree, "ShaderNodeMath", "seed", read, operation="ROUND").outputs[0]
        seed = add_part(tree, "ShaderNodeMath", "seed", seed, whole, operation="ADD").outputs[0]
    return seed
