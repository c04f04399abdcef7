"""The steps that every baking operator shares."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...bake.settings import BakeSettings
from ...blender.material.baking import bake_with_pictures
from ...blender.material.stored import preload
from ...core.steps import Steps, stage
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..icons import as_text


@contextmanager
def bake_folder() -> Iterator[Path]:
    """The images get packed, so the folder can go, and the file need not have been saved."""
    with tempfile.TemporaryDirectory(dir=bpy.app.tempdir, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def bake_with_preview(
    loading: Steps[TextureSet], settings: BakeSettings, folder: Path
) -> Steps[tuple[Bake, str]]:
    bake, pictures = yield from stage(bake_with_pictures(loading, settings, folder), 0, 0.85)
    yield from stage(preload(bake), 0.85, 1)
    return bake, as_text(*pictures)
