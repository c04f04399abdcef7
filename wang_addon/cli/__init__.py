"""The `wang-textures` command. Commands import numpy and bpy only once they run."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ..core.errors import InputError, memory_errors
from .commands import apply, bake, compare, convert, demo, export, inspect, pattern, render
from .terminal import tolerate_any_text

#: Each has `describe(parser)` and `run(arguments)`, and its docstring is its line in the help.
COMMANDS = (demo, inspect, compare, bake, pattern, render, apply, convert, export)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wang-textures",
        description="Turn a photo or PBR set into a material that never repeats.",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.describe(command)
        command.set_defaults(run=module.run)
    return parser


def _parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(words)
    # argparse takes a list of files only in one piece, and one that may be empty only at once.
    files = getattr(arguments, "sheets", getattr(arguments, "sources", None))
    if rest and (files is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if files is not None:
        files += map(Path, rest)
    return arguments


def main(words: Sequence[str] | None = None) -> int:
    tolerate_any_text()
    try:
        with memory_errors():
            arguments = _parse(words)
            arguments.run(arguments)
    except InputError as error:
        print(f"wang-textures: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
