"""The operators that bake share these steps."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
from bpy.types import Operator, ShaderNodeGroup

from ...bake.settings import BakeSettings
from ...blender.material.baking import Baked, bake_with_pictures
from ...blender.material.stored import preload
from ...blender.nodes import parked_links
from ...core.steps import Steps, stage
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..offers import offer_side


@contextmanager
def bake_folder() -> Iterator[Path]:
    """Yield a temporary folder for a bake. Its images are packed before the folder is removed."""
    with tempfile.TemporaryDirectory(dir=bpy.app.tempdir, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def bake_and_preload(
    loading: Steps[TextureSet], settings: BakeSettings, folder: Path, earlier: Bake | None = None
) -> Steps[Baked]:
    baking = bake_with_pictures(loading, settings, folder, earlier, offer_side())
    baked = yield from stage(baking, 0, 0.85)
    yield from stage(preload(baked.bake), 0.85, 1)
    return baked


@contextmanager
def reporting_parked_links(operator: Operator, node: ShaderNodeGroup) -> Iterator[None]:
    """Warn if the node gets a bake that lacks an output which the user has linked."""
    parked = parked_links(node)
    yield
    if gone := sorted({link.socket for link in parked_links(node) if link not in parked}):
        message = f"The new bake has no {', '.join(gone)}. Its links return when it does"
        operator.report({"WARNING"}, message)
