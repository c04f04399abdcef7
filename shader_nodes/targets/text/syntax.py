"""Names, numbers, comments and line breaks that both OSL and GLSL accept."""

import json
import re
import textwrap
from collections.abc import Iterable
from functools import partial

import numpy as np

WIDTH = 100


def identifier(text: str) -> str:
    """A lowercase name that both languages accept, whatever the text."""
    name = "_".join(re.findall("[a-z0-9]+", text.lower()))[:48].rstrip("_")
    return name if re.match("(?!gl(_|$))[a-z]", name) else f"wang_{name}".rstrip("_")


def number(value: float) -> str:
    """The shortest text that gives the same 32-bit float."""
    return str(np.float32(value))


def quoted(text: str) -> str:
    """Text that is safe in a comment: ASCII on one line, with no backslash at its end."""
    return json.dumps(text)


def comment(text: str) -> list[str]:
    plain = text.replace("×", "x").encode("ascii", "replace").decode()
    return textwrap.wrap(plain, WIDTH, initial_indent="// ", subsequent_indent="// ")


def _reluctance(line: str, at: int) -> tuple[bool, int, int]:
    """Break after = only if nothing else will do; else outside brackets, at the weakest link."""
    depth = line.count("(", 0, at) - line.count(")", 0, at)
    return line[at - 1] == "=", depth, 0 if line[at - 1] == "," else 1 + (line[at + 1] == "*")


def wrapped(line: str) -> list[str]:
    """A statement, broken between arguments or before an operator where it is too long."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines = []
    while len(line) > WIDTH:
        breaks = [
            m.start() for m in re.finditer(r"(?<=,) |(?<= =) | (?=[-+*:] )", line[: WIDTH + 1])
        ]
        breaks = [at for at in breaks if at > len(indent)]
        if not breaks:
            break
        at = min(reversed(breaks), key=partial(_reluctance, line))
        lines.append(line[:at])
        line = indent + line[at + 1 :]
    return [*lines, line]


class Names:
    """Hands out names that are new in one scope."""

    def __init__(self, taken: Iterable[str], reserved: Iterable[str]) -> None:
        self.taken, self.reserved = set(taken), frozenset(reserved)

    def new(self, wanted: str) -> str:
        stem = f"{wanted}_value" if wanted in self.reserved else wanted
        name, count = stem, 1
        while name in self.taken:
            count += 1
            name = f"{stem}_{count}"
        self.taken.add(name)
        return name
