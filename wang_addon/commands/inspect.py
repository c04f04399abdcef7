"""Not written yet."""

from argparse import ArgumentParser, Namespace


def describe(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> None:
    raise NotImplementedError
