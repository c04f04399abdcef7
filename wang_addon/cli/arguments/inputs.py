"""The option that sets the node group's inputs, which pattern and render share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from typing import Any

from ....shader_nodes.graph.block import socket_name
from ...core.errors import InputError


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers such as 4,1,0.5") from None


def _input(text: str) -> tuple[str, float | list[float]]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not a name and a value, such as density=0.5")
    components = numbers(value)
    return socket_name(name), components[0] if len(components) == 1 else components


def add_input_argument(parser: ArgumentParser) -> None:
    about = "set an input of the node group, such as density=0.5"
    parser.add_argument("--input", type=_input, action="append", metavar="NAME=V", help=about)


def inputs_from(arguments: Namespace, keywords: Iterable[str] = ()) -> dict[str, Any]:
    """Return the inputs, or raise InputError if one has the name of another of the `keywords`."""
    inputs = dict(getattr(arguments, "input", None) or ())
    if taken := inputs.keys() & set(keywords) - {"seed"}:
        raise InputError(f"The node group has no input {min(taken)}. Leave it out.")
    return inputs
