"""Writing .blend files that render without the add-on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ..errors import InputError
from ..files import replacing
from ..quiet import quiet
from ..store import Bake
from .assign import assign_material
from .groups import bake_group
from .material import create_material
from .scratch import scratch_data
from .stage import Stage


def write_blend(path: Path, blocks: set[Any]) -> None:
    """Write these data-blocks and all that they use, without touching the open file."""
    with replacing(path) as partial, quiet():
        bpy.data.libraries.write(str(partial.absolute()), blocks, fake_user=True)


def export(bake: Bake, path: Path) -> None:
    """The material and its group as assets, and a lit floor that shows them."""
    with scratch_data():
        material, group = create_material(bake), bake_group(bake)
        for asset in (material, group):
            asset.asset_mark()
            asset.asset_data.description = f"{bake.name}, without repetition"
        stage = Stage(bake.name, 1280, 720)
        stage.plane(material, (-40, -40, 40, 40))
        stage.look_across((0, -4, 2.2), 32)
        stage.light()
        write_blend(path, {stage.scene, material, group})


def apply_to_file(bake: Bake, scene: Path, object_names: Sequence[str], output: Path) -> None:
    """Open a .blend, give objects the bake's material, and save the result."""
    try:
        with quiet():
            bpy.ops.wm.open_mainfile(filepath=str(scene.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise InputError(
            f"Cannot open {scene}: it is missing, damaged or from a newer Blender. "
            f"Give a .blend file that Blender {bpy.app.version_string} can read."
        ) from error
    objects: Any = bpy.data.objects
    for name in object_names:
        if name not in objects:
            known = ", ".join(sorted(found.name for found in objects)[:20])
            raise InputError(f"{scene} has no object {name!r}. Choose one of: {known}.")
    assign_material(create_material(bake), [objects[name] for name in object_names])
    with replacing(output) as partial, quiet():
        partial.unlink()  # or Blender keeps it as a backup
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(partial.absolute()), copy=True)
        except RuntimeError as error:
            raise OSError(str(error).strip()) from error
