"""Bake an image, a PBR set or a folder of many sets."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from ...bake.settings import FILTERS, LAYOUTS, MAPPINGS, METHODS, TURNS, BakeSettings
from ...core.errors import InputError, printable
from ..arguments import sources as source_arguments
from ..terminal import progress_line

if TYPE_CHECKING:
    from ...bake.batch import Job


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise ArgumentTypeError(f"{text!r} is not a share such as 2/8, counted from 1")
    return int(index), int(count)


def describe(parser: ArgumentParser) -> None:
    parser.argument_default = SUPPRESS  # BakeSettings holds the defaults
    parser.add_argument(
        "sources", nargs="+", type=Path, metavar="SOURCE", help="an image, maps, folder or zip"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="BAKE", help="the folder to write"
    )
    parser.add_argument("--method", choices=METHODS, help="default: auto")
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same bake")

    source_arguments.describe(parser)

    design = parser.add_argument_group("what must stay").add_argument
    design("--layout", choices=LAYOUTS, help="default: found from the source")
    design(
        "--counts", type=int, nargs=2, metavar=("ROWS", "COLUMNS"), help="of its bricks or tiles"
    )
    design(
        "--turns", choices=TURNS, help="the mirrors and turns to use (default: all that suit it)"
    )
    patches = parser.add_argument_group("patch exchange").add_argument
    patches(
        "--variety", type=float, metavar="V", help="0 matches best, 1 varies most (default 0.5)"
    )
    about = "atlas filters exactly, and takes far more memory"
    patches("--storage", dest="filter", choices=FILTERS, help=about)
    patches("--filter", choices=FILTERS, help=SUPPRESS)  # a released alias

    wang = parser.add_argument_group("Wang tiles").add_argument
    wang("--colors", type=int, nargs=2, metavar=("KH", "KV"), help="edge colors (default 2 2)")
    wang("--tile-size", type=int, nargs=2, metavar=("W", "H"), help="default: fitted to the source")
    wang("--mapping", choices=MAPPINGS, help="how tiles are laid out (default hash)")
    wang("--period", type=int, metavar="TILES", help="of a permutation or index (default 64)")
    wang("--corners", action="store_true", help="add the corner pack, to filter corners correctly")
    wang("--pack", action="store_true", help="SOURCE is a finished tile pack: import it as it is")

    many = parser.add_argument_group("a folder of many sets").add_argument
    many("--force", action="store_true", default=False, help="bake those that are up to date too")
    many("--shard", type=_shard, default=(1, 1), metavar="I/N", help="do machine I's share, of N")


def settings_from(arguments: Namespace) -> BakeSettings:
    given = {
        f.name: getattr(arguments, f.name) for f in fields(BakeSettings) if f.name in arguments
    }
    return BakeSettings(**given)


def run(arguments: Namespace) -> None:
    from ...bake.batch import find_jobs
    from ...bake.job import bake_files
    from ...core.steps import finish

    settings, options = settings_from(arguments), source_arguments.options_from(arguments)
    if jobs := find_jobs(arguments.sources, arguments.output, options):
        _run_many(jobs, arguments)
    elif arguments.shard[0] > 1:
        print("There is one set, and it falls to shard 1")
    else:
        with progress_line() as report:
            steps = bake_files(arguments.sources, arguments.output, settings, options)
            bake = finish(steps, report)
        print(*bake.notes, f"Baked {', '.join(bake.maps)} into {arguments.output}", sep="\n")


def _run_many(jobs: "list[Job]", arguments: Namespace) -> None:
    from ...bake.batch import bake_job, check_output
    from ...core.steps import finish
    from ...store.bakes import load_bake

    settings, options = settings_from(arguments), source_arguments.options_from(arguments)
    check_output(arguments.output)
    shard, shards = arguments.shard
    jobs = jobs[shard - 1 :: shards]
    outcomes, failures = [], []
    for number, job in enumerate(jobs, 1):
        try:
            with progress_line() as report:
                steps = bake_job(job, arguments.output, settings, options, arguments.force)
                outcome = "baked" if finish(steps, report) else "up to date"
        except (InputError, MemoryError) as error:
            cause = str(error) if isinstance(error, InputError) else "Out of memory."
            outcome = f"failed: {cause}"
            failures.append(f"{job.name}: {cause}")
        outcomes.append(outcome)
        print(f"[{number}/{len(jobs)}] {printable(job.name)}: {outcome}", flush=True)
        if outcome == "baked":
            print(*(f"  {note}" for note in load_bake(arguments.output / job.name).notes), sep="\n")
    baked, current = outcomes.count("baked"), outcomes.count("up to date")
    print(f"{baked} baked, {current} up to date, {len(failures)} failed, in {arguments.output}")
    if failures:
        raise InputError(f"{len(failures)} of {len(jobs)} sets failed. {' '.join(failures)}")
