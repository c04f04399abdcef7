"""A writer turns a graph into functions in a language like C. OSL and GLSL each subclass it."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from ...graph.block import Function
from ...graph.capabilities import Capability
from ...graph.expressions import Expr, Vector, ordered
from ...graph.naming import ORDINALS
from ...graph.rewrite import RESOLVED_OPERATIONS, pruned, specialized, with_derivatives_passed
from .blend_loop import TERM, BlendLoops, takes_derivative
from .syntax import (
    Code,
    Precedence,
    Scope,
    binary,
    comment,
    conditional,
    identifier,
    number,
    wrapped,
)
from .temporaries import temporary_names

_MAX_INLINE_LENGTH = 120  # characters; a longer expression gets a variable. Chosen by eye.
_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}


class Writer(ABC):
    """A Writer writes a function and its callees. A language adds templates and `op_` methods."""

    CAPABILITIES: ClassVar[frozenset[Capability]]
    VECTOR: ClassVar[str]
    CONSTANT_QUALIFIER: ClassVar[str] = ""
    RESERVED: ClassVar[frozenset[str]]
    #: A template is a call, and each operand a whole argument, so neither needs parentheses.
    TEMPLATES: ClassVar[Mapping[str, str]] = {
        **{op: op + "({})" for op in ("floor", "abs", "sin", "cos", "length")},
        **{op: op + "({}, {})" for op in ("dot", "cross")},
        **{op: op + "({}, {}, {})" for op in ("clamp", "mix")},
        **{"minimum": "min({}, {})", "maximum": "max({}, {})"},
    }
    #: These templates take all floats or all vectors.
    SAME_WIDTH: ClassVar[frozenset[str]] = frozenset({"minimum", "maximum", "clamp"})

    def __init__(self, function: Function, prefix: str = "") -> None:
        function = pruned(specialized(function, self.CAPABILITIES))
        self.function = pruned(with_derivatives_passed(function))
        self.globals = Scope((), self.RESERVED)
        self.used_helpers: set[str] = set()
        self.names: dict[Function, str] = {}
        parts = self.function.parts
        #: A loop of one term at most is a branch, and needs no index unless its body reads it.
        self._branches = {
            body
            for body in {node.data for part in parts for node in part.nodes("total")}
            if not body.parameters[0].socket.high and body.parameters[0].expression not in body.body
        } - {node.data for part in parts for node in part.nodes("call")}
        repeated = Counter(part.name for part in parts)
        for part in parts:
            # A block that is traced once for each image is told apart by that image.
            image = [part.textures[0].name] if repeated[part.name] > 1 and part.textures else []
            words = dict.fromkeys((prefix, part.name, *image))  # a block alone is its own prefix
            self.names[part] = self.globals.new(identifier(" ".join(words)))

    @classmethod
    def operations(cls) -> frozenset[str]:
        methods = {name[3:] for name in dir(cls) if name.startswith("op_")}
        return frozenset({*_INFIX, *cls.TEMPLATES, *methods, *RESOLVED_OPERATIONS})

    def type_name(self, value: Expr) -> str:
        return self.VECTOR if isinstance(value, Vector) else "float"

    def begin(self, function: Function) -> None:
        """Start on a function's body: name its parameters, and count the uses of each value."""
        self.current = function
        self.scope = Scope(self.globals.taken, self.RESERVED)
        self.lines: list[str] = []
        self.results: dict[Expr, dict[str, Code]] = {}
        self.alphas: dict[Expr, Code] = {}
        self.code = {
            p.expression: Code(self.scope.new(self.local_name(p.name))) for p in function.parameters
        }
        self.loops = loops = BlendLoops(function)
        self.variables = dict(function.variables)
        for rolled, first in loops.origins.items():
            self.variables[rolled] = function.variables.get(first, "").removeprefix(ORDINALS[0])
        readers = {*function.body, *loops.inside} - loops.replaced
        self.uses = Counter(arg for node in readers if node.op != "blend" for arg in node.args)
        self.uses.update([*function.outputs.values(), *loops.values.values()])
        self.uses.update({blend.args[0] for blend in loops.blends})

    def local_name(self, name: str) -> str:
        return name

    def parameters(self) -> list[str]:
        parameters = [p.expression for p in self.current.parameters]
        skipped = self.current in self._branches
        return [f"{self.type_name(p)} {self.code[p].text}" for p in parameters[skipped:]]

    def definition(self, return_type: str, parameters: Iterable[str]) -> str:
        opening = wrapped(f"{return_type} {self.names[self.current]}({', '.join(parameters)})")
        body = [part for line in self.lines for part in wrapped(f"    {line}".rstrip())]
        return "\n".join([*comment(self.current.description), *opening, "{", *body, "}"])

    def single_output_definition(self, parameters: Iterable[str]) -> str:
        ((name, code),) = self.translate_body().items()
        self.lines.append(f"return {code.text};")
        return self.definition(self.type_name(self.current.outputs[name]), parameters)

    def translate_body(self) -> dict[str, Code]:
        self.write(node for node in self.current.nodes("constant") if self.uses[node])
        for title, nodes in self.current.stages.items():
            start = len(self.lines)
            self.write(node for node in nodes if node not in self.loops.replaced)
            if title and self.lines[start:]:
                self.lines[start:start] = [""] * bool(start) + comment(title)
        return {name: self.code[node] for name, node in self.current.outputs.items()}

    def write(self, nodes: Iterable[Expr]) -> None:
        for node in nodes:
            if node in self.code or node in self.results:
                continue
            default = self.infix if node.op in _INFIX else self.from_template
            code: Any = getattr(self, f"op_{node.op}", default)(node)
            if isinstance(node.data, Function):
                self.results[node] = code
            else:
                self.code[node] = self.hoist(node, code) if self.should_hoist(node, code) else code

    def should_hoist(self, node: Expr, code: Code) -> bool:
        """Return whether a variable should hold the code, as that reads better or saves work."""
        if node.op == "constant" or re.fullmatch(r"[\w.\[\]]+", code.text):
            return False
        if node.op == "sample" or (self.loops.blends and takes_derivative(node)):
            return True
        if self.uses[node] == 1 and node in self.current.outputs.values():
            return False
        return self.is_named(node) or self.uses[node] > 1 or len(code.text) > _MAX_INLINE_LENGTH

    def is_named(self, node: Expr) -> bool:
        return len(self.variables.get(node, "")) > 1

    def names_for(self, node: Expr, text: str = "") -> list[str]:
        """Return the names that suit a value whose code is `text`, best first."""
        if self.is_named(node):
            names = [self.variables[node]]
        elif node.op == "sample":
            names = [f"{node.data.name} texel"]
        elif node.op == "output":
            (call,) = node.args
            if self.is_named(call) and len(call.data.outputs) == 1:
                return self.names_for(call)
            names = [call.data.name if node.data in ("result", "answer", "value") else node.data]
        else:
            names = list(temporary_names(node, text, self.current)) or [node.op]
        return [self.local_name(identifier(name)) for name in names]

    def declare(self, type_name: str, text: str, *names: str) -> Code:
        name = self.scope.new(*names)
        self.lines.append(f"{type_name} {name} = {text};")
        return Code(name)

    def hoist(self, node: Expr, code: Code) -> Code:
        return self.declare(self.type_name(node), code.text, *self.names_for(node, code.text))

    def variable(self, node: Expr) -> Code:
        """Return the variable that holds a value, and declare one if there is none."""
        if not self.code[node].text.isidentifier():
            self.code[node] = self.hoist(node, self.code[node])
        return self.code[node]

    def from_template(self, node: Expr, op: str = "", args: Iterable[Expr] = ()) -> Code:
        """Fill in the node's own template and arguments, unless others are given."""
        op = op or node.op
        self.used_helpers.add(op)
        widen = op in self.SAME_WIDTH and isinstance(node, Vector)
        texts = [
            f"{self.VECTOR}({self.code[arg].text})"
            if widen and not isinstance(arg, Vector)
            else self.code[arg].text
            for arg in args or node.args
        ]
        return Code(self.TEMPLATES[op].format(*texts))

    def infix(self, node: Expr) -> Code:
        left, right = (self.code[arg] for arg in node.args)
        if node.op == "multiply" and right.text == "-1.0":
            return Code(f"-{left.operand()}", Precedence.UNARY)
        if node.op == "add" and node.args[1].op == "constant" and right.text.startswith("-"):
            return binary(left, "-", Code(right.text[1:]))
        return binary(left, _INFIX[node.op], right)

    def op_constant(self, node: Expr) -> Code:
        if isinstance(node, Vector):
            components = node.data[:1] if len(set(node.data)) == 1 else node.data
            code = Code(f"{self.VECTOR}({', '.join(map(number, components))})")
        else:
            code = Code(number(node.data), Precedence.UNARY)
        type_name = self.CONSTANT_QUALIFIER + self.type_name(node)
        return self.declare(type_name, code.text, node.label) if node.label else code

    def op_less(self, node: Expr) -> Code:
        return Code(f"float({binary(self.code[node.args[0]], '<', self.code[node.args[1]]).text})")

    def op_minimum(self, node: Expr) -> Code:
        inner, high = node.args
        if inner.op == "maximum" and not self.code[inner].text.isidentifier():
            low = inner.args[1]
            # GLSL leaves clamp undefined where the limits cross.
            if low.op == high.op == "constant" and np.all(np.less_equal(low.data, high.data)):
                return self.from_template(node, "clamp", (*inner.args, high))
        return self.from_template(node)

    def op_alpha(self, node: Expr) -> Code:
        return self.alphas[node.args[0]]

    def op_output(self, node: Expr) -> Code:
        return self.results[node.args[0]][node.data]

    def op_call(self, node: Expr) -> dict[str, Code]:
        return self.call(node, [self.code[arg].text for arg in node.args])

    def op_total(self, node: Expr) -> dict[str, Code]:
        body: Function = node.data
        count = self.variable(node.args[0]).text
        sums = {name: self.declare_sum(value, name) for name, value in body.outputs.items()}
        arguments = [self.code[arg].text for arg in node.args[1:]]
        if body in self._branches:
            self.lines.append(f"if ({count} > 0.0) {{")
        else:
            index = self.scope.new(body.parameters[0].name)
            limit = f"min({count}, {number(body.parameters[0].socket.high + 1)})"
            arguments.insert(0, index)
            self.lines.append(f"for (float {index} = 0.0; {index} < {limit}; {index} += 1.0) {{")
        start = len(self.lines)
        terms = self.call(node, arguments)
        self.lines += [f"{sums[name].text} += {terms[name].text};" for name in sums]
        self.close_block(start)
        return sums

    def op_blend(self, node: Expr) -> Code:
        values = {blend: self.loops.values[blend] for blend in self.loops.sharing_loop(node)}
        needed = ordered([node.args[0], *values.values()])
        self.write(part for part in needed if part not in self.loops.inside)
        for blend, value in values.items():
            name = value.data if value.op == "output" else self.variables.get(blend, "weighted")
            self.code[blend] = self.declare_sum(blend, name)
        weights = self.code[node.args[0]].text
        own_name = [f"{weights}_left"] * weights.isidentifier()
        left = self.declare(self.VECTOR, weights, *own_name, "weights_left").text
        self.lines.append("do {  // most pixels need one iteration")
        start, outside = len(self.lines), (self.code, self.results, self.scope)
        self.code, self.results = dict(self.code), dict(self.results)
        self.scope = Scope(self.scope.taken, self.RESERVED)
        first_left = f"{left}[0] != 0.0 ? 0 : {left}[1] != 0.0 ? 1 : 2"
        term = self.code[TERM] = self.declare("int", first_left, "term")
        self.write(needed)
        weight = Code(f"{left}[{term.text}]")
        for blend, value in values.items():
            product = binary(self.code[value], "*", weight)
            self.lines.append(f"{self.code[blend].text} += {product.text};")
        self.lines.append(f"{weight.text} = 0.0;")
        self.close_block(start)
        self.lines[-1] += f" while ({left} != {self.VECTOR}(0.0));"
        self.code, self.results, self.scope = outside
        return self.code[node]

    def op_term_component(self, node: Expr) -> Code:
        whole = self.code[node.args[1]]
        whole = whole if re.fullmatch(r"[\w.]+", whole.text) else self.variable(node.args[1])
        return Code(f"{whole.text}[{self.code[TERM].text}]")

    def op_term_of(self, node: Expr) -> Code:
        term, first, second, third = (self.code[arg] for arg in node.args)
        is_first, is_second = (binary(term, "==", Code(index)) for index in "01")
        return conditional(is_first, first, conditional(is_second, second, third))

    def declare_sum(self, like: Expr, name: str) -> Code:
        zero = f"{self.VECTOR}(0.0)" if isinstance(like, Vector) else "0.0"
        return self.declare(self.type_name(like), zero, identifier(f"{name} sum"))

    def close_block(self, start: int) -> None:
        self.lines[start:] = [*(f"    {line}" for line in self.lines[start:]), "}"]

    @abstractmethod
    def call(self, node: Expr, arguments: list[str]) -> dict[str, Code]:
        """Return the code for each of a callee's outputs."""
