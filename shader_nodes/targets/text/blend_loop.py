"""Rolls the three terms of a blend into one round of a loop, which runs for those that count."""

from ...graph.block import Function
from ...graph.expressions import Expr, ordered

#: Which of the three terms a round is for.
TERM = Expr("term")


def takes_derivative(node: Expr) -> bool:
    """Such work must be done in every pixel, or its neighbors have nothing to compare with."""
    if node.op == "output":
        return takes_derivative(node.args[0])
    if isinstance(node.data, Function):
        return any(map(takes_derivative, node.data.body))
    return node.op in ("ddx", "ddy")


class Rounds:
    """`values` has each blend's value in one round, and `inside` all that depends on the round.

    The terms' own nodes are `replaced` by those. `origins` leads back to the first term's.
    """

    def __init__(self, function: Function) -> None:
        self._blends = function.blends
        self._needed_anyway = {node for node in function.body if takes_derivative(node)}
        self._needed_anyway.update(function.outputs.values(), self._blends)
        for node in reversed(function.body):
            if node in self._needed_anyway:
                self._needed_anyway.update(node.args[:1] if node.op == "blend" else node.args)
        self.origins: dict[Expr, Expr] = {}
        self._rolled: dict[tuple[Expr, ...], Expr] = {}
        self.values = {blend: self._roll(blend.args[1:]) for blend in self._blends}
        reached = ordered(self.values.values())
        self.inside = {TERM}
        for node in reached:
            if self.inside.intersection(node.args):
                self.inside.add(node)
        self.replaced = set(function.body) - self._needed_anyway - set(reached)

    def _roll(self, terms: tuple[Expr, ...]) -> Expr:
        if terms not in self._rolled:
            first = terms[0]
            if len(set(terms)) == 1:
                return first
            alike = len({(type(term), term.op, term.data, term.label) for term in terms}) == 1
            if alike and self._needed_anyway.isdisjoint(terms):
                args = map(self._roll, zip(*(term.args for term in terms), strict=True))
                rolled = type(first)(first.op, *args, data=first.data)
            elif all(
                (term.op, term.data, term.args) == ("component", lane, first.args)
                for lane, term in enumerate(terms)
            ):
                rolled = type(first)("term_lane", TERM, *first.args)
            else:
                rolled = type(first)("term_of", TERM, *terms)
            self._rolled[terms] = rolled
            self.origins.setdefault(rolled, first)
        return self._rolled[terms]

    def beside(self, blend: Expr) -> list[Expr]:
        """The blends that can share this one's loop: they have its weights, and are as early."""
        group = [other for other in self._blends if other.args[0] is blend.args[0]]

        def reads(node: Expr) -> set[Expr]:
            return set(group).intersection(ordered(node.args))

        return [other for other in group if reads(other) == reads(blend)]
