"""The main job, as steps: read a source, bake it, store it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ...shader_nodes.images.raster import Raster
from ..core.errors import InputError
from ..core.steps import Progress, Steps, stage
from ..sources.files.listing import SourceFile, is_bake
from ..sources.load import load_set
from ..sources.options import SourceOptions
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake, check_destination, load_bake, save_bake
from ..store.result import BakeResult
from .keeping import kept_arrangement
from .kinds import kind_of
from .methods import Planned, arranged, plan_set
from .patches.choices import Choice
from .patches.kind import PatchKind
from .patterns.settings import PatternSettings
from .patterns.setups import plan_pattern
from .settings import BakeSettings


def options_for(settings: BakeSettings, options: SourceOptions) -> SourceOptions:
    """Leave the tones of a pack, a band or a motif uneven unless asked, since they are meant."""
    is_drawn = settings.pack or settings.layout in ("along-x", "along-y", "fixed")
    is_left = is_drawn and options.even_lighting == "auto"
    return replace(options, even_lighting="off") if is_left else options


def bake_files(
    sources: Sequence[Path],
    folder: Path,
    settings: BakeSettings,
    options: SourceOptions,
    replan: bool = False,
) -> Steps[Bake]:
    """Bake a set. A bake that is in the folder already keeps its arrangement, unless `replan`."""
    check_destination(folder, sources)
    textures = yield from stage(load_set(sources, options_for(settings, options)), 0, 0.15)
    earlier = None
    with suppress(InputError):
        earlier = None if replan else load_bake(folder)
    return (yield from stage(bake_set(textures, folder, settings, earlier), 0.15, 1))


def bake_set(
    textures: TextureSet, folder: Path, settings: BakeSettings, earlier: Bake | None = None
) -> Steps[Bake]:
    planned = yield from stage(plan_or_keep(textures, settings, earlier), 0, 0.8)
    return (yield from stage(save_set(planned, textures, settings, folder), 0.8, 1))


def plan_or_keep(
    textures: TextureSet, settings: BakeSettings, earlier: Bake | None
) -> Steps[Planned]:
    """Keep an `earlier` bake's arrangement while the settings and the design are the same."""
    kept = None
    if earlier:
        with suppress(InputError):  # A damaged bake is simply replaced.
            keeping = kept_arrangement(earlier, kind_of(earlier, check=True), textures, settings)
            kept = yield from stage(keeping, 0, 0.1)
    if not kept:
        return (yield from stage(plan_set(textures, settings), 0.1, 1))
    arrangement, maps, notes = kept
    planned = arranged(maps, arrangement, keep_tables=True)
    return replace(planned, notes=notes + planned.notes)


def save_set(
    planned: Planned, textures: TextureSet, settings: BakeSettings, folder: Path
) -> Steps[Bake]:
    result = planned.result(textures)
    result.settings = asdict(settings)
    result.notes, result.sources = textures.notes + result.notes, textures.sources
    return save_bake(result, folder)


def has_arrangement(bake: Bake) -> bool:
    """Tell whether a bake stores its source's period as it is, so that plans can be exchanged."""
    kind = kind_of(bake)
    is_patches = isinstance(kind, PatchKind) and not kind.has_atlas
    return is_patches and bake.settings.get("filter") != "atlas"


def period_maps(bake: Bake) -> Steps[dict[str, Raster]]:
    """Read the maps, by role, of a bake that `has_arrangement`."""
    images = {}
    for index, name in enumerate(bake.map_images):
        yield Progress(index / len(bake.map_images), f"Reading {name}")
        images[name] = bake.raster(name)
    return {role: map_in(images[name], channel) for role, (name, channel) in bake.maps.items()}


def map_in(image: Raster, channel: int | None) -> Raster:
    return image if channel is None else image.with_pixels(image.pixels[..., channel, None])


def bake_choice(bake: Bake, choice: Choice, folder: Path) -> Steps[Bake]:
    """Store a bake's maps under another of the plans that were made for them, with no analysis."""
    maps = {}
    for index, name in enumerate(bake.map_images):
        yield Progress(0.5 * index / len(bake.map_images), "Changing the layout")
        maps[name] = bake.stored_raster(name)
    kind, images = choice.arrangement.with_maps(maps)
    before = kind_of(bake)
    if not (
        has_arrangement(bake) and isinstance(before, PatchKind) and before.period == kind.period
    ):
        raise InputError(f"That layout was planned for other maps than {bake.name} has. Bake it.")
    design = kind.design and replace(kind.design, sure=True)
    layout = replace(kind, ranges=before.ranges, lean=before.lean, design=design).stored()
    settings = bake.settings | {"layout": choice.layout, "counts": None}
    notes = [*bake.notes[:-1], f"The layout was chosen by eye: {choice.words}."]
    described = bake.name, kind.method, bake.source_size, images, bake.maps
    result = BakeResult(*described, layout, settings, notes, [*bake.sources])
    return (yield from stage(save_bake(result, folder), 0.5, 1))


def bake_pattern(sources: Sequence[Path], folder: Path, settings: PatternSettings) -> Steps[Bake]:
    inputs = [*sources, *settings.paths]
    check_destination(folder, inputs)
    for inner in filter(is_bake, inputs):
        kind_of(load_bake(inner), check=True)  # so that damage is reported with the right folder
    result = yield from stage(plan_pattern(sources, settings), 0, 0.8)
    result.sources = [SourceFile(path).signature() for path in inputs if path.is_file()]
    result.settings = json.loads(json.dumps(asdict(settings), default=str))
    return (yield from stage(save_bake(result, folder), 0.8, 1))
