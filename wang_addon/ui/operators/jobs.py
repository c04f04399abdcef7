"""The steps that every baking operator shares."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...bake.job import bake_set
from ...bake.settings import BakeSettings
from ...blender.stored import preload
from ...core.steps import Steps, stage
from ...render.preview import infinite_picture, plain_picture, shown_role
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
    textures = yield from stage(loading, 0, 0.2)
    before = plain_picture(textures.maps[shown_role(list(textures.maps))])
    bake = yield from stage(bake_set(textures, folder, settings), 0.2, 0.75)
    after = yield from stage(infinite_picture(bake), 0.75, 0.85)
    yield from stage(preload(bake), 0.85, 1)
    return bake, as_text(before, after)
