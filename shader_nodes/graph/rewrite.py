"""A rewrite changes a function and all that it calls, and keeps its blocks and names."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from .block import Function, Parameter, Socket
from .capabilities import Capability
from .expressions import Expr, Vector, constant, vector

#: A rule takes a node and its new arguments. It returns a replacement, or None to keep the node.
Rule = Callable[[Expr, list[Any]], Expr | None]

#: `specialized` removes these operations.
RESOLVED_OPERATIONS = frozenset({"capability", "per_sample_random", "after", "unvarying"})

#: These inputs stand in for the screen derivatives of a function's first input.
_STEPS = {
    op: Parameter(name, Vector, Socket(f"How much Vector changes to the next pixel {side}"))
    for op, name, side in (("ddx", "step_x", "on the right"), ("ddy", "step_y", "above"))
}


def _rebuild(nodes: Iterable[Expr], rule: Rule) -> dict[Expr, Expr]:
    new: dict[Expr, Expr] = {}
    for node in nodes:
        args = [new[arg] for arg in node.args]
        replacement = rule(node, args)
        new[node] = node.rebuilt(*args) if replacement is None else replacement
    return new


def _rewrite_body(function: Function, rule: Rule) -> Function:
    new = _rebuild(function.body, rule)

    def carried_over(labels: Mapping[Expr, str], nodes: Iterable[Expr]) -> dict[Expr, str]:
        kept: dict[Expr, str] = {}
        for node in nodes:
            if node in labels and node in new:
                kept.setdefault(new[node], labels[node])
        return kept

    outputs = {name: new[node] for name, node in function.outputs.items()}
    variables = carried_over(function.variables, function.body)
    titles = carried_over(function.titles, function.titles)
    return replace(function, outputs=outputs, variables=variables, titles=titles)


def _relinking(done: Mapping[Function, Function], rule: Rule | None = None) -> Rule:
    """Extend a rule to call each callee's new form, which may have lost inputs or gained steps."""

    def relink(node: Expr, args: list[Any]) -> Expr | None:
        if not isinstance(node.data, Function):
            return rule(node, args) if rule else None
        given = {step: Vector(op, args[0]) for op, step in _STEPS.items() if args}
        given.update(zip(node.data.parameters, args, strict=True))
        callee = done[node.data]
        return Expr(node.op, *(given[parameter] for parameter in callee.parameters), data=callee)

    return relink


def rewritten(function: Function, rule: Rule) -> Function:
    done: dict[Function, Function] = {}
    for part in function.parts:
        done[part] = _rewrite_body(part, _relinking(done, rule))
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
    """Drop the outputs and inputs of callees that nothing reads. The function's own all stay."""
    while _size(smaller := _pruned_once(function)) != _size(function):
        function = smaller
    return smaller


def _size(function: Function) -> int:
    return sum(len(p.body) + len(p.parameters) + len(p.outputs) for p in function.parts)


def _pruned_once(function: Function) -> Function:
    read = {(n.args[0].data, n.data) for part in function.parts for n in part.nodes("output")}
    loop_bodies = {node.data for part in function.parts for node in part.nodes("total")}
    done: dict[Function, Function] = {}
    for part in function.callees:
        outputs = (name for name in part.outputs if (part, name) in read)
        new = _rewrite_body(with_outputs(part, outputs), _relinking(done))
        index = part.parameters[:1] if part in loop_bodies else ()
        used = {*index, *new.without_unused_inputs().parameters}
        done[part] = replace(new, parameters=tuple(p for p in part.parameters if p in used))
    return _rewrite_body(function, _relinking(done))


def with_steps(function: Function) -> Function:
    """Put the inputs Step X and Step Y in place of screen derivatives, which nodes do not have.

    A derivative becomes the difference that a step of the first input makes. So it must be taken
    of something that varies by that input alone, here and in every callee.
    """
    done: dict[Function, Function] = {}
    for part in function.parts:
        if any(n.op in _STEPS or (n.op == "call" and n.data in done) for n in part.body):
            done[part] = _with_differences(part, done)
    return done.get(function, function)


def _with_differences(function: Function, done: Mapping[Function, Function]) -> Function:
    position = cast(Vector, function.parameters[0].expression)

    def moved_by(step: Any) -> dict[Expr, Any]:
        return _rebuild(function.body, lambda n, _: position + step if n is position else None)

    moved = {op: moved_by(step.expression) for op, step in _STEPS.items()}

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op in moved:
            return moved[node.op][node.args[0]] - node.args[0]
        if node.op == "call" and node.data in done:
            steps = (moved[op][node.args[0]] - node.args[0] for op in moved)
            return Expr("call", *args, *steps, data=done[node.data])
        return None

    return _with_step_inputs(function, rule)


def _with_step_inputs(function: Function, rule: Rule) -> Function:
    parameters = (*function.parameters, *_STEPS.values())
    return replace(_rewrite_body(function, rule), parameters=parameters)


def with_derivatives_passed(function: Function) -> Function:
    """Let a blended callee get the derivatives of its first input from its caller.

    It can then run in a branch, where GLSL has none. Any other callee runs outside the branch.
    """
    blended = {n.data for part in function.parts if part.nodes("blend") for n in part.nodes("call")}
    steps = {op: step.expression for op, step in _STEPS.items()}
    done: dict[Function, Function] = {}
    for part in function.parts:
        done[part] = new = _rewrite_body(part, _relinking(done))
        differentiated = {node.args[0] for node in new.body if node.op in steps}
        position = {p.expression for p in new.parameters[:1] if p.kind is Vector}
        if part in blended and position and differentiated == position:
            done[part] = _with_step_inputs(new, lambda node, _: steps.get(node.op))
    return done[function]
