"""Put a bake's material on objects in a .blend file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bake", type=Path, metavar="BAKE", help="the folder that bake wrote")
    add("scene", type=Path, metavar="SCENE.blend", help="the file to read")
    add("--object", action="append", required=True, metavar="NAME", help="may be given repeatedly")
    add("-o", "--output", type=Path, required=True, metavar="OUT.blend", help="the file to write")


def run(arguments: Namespace) -> None:
    from ..blender.blend_files import apply_to_file
    from ..store import load_bake

    apply_to_file(load_bake(arguments.bake), arguments.scene, arguments.object, arguments.output)
    print(f"Wrote {arguments.output}")
