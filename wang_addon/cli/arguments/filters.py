"""The options that choose a filter, which render and export share."""

from argparse import ArgumentParser

FILTER_OPTIONS = ("filter", "mips")


def add_filter_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("filtering").add_argument
    add(
        "--filter",
        help="auto (default), mipmap, anisotropic, double, dipmap, ripmap, none, "
        "or for a patch atlas exact or exact-anisotropic",
    )
    add("--mips", help="what matches in Wang tiles' mip levels: edges (default), corners or plain")
