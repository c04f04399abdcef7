"""Draw one map of a bake, flat and unlit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..arguments import FILTER_OPTIONS, add_filter_arguments, add_output_argument, given
from ..arguments.inputs import add_input_argument, inputs_from


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add_output_argument(parser, "IMAGE", "a .png or .exr file")
    add("--map", default="color", help="color (default), normal, roughness, height, ...")
    add("--span", type=float, default=4, metavar="S", help="source sizes each way (default 4)")
    add("--size", type=int, metavar="PX", help="the width in pixels (default: up to 2048)")
    add("--engine", default="numpy", help="numpy (default), eevee, cycles, osl or glsl")
    add("--seed", type=float, default=0, metavar="N", help="the node group's Seed")
    add_input_argument(parser)
    add_filter_arguments(parser)


def run(arguments: Namespace) -> None:
    from ...api import render

    names = ("map", "span", "size", "engine", "seed", *FILTER_OPTIONS)
    inputs = inputs_from(arguments, ("bake", "output", *names))
    render(arguments.bake, arguments.output, **given(arguments, names) | inputs)
    print(f"Wrote {arguments.output}")
