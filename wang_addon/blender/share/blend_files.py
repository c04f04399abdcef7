"""Write .blend files that render without the add-on."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.types import ID

from ...bake.kinds import kind_of
from ...core.errors import InputError, printable
from ...core.files import replacing
from ...core.steps import finish
from ...render.preview import infinite_picture
from ...store.bakes import Bake
from ..material.principled import create_material
from ..placing.assign import apply_bake
from ..render.stage import Stage
from ..scratch import scratch_data
from .assets import PREVIEW_SPAN, Assets, write_blocks
from .catalogs import BLOCKS_CATALOG, catalog_id, catalog_paths
from .earlier import read_earlier
from .scene_file import open_for_objects, save_copy


def write_blend(path: Path, blocks: set[ID]) -> None:
    """Write a scene, other data-blocks and all that they use, without touching the open file."""
    with replacing(path, keep_old=True) as partial, tempfile.TemporaryDirectory() as folder:
        blocks_file = Path(folder, "blocks.blend")
        write_blocks(blocks_file, blocks)
        partial.unlink()  # or Blender keeps it as a backup
        _run_blender(Path(__file__).with_name("resave.py"), blocks_file, partial.absolute())


def _run_blender(script: Path, *arguments: Path) -> None:
    if bpy.app.binary_path:
        options = ["--background", "--factory-startup", "--python-exit-code", "1", "--python"]
        command = [bpy.app.binary_path, *options, str(script), "--"]
    else:  # the bpy package; -P keeps the script's neighbors from hiding other modules
        command = [sys.executable, "-P", str(script)]
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2] or "Blender could not save it")


def export(bake: Bake, path: Path) -> None:
    """Write the material, its group and the pattern blocks as assets, with a lit floor."""
    picture = finish(infinite_picture(bake, PREVIEW_SPAN))
    with scratch_data(), ExitStack() as stack:
        assets, original = Assets(stack, read_earlier(path)), create_material(bake)
        assets.name(original, printable(bake.name))
        catalogs = [catalog_id(catalog) for catalog in catalog_paths()]
        material, *marked = assets.material(original, bake, picture, catalogs, inline=False)
        marked += assets.blocks(catalog_id(BLOCKS_CATALOG))
        stage = Stage(material.name, 1280, 720)
        stage.plane(material, (-40, -40, 40, 40))
        stage.look_across((0, -4, 2.2), 32)
        stage.light()
        write_blend(path, {stage.scene, material, *marked})


def apply_to_file(
    bake: Bake, scene: Path, object_names: Sequence[str], output: Path, **placement: Any
) -> None:
    """Open a .blend, give objects the bake's material as `apply_bake` does, and save the result."""
    chosen = open_for_objects(scene, dict.fromkeys(object_names))
    if missing := [name for name in kind_of(bake).target_names if name not in bpy.data.objects]:
        raise InputError(
            f"{bake.folder} needs the object {missing[0]!r}, which {scene} lacks. "
            "Add it, or bake again with another name."
        )
    if bpy.context.mode != "OBJECT":  # or only the faces that were selected would get it
        bpy.ops.object.mode_set(mode="OBJECT")
    apply_bake(bake, chosen, **placement)
    save_copy(output)
