"""Bake an image or a PBR set into a folder."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from ..settings import FILTERS, MAPPINGS, METHODS, BakeSettings
from . import source_arguments
from .terminal import progress_line


def describe(parser: ArgumentParser) -> None:
    parser.argument_default = SUPPRESS  # BakeSettings holds the defaults
    parser.add_argument(
        "sources", nargs="+", type=Path, metavar="SOURCE", help="an image, several maps or a folder"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="BAKE", help="the folder to write"
    )
    parser.add_argument("--method", choices=METHODS, help="default: auto")
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same bake")

    source_arguments.describe(parser)

    patches = parser.add_argument_group("patch exchange").add_argument
    patches(
        "--variety", type=float, metavar="V", help="0 matches best, 1 varies most (default 0.5)"
    )
    patches("--filter", choices=FILTERS, help="atlas filters exactly, and takes far more memory")

    wang = parser.add_argument_group("Wang tiles").add_argument
    wang("--colors", type=int, nargs=2, metavar=("KH", "KV"), help="edge colors (default 2 2)")
    wang("--tile-size", type=int, nargs=2, metavar=("W", "H"), help="default: fitted to the source")
    wang("--mapping", choices=MAPPINGS, help="how tiles are laid out (default hash)")
    wang("--period", type=int, metavar="TILES", help="of a permutation or index (default 64)")
    wang("--corners", action="store_true", help="add the corner pack, to filter corners correctly")
    wang("--pack", action="store_true", help="SOURCE is a finished tile pack: import it as it is")


def settings_from(arguments: Namespace) -> BakeSettings:
    given = {
        f.name: getattr(arguments, f.name) for f in fields(BakeSettings) if f.name in arguments
    }
    return BakeSettings(**given)


def run(arguments: Namespace) -> None:
    from ..baking import bake_files
    from ..steps import finish

    steps = bake_files(
        arguments.sources,
        arguments.output,
        settings_from(arguments),
        source_arguments.options_from(arguments),
    )
    with progress_line() as report:
        bake = finish(steps, report)
    print(*bake.notes, f"Baked {', '.join(bake.maps)} into {arguments.output}", sep="\n")
