"""A block is a Python function of expressions, which becomes a node group or a shader function.

A parameter annotated Float, Vector or Color is a socket. Any other is fixed when the block is
traced, and must be hashable: that is how a block gets its textures, since a group has no Image
socket. A block returns one expression, a NamedTuple of them, or a dict.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_origin, get_type_hints

from .expressions import Expr, Float, Vector, lift, ordered
from .naming import traced
from .texture import Texture

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Socket:
    """A Socket is what the user sees of an input: `Annotated[Float, Socket(...)]`."""

    tooltip: str = ""
    default: float | tuple[float, float, float] = 0.0
    low: float = -math.inf
    high: float = math.inf
    subtype: str = "NONE"
    hide_value: bool = False


factor_socket = partial(Socket, low=0, high=1, subtype="FACTOR")


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: type[Expr]
    socket: Socket

    @property
    def expression(self) -> Expr:
        return self.kind("parameter", data=self.name)


@dataclass(frozen=True, eq=False)
class Function:
    """A Function is a block traced with its fixed arguments. It is what a target translates.

    Calling it takes the sockets by name, and gives the outputs by name.
    """

    name: str
    title: str
    description: str
    parameters: tuple[Parameter, ...]
    outputs: Mapping[str, Expr]
    variables: Mapping[Expr, str] = field(repr=False)
    titles: Mapping[Expr, str] = field(default_factory=dict, repr=False)

    def __call__(self, **sockets: Any) -> dict[str, Any]:
        return self._apply("call", sockets)

    def total(self, **sockets: Any) -> dict[str, Any]:
        """Sum each output in a loop, as the first input counts from 0 to below the value given.

        That input's socket gives the highest index, since Blender's nodes unroll the loop.
        """
        if not math.isfinite(self.parameters[0].socket.high):
            raise TypeError(f"{self.title}: a loop's index needs an upper limit.")
        return self._apply("total", sockets)

    def _apply(self, op: str, sockets: Mapping[str, Any]) -> dict[str, Any]:
        arguments = []
        for parameter in self.parameters:
            value = lift(sockets[parameter.name])
            if isinstance(value, Vector) != issubclass(parameter.kind, Vector):
                raise TypeError(
                    f"{self.title}: {parameter.name} takes a {parameter.kind.__name__}, "
                    f"not a {type(value).__name__}."
                )
            arguments.append(value)
        call = Expr(op, *arguments, data=self)
        return {name: type(out)("output", call, data=name) for name, out in self.outputs.items()}

    @cached_property
    def body(self) -> list[Expr]:
        return ordered(self.outputs.values())

    @cached_property
    def stages(self) -> dict[str, list[Expr]]:
        """Return the body by the titles of its stages, each stage after those that it reads.

        Under "" come the inputs, the constants, and all that precedes the first stage.
        """
        titles = list(dict.fromkeys(("", *self.titles.values())))
        ranks: dict[Expr, int] = {}
        for node in self.body:
            own = titles.index(self.titles.get(node, "")) if node.args else 0
            ranks[node] = max([own, *(ranks[arg] for arg in node.args)])
        stages = {t: [n for n in self.body if ranks[n] == k] for k, t in enumerate(titles)}
        return {title: nodes for title, nodes in stages.items() if nodes}

    def nodes(self, op: str) -> list[Expr]:
        return [node for node in self.body if node.op == op]

    def with_defaults(self, inputs: Mapping[str, Any]) -> dict[Parameter, Any]:
        """Return each parameter's value: the one given, or else its socket's default."""
        if unknown := set(inputs) - {parameter.name for parameter in self.parameters}:
            raise TypeError(f"No such input: {', '.join(sorted(unknown))}")
        return {p: inputs.get(p.name, p.socket.default) for p in self.parameters}

    def without_unused_inputs(self) -> Function:
        used = set(self.body)
        return replace(self, parameters=tuple(p for p in self.parameters if p.expression in used))

    @cached_property
    def callees(self) -> list[Function]:
        """Return every function that this one reaches, each after its own callees."""
        direct = [node.data for node in self.body if isinstance(node.data, Function)]
        return list(dict.fromkeys(f for callee in direct for f in callee.parts))

    @property
    def parts(self) -> list[Function]:
        return [*self.callees, self]

    @cached_property
    def textures(self) -> list[Texture]:
        nodes = (node for function in self.parts for node in function.body)
        return list(dict.fromkeys(n.data for n in nodes if isinstance(n.data, Texture)))


class Block(Generic[Arguments, Result]):
    """A Block is called like the function that it wraps. `function` returns its traced form."""

    def __init__(self, definition: Callable[Arguments, Result], title: str, output: str) -> None:
        self.definition, self.title, self.output = definition, title, output
        self.__doc__ = definition.__doc__
        self._signature = inspect.signature(definition)
        hints = get_type_hints(definition, include_extras=True)
        parameters = (_parameter(name, hints[name]) for name in self._signature.parameters)
        self.parameters = tuple(parameter for parameter in parameters if parameter)
        self._trace = lru_cache(maxsize=64)(self._trace_uncached)

    def function(self, **fixed: Hashable) -> Function:
        return self._traced(fixed)[0]

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        fixed = dict(self._signature.bind(*args, **kwargs).arguments)
        sockets = {parameter.name: fixed.pop(parameter.name) for parameter in self.parameters}
        function, result_type = self._traced(fixed)
        outputs = function(**sockets)
        if issubclass(result_type, Expr):
            return outputs[self.output]
        return result_type(**outputs)

    def _traced(self, fixed: dict[str, Hashable]) -> tuple[Function, Any]:
        return self._trace(tuple(sorted(fixed.items())))

    def _trace_uncached(self, fixed: tuple[tuple[str, Hashable], ...]) -> tuple[Function, Any]:
        sockets = {parameter.name: parameter.expression for parameter in self.parameters}
        result, variables, titles = traced(self.definition, {**dict(fixed), **sockets})
        if isinstance(result, Expr):
            outputs = {self.output: result}
        else:
            outputs = result if isinstance(result, dict) else result._asdict()
        names: dict[Expr, str] = {}
        for name, value in variables:
            named = value if isinstance(value, Expr) else _common_call(value)
            if named is not None:
                names.setdefault(named, name)
        description = " ".join((inspect.getdoc(self.definition) or "").split("\n\n")[0].split())
        name = self.definition.__name__
        function = Function(name, self.title, description, self.parameters, outputs, names, titles)
        return function, type(result)


def _common_call(results: object) -> Expr | None:
    """Return the call that gave every item of a tuple or dict, if there is one."""
    parts = tuple(results.values()) if isinstance(results, dict) else results
    if not isinstance(parts, tuple) or not all(isinstance(part, Expr) for part in parts):
        return None
    calls = {part.args[0] if part.op == "output" else None for part in parts}
    return calls.pop() if len(calls) == 1 else None


def _parameter(name: str, hint: Any) -> Parameter | None:
    kind, socket = hint, Socket()
    if get_origin(hint) is Annotated:
        kind, socket = hint.__origin__, hint.__metadata__[-1]
    is_socket = isinstance(kind, type) and issubclass(kind, Float | Vector)
    return Parameter(name, kind, socket) if is_socket else None


def block(
    title: str, output: str = "result"
) -> Callable[[Callable[Arguments, Result]], Block[Arguments, Result]]:
    """Make a function a block. `output` names its result where that is a single expression."""
    return lambda definition: Block(definition, title, output)


def socket_name(title: str) -> str:
    """Return `edge_colors` for Edge Colors or edge-colors."""
    return "_".join(title.lower().replace("-", " ").split())


def socket_title(name: str) -> str:
    """Return Edge Colors for `edge_colors`."""
    return " ".join(w.upper() if w in ("ao", "uv") else w.capitalize() for w in name.split("_"))
