"""Bake a generated cobbled street, and render it beside plain tiling."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...bake.settings import BakeSettings
from ...core.errors import InputError
from ...core.steps import Progress, finish, stage
from ..terminal import progress_line


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, default=Path("demo"), metavar="DIR", help="default: demo")
    add("--size", type=int, default=1280, metavar="PX", help="the picture's width (default 1280)")


def run(arguments: Namespace) -> None:
    from ...bake.job import bake_set
    from ...blender.render.demo import write_demo
    from ...sources.example import cobbles
    from ...store.bakes import load_bake
    from ...store.manifest import MANIFEST

    if not 64 <= arguments.size <= 8192:
        raise InputError(f"The size is {arguments.size}. Use 64 to 8192 pixels.")
    folder, blend, picture = (arguments.output / n for n in ("bake", "demo.blend", "demo.png"))
    with progress_line() as report:
        report(Progress(0, "Generating cobbles"))
        source = cobbles()
        earlier = load_bake(folder) if (folder / MANIFEST).exists() else None
        if earlier and (earlier.sources or earlier.name != source.name):
            raise InputError(f"{folder} holds another bake. Give the demo a folder of its own.")
        bake = finish(stage(bake_set(source, folder, BakeSettings()), 0.1, 0.3), report)
        report(Progress(0.3, "Rendering in Cycles"))
        write_demo(bake, blend, picture, arguments.size)
    print(f"Wrote {picture}, {blend} and {folder}")
