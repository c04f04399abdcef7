"""The main job, as steps: read a source, bake it, store it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from .bake.methods import bake_texture_set
from .settings import BakeSettings
from .sources.load import load_set
from .sources.options import SourceOptions
from .sources.texture_set import TextureSet
from .steps import Steps, stage
from .store import Bake, check_destination, save_bake


def bake_files(
    sources: Sequence[Path], folder: Path, settings: BakeSettings, options: SourceOptions
) -> Steps[Bake]:
    check_destination(folder, sources)
    if settings.pack and options.even_lighting == "auto":
        options = replace(options, even_lighting="off")  # a drawn pack comes in untouched
    textures = yield from stage(load_set(sources, options), 0, 0.15)
    return (yield from stage(bake_set(textures, folder, settings), 0.15, 1))


def bake_set(textures: TextureSet, folder: Path, settings: BakeSettings) -> Steps[Bake]:
    result = yield from stage(bake_texture_set(textures, settings), 0, 0.75)
    result.settings = asdict(settings)
    result.notes, result.sources = textures.notes + result.notes, textures.sources
    return (yield from stage(save_bake(result, folder), 0.75, 1))
