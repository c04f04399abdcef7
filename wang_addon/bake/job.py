"""The main job, as steps: read a source, bake it, store it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ..core.steps import Steps, stage
from ..sources.files.listing import SourceFile, is_bake
from ..sources.load import load_set
from ..sources.options import SourceOptions
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake, check_destination, load_bake, save_bake
from .kinds import kind_of
from .methods import bake_texture_set
from .patterns.settings import PatternSettings
from .patterns.setups import plan_pattern
from .settings import BakeSettings


def options_for(settings: BakeSettings, options: SourceOptions) -> SourceOptions:
    """Leave the tones of a pack, a band or a motif uneven unless asked, since they are meant."""
    is_drawn = settings.pack or settings.layout in ("along-x", "along-y", "fixed")
    is_left = is_drawn and options.even_lighting == "auto"
    return replace(options, even_lighting="off") if is_left else options


def bake_files(
    sources: Sequence[Path], folder: Path, settings: BakeSettings, options: SourceOptions
) -> Steps[Bake]:
    check_destination(folder, sources)
    textures = yield from stage(load_set(sources, options_for(settings, options)), 0, 0.15)
    return (yield from stage(bake_set(textures, folder, settings), 0.15, 1))


def bake_set(textures: TextureSet, folder: Path, settings: BakeSettings) -> Steps[Bake]:
    result = yield from stage(bake_texture_set(textures, settings), 0, 0.75)
    result.settings = asdict(settings)
    result.notes, result.sources = textures.notes + result.notes, textures.sources
    return (yield from stage(save_bake(result, folder), 0.75, 1))


def bake_pattern(sources: Sequence[Path], folder: Path, settings: PatternSettings) -> Steps[Bake]:
    inputs = [*sources, *settings.paths]
    check_destination(folder, inputs)
    for inner in filter(is_bake, inputs):
        kind_of(load_bake(inner), check=True)  # so that damage is reported with the right folder
    result = yield from stage(plan_pattern(sources, settings), 0, 0.8)
    result.sources = [SourceFile(path).signature() for path in inputs if path.is_file()]
    result.settings = json.loads(json.dumps(asdict(settings), default=str))
    return (yield from stage(save_bake(result, folder), 0.8, 1))
