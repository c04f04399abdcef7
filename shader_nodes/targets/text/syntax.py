"""OSL and GLSL share their operators, names, numbers, comments and line breaks."""

import json
import re
import textwrap
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import partial
from itertools import chain, count
from typing import NamedTuple

import numpy as np

LINE_WIDTH = 100  # characters, as in this project's own source
_MAX_NAME_LENGTH = 48  # characters, so that a declaration's first line fits


class Precedence(IntEnum):
    CONDITIONAL = auto()
    COMPARISON = auto()
    SUM = auto()
    PRODUCT = auto()
    UNARY = auto()
    PRIMARY = auto()  # a name, a call, a member or an element


_OPERATORS = {
    **dict.fromkeys(("<", ">", "==", "!="), Precedence.COMPARISON),
    **dict.fromkeys("+-", Precedence.SUM),
    **dict.fromkeys("*/", Precedence.PRODUCT),
}


class Code(NamedTuple):
    """Code is an expression's text, with the precedence of its outermost operator."""

    text: str
    precedence: Precedence = Precedence.PRIMARY

    def operand(self, precedence: int = Precedence.PRIMARY) -> str:
        """Return the text, in parentheses if it binds less tightly than `precedence`."""
        return self.text if self.precedence >= precedence else f"({self.text})"


def binary(left: Code, operator: str, right: Code) -> Code:
    level = _OPERATORS[operator]
    return Code(f"{left.operand(level)} {operator} {right.operand(level + 1)}", level)


def conditional(test: Code, then: Code, otherwise: Code) -> Code:
    first, second = (code.operand(Precedence.COMPARISON) for code in (test, then))
    return Code(f"{first} ? {second} : {otherwise.text}", Precedence.CONDITIONAL)


def identifier(text: str) -> str:
    """Return a lowercase name that both languages accept, whatever the text."""
    name = "_".join(re.findall("[a-z0-9]+", text.lower()))[:_MAX_NAME_LENGTH].rstrip("_")
    return name if re.match("(?!gl(_|$))[a-z]", name) else f"wang_{name}".rstrip("_")


def number(value: float) -> str:
    """Return the shortest text that gives the same 32-bit float."""
    return str(np.float32(value))


def quoted(text: str) -> str:
    """Make text safe for a comment: ASCII on one line, with no backslash at its end."""
    return json.dumps(text)


def comment(text: str) -> list[str]:
    plain = text.replace("×", "x").encode("ascii", "replace").decode()
    return textwrap.wrap(plain, LINE_WIDTH, initial_indent="// ", subsequent_indent="// ")


def _break_cost(line: str, at: int) -> tuple[bool, int, int]:
    """Prefer a break outside brackets, at the weakest operator. Break after = as a last resort."""
    depth = line.count("(", 0, at) - line.count(")", 0, at)
    return line[at - 1] == "=", depth, 0 if line[at - 1] == "," else 1 + (line[at + 1] == "*")


def wrapped(line: str) -> list[str]:
    """Break a statement between arguments or before an operator where it is too long."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines = []
    while len(line) > LINE_WIDTH:
        spaces = re.finditer(r"(?<=,) |(?<= =) | (?=[-+*:] )", line[: LINE_WIDTH + 1])
        breaks = [space.start() for space in spaces if space.start() > len(indent)]
        if not breaks:
            break
        at = min(reversed(breaks), key=partial(_break_cost, line))
        lines.append(line[:at])
        line = indent + line[at + 1 :]
    return [*lines, line]


class Scope:
    """A Scope hands out names that are neither reserved nor taken."""

    def __init__(self, taken: Iterable[str], reserved: Iterable[str]) -> None:
        self.taken, self.reserved = set(taken), frozenset(reserved)

    def new(self, *candidates: str) -> str:
        """Take the first candidate that is free, or else number the first."""
        stems = [f"{name}_value" if name in self.reserved else name for name in candidates]
        numbered = (f"{stems[0]}_{number}" for number in count(2))
        name = next(name for name in chain(stems, numbered) if name not in self.taken)
        self.taken.add(name)
        return name
