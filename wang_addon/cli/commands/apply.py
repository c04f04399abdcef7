"""Put a bake's material on objects in a .blend file."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path

from ..arguments import add_output_argument


def _length(text: str) -> float:
    with suppress(ValueError):
        if 1e-6 <= float(text) <= 1e6:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a length from 0.000001 to 1000000")


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add("scene", type=Path, metavar="SCENE.blend", help="the file to read")
    add("--object", action="append", required=True, metavar="NAME", help="may be given repeatedly")
    add_output_argument(parser, "OUT.blend", "the file to write")
    add(
        "--projection",
        choices=("auto", "uv", "building", "unrolled", "triplanar", "world"),
        default="auto",
        help="auto (default) chooses for each object; world is triplanar in world space",
    )
    add(
        "--size",
        type=_length,
        metavar="METERS",
        help="the source's width on every object (default: the UV square, or else 1)",
    )
    add(
        "--relief",
        choices=("normal", "bump", "displacement", "flat"),
        help="default: the normal map, or else bump from the height map",
    )


def run(arguments: Namespace) -> None:
    from ...blender.placing.assign import explanations_on
    from ...blender.share.blend_files import apply_to_file
    from ...blender.share.scene_file import check_scene_output
    from ...store.bakes import load_bake

    check_scene_output(arguments.output)
    apply_to_file(
        load_bake(arguments.bake),
        arguments.scene,
        arguments.object,
        arguments.output,
        projection="object" if arguments.projection == "triplanar" else arguments.projection,
        size=arguments.size,
        relief=arguments.relief,
    )
    print(*explanations_on(arguments.object), f"Wrote {arguments.output}", sep="\n")
