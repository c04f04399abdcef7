"""Make the tiling textures of a .blend file infinite, or restore them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...bake.settings import METHODS, BakeSettings
from ...core.errors import InputError, printable
from ...core.files import write_errors
from ..arguments import add_output_argument
from ..terminal import run_with_progress


def describe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", type=Path, metavar="SCENE.blend", help="the file to read")
    add_output_argument(parser, "OUT.blend", "the file to write")
    repeatable: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME"}
    add("--object", help="only this object's materials; may be given repeatedly", **repeatable)
    add("--material", help="only this material; may be given repeatedly", **repeatable)
    add("--method", choices=METHODS, default="auto", help="default: auto")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same bakes")
    exclusive = parser.add_mutually_exclusive_group().add_argument
    exclusive("--insist", action="store_true", help="convert even images that do not seem to tile")
    exclusive("--restore", action="store_true", help="put the original Image Texture nodes back")


def run(arguments: Namespace) -> None:
    from ...blender.convert.restore import restore_material
    from ...blender.convert.surfaces import materials_used_by, used_materials
    from ...blender.share.scene_file import (
        check_scene_output,
        find_named,
        open_for_objects,
        save_copy,
    )

    settings = BakeSettings(method=arguments.method, seed=arguments.seed)
    check_scene_output(arguments.output)
    materials = materials_used_by(open_for_objects(arguments.scene, arguments.object))
    materials += find_named(arguments.scene, "material", arguments.material)
    chosen = arguments.object or arguments.material
    materials = list(dict.fromkeys(materials)) if chosen else used_materials()
    if arguments.restore:
        lines = [f"{one.name}: restored" for one in materials if restore_material(one)]
        lines = lines or ["Nothing to restore"]
    else:
        lines = _convert(materials, settings, arguments)
    save_copy(arguments.output)
    print(*map(printable, lines), f"Wrote {arguments.output}", sep="\n")


def _convert(materials: list[Any], settings: BakeSettings, arguments: Namespace) -> list[str]:
    from ...blender.convert.job import Request, convert, tally

    with write_errors(Path("a temporary file")), TemporaryDirectory() as folder:
        steps = convert(materials, Request(settings, insist=arguments.insist), Path(folder))
        outcomes = run_with_progress(steps)
    failures = [outcome for outcome in outcomes if outcome.result == "failed"]
    if failures and not any(outcome.texture for outcome in outcomes):
        raise InputError(f"Nothing in {arguments.scene} could be converted. {failures[0]}")
    return [*map(str, outcomes), tally(outcomes)]
