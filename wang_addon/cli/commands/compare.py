"""Draw the layouts that a source could have side by side, near and far."""

import json
from argparse import SUPPRESS, ArgumentParser, Namespace

from ...bake.settings import TURNS, BakeSettings
from ...core.errors import printable
from ...core.steps import finish
from ..arguments import add_output_argument, given_fields
from ..arguments.sources import add_source_arguments, options_from
from ..terminal import run_with_progress


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_output_argument(parser, "SHEET", "a .png or .exr file")
    add("--json", action="store_true", help="print JSON, for other programs")
    parser.argument_default = SUPPRESS  # BakeSettings holds the defaults
    add("--seed", type=int, metavar="N", help="as for bake")
    add("--turns", choices=TURNS, help="as for bake")
    add("--variety", type=float, metavar="V", help="as for bake")
    add_source_arguments(parser)


def run(arguments: Namespace) -> None:
    from ...render.contact_sheet import compare_files

    settings = BakeSettings(**given_fields(arguments, BakeSettings))
    steps = compare_files(arguments.sources, arguments.output, settings, options_from(arguments))
    if arguments.json:
        print(json.dumps({"candidates": [one._asdict() for one in finish(steps)]}, indent=2))
        return
    for one in run_with_progress(steps):
        print(f"--layout {one.layout:8} {one.chance:4.0%}  {one.words}")
    print(printable(f"Wrote {arguments.output}"))
