"""Changes made to a whole function and all that it calls, which keep its blocks and names."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from .block import Function, Parameter, Socket
from .capabilities import Capability
from .expressions import Expr, Vector, constant, vector

#: Given a node and its new arguments, what takes its place; None keeps the operation.
Rule = Callable[[Expr, list[Any]], Expr | None]

#: The operations that `specialized` removes.
RESOLVED_OPERATIONS = frozenset({"capability", "per_sample_random", "after", "unvarying"})

STEP_X, STEP_Y = (
    Parameter(name, Vector, Socket(f"How much Vector changes to the next pixel {way}"))
    for name, way in (("step_x", "on the right"), ("step_y", "above"))
)


def _rebuild(nodes: Iterable[Expr], rule: Rule) -> dict[Expr, Expr]:
    new: dict[Expr, Expr] = {}
    for node in nodes:
        args = [new[arg] for arg in node.args]
        replacement = rule(node, args)
        new[node] = node.rebuilt(*args) if replacement is None else replacement
    return new


def _rewrite_body(function: Function, rule: Rule) -> Function:
    new = _rebuild(function.body, rule)
    names: dict[Expr, str] = {}
    for node in function.body:
        if node in function.variables:
            names.setdefault(new[node], function.variables[node])
    outputs = {name: new[node] for name, node in function.outputs.items()}
    titles: dict[Expr, str] = {}
    for node, title in function.titles.items():
        if node in new:
            titles.setdefault(new[node], title)
    return replace(function, outputs=outputs, variables=names, titles=titles)


def _relinked(node: Expr, args: list[Any], done: Mapping[Function, Function]) -> Expr:
    """A call of the callee's new form, which may take fewer arguments."""
    given = dict(zip((parameter.name for parameter in node.data.parameters), args, strict=True))
    callee = done[node.data]
    return Expr(node.op, *(given[parameter.name] for parameter in callee.parameters), data=callee)


def rewritten(function: Function, rule: Rule) -> Function:
    done: dict[Function, Function] = {}

    def apply(node: Expr, args: list[Any]) -> Expr | None:
        return _relinked(node, args, done) if isinstance(node.data, Function) else rule(node, args)

    for part in (*function.callees, function):
        done[part] = _rewrite_body(part, apply)
    return done[function]


def specialized(function: Function, capabilities: Collection[Capability]) -> Function:
    """Resolve a function for a target with these capabilities, and drop the hints for Cycles."""

    def resolve(node: Expr, args: list[Any]) -> Expr | None:
        if node.op == "capability":
            return constant(node.data in capabilities)
        if node.op == "per_sample_random" and Capability.SAMPLE_AVERAGING not in capabilities:
            return vector(0.5, 0.5, 0.5)
        return args[0] if node.op in ("after", "unvarying") else None

    return rewritten(function, resolve)


def with_outputs(function: Function, names: Iterable[str]) -> Function:
    return replace(function, outputs={name: function.outputs[name] for name in names})


def pruned(function: Function) -> Function:
    """Without the outputs and inputs of callees that nothing reads. Its own sockets stay."""
    while True:
        read = defaultdict(set)
        for part in (*function.callees, function):
            for node in part.body:
                if node.op == "output":
                    read[node.args[0].data].add(node.data)
        leaner = _pruned_once(function, read)
        if _size(leaner) == _size(function):
            return leaner
        function = leaner


def _size(function: Function) -> int:
    parts = (*function.callees, function)
    return sum(len(part.body) + len(part.parameters) + len(part.outputs) for part in parts)


def _pruned_once(function: Function, read: Mapping[Function, set[str]]) -> Function:
    done: dict[Function, Function] = {}
    terms = {n.data for part in (*function.callees, function) for n in part.body if n.op == "total"}

    def relink(node: Expr, args: list[Any]) -> Expr | None:
        return _relinked(node, args, done) if isinstance(node.data, Function) else None

    for part in function.callees:
        lean = _rewrite_body(
            with_outputs(part, filter(read[part].__contains__, part.outputs)), relink
        )
        used = {node.data for node in lean.body if node.op == "parameter"}
        if part in terms:
            used.add(part.parameters[0].name)
        done[part] = replace(lean, parameters=tuple(p for p in part.parameters if p.name in used))
    return _rewrite_body(function, relink)


def with_steps(function: Function) -> Function:
    """With the inputs Step X and Step Y in place of screen derivatives, which nodes do not have.

    A derivative becomes the difference that a step of the first input makes. So it must be taken
    of something that varies by that input alone, here and in every callee.
    """
    done: dict[Function, Function] = {}
    for part in (*function.callees, function):
        if any(n.op in ("ddx", "ddy") or (n.op == "call" and n.data in done) for n in part.body):
            done[part] = _stepped(part, done)
    return done.get(function, function)


def _stepped(function: Function, done: Mapping[Function, Function]) -> Function:
    position = cast(Vector, function.parameters[0].expression)

    def moved_by(step: Any) -> dict[Expr, Any]:
        return _rebuild(function.body, lambda n, _: position + step if n is position else None)

    moved: dict[str, Any] = {"ddx": moved_by(STEP_X.expression), "ddy": moved_by(STEP_Y.expression)}

    def change(op: str, value: Expr) -> Expr:
        return moved[op][value] - value

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op in moved:
            return change(node.op, node.args[0])
        if node.op == "call" and node.data in done:
            steps = (change(op, node.args[0]) for op in moved)
            return Expr("call", *args, *steps, data=done[node.data])
        return None

    return replace(_rewrite_body(function, rule), parameters=(*function.parameters, STEP_X, STEP_Y))


def with_derivatives_passed(function: Function) -> Function:
    """A callee that is blended gets the derivatives of its first input from its caller.

    It can then run in a branch, where GLSL has none.
    """
    parts = (*function.callees, function)
    blended = {n.data for part in parts if part.blends for n in part.body if n.op == "call"}
    steps = {"ddx": STEP_X.expression, "ddy": STEP_Y.expression}
    done: dict[Function, Function] = {}

    def relink(node: Expr, args: list[Any]) -> Expr | None:
        if not isinstance(node.data, Function):
            return None
        callee = done[node.data]
        if len(callee.parameters) > len(args):
            args = [*args, *(Vector(op, args[0]) for op in steps)]
        return Expr(node.op, *args, data=callee)

    for part in parts:
        new = _rewrite_body(part, relink)
        taken_of = {node.args[0] for node in new.body if node.op in steps}
        if part in blended and taken_of and taken_of == {new.parameters[0].expression}:
            new = _rewrite_body(new, lambda node, _: steps.get(node.op))
            new = replace(new, parameters=(*new.parameters, STEP_X, STEP_Y))
        done[part] = new
    return done[function]
