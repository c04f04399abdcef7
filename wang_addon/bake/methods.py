"""Finds a source's structure, and runs the method that the settings ask for."""

from dataclasses import dataclass, field, replace

from ...shader_nodes.images.raster import Raster
from ..analysis.finding import describe
from ..analysis.structure import Structure
from ..core.errors import InputError
from ..core.steps import Progress, Steps, stage
from ..sources.texture_set import TextureSet
from ..store.result import BakeResult, MapPlaces, share_images
from .color_ranges import find_ranges
from .kind import Kind
from .legacy.format_1 import FORMAT_1_KINDS
from .patches.arrangement import Arrangement
from .patches.choices import Choices
from .patches.courses.kind import CourseKind
from .patches.exact.atlas import ExactPlan, build_atlas, halving_evenly
from .patches.exact.kind import ExactCourseKind, ExactLatticeKind
from .patches.kind import PlainKind
from .patches.lattice.kind import LatticeKind
from .patches.planning import plan_candidates
from .patches.report import report
from .patches.stones.kind import StoneKind
from .period import period_structure
from .settings import BakeSettings
from .wang.kind import WangKind
from .wang.tiles import build_packs, with_tables

TEXTURE_KINDS: tuple[type[Kind], ...] = (
    *(LatticeKind, CourseKind, StoneKind, PlainKind, ExactLatticeKind, ExactCourseKind),
    *(WangKind, *FORMAT_1_KINDS),
)
_MIN_PATCH_SOURCE = 32  # In texels. In a smaller source, borders have no room to wander.


@dataclass
class Planned:
    """A Planned set has the parameters and images of its bake, and any `choices` of layout."""

    kind: Kind
    images: dict[str, Raster]
    places: MapPlaces
    period_maps: dict[str, Raster]
    notes: list[str] = field(default_factory=list)
    choices: Choices | None = None

    def result(self, textures: TextureSet) -> BakeResult:
        layout = replace(self.kind, ranges=find_ranges(self.period_maps)).stored()
        name, size, method = textures.name, textures.size, self.kind.method
        return BakeResult(name, method, size, self.images, self.places, layout, notes=self.notes)


def bake_texture_set(textures: TextureSet, settings: BakeSettings) -> Steps[BakeResult]:
    return (yield from plan_set(textures, settings)).result(textures)


def plan_set(textures: TextureSet, settings: BakeSettings) -> Steps[Planned]:
    if settings.pack:
        return Planned(*with_tables(textures.name, textures.maps, settings), textures.maps)
    structure, notes = yield from stage(period_structure(textures, settings), 0, 0.25)
    is_implied = settings.method == "auto" and settings.wants_tiles
    reason = "settings for them were given" if is_implied else ""
    if settings.method != "wang" and min(structure.thumbnail.full_shape) < _MIN_PATCH_SOURCE:
        reason = f"under {_MIN_PATCH_SOURCE} pixels a side there is no room for patches"
        if settings.method == "patches":
            raise InputError(
                f"{textures.name} is too small: {reason}. Use a larger source, or Wang tiles."
            )
    if reason or settings.method == "wang":
        steps = _wang(textures.name, structure, settings, reason)
    elif settings.filter == "atlas":
        steps = _exact(textures.name, structure, settings)
    else:
        steps = _patches(structure, settings)
    planned = yield from stage(steps, 0.25, 1)
    return replace(planned, notes=notes + planned.notes)


def arranged(
    maps: dict[str, Raster], arrangement: Arrangement, keep_tables: bool = False
) -> Planned:
    map_images, places = share_images(maps)
    kind, images = arrangement.with_maps(map_images, keep_tables)
    return Planned(kind, images, places, maps, [arrangement.note])


def _patches(structure: Structure, settings: BakeSettings) -> Steps[Planned]:
    choices = Choices((yield from stage(plan_candidates(structure, settings), 0, 0.9)), settings)
    yield Progress(0.9, "Telling units apart")
    arrangement = choices.arrangement(0)
    yield Progress(0.95, "Packing maps")
    return replace(arranged(structure.thumbnail.maps, arrangement), choices=choices)


def _exact(name: str, structure: Structure, settings: BakeSettings) -> Steps[Planned]:
    source, (height, width) = structure.thumbnail.maps, structure.thumbnail.full_shape
    maps = {role: halving_evenly(raster) for role, raster in source.items()}
    structure = replace(structure, thumbnail=replace(structure.thumbnail, maps=maps))
    candidates = yield from stage(plan_candidates(structure, settings), 0, 0.7)
    (images, places), plan = share_images(maps), candidates[0].plan
    kind = plan.kind()
    if isinstance(plan, ExactPlan):
        kind, images = yield from stage(build_atlas(name, images, plan, settings), 0.7, 1)
    finding, note = report(candidates[0], candidates, settings)
    return Planned(
        replace(kind, period=(width, height), design=finding), images, places, source, [note]
    )


def _wang(name: str, structure: Structure, settings: BakeSettings, reason: str) -> Steps[Planned]:
    # Tiles are cut without regard to stones, and one motif is as near as they come to plain.
    layout = {"stones": "free", "plain": "fixed"}.get(settings.layout, settings.layout)
    if layout not in ("auto", "rows"):
        structure = structure.as_layout(layout)
    kind, images, places = with_tables(
        name, (yield from build_packs(structure, settings)), settings
    )
    width, height = kind.tile_size
    note = f"Used Wang tiles of {width} × {height} pixels{reason and ', since '}{reason}."
    kind = replace(kind, design=describe(structure))
    return Planned(kind, images, places, structure.thumbnail.maps, [note])
