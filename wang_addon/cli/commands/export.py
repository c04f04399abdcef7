"""Write a bake in a form that works without Wang Textures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.errors import InputError
from ...core.steps import Progress
from ..arguments import FILTER_OPTIONS, add_filter_arguments, add_output_argument, given
from ..arguments.inputs import add_input_argument, inputs_from

_OPTIONS = ("span", "size", "packing", "normal_convention", "seed", *FILTER_OPTIONS)


def describe(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    what("bake", type=Path, nargs="?", metavar="BAKE", help="the folder that bake wrote")
    what("--blocks", action="store_true", help="write every pattern block instead, as osl or glsl")
    about = "blend (default), osl, glsl, tile for one large seamless set, or library for many bakes"
    parser.add_argument("--format", default="blend", help=about)
    add_output_argument(parser, "PATH", "a file for blend, else a folder")
    add_filter_arguments(parser)
    tile = parser.add_argument_group("tile").add_argument
    tile("--span", type=float, metavar="S", help="source sizes each way (default 4)")
    tile("--size", type=int, metavar="PX", help="the width in pixels (default: up to 4096)")
    tile("--packing", help="separate (default), orm, or mask for Unity")
    tile("--normal-convention", help="opengl (default) or directx")
    tile("--seed", type=float, metavar="N", help="the node group's Seed")
    add_input_argument(parser)


def _print_step(step: Progress) -> None:
    print(step.message, flush=True)


def run(arguments: Namespace) -> None:
    inputs = inputs_from(arguments, ("bake", "output", "format", "progress", *_OPTIONS))
    options = given(arguments, _OPTIONS) | inputs
    if arguments.blocks:
        from ...export.blocks import export_blocks

        if options:
            raise InputError(f"Blocks have no setting {min(options)}. Leave it out.")
        export_blocks(arguments.output, arguments.format)
    else:
        from ...api import export

        report = _print_step if arguments.format == "library" else None
        export(
            arguments.bake, arguments.output, format=arguments.format, progress=report, **options
        )
    print(f"Wrote {arguments.output}")
