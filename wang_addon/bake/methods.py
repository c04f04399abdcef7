"""Finds a source's structure, and runs the method that the settings ask for."""

from dataclasses import replace

from ...shader_nodes.images.raster import Raster
from ..analysis.color_ranges import find_ranges
from ..analysis.finding import describe
from ..analysis.structure import Structure
from ..core.errors import InputError
from ..core.steps import Steps, stage
from ..sources.texture_set import TextureSet
from ..store.result import BakeResult, MapPlaces
from .kind import Kind
from .legacy.format_1 import FORMAT_1_KINDS
from .patches.courses.kind import CourseKind
from .patches.exact.atlas import halving_evenly
from .patches.exact.kind import ExactCourseKind, ExactLatticeKind
from .patches.kind import PlainKind
from .patches.lattice.kind import LatticeKind
from .patches.planning import evaluate_candidates, packed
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
#: What a method makes: its parameters, its images, where the maps are in them, and its note.
_Made = tuple[Kind, dict[str, Raster], MapPlaces, list[str]]


def bake_texture_set(textures: TextureSet, settings: BakeSettings) -> Steps[BakeResult]:
    if settings.pack:
        return _result(
            textures, textures.maps, (*with_tables(textures.name, textures.maps, settings), [])
        )
    structure, notes = yield from stage(period_structure(textures, settings), 0, 0.3)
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
    else:
        steps = _patches(textures.name, structure, settings)
    result = _result(textures, structure.thumbnail.maps, (yield from stage(steps, 0.3, 1)))
    result.notes[:0] = notes
    return result


def _result(textures: TextureSet, period: dict[str, Raster], made: _Made) -> BakeResult:
    kind, images, places, notes = made
    layout = replace(kind, ranges=find_ranges(period)).stored()
    return BakeResult(
        textures.name, kind.method, textures.size, images, places, layout, notes=notes
    )


def _patches(name: str, structure: Structure, settings: BakeSettings) -> Steps[_Made]:
    height, width = structure.thumbnail.full_shape
    if settings.filter == "atlas":
        maps = {role: halving_evenly(raster) for role, raster in structure.thumbnail.maps.items()}
        structure = replace(structure, thumbnail=replace(structure.thumbnail, maps=maps))
    candidates = yield from stage(evaluate_candidates(structure, settings), 0, 0.9)
    kind, images, places = yield from stage(packed(name, candidates[0], settings), 0.9, 1)
    finding, note = report(candidates, settings)
    return replace(kind, period=(width, height), design=finding), images, places, [note]


def _wang(name: str, structure: Structure, settings: BakeSettings, reason: str) -> Steps[_Made]:
    if settings.layout not in ("auto", "rows"):  # Tiles are cut without regard to stones.
        structure = structure.as_layout("free" if settings.layout == "stones" else settings.layout)
    kind, images, places = with_tables(
        name, (yield from build_packs(structure, settings)), settings
    )
    width, height = kind.tile_size
    note = f"Used Wang tiles of {width} × {height} pixels{reason and ', since '}{reason}."
    return replace(kind, design=describe(structure)), images, places, [note]
