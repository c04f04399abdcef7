"""Write a bake in a form that works without Wang Textures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .filter_arguments import add_filter_arguments, filter_options


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add("--format", default="blend", help="blend (default), osl or glsl")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file for blend, else a folder",
    )
    add_filter_arguments(parser)


def run(arguments: Namespace) -> None:
    from ..api import export

    export(arguments.bake, arguments.output, format=arguments.format, **filter_options(arguments))
    print(f"Wrote {arguments.output}")
