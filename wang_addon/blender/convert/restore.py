"""Plugs swapped-out Image Texture nodes in again."""

from typing import Any

from ..fallback.converted import twins_set_aside
from ..material.stored import choose_set, group_of, remove_if_unused, texture_nodes
from ..nodes import PART
from .records import RECORD, giver_of, records_of
from .swap import address, relink


def converted_sets(material: Any) -> list[Any]:
    """The texture nodes that can be restored."""
    editable = (node for node in texture_nodes(material) if not node.id_data.library)
    return [node for node in editable if records_of(node)]


def restore_material(material: Any) -> int:
    """Returns how many sets there were."""
    count = 0
    while sets := converted_sets(material):
        restore_set(material, sets[0])
        count += 1
    return count


def restore_set(material: Any, texture: Any) -> None:
    group = group_of(texture)
    with twins_set_aside([texture.id_data]):
        swap_out(material, texture)
    remove_if_unused(group)


def swap_out(material: Any, texture: Any) -> None:
    """Links that the user has added since go to the originals too. Set the twin aside first."""
    tree, records = texture.id_data, records_of(texture)
    ours = {texture}
    for recorded_only in (True, False):
        for node, record in records.items():
            for index, owner, name, addresses in record["outputs"]:
                giver = giver_of(texture, owner)
                ours.add(giver)
                links = giver.outputs[name].links if name in giver.outputs else ()
                theirs = [k for k in links if not k.to_node.get(PART, "").startswith("adapter")]
                known = [link for link in theirs if address(link.to_socket) in addresses]
                relink(known if recorded_only else theirs, node.outputs[index])
    frames = {node.parent for node in records if node.parent and PART in node.parent}
    for node, record in records.items():
        parent, location, node.hide = record["look"]
        node.parent = tree.nodes.get(parent or "")
        node.location = location
        del node[RECORD]
    _remove_with_feeders(tree, ours | frames)
    choose_set(material, 0)


def _remove_with_feeders(tree: Any, nodes: set[Any]) -> None:
    """And those of our nodes that only fed them."""
    while nodes:
        feeders = {link.from_node for link in tree.links if link.to_node in nodes} - nodes
        for node in nodes:
            tree.nodes.remove(node)
        unread = (node for node in feeders if not any(o.is_linked for o in node.outputs))
        nodes = {node for node in unread if PART in node and not group_of(node)}
