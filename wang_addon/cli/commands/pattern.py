"""Bake tiles, scattered sprites, a terrain or an animation from sprite sheets."""

import math
from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ...bake.patterns.settings import PLACINGS, SETUPS, TRANSITIONS, PatternSettings
from ...core.errors import InputError
from ...sources.sprites.options import CUTS, SHARPNESS
from ..arguments import add_output_argument, given_fields
from ..arguments.inputs import add_input_argument, inputs_from, numbers
from ..terminal import run_with_progress


def describe(parser: ArgumentParser) -> None:
    parser.argument_default = SUPPRESS  # PatternSettings holds the defaults
    add = parser.add_argument
    add("setup", choices=SETUPS)
    add("sheets", nargs="*", type=Path, default=[], metavar="SHEET", help="images, or a folder")
    add_output_argument(parser, "BAKE", "the folder to write")
    add("--seed", type=int, metavar="N", help="the same seed gives the same bake")
    add("--count", type=int, metavar="N", help="cells across one source width")
    add("--transparent", action="store_true", help="give an Alpha output instead of a background")
    add_input_argument(parser)

    add = parser.add_argument_group("reading the sheets").add_argument
    add("--cut", choices=CUTS, help="how to find the patterns in an image (default auto)")
    add("--grid", type=int, nargs=2, metavar=("COLUMNS", "ROWS"), help="default: detected")
    add("--tile-size", type=int, nargs=2, metavar=("W", "H"), help="instead of --grid")
    add("--spacing", type=int, metavar="PX", help="between tiles (default: detected)")
    add("--margin", type=int, metavar="PX", help="around the sheet (default 0)")
    add("--opacity", type=Path, metavar="IMAGE", help="an opacity map, whatever its name")
    add("--sharp", choices=SHARPNESS, help="keep pixels square (default: for pixel art)")

    add = parser.add_argument_group("choosing patterns").add_argument
    add("--patterns", metavar="LIST", help="such as 0,1,4-7, row by row from the top left")
    add("--weights", type=numbers, nargs="+", metavar="W", help="one for each pattern")
    add(
        "--family",
        dest="families",
        action="append",
        metavar="LIST|PATH",
        help="once for each: patterns such as 0:5,1,2 or, in a terrain, a photo, set or bake",
    )
    add("--areas", type=Path, metavar="IMAGE", help="where each family goes (default: a noise)")
    add("--map-span", type=float, metavar="S", help="source widths under a painted map (default 4)")
    add("--no-dither", dest="dither", action="store_false", help="keep a map's pixels square")

    add = parser.add_argument_group("terrain").add_argument
    add(
        "--placed-by",
        choices=PLACINGS,
        nargs="+",
        help="stack the materials in layers: one way for each after the first",
    )
    add("--transitions", choices=TRANSITIONS, help="how families meet (default auto)")
    add("--transition-tiles", metavar="LIST", help="m^4 tiles or 16 borders a family")

    add = parser.add_argument_group("scatter").add_argument
    add("--base", type=Path, metavar="PATH", help="a photo, set or bake to show under the sprites")
    add("--density-map", type=Path, metavar="IMAGE", help="white is dense (default: a noise)")
    add("--layers", type=int, metavar="N", help="of sprites, 1 to 4 (default 2)")
    add("--slices", type=int, metavar="N", help="each sprite is a stack of this many patterns")
    add(
        "--at", type=numbers, action="append", metavar="X,Y[,SIZE,DEGREES,PATTERN]", help="a sprite"
    )
    add(
        "--objects",
        nargs="+",
        metavar="NAME",
        help="SCENE.blend SURFACE OBJECT...: a sprite at each",
    )
    add("--follow", action="store_true", help="keep the sprites under those objects as they move")

    add = parser.add_argument_group("animate").add_argument
    add("--frames", type=int, metavar="N", help="in a sequence (default: a row); 1 makes them")
    add("--timeline", metavar="LIST", help="the frames in order; 2:5 holds frame 2 for 5 steps")
    add("--near", nargs="*", metavar="OBJECT", help="open as a target nears, instead of cycling")
    add("--text", help="make an LED board that shows this")
    add("--message", type=Path, metavar="IMAGE", help="make an LED board, one pixel a lamp")
    add("--next-text", metavar="TEXT", help="what the board changes to at Change Frame")
    add("--next-message", type=Path, metavar="IMAGE", help="the same, from an image")


def _sprite_placement(arguments: Namespace) -> dict[str, Any]:
    positions: list[Any] = [
        [math.radians(number) if index == 3 else number for index, number in enumerate(given)]
        for given in getattr(arguments, "at", ())
    ]
    if "follow" in arguments and (positions or "objects" not in arguments):
        raise InputError("--follow needs --objects, and does not go with --at.")
    if "objects" not in arguments:
        return {"positions": positions}
    if len(arguments.objects) < 3:
        raise InputError("--objects takes a .blend file, the surface's name and objects' names.")
    from ...blender.patterns.objects import placing_in_file

    scene, surface, *names = arguments.objects
    found = placing_in_file(Path(scene), surface, names, "follow" in arguments)
    return found | {"positions": positions + found["positions"]}


def run(arguments: Namespace) -> None:
    from ...bake.job import bake_pattern

    given = given_fields(arguments, PatternSettings)
    if "weights" in given:
        given["weights"] = [weight for part in given["weights"] for weight in part]
    placing = _sprite_placement(arguments)
    inputs = placing.get("inputs", {}) | inputs_from(arguments)
    settings = PatternSettings(**given | placing | {"inputs": inputs})
    bake = run_with_progress(bake_pattern(arguments.sheets, arguments.output, settings))
    print(*bake.notes, f"Baked {', '.join(bake.maps)} into {arguments.output}", sep="\n")
