"""Draw one map of a bake, flat and unlit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..arguments.filters import add_filter_arguments, filter_options
from ..arguments.inputs import add_input_argument, inputs_from


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add("-o", "--output", type=Path, required=True, metavar="IMAGE", help="a .png or .exr file")
    add("--map", default="color", help="color (default), normal, roughness, height, ...")
    add(
        "--span", type=float, default=4, metavar="S", help="source sizes shown each way (default 4)"
    )
    add("--size", type=int, metavar="PX", help="the width in pixels (default: up to 2048)")
    add("--engine", default="numpy", help="numpy (default), eevee, cycles, osl or glsl")
    add("--seed", type=float, default=0, metavar="N", help="the node group's Seed")
    add_input_argument(parser)
    add_filter_arguments(parser)


def run(arguments: Namespace) -> None:
    from ...api import render

    options = {name: getattr(arguments, name) for name in ("map", "span", "size", "engine", "seed")}
    inputs = inputs_from(arguments, ("bake", "output", "filter", "mips", *options))
    render(arguments.bake, arguments.output, **options | inputs, **filter_options(arguments))
    print(f"Wrote {arguments.output}")
