"""The flags that say how to read a source, for every command that takes one."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from ...sources.options import EVEN_LIGHTING, NORMAL_CONVENTIONS, SEAMLESS, SourceOptions
from . import given_fields


def _assignment(text: str) -> tuple[str, str | None]:
    role, equals, file = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not ROLE=FILE, as in roughness=wall_arm.png:G")
    return role.lower(), None if file.lower() in ("", "none") else file


def _corner(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a corner such as 120,45") from None
    return x, y


def add_source_arguments(parser: ArgumentParser) -> None:
    about = "an image, several maps, a folder or a zip"
    parser.add_argument("sources", nargs="+", type=Path, metavar="SOURCE", help=about)
    source = parser.add_argument_group("source").add_argument
    source("--set", dest="set_name", metavar="NAME", help="which set or resolution, of several")
    source(
        "--map",
        dest="maps",
        action="append",
        type=_assignment,
        metavar="ROLE=FILE",
        help="use FILE for a map, or FILE:G for one channel, or none; may be repeated",
    )
    source("--normal-convention", choices=NORMAL_CONVENTIONS, help="default: by name, or by pixels")
    source("--seamless", choices=SEAMLESS, help="whether it tiles as it is (default: detected)")
    photo = parser.add_argument_group("photos").add_argument
    photo(
        "--crop",
        nargs=4,
        type=_corner,
        metavar="X,Y",
        help="a rectangle's corners as the photo shows them, in pixels from the top left",
    )
    photo("--even-lighting", choices=EVEN_LIGHTING, help="default: on unless the source wraps")
    photo("--mask", type=Path, metavar="IMAGE", help="white on what not to use, such as a crack")


def options_from(arguments: Namespace) -> SourceOptions:
    given = given_fields(arguments, SourceOptions)
    return SourceOptions(**{**given, "maps": dict(given.get("maps", ()))})
