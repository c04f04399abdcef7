"""Flags that several commands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

FILTER_OPTIONS = ("filter", "mips")


def add_output_argument(parser: ArgumentParser, metavar: str, about: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=metavar, help=about)


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return those of the named arguments that have a value."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def given_fields(arguments: Namespace, settings: type) -> dict[str, Any]:
    return given(arguments, (field.name for field in fields(settings)))


def add_filter_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("filtering").add_argument
    add(
        "--filter",
        help="auto (default), mipmap, anisotropic, double, dipmap, ripmap, none, "
        "or for a patch atlas exact or exact-anisotropic",
    )
    add("--mips", help="what matches in Wang tiles' mip levels: edges (default), corners or plain")
