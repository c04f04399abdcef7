"""The three terms of a blend are rolled into one loop, which skips a term whose weight is 0."""

from ...graph.block import Function
from ...graph.expressions import Expr, Vector, ordered

#: This is the index of the term that an iteration evaluates.
TERM = Expr("term")


def takes_derivative(node: Expr) -> bool:
    """Return whether a node must run in every pixel, for its neighbors' derivatives."""
    if node.op == "output":
        return takes_derivative(node.args[0])
    if isinstance(node.data, Function):
        return any(map(takes_derivative, node.data.body))
    return node.op in ("ddx", "ddy")


def _signature(node: Expr) -> object:
    return type(node), node.op, node.data, tuple(isinstance(arg, Vector) for arg in node.args)


class BlendLoops:
    """BlendLoops holds a function's blends in their rolled form.

    `values` has each blend's term in one iteration, and `inside` all that depends on the iteration.
    `origins` maps a rolled node to the first term's node, and `replaced` has those that must go.
    """

    def __init__(self, function: Function) -> None:
        self.blends = function.nodes("blend")
        self._outside = {node for node in function.body if takes_derivative(node)}
        self._outside.update(function.outputs.values(), self.blends)
        for node in reversed(function.body):
            if node in self._outside:
                self._outside.update(node.args[:1] if node.op == "blend" else node.args)
        self.origins: dict[Expr, Expr] = {}
        self._rolled: dict[tuple[Expr, ...], Expr] = {}
        self.values = {blend: self._roll(blend.args[1:]) for blend in self.blends}
        reached = ordered(self.values.values())
        self.inside = {TERM}
        for node in reached:
            if self.inside.intersection(node.args):
                self.inside.add(node)
        self.replaced = set(function.body) - self._outside - set(reached)

    def _can_merge(self, terms: tuple[Expr, ...]) -> bool:
        """Return whether the terms are one operation, which only the loop needs."""
        first = terms[0]
        if len(set(map(_signature, terms))) > 1 or not self._outside.isdisjoint(terms):
            return False
        # No variable holds a call or a lookup whole, so the loop cannot choose among three.
        reads_part = first.op in ("output", "alpha")
        return not reads_part or self._can_merge(tuple(term.args[0] for term in terms))

    def _roll(self, terms: tuple[Expr, ...]) -> Expr:
        first = terms[0]
        if len(set(terms)) == 1:
            return first
        if terms not in self._rolled:
            if first.args and self._can_merge(terms):
                args = map(self._roll, zip(*(term.args for term in terms), strict=True))
                rolled = type(first)(first.op, *args, data=first.data)
            elif all(
                (term.op, term.data, term.args) == ("component", index, first.args)
                for index, term in enumerate(terms)
            ):
                rolled = type(first)("term_component", TERM, *first.args)
            else:
                rolled = type(first)("term_of", TERM, *terms)
            self._rolled[terms] = rolled
            self.origins.setdefault(rolled, first)
        return self._rolled[terms]

    def sharing_loop(self, blend: Expr) -> list[Expr]:
        """Return the blends that have this one's weights, and can be evaluated at the same time."""
        group = [other for other in self.blends if other.args[0] is blend.args[0]]

        def reads(node: Expr) -> set[Expr]:
            return set(group).intersection(ordered(node.args))

        return [other for other in group if reads(other) == reads(blend)]
