"""What OSL and GLSL have in common: a graph written out as functions in a language like C."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from ...graph.block import Function
from ...graph.capabilities import Capability
from ...graph.expressions import Expr, Vector, ordered
from ...graph.naming import FIRST
from ...graph.rewrite import RESOLVED_OPERATIONS, pruned, specialized, with_derivatives_passed
from .blend_loop import TERM, Rounds, takes_derivative
from .syntax import Names, comment, identifier, number, wrapped

#: A longer expression gets a variable, so that what reads it still fits on a line.
_LONGEST_INLINE = 64
_CHOICE, SUM, _PRODUCT, _SIGN, _ATOM = range(5)
_INFIX = {
    "add": ("+", SUM),
    "subtract": ("-", SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
}
#: What to call a value that its block did not name.
_NOUNS = {
    **{"add": "shifted", "subtract": "difference", "multiply": "scaled", "divide": "ratio"},
    **{"minimum": "capped", "maximum": "raised", "floor": "whole", "fract": "fraction"},
    **{"abs": "magnitude", "sin": "sine", "cos": "cosine", "less": "is_below", "mix": "blended"},
    **{"hash": "random", "ddx": "step_x", "ddy": "step_y", "combine": "lanes", "sqrt": "root"},
    **{"length": "size", "normalize": "direction", "dot": "projection", "cross": "crossed"},
    "term_of": "of_term",
}


class Code(NamedTuple):
    """An expression's text, and how tightly it binds."""

    text: str
    strength: int = _ATOM

    def within(self, strength: int) -> str:
        return self.text if self.strength >= strength else f"({self.text})"

    @property
    def atom(self) -> str:
        return self.within(_ATOM)


class Writer(ABC):
    """Writes a function and its callees. A language fills in the tables and the `op_` methods."""

    CAPABILITIES: ClassVar[frozenset[Capability]]
    #: The type of three lanes.
    VECTOR: ClassVar[str]
    #: What precedes the type of a named constant.
    CONSTANT: ClassVar[str] = ""
    RESERVED: ClassVar[frozenset[str]]
    #: For each operation, its text. Lanes are matched first, for those in `SAME_WIDTH`.
    TEMPLATES: ClassVar[Mapping[str, str]]
    SAME_WIDTH: ClassVar[frozenset[str]] = frozenset({"minimum", "maximum", "clamp"})

    def __init__(self, function: Function, prefix: str = "") -> None:
        function = pruned(specialized(function, self.CAPABILITIES))
        self.function = pruned(with_derivatives_passed(function))
        self.globals = Names((), self.RESERVED)
        self.names: dict[Function, str] = {}
        parts = (*self.function.callees, self.function)
        loops = {node.data for part in parts for node in part.body if node.op == "total"}
        #: A loop of one term at most is a branch, and has no use for its index.
        self._branches = {term for term in loops if not term.parameters[0].socket.high}
        repeated = Counter(part.name for part in parts)
        for part in parts:
            # A block that is traced once for each image is told apart by that image.
            own = [part.textures[0].name] if repeated[part.name] > 1 and part.textures else []
            words = dict.fromkeys((prefix, part.name, *own))  # a block alone is its own prefix
            self.names[part] = self.globals.new(identifier(" ".join(words)))

    @classmethod
    def operations(cls) -> frozenset[str]:
        methods = {name[3:] for name in dir(cls) if name.startswith("op_")}
        return frozenset({*_INFIX, *cls.TEMPLATES, *methods, *RESOLVED_OPERATIONS})

    def kind(self, value: Expr | type[Expr]) -> str:
        kind = value if isinstance(value, type) else type(value)
        return self.VECTOR if issubclass(kind, Vector) else "float"

    def literal(self, value: Expr) -> Code:
        if not isinstance(value, Vector):
            return Code(number(value.data), _SIGN if value.data < 0 else _ATOM)
        lanes = value.data[:1] if len(set(value.data)) == 1 else value.data
        return Code(f"{self.VECTOR}({', '.join(map(number, lanes))})")

    def begin(self, function: Function) -> None:
        """Start on a function's body: its names, and what each of its values is read by."""
        self.current = function
        self.scope = Names(self.globals.taken, self.RESERVED)
        self.lines: list[str] = []
        self.results: dict[Expr, dict[str, Code]] = {}
        self.made = {
            p.expression: Code(self.scope.new(self.parameter_name(p.name)))
            for p in function.parameters
        }
        self.rounds = rounds = Rounds(function)
        self.variables = dict(function.variables)
        for rolled, first in rounds.origins.items():
            self.variables[rolled] = function.variables.get(first, "").removeprefix(FIRST)
        readers = {*function.body, *rounds.inside} - rounds.replaced
        self.uses = Counter(arg for node in readers if node.op != "blend" for arg in node.args)
        self.uses.update([*function.outputs.values(), *rounds.values.values()])
        self.uses.update({blend.args[0] for blend in function.blends})

    def parameter_name(self, name: str) -> str:
        return name

    def parameters(self) -> list[str]:
        parameters = self.current.parameters[self.current in self._branches :]
        return [f"{self.kind(p.kind)} {self.made[p.expression].text}" for p in parameters]

    def definition(self, head: str, parameters: Iterable[str]) -> str:
        opening = wrapped(f"{head}({', '.join(parameters)})")
        body = [part for line in self.lines for part in wrapped(f"    {line}".rstrip())]
        return "\n".join([*comment(self.current.description), *opening, "{", *body, "}"])

    def translate_body(self) -> dict[str, Code]:
        body = self.current.body
        self.write(node for node in body if node.op == "constant" and self.uses[node])
        for title, nodes in self.current.stages.items():
            start = len(self.lines)
            self.write(node for node in nodes if node not in self.rounds.replaced)
            if title and self.lines[start:]:
                self.lines[start:start] = [""] * bool(start) + comment(title)
        return {name: self.made[node] for name, node in self.current.outputs.items()}

    def write(self, nodes: Iterable[Expr]) -> None:
        for node in nodes:
            if node in self.made or node in self.results:
                continue
            if isinstance(node.data, Function):
                self.results[node] = getattr(self, f"op_{node.op}")(node)
            else:
                self.made[node] = self.kept(node, self.translate(node))

    def kept(self, node: Expr, code: Code) -> Code:
        """The code itself, or a variable that holds it where that reads better or saves work."""
        if node.op == "constant":
            kind = self.CONSTANT + self.kind(node)
            return self.declare(kind, node.label, code.text) if node.label else code
        if re.fullmatch(r"[\w.\[\]]+", code.text):
            return code
        if self.current.blends and takes_derivative(node):
            return self.declare(self.kind(node), self.name_for(node), code.text)
        if self.uses[node] == 1 and node in self.current.outputs.values() and node.op != "sample":
            return code
        if (
            node.op == "sample"
            or self.is_named(node)
            or self.uses[node] > 1
            or len(code.text) > _LONGEST_INLINE
        ):
            return self.declare(self.kind(node), self.name_for(node), code.text)
        return code

    def is_named(self, node: Expr) -> bool:
        return len(self.variables.get(node, "")) > 1

    def name_for(self, node: Expr) -> str:
        if self.is_named(node):
            return self.parameter_name(identifier(self.variables[node]))
        if node.op == "sample":
            return identifier(f"{node.data.name} texel")
        if node.op in ("ddx", "ddy") and (of := self.made[node.args[0]].text).isidentifier():
            return f"{of}_{_NOUNS[node.op]}"
        if node.op == "output":
            (call,) = node.args
            if self.is_named(call) and len(call.data.outputs) == 1:
                return self.name_for(call)
            vague = node.data in ("result", "answer")
            return identifier(call.data.name) if vague else node.data
        return _NOUNS.get(node.op, "value")

    def declare(self, kind: str, wanted: str, text: str) -> Code:
        name = self.scope.new(wanted)
        self.lines.append(f"{kind} {name} = {text};")
        return Code(name)

    def variable(self, node: Expr) -> str:
        """The value's name, which it is given now if it has none."""
        if not self.made[node].text.isidentifier():
            self.made[node] = self.declare(
                self.kind(node), self.name_for(node), self.made[node].text
            )
        return self.made[node].text

    def translate(self, node: Expr) -> Code:
        if hasattr(self, f"op_{node.op}"):
            return getattr(self, f"op_{node.op}")(node)
        return self.infix(node) if node.op in _INFIX else self.fill(node.op, node, node.args)

    def fill(self, op: str, node: Expr, args: Iterable[Expr]) -> Code:
        widen = op in self.SAME_WIDTH and isinstance(node, Vector)
        texts = [
            f"{self.VECTOR}({self.made[arg].text})"
            if widen and not isinstance(arg, Vector)
            else self.made[arg].text
            for arg in args
        ]
        return Code(self.template(op).format(*texts))

    def template(self, op: str) -> str:
        return self.TEMPLATES[op]

    def infix(self, node: Expr) -> Code:
        sign, strength = _INFIX[node.op]
        left, right = (self.made[arg] for arg in node.args)
        if node.op == "multiply" and right.text == "-1.0":
            return Code(f"-{left.atom}", _SIGN)
        if node.op == "add" and node.args[1].op == "constant" and right.text.startswith("-"):
            sign, right = "-", Code(right.text[1:])
        return Code(f"{left.within(strength)} {sign} {right.within(strength + 1)}", strength)

    def op_constant(self, node: Expr) -> Code:
        return self.literal(node)

    def op_minimum(self, node: Expr) -> Code:
        inner, high = node.args
        if inner.op == "maximum" and self.made[inner].text.startswith("max("):
            low = inner.args[1]
            # GLSL leaves clamp undefined where the limits cross.
            if low.op == high.op == "constant" and np.all(np.less_equal(low.data, high.data)):
                return self.fill("clamp", node, (*inner.args, high))
        return self.fill("minimum", node, node.args)

    def op_output(self, node: Expr) -> Code:
        return self.results[node.args[0]][node.data]

    def op_call(self, node: Expr) -> dict[str, Code]:
        return self.call(node, [self.made[arg].text for arg in node.args])

    def op_total(self, node: Expr) -> dict[str, Code]:
        term: Function = node.data
        count = self.variable(node.args[0])
        sums = {name: self.new_sum(value, f"{name}_sum") for name, value in term.outputs.items()}
        index = self.scope.new(term.parameters[0].name)
        arguments = [self.made[arg].text for arg in node.args[1:]]
        if term not in self._branches:
            limit = f"min({count}, {number(term.parameters[0].socket.high + 1)})"
            arguments.insert(0, index)
            self.lines.append(f"for (float {index} = 0.0; {index} < {limit}; {index} += 1.0) {{")
        else:
            self.lines.append(f"if ({count} > 0.0) {{")
        start = len(self.lines)
        parts = self.call(node, arguments)
        self.lines += [f"{sums[name].text} += {parts[name].text};" for name in sums]
        self.close_block(start)
        return sums

    def op_blend(self, node: Expr) -> Code:
        values = {blend: self.rounds.values[blend] for blend in self.rounds.beside(node)}
        work = ordered([node.args[0], *values.values()])
        self.write(part for part in work if part not in self.rounds.inside)
        for blend, value in values.items():
            name = value.data if value.op == "output" else self.name_for(value)
            self.made[blend] = self.new_sum(blend, f"{name}_sum")
        left = self.declare(self.VECTOR, "weights_left", self.made[node.args[0]].text).text
        self.lines.append("do {  // most pixels need one round")
        start, outside = len(self.lines), (self.made, self.results, self.scope)
        self.made, self.results = dict(self.made), dict(self.results)
        self.scope = Names(self.scope.taken, self.RESERVED)
        first_left = f"{left}[0] != 0.0 ? 0 : {left}[1] != 0.0 ? 1 : 2"
        term = self.made[TERM] = self.declare("int", "term", first_left)
        self.write(work)
        weight = f"{left}[{term.text}]"
        for blend, value in values.items():
            part = self.made[value].within(_PRODUCT)
            self.lines.append(f"{self.made[blend].text} += {part} * {weight};")
        self.lines.append(f"{weight} = 0.0;")
        self.close_block(start)
        self.lines[-1] += f" while ({left} != {self.VECTOR}(0.0));"
        self.made, self.results, self.scope = outside
        return self.made[node]

    def op_term_lane(self, node: Expr) -> Code:
        whole = self.made[node.args[1]].text
        whole = whole if re.fullmatch(r"[\w.]+", whole) else self.variable(node.args[1])
        return Code(f"{whole}[{self.made[TERM].text}]")

    def op_term_of(self, node: Expr) -> Code:
        term, first, second, third = (self.made[arg].text for arg in node.args)
        return Code(f"{term} == 0 ? {first} : {term} == 1 ? {second} : {third}", _CHOICE)

    def new_sum(self, like: Expr, name: str) -> Code:
        zero = f"{self.VECTOR}(0.0)" if isinstance(like, Vector) else "0.0"
        return self.declare(self.kind(like), name, zero)

    def close_block(self, start: int) -> None:
        self.lines[start:] = [*(f"    {line}" for line in self.lines[start:]), "}"]

    @abstractmethod
    def call(self, node: Expr, arguments: list[str]) -> dict[str, Code]:
        """The code for each of a callee's outputs."""
