"""A value that its block did not name is named after what it is made of, or what it is for."""

import re
from collections.abc import Iterator

from ...graph.block import Function
from ...graph.expressions import Expr, ordered

_MAX_SPELLED_LENGTH = 32  # characters of code that still make a legible name; chosen by eye
_WORDS = {"+": "plus", "-": "minus", "*": "times", "/": "over", "<": "below", "float": "is"}
_NUMBERS = {"0.0": "zero", "0.5": "half", "1.0": "one"}
#: Any other operation goes by its own name, as in `cos_rotation`.
ADJECTIVES = {
    **{"add": "shifted", "subtract": "relative", "multiply": "scaled", "divide": "divided"},
    **{"minimum": "clamped", "maximum": "clamped", "floor": "whole", "mix": "blended"},
    **{"less": "compared", "combine": "packed", "hash": "hashed", "term_of": "current"},
}


def temporary_names(node: Expr, text: str, function: Function) -> Iterator[str]:
    """Yield descriptions of a value whose code is `text`, best first."""
    variables = re.findall(r"(?<![\w.])[a-z][\w.]*(?![\w.(])", text)
    if node.op in ("ddx", "ddy"):
        yield from (f"{variable} step {node.op[-1]}" for variable in variables)
    if len(text) <= _MAX_SPELLED_LENGTH and not re.search(r",|\.\d\d", text):
        tokens = re.findall(r"[\w.]+|[-+*/<]", text)
        yield " ".join((_WORDS | _NUMBERS).get(token, token.removesuffix(".0")) for token in tokens)
    for reader in (reader for reader in function.body if node in reader.args):
        if isinstance(reader.data, Function):
            yield f"{reader.data.name} {reader.data.parameters[reader.args.index(node)].name}"
        elif reader.op == "sample" and reader.args[0] is node:
            yield f"{reader.data.name} uv"
        elif reader.op == "hash":
            yield "hash key"
    adjective = ADJECTIVES.get(node.op, node.op)
    outputs = [name for name, output in function.outputs.items() if node in ordered([output])]
    yield from (f"{adjective} {name.removeprefix(adjective)}" for name in (*variables, *outputs))
    yield from (f"{output} by {name}" for output in outputs for name in variables)
