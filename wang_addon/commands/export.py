"""Write a bake in a form that works without Wang Textures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add("--format", default="blend", help="blend (default)")
    add("-o", "--output", type=Path, required=True, metavar="PATH", help="the file to write")


def run(arguments: Namespace) -> None:
    from ..api import export

    export(arguments.bake, arguments.output, format=arguments.format)
    print(f"Wrote {arguments.output}")
