"""The operators that bake share these steps."""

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
from ..icons import encode_icons


@contextmanager
def bake_folder() -> Iterator[Path]:
    """Yield a temporary folder for a bake. Its images are packed before the folder is removed."""
    with tempfile.TemporaryDirectory(dir=bpy.app.tempdir, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def bake_with_preview(
    loading: Steps[TextureSet], settings: BakeSettings, folder: Path
) -> Steps[tuple[Bake, str]]:
    bake, pictures = yield from stage(bake_with_pictures(loading, settings, folder), 0, 0.85)
    yield from stage(preload(bake), 0.85, 1)
    return bake, encode_icons(*pictures)
