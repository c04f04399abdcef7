"""Links are followed upstream as a renderer follows them: past reroutes, muted nodes and groups."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from bpy.types import Node, NodeSocket, NodeTree, ShaderNodeCustomGroup, ShaderNodeGroup

from .properties import FINGERPRINT, MANIFEST

_GROUPS = (ShaderNodeGroup, ShaderNodeCustomGroup)
GroupPath = tuple[Node, ...]  # the group nodes that lead from a material's tree to an inner tree


class Port(NamedTuple):
    """A Port is a socket in one instance of its tree."""

    socket: NodeSocket
    path: GroupPath = ()

    @property
    def node(self) -> Any:
        return self.socket.node

    @property
    def value(self) -> Any:
        return getattr(self.socket, "default_value", None)

    def inputs(self) -> list["Port"]:
        """Return the enabled inputs of the socket's node."""
        return [Port(found, self.path) for found in self.node.inputs if found.enabled]


class Links:
    """Links indexes each tree once, since `socket.links` searches the whole tree at every call."""

    def __init__(self) -> None:
        self._sources: dict[NodeTree, dict[NodeSocket, Any]] = {}

    def source(self, target: NodeSocket) -> Any:
        """Return the output that is linked directly to an input, or None."""
        tree = target.id_data
        if tree not in self._sources:
            live = (link for link in tree.links if link.is_valid and not link.is_muted)
            self._sources[tree] = {link.to_socket: link.from_socket for link in live}
        return self._sources[tree].get(target)

    def origin(self, target: Port, cross_groups: bool = True) -> Port:
        """Return the output that feeds an input or, if none does, the input that holds its value.

        The add-on's own groups are never entered.
        """
        socket, path = target
        while source := self.source(socket):
            node, kind = source.node, source.node.bl_idname
            if node.mute:
                through = (k.from_socket for k in node.internal_links if k.to_socket == source)
                if not ((following := next(through, None)) and self.source(following)):
                    break
                socket = following
            elif kind == "NodeReroute":
                socket = node.inputs[0]
            elif kind == "NodeGroupInput" and path:
                if not (outer := _input(path[-1], source.identifier)):
                    break
                socket, path = outer, path[:-1]
            elif (
                cross_groups and isinstance(node, _GROUPS) and (inner := _user_group_output(source))
            ):
                socket, path = inner, (*path, node)
            else:
                return Port(source, path)
        return Port(socket, path)

    def readers(
        self, targets: Iterable[Port], inputs_of: Callable[[Port], list[Port]] = Port.inputs
    ) -> dict[Port, list[Port]]:
        """Map every output upstream of the targets to the inputs that read it, some repeatedly."""
        readers: dict[Port, list[Port]] = {}
        queue = list(targets)
        for target in queue:
            if self.source(target.socket) and (origin := self.origin(target)).socket.is_output:
                if not (known := readers.setdefault(origin, [])):
                    queue += inputs_of(origin)
                known.append(target)
        return readers


def nodes_behind(targets: Iterable[NodeSocket]) -> set[Any]:
    """Return the nodes that the targets depend on, also those inside the add-on's groups."""
    links, nodes = Links(), set()

    @cache  # our groups nest deeply, so each is walked once however often it is used
    def group_inputs(group: NodeTree, output: str) -> set[str]:
        inner = _group_output(group, output)
        reached = links.readers([Port(inner)] if inner else [], inputs_of)
        return {o.socket.identifier for o in reached if o.node.bl_idname == "NodeGroupInput"}

    def inputs_of(output: Port) -> list[Port]:
        nodes.add(node := output.node)
        if not isinstance(node, _GROUPS) or not node.node_tree:
            return output.inputs()
        needed = group_inputs(node.node_tree, output.socket.identifier)
        return [found for found in output.inputs() if found.socket.identifier in needed]

    links.readers(map(Port, targets), inputs_of)
    return nodes


def _input(node: Node, identifier: str) -> NodeSocket | None:
    return next((found for found in node.inputs if found.identifier == identifier), None)


def _group_output(group: NodeTree, identifier: str) -> NodeSocket | None:
    ends: list[Any] = [node for node in group.nodes if node.bl_idname == "NodeGroupOutput"]
    return _input(max(ends, key=lambda end: end.is_active_output), identifier) if ends else None


def _user_group_output(output: NodeSocket) -> NodeSocket | None:
    group = getattr(output.node, "node_tree", None)
    if not group or FINGERPRINT in group or MANIFEST in group:
        return None
    return _group_output(group, output.identifier)
