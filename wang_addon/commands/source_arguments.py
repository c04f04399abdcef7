"""The flags that say how to read a source, for every command that takes one."""

from argparse import ArgumentParser, Namespace

from ..sources.options import SourceOptions


def describe(parser: ArgumentParser) -> None:
    parser.add_argument_group("source")


def options_from(arguments: Namespace) -> SourceOptions:
    return SourceOptions()
