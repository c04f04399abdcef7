"""Restore plugs replaced Image Texture nodes in again."""

from typing import Any

from bpy.types import Material, Node, NodeTree

from ..fallback.converted import fallbacks_removed
from ..material.stored import choose_set, group_of, is_lost, remove_if_unused, texture_nodes
from ..nodes import address, part_name, relink
from ..properties import SWAP_RECORD
from .records import records_of, source_node


def converted_sets(material: Material) -> list[Any]:
    """Return the texture nodes that can be restored."""
    editable = (node for node in texture_nodes(material) if not node.id_data.library)
    return [node for node in editable if records_of(node)]


def restore_material(material: Material) -> int:
    """Restore every set, and return how many there were."""
    count = 0
    while sets := converted_sets(material):
        restore_set(material, sets[0])
        count += 1
    return count


def restore_set(material: Material, texture: Node) -> None:
    group = group_of(texture)
    originals: list[Any] = list(records_of(texture))
    if any(not node.image or is_lost(node.image) for node in originals):
        group.use_fake_user = True  # the bake may hold the only copy of those pixels
    with fallbacks_removed([texture.id_data]):
        swap_out(material, texture)
    remove_if_unused(group)


def swap_out(material: Material, texture: Node) -> None:
    """Give the originals their links, and any added since. Remove the export fallback first."""
    tree, records = texture.id_data, records_of(texture)
    ours = {texture}
    for recorded_only in (True, False):
        for node, record in records.items():
            for index, owner, name, addresses in record["outputs"]:
                source = source_node(texture, owner)
                ours.add(source)
                links = source.outputs[name].links if name in source.outputs else ()
                outgoing = [k for k in links if not part_name(k.to_node).startswith("adapter")]
                known = [link for link in outgoing if address(link.to_socket) in addresses]
                relink(known if recorded_only else outgoing, node.outputs[index])
    frames = {node.parent for node in records if node.parent and part_name(node.parent)}
    for node, record in records.items():
        parent, location, node.hide = record["look"]
        node.parent = tree.nodes.get(parent or "")
        node.location = location
        del node[SWAP_RECORD]
    if any(link.from_node == texture and link.to_node not in ours for link in tree.links):
        # No original can take that link: it was deleted, or the output is a mask of the bake's.
        texture.label = "Kept by Restore: Still in Use"
        ours.remove(texture)
    _remove_with_feeders(tree, ours | frames)
    choose_set(material, 0)


def _remove_with_feeders(tree: NodeTree, nodes: set[Node]) -> None:
    """Remove the nodes, and any of our parts that fed nothing else."""
    while nodes:
        feeders = {link.from_node for link in tree.links if link.to_node in nodes} - nodes
        for node in nodes:
            tree.nodes.remove(node)
        unread = (n for n in feeders if n and not any(o.is_linked for o in n.outputs))
        nodes = {node for node in unread if part_name(node) and not group_of(node)}
