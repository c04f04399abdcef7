"""Bake an image, a PBR set or a folder of many sets."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from ...bake.settings import FILTERS, LAYOUTS, MAPPINGS, METHODS, TURNS, BakeSettings
from ...core.errors import InputError, printable
from ...sources.options import SourceOptions
from ..arguments import add_output_argument, given_fields
from ..arguments.sources import add_source_arguments, options_from
from ..terminal import run_with_progress

if TYPE_CHECKING:
    from ...bake.batch import Job


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise ArgumentTypeError(f"{text!r} is not a share such as 2/8, counted from 1")
    return int(index), int(count)


def describe(parser: ArgumentParser) -> None:
    parser.argument_default = SUPPRESS  # BakeSettings holds the defaults
    add_output_argument(parser, "BAKE", "the folder to write")
    parser.add_argument("--method", choices=METHODS, help="default: auto")
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same bake")
    about = "give up the arrangement of the bake that is there, even if that is up to date"
    parser.add_argument("--replan", action="store_true", default=False, help=about)
    add_source_arguments(parser)

    add = parser.add_argument_group("what must stay").add_argument
    add("--layout", choices=LAYOUTS, help="default: found from the source")
    add("--counts", type=int, nargs=2, metavar=("ROWS", "COLUMNS"), help="of its bricks or tiles")
    add("--turns", choices=TURNS, help="the mirrors and turns to use (default: all that suit it)")

    add = parser.add_argument_group("patch exchange").add_argument
    add("--variety", type=float, metavar="V", help="0 matches best, 1 varies most (default 0.5)")
    about = "atlas filters exactly, and takes far more memory"
    add("--storage", dest="filter", choices=FILTERS, help=about)
    add("--filter", choices=FILTERS, help=SUPPRESS)  # a released alias

    add = parser.add_argument_group("Wang tiles").add_argument
    add("--colors", type=int, nargs=2, metavar=("KH", "KV"), help="edge colors (default 2 2)")
    add("--tile-size", type=int, nargs=2, metavar=("W", "H"), help="default: fitted to the source")
    add("--mapping", choices=MAPPINGS, help="how tiles are arranged (default hash)")
    add("--period", type=int, metavar="TILES", help="of a permutation or index (default 64)")
    add("--corners", action="store_true", help="add the corner pack, to filter corners correctly")
    add("--pack", action="store_true", help="SOURCE is a finished tile pack: import it as it is")

    add = parser.add_argument_group("a folder of many sets").add_argument
    add("--force", action="store_true", default=False, help="bake those that are up to date too")
    add("--shard", type=_shard, default=(1, 1), metavar="I/N", help="do machine I's share, of N")


def run(arguments: Namespace) -> None:
    from ...bake.batch import find_jobs
    from ...bake.job import bake_files

    settings = BakeSettings(**given_fields(arguments, BakeSettings))
    options = options_from(arguments)
    if jobs := find_jobs(arguments.sources, arguments.output, options):
        _run_many(jobs, settings, options, arguments)
    elif arguments.shard[0] > 1:
        print("There is one set, and it falls to shard 1")
    else:
        steps = bake_files(arguments.sources, arguments.output, settings, options, arguments.replan)
        bake = run_with_progress(steps)
        print(*bake.notes, f"Baked {', '.join(bake.maps)} into {arguments.output}", sep="\n")


def _run_many(
    jobs: "list[Job]", settings: BakeSettings, options: SourceOptions, arguments: Namespace
) -> None:
    from ...bake.batch import bake_job, check_output, make_room
    from ...store.bakes import load_bake

    check_output(arguments.output)
    for before, after in make_room(jobs, arguments.output):
        print(printable(f"Moved the bake {before} to {after}, the path of its set"))
    shard, shards = arguments.shard
    jobs = jobs[shard - 1 :: shards]
    outcomes, failures = [], []
    for number, job in enumerate(jobs, 1):
        try:
            steps = bake_job(
                job, arguments.output, settings, options, arguments.force, arguments.replan
            )
            outcome = "baked" if run_with_progress(steps) else "up to date"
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
