"""Write a bake in a form that works without Wang Textures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.errors import InputError
from ..arguments.filters import add_filter_arguments, filter_options


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    what("bake", type=Path, nargs="?", metavar="BAKE", help="the folder that bake wrote")
    what("--blocks", action="store_true", help="write every pattern block instead, as osl or glsl")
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
    options = filter_options(arguments)
    if arguments.blocks:
        from ...export.blocks import export_blocks

        if options:
            raise InputError(f"Blocks have no setting {min(options)}. Leave it out.")
        export_blocks(arguments.output, arguments.format)
    else:
        from ...api import export

        export(arguments.bake, arguments.output, format=arguments.format, **options)
    print(f"Wrote {arguments.output}")
