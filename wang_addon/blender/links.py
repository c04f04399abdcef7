"""A material's links as a renderer follows them: through reroutes, muted nodes and groups."""

from typing import Any, NamedTuple

from .material.stored import is_generated


class End(NamedTuple):
    """A socket, and the group nodes that lead to its tree from the material's."""

    socket: Any
    path: tuple[Any, ...] = ()

    def inputs(self) -> list["End"]:
        """Those in use on the socket's node."""
        return [End(found, self.path) for found in self.socket.node.inputs if found.enabled]


class Wires:
    """Each tree's links are indexed once, since asking a socket for its own searches them all."""

    def __init__(self) -> None:
        self._sources: dict[Any, dict[Any, Any]] = {}

    def origin(self, target: End) -> End:
        """The output that feeds an input. If none does, the input that holds the value."""
        socket, path = target
        while source := self._linked(socket):
            node = source.node
            if node.mute:
                through = (k.from_socket for k in node.internal_links if k.to_socket == source)
                following = next(through, None)
                if following is None or not self._linked(following):
                    break
                socket = following
            elif node.bl_idname == "NodeReroute":
                socket = node.inputs[0]
            elif node.bl_idname == "NodeGroupInput" and path:
                if not (outer := _twin(source, path[-1].inputs)):
                    break
                socket, path = outer, path[:-1]
            elif inner := _group_output(node, source):
                socket, path = inner, (*path, node)
            else:
                return End(source, path)
        return End(socket, path)

    def _linked(self, target: Any) -> Any:
        tree = target.id_data
        if tree not in self._sources:
            live = (link for link in tree.links if link.is_valid and not link.is_muted)
            self._sources[tree] = {link.to_socket: link.from_socket for link in live}
        return self._sources[tree].get(target)


def _twin(socket: Any, others: Any) -> Any:
    return next((other for other in others if other.identifier == socket.identifier), None)


def _group_output(node: Any, output: Any) -> Any:
    """The socket inside an artist's group that gives one of its outputs."""
    tree = getattr(node, "node_tree", None)
    if not tree or is_generated(tree):
        return None
    ends = [found for found in tree.nodes if found.bl_idname == "NodeGroupOutput"]
    end = max(ends, key=lambda found: found.is_active_output, default=None)
    return end and _twin(output, end.inputs)
